// From a set of new variables y = g(x) to the quadratic system x' = q₁(x, y), y' = q₂(x, y) and its stabilizers.

import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { reduced } from "../algebra/rewriting.js";
import { QuadliftError } from "../errors.js";
import { type Limits, pastLimit } from "../limits.js";
import { mapAtom } from "../model/atoms.js";
import type { System } from "../model/system.js";
import { isForm } from "../recast/blocks.js";
import type { PolynomialForm, PolynomialSystem } from "../recast/polynomial-form.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import { groupByStates } from "./terms.js";

/**
 * How a term that is itself a new variable is written: as that variable where the flag is set, and otherwise as a
 * product, so that what is quadratic in x stays as it is.
 */
export interface Rewriting {
  readonly inModel: boolean;
  readonly inNewEquations: boolean;
}

export const KEEP: Rewriting = { inModel: false, inNewEquations: false };
export const SUBSTITUTE: Rewriting = { inModel: true, inNewEquations: true };

export const ALL_REWRITINGS: readonly Rewriting[] = [
  KEEP,
  SUBSTITUTE,
  { inModel: false, inNewEquations: true },
  { inModel: true, inNewEquations: false },
];

/** Larger lifts are sparse, and their derivatives cost more to keep than to compute again. */
const MOST_CACHED = 2_000;

/** By degree, as the paper has them; then powers of one state first. */
export function sortVariables(variables: readonly Monomial[]): Monomial[] {
  return [...variables].sort((a, b) => M.degree(a) - M.degree(b) || a.length - b.length || M.compare(a, b));
}

/** A bit for each state, modulo 32. A divisor has no other bits than its multiple. */
function supportOf(m: Monomial): number {
  let bits = 0;
  for (let k = 0; k < m.length; k += 2) bits |= 1 << m[k];
  return bits;
}

/** In the lifted system the states come first, then the new variables, then the model's atoms. */
export class Lift {
  readonly model: PolynomialSystem;
  /** So many of its states are variables from the start. */
  readonly given: number;
  /** g(x), sorted. */
  readonly definitions: readonly Monomial[];
  readonly names: readonly string[];
  /** The number of terms in the derivatives of the new variables, before like ones are merged. */
  readonly termCount: number;
  /** The letters that are linear forms in the states. */
  readonly forms: ReadonlyMap<number, Polynomial>;
  /** The states, then the definitions: the monomial behind each state of the lifted system. */
  readonly monomials: readonly Monomial[];
  /** Their positions, by their keys and by the states that they start with. */
  readonly indices: ReadonlyMap<string, number>;
  readonly byFirstState: readonly number[][];
  private readonly supports: readonly number[];
  private readonly limits: Limits;
  private readonly products = new Map<string, Monomial | undefined>();
  private readonly ways = new Map<string, Monomial[]>();
  private readonly derivatives = new Map<Monomial, Polynomial>();

  constructor(form: PolynomialForm, variables: readonly Monomial[], limits: Limits, given = form.names.length) {
    const model = form.system;
    this.given = given;
    this.model = model;
    this.limits = limits;
    this.definitions = sortVariables(variables);
    this.termCount = variables.flatMap(M.variablesOf).reduce((total, state) => total + model.rhs[state].length, 0);
    const blocks = form.blocks.slice(0, given - form.field.length);
    this.forms = new Map(
      blocks.flatMap((block, k) => (isForm(block) ? [[form.field.length + k, block.factors[0].argument]] : [])),
    );
    this.names = variables.map((_, k) => `${form.stem}${blocks.length - this.forms.size + k + 1}`);
    this.monomials = [...model.states.slice(0, given).map((_, state) => M.variable(state)), ...this.definitions];
    this.indices = new Map(this.monomials.map((m, index) => [M.key(m), index]));
    this.supports = this.monomials.map(supportOf);
    this.byFirstState = model.states.map(() => []);
    this.monomials.forEach((m, index) => {
      this.byFirstState[m[0]].push(index);
    });
  }

  /** hᵢ = yᵢ − aᵢbᵢ, or undefined for a variable that is no product of two others. */
  stabilizer(i: number): Polynomial | undefined {
    const product = this.asProduct(this.definitions[i]);
    return product && P.sub(P.variable(this.given + i), P.term(Q.ONE, product));
  }

  *rhs(rewriting: Rewriting): Steps<Polynomial[]> {
    if (this.termCount > this.limits.terms)
      throw pastLimit("the number of terms of the quadratic system", "terms", this.limits);
    return [
      ...this.withForms(
        yield* mapInSteps(this.model.rhs.slice(0, this.given), (p) => this.rewrite(p, rewriting.inModel)),
      ),
      ...(yield* mapInSteps(this.definitions, (g) => this.rewrite(this.derivative(g), rewriting.inNewEquations))),
    ];
  }

  *system(rewriting: Rewriting): Steps<System> {
    const { states, atoms } = this.model;
    return {
      states: [...states.slice(0, this.given), ...this.names],
      atoms: atoms.map((atom) => mapAtom(atom, (p) => P.rename(p, (index) => this.shifted(index)))),
      rhs: yield* this.rhs(rewriting),
    };
  }

