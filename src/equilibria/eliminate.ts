// Removes the variables that an equation gives explicitly.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";

export interface Elimination {
  /** The variables that remain. All polynomials here are in their numbering. */
  readonly kept: readonly number[];
  /** None is zero. */
  readonly equations: readonly Polynomial[];
  /** Each of the original variables. */
  readonly images: readonly Polynomial[];
}

/** Larger systems have only their affine equations used, and no substitution may make more terms than this. */
const MAX_NONLINEAR_DIMENSION = 24;
const MAX_TERMS = 5_000;

/** The variables x for which p is c·x + (terms without x), each with the value that p = 0 gives it. */
export function explicitVariables(p: Polynomial): { variable: number; value: () => Polynomial }[] {
  const linear = p.filter(({ monomial }) => M.degree(monomial) === 1);
  const entangled = P.variablesOf(p.filter(({ monomial }) => M.degree(monomial) > 1));
  return linear
    .filter(({ monomial }) => !entangled.has(monomial[0]))
    .map((term) => ({
      variable: term.monomial[0],
      value: () =>
        P.scale(
          p.filter((other) => other !== term),
          Q.div(Q.MINUS_ONE, term.coefficient),
        ),
    }));
}

function highestPower(p: Polynomial, variable: number): number {
  return p.reduce((most, { monomial }) => Math.max(most, M.exponentOf(monomial, variable)), 0);
}

export function replace(p: Polynomial, variable: number, value: Polynomial): Polynomial {
  return highestPower(p, variable) === 0
    ? p
    : P.substitute(p, (index, exponent) => (index === variable ? P.pow(value, exponent) : undefined));
}

/** The logarithm of Bézout's bound, were the variable replaced by something of this degree. */
function pathBits(equations: readonly Polynomial[], variable: number, degree: number): number {
  const degreeOf = (p: Polynomial): number =>
    p.reduce(
      (most, { monomial }) => Math.max(most, M.degree(monomial) + (degree - 1) * M.exponentOf(monomial, variable)),
      1,
    );
  return equations.reduce((bits, p) => bits + Math.log2(degreeOf(p)), 0);
}

/**
 * Uses the affine equations, and then others for as long as that saves paths or leaves a single variable: at the same
 * number of paths, substitution only worsens the conditioning. Variables for which `isDear` holds go last, if at all.
 */
export function* eliminate(
  given: readonly Polynomial[],
  dimension: number,
  isDear: (variable: number) => boolean,
): Steps<Elimination> {
  let equations = given.filter((p) => p.length > 0);
  const steps: { variable: number; value: Polynomial }[] = [];
  const growth = (variable: number, terms: number): number =>
    equations.reduce(
      (total, p) => total + p.reduce((sum, { monomial }) => sum + terms ** M.exponentOf(monomial, variable) - 1, 0),
      0,
    );

  const nextStep = (): { equation: Polynomial; variable: number; value: Polynomial } | undefined => {
    const left = dimension - steps.length;
    const affine = equations.filter((p) => P.degree(p) === 1).sort((a, b) => a.length - b.length);
    const nonlinear = left <= MAX_NONLINEAR_DIMENSION ? equations.filter((p) => P.degree(p) > 1) : [];
    for (const equation of [...affine, ...nonlinear]) {
      const candidates = explicitVariables(equation)
        .reverse()
        .sort((a, b) => Number(isDear(a.variable)) - Number(isDear(b.variable)));
      for (const { variable, value } of candidates) {
        const others = equations.filter((p) => p !== equation);
        const degree = P.degree(equation);
        if (
          degree > 1 &&
          (isDear(variable) ||
            (left > 2 && pathBits(others, variable, degree) > pathBits(equations, variable, 1) - 1e-9))
        )
          continue;
        if (degree > 1 && pathBits(others, variable, degree) > 11) continue;
        if (
          equation.length <= 2 ||
          growth(variable, equation.length - 1) <= MAX_TERMS + equation.length * equations.length
        ) {
          return { equation, variable, value: value() };
        }
      }
    }
    return undefined;
  };

  for (let step = nextStep(); step !== undefined; step = nextStep()) {
    const { equation, variable, value } = step;
    const position = equations.indexOf(equation);
    const replaced = yield* mapInSteps(equations.toSpliced(position, 1), (p) => replace(p, variable, value));
    equations = replaced.filter((p) => p.length > 0);
    steps.push({ variable, value });
    if (isDue()) yield;
  }

  const gone = new Set(steps.map((step) => step.variable));
  const kept = Array.from({ length: dimension }, (_, i) => i).filter((variable) => !gone.has(variable));
  const images = new Array<Polynomial>(dimension);
  kept.forEach((variable, position) => {
    images[variable] = P.variable(position);
  });
  for (const { variable, value } of steps.reverse()) {
    images[variable] = P.compose(value, images);
    if (isDue()) yield;
  }
  return { kept, images, equations: yield* mapInSteps(equations, (p) => P.compose(p, images)) };
}
