// Names the curves and surfaces that consist of equilibria, as far as factoring the equations shows them.
import { formatPolynomial } from "../algebra/format.js";
import { commonFactor } from "../algebra/gcd.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { explicitVariables, replace } from "./eliminate.js";

const MAX_DIMENSION = 40;
const MAX_TERMS = 400;
const MAX_BRANCHES = 300;

/** The graph of the variables in `values` over the others, and on it the zeros of `constraint` if there is one. */
interface Continuum {
  readonly values: ReadonlyMap<number, Polynomial>;
  readonly constraint?: Polynomial;
}

function restricted(p: Polynomial, { values }: Continuum): Polynomial {
  return P.substitute(p, (index, exponent) =>
    values.has(index) ? P.pow(values.get(index) as Polynomial, exponent) : undefined,
  );
}

function vanishesOn(p: Polynomial, set: Continuum): boolean {
  const rest = restricted(p, set);
  return rest.length === 0 || (set.constraint !== undefined && P.divideExactly(rest, set.constraint) !== undefined);
}

/** A factor, other than p itself, of the first equation p that has one that is easy to see. */
function properFactor(equations: readonly Polynomial[]): { at: number; factor: Polynomial } | undefined {
  for (const [at, p] of equations.entries()) {
    const [state] = P.monomialContent(p);
    if (state !== undefined && P.degree(p) > 1) return { at, factor: P.variable(state) };
  }
  for (const [at, p] of equations.entries()) {
    for (const other of [...equations.filter((q) => q !== p), ...P.gradient(p).values()]) {
      const factor = commonFactor(p, other);
      if (factor && P.degree(factor) > 0 && P.degree(factor) < P.degree(p)) return { at, factor };
    }
  }
  return undefined;
}

/** A polynomial that takes both signs has zeros that divide the space. */
function changesSign(p: Polynomial, dimension: number): boolean {
  const signs = [0, 1, -1, 3, -7, 100, -100].flatMap((value) =>
    [0, 1].map((slant) =>
      Q.sign(
        P.evaluate(
          p,
          Array.from({ length: dimension }, (_, i) => Q.integer(value + slant * i)),
        ),
      ),
    ),
  );
  return signs.includes(1) && signs.includes(-1);
}

/** Splits the zeros of the equations by their factors, and solves for a variable wherever one stands alone. */
function* branches(
  given: readonly Polynomial[],
  set: Continuum,
  dimension: number,
): Generator<Continuum | undefined, void, void> {
  const monic = given
    .map((p) => restricted(p, set))
    .filter((p) => p.length > 0)
    .map((p) => P.scale(p, Q.div(Q.ONE, p[0].coefficient)));
  const equations = monic
    .filter((p, i) => monic.findIndex((other) => P.equals(other, p)) === i)
    .sort((a, b) => P.degree(a) - P.degree(b));
  const free = dimension - set.values.size;
  yield undefined;
  if (free === 0 || equations.some((p) => P.degree(p) === 0 || p.length > MAX_TERMS)) return;
  if (equations.length === 0) return yield set;
  const split = P.degree(equations[0]) > 1 ? properFactor(equations) : undefined;
  const explicit = equations.flatMap((p) => explicitVariables(p).reverse())[0];
  if (split !== undefined) {
    const { at, factor } = split;
    for (const part of [factor, P.divideExactly(equations[at], factor) as Polynomial])
      yield* branches(equations.with(at, part), set, dimension);
  } else if (explicit !== undefined) {
    const value = explicit.value();
    const values = new Map([...set.values].map(([state, p]) => [state, replace(p, explicit.variable, value)]));
    yield* branches(equations, { values: values.set(explicit.variable, value) }, dimension);
  } else if (equations.length === 1 && free > 1 && changesSign(equations[0], dimension)) {
    yield { ...set, constraint: equations[0] };
  }
}

/** Each set as its equations, such as "I = 0". There may be others. */
export function* findContinua(
  equations: readonly Polynomial[],
  poles: readonly Polynomial[],
  states: readonly string[],
): Steps<string[]> {
  if (equations.length > MAX_DIMENSION) return [];
  const equationsOf = ({ values, constraint }: Continuum): Polynomial[] => [
    ...[...values].map(([state, value]) => P.sub(P.variable(state), value)),
    ...(constraint ? [constraint] : []),
  ];
  const liesIn = (inner: Continuum, outer: Continuum): boolean => equationsOf(outer).every((p) => vanishesOn(p, inner));
  let sets: Continuum[] = [];
  let count = 0;
  for (const set of branches(equations, { values: new Map() }, equations.length)) {
    if (++count > MAX_BRANCHES) break;
    yield;
    if (set === undefined || poles.some((pole) => vanishesOn(pole, set)) || sets.some((known) => liesIn(set, known)))
      continue;
    sets = [...sets.filter((known) => !liesIn(known, set)), set];
  }
  const write = (p: Polynomial): string => formatPolynomial(p, states);
  return sets.map(({ values, constraint }) => {
    const sides = [...values].sort(([a], [b]) => a - b).map(([state, value]) => `${states[state]} = ${write(value)}`);
    return [...sides, ...(constraint ? [`${write(constraint)} = 0`] : [])].join(", ") || "the state space";
  });
}