  /** The equations of the letters, in which that of a form follows from how those of its states are written. */
  withForms(letters: readonly Polynomial[]): Polynomial[] {
    return letters.map((p, letter) =>
      this.forms.has(letter) ? P.lieDerivative(this.forms.get(letter) as Polynomial, letters) : p,
    );
  }

  derivative(g: Monomial): Polynomial {
    const { rhs, inverses, relations } = this.model;
    if (this.derivatives.has(g)) return this.derivatives.get(g) as Polynomial;
    const terms: Term[] = [];
    for (const [letter, power] of M.powersOf(g))
      P.pushScaled(terms, rhs[letter], Q.integer(power), M.div(g, [letter, 1]));
    const rate = reduced(P.cancel(P.collect(terms), inverses), relations?.rules);
    if (this.definitions.length <= MOST_CACHED) this.derivatives.set(g, rate);
    return rate;
  }

  /** Every way to write m as a product of at most two variables in which nothing cancels. */
  decompositions(m: Monomial): readonly Monomial[] {
    if (m.length === 0) return [m];
    const key = M.key(m);
    const known = this.ways.get(key);
    if (known) return known;
    const ways: Monomial[] = [];
    const absent = ~supportOf(m);
    for (const a of this.byFirstState[m[0]]) {
      if (this.supports[a] & absent || !M.divides(this.monomials[a], m)) continue;
      const rest = M.div(m, this.monomials[a]);
      const b = rest.length > 0 ? this.indices.get(M.key(rest)) : undefined;
      if (rest.length === 0) ways.push([a, 1]);
      else if (b !== undefined && (a <= b || rest[0] !== m[0])) ways.push(M.mul([a, 1], [b, 1]));
    }
    this.ways.set(key, ways);
    return ways;
  }

  /** Whether each of these is a product of at most two variables. */
  meets(monomials: readonly Monomial[]): boolean {
    return monomials.every((m) => this.asQuadratic(m, false) !== undefined);
  }

  /** A polynomial in (x, y), without atoms, on the manifold y = g(x). */
  restrict(p: Polynomial): Polynomial {
    return P.mapMonomials(p, (m) =>
      M.powersOf(m).reduce((image, [index, exponent]) => M.mul(image, M.pow(this.monomials[index], exponent)), M.ONE),
    );
  }

  /** The number of an atom in the lifted system. */
  private shifted(index: number): number {
    return index - this.model.states.length + this.monomials.length;
  }

  rewrite(p: Polynomial, preferVariables: boolean): Polynomial {
    const terms = groupByStates(p, this.model).flatMap(({ monomial, coefficient }) => {
      const quadratic = this.asQuadratic(monomial, preferVariables);
      if (quadratic === undefined)
        throw new QuadliftError("INTERNAL", "the new variables leave a term that is not quadratic; please report this");
      return coefficient.map((term) => ({
        coefficient: term.coefficient,
        monomial: M.mul(quadratic, term.monomial.length > 0 ? M.rename(term.monomial, (i) => this.shifted(i)) : M.ONE),
      }));
    });
    return P.collect(terms);
  }

  private asQuadratic(m: Monomial, preferVariables: boolean): Monomial | undefined {
    const isQuadratic = M.degree(m) <= 2 && !(m[m.length - 2] >= this.given);
    if ((!preferVariables && isQuadratic) || m.length === 0) return m;
    const index = this.indices.get(M.key(m));
    const itself = index === undefined ? undefined : M.variable(index);
    return (
      (preferVariables ? itself : undefined) ?? (isQuadratic ? m : this.asProduct(m)) ?? itself ?? this.byCancelling(m)
    );
  }

  /** m as a product of two variables in which something cancels. */
  private byCancelling(m: Monomial): Monomial | undefined {
    for (const [a, factor] of this.model.inverses.size > 0 ? this.monomials.entries() : []) {
      const b = this.indices.get(M.key(M.cancel(M.div(m, factor), this.model.inverses)));
      if (b !== undefined) return M.mul(M.variable(a), M.variable(b));
    }
    return undefined;
  }

  /** m as a product of two variables, the later of which comes as early as it can. */
  private asProduct(m: Monomial): Monomial | undefined {
    const key = M.key(m);
    if (this.products.has(key)) return this.products.get(key);
    let best: [number, number] | undefined;
    // One of the two factors starts with the state that m starts with.
    for (const a of this.byFirstState[m[0]]) {
      if (best !== undefined && a >= Math.max(...best)) break;
      const b = M.divides(this.monomials[a], m) ? this.indices.get(M.key(M.div(m, this.monomials[a]))) : undefined;
      if (b !== undefined && (best === undefined || b < Math.max(...best))) best = [a, b];
    }
    const product = best && M.mul(M.variable(best[0]), M.variable(best[1]));
    this.products.set(key, product);
    return product;
  }
}
