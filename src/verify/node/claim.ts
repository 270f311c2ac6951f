// The claim about a lift of one node, and the identities that make it exact on every network. docs/network-lifts.md has the theorem.

import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import type { Limits } from "../../limits.js";
import type { RowBounds } from "../../model/matrix.js";
import { expand } from "../../recast/expand/expand.js";
import type { NodeAlgebra } from "../../recast/node-algebra.js";
import type { Claim, Cut, Range } from "../claim.js";
import { demand } from "../claim.js";
import { requireSlopes, restoringTerm } from "../exactness.js";
import { Images } from "../images.js";
import { ALL, Letters } from "../letters.js";

/** What is assumed of the network. It holds for any number of nodes. */
export interface NodeRegion {
  readonly on: "everywhere" | "box";
  /** For the states of the node, and for its parameters. */
  readonly ranges: ReadonlyMap<string, Range>;
  readonly couplings: ReadonlyMap<string, RowBounds>;
  /** The node's own place in the box may be narrowed to each piece of a cut. Its neighbours may be anywhere. */
  readonly cut: Cut;
}

/** Its variables are numbered: the letters of `base`, and then the further ones. */
export interface NodeLift {
  /** The letters of the uncoupled model. It has no monomials, and its `rhs` is not read. */
  readonly base: Pick<Claim, "lift" | "translation">;
  readonly algebra: NodeAlgebra;
  /** Each is a polynomial in the variables before it. */
  readonly further: readonly { readonly name: string; readonly definition: Polynomial }[];
  /** For each state and each new variable. */
  readonly equations: ReadonlyMap<number, Polynomial>;
  /** The sines whose square may be written as 1 less that of their cosine. */
  readonly circles: readonly number[];
}

export interface NodeClaim extends NodeLift {
  readonly decay: Rational;
  /** With a weight for each variable that has a polynomial for its definition. */
  readonly region: (NodeRegion & { readonly weights: readonly number[] }) | undefined;
}

/** The roles of the variables of a lift. Nothing here depends on its equations. */
export class NodeVariables {
  readonly algebra: NodeAlgebra;
  readonly letters: Letters;
  readonly names: readonly string[];
  /** The blocks that are functions, the variables that are polynomials, and both kinds in their order. */
  readonly functions: readonly number[];
  readonly defined: readonly number[];
  readonly all: readonly number[];
  /** The cosine of each sine in the circles. */
  readonly cosines: ReadonlyMap<number, number>;
  private readonly definitions = new Map<number, Polynomial>();

  constructor({ base, algebra, further, circles }: Omit<NodeLift, "equations">, limits: Limits) {
    const letters = new Letters(base.lift, limits);
    const { firstTerm } = algebra.model;
    this.algebra = algebra;
    this.letters = letters;
    this.names = [...base.lift.names, ...further.map(({ name }) => name)];
    const isLater = (i: number, term: number): boolean => i >= term && i < letters.firstBlock;
    for (const [term, p] of algebra.field.entries())
      demand(
        term < firstTerm || ![...P.variablesOf(p)].some((i) => isLater(i, term)),
        () => "a coupled term is within itself",
      );
    for (const [k, { factors, role }] of base.lift.blocks.entries()) {
      demand(role !== "coupled", () => 'no block of a node has the role "coupled"');
      if (factors[0].name === "identity")
        this.definitions.set(letters.firstBlock + k, algebra.opened(factors[0].argument));
    }
    for (const [k, { definition }] of further.entries()) this.definitions.set(letters.count + k, definition);
    const isEarlier = (i: number, own: number): boolean => i < own || (i < letters.count && !this.definitions.has(i));
    for (const [own, p] of this.definitions)
      demand(
        [...algebra.lettersIn(p)].every((i) => isEarlier(i, own)),
        () => `${this.names[own]} depends on what comes after it`,
      );
    this.all = [...this.names.keys()].filter(
      (i) => i >= letters.firstBlock && letters.roleOf(i) !== "form" && !algebra.isConstant(i),
    );
    this.functions = this.all.filter((i) => !this.definitions.has(i));
    this.defined = this.all.filter((i) => this.definitions.has(i));
    const cosineOf = (sine: number): number => {
      const [factor, other] = letters.blockOf(sine)?.factors ?? [];
      const cosine = factor?.name === "sin" && !other ? letters.find([{ ...factor, name: "cos" }]) : undefined;
      demand(cosine !== undefined && this.functions.includes(sine), () => "a circle has no sine and cosine");
      return cosine;
    };
    this.cosines = new Map(circles.map((sine) => [sine, cosineOf(sine)]));
  }

  definitionOf(variable: number): Polynomial | undefined {
    return this.definitions.get(variable);
  }

  /** In the states, the functions and the parameters alone, and without the square of any sine in the circles. */
  canonical(p: Polynomial): Polynomial {
    const { algebra, cosines } = this;
    const plain = algebra.expanded(p, (letter) => this.definitions.get(letter));
    const withoutSquares = (sine: number, power: number): Polynomial | undefined =>
      power < 2 || !cosines.has(sine)
        ? undefined
        : P.scale(
            P.pow(P.sub(P.ONE, P.term(Q.ONE, [cosines.get(sine) as number, 2])), power >> 1),
            Q.ONE,
            power % 2 ? [sine, 1] : [],
          );
    return cosines.size > 0 ? algebra.map(plain, withoutSquares) : plain;
  }

  /** The derivative of p along these equations. */
  rateOf(p: Polynomial, equations: NodeLift["equations"]): Polynomial {
    const ofForm = (letter: number): Polynomial =>
      this.letters.roleOf(letter) === "form"
        ? this.rateOf(this.definitions.get(letter) as Polynomial, equations)
        : P.ZERO;
    return this.algebra.derive(p, (letter) => equations.get(letter) ?? ofForm(letter));
  }
}

/** The field of the algebra is the uncoupled model, wherever the blocks have their values. */
function requireField({ base }: NodeLift, { letters, algebra }: NodeVariables): void {
  const { model, field } = algebra;
  demand(
    letters.firstBlock === model.states.length && field.length === model.states.length,
    () => "the lift and the model have different states",
  );
  requireSlopes(letters);
  const system = expand(model, base.translation.kept);
  const images = new Images(system, letters, base.translation, () => undefined);
  for (const [i, p] of system.rhs.entries())
    demand(
      letters.vanishes(P.sub(field[i], images.of(p)), ALL),
      () => `the field of ${model.states[i]} is not that of the model`,
    );
}

/** The time has the equation 1. */
export function requireExactNode(lift: NodeLift, variables: NodeVariables): void {
  const { algebra, equations } = lift;
  const { letters, names } = variables;
  const { clock } = algebra.model;
  requireField(lift, variables);
  const own = [...Array(clock + 1).keys(), ...variables.all];
  demand(
    equations.size === own.length && own.every((i) => equations.has(i)),
    () => "there is not one equation for each variable",
  );
  const chained = (w: number): Polynomial => {
    const block = letters.blockOf(w) as NonNullable<ReturnType<Letters["blockOf"]>>;
    const parts = block.factors.map(({ argument }, k) =>
      P.mul(algebra.opened(block.outerSlopes[k]), variables.rateOf(algebra.opened(argument), equations)),
    );
    return P.sub(
      P.sum(parts),
      block.role === "independent" ? P.scale(algebra.opened(restoringTerm(w, block)), block.rate) : P.ZERO,
    );
  };
  const isUsable = (i: number): boolean =>
    equations.has(i) || (algebra.isConstant(i) && (i < algebra.model.firstTerm || i >= letters.firstBlock));
  for (const [i, p] of equations) {
    demand(
      [...algebra.lettersIn(p)].every(isUsable) && p.every(({ monomial }) => algebra.degree(monomial) <= 2),
      () => `the equation of ${names[i]} is not quadratic`,
    );
    const definition = variables.definitionOf(i);
    const expected =
      i <= clock ? algebra.opened(algebra.field[i]) : definition ? variables.rateOf(definition, equations) : chained(i);
    demand(
      variables.canonical(P.sub(p, expected)).length === 0,
      () =>
        `the equation of ${names[i]} is not ${i <= clock ? "that of the model" : "the derivative of its definition"}`,
    );
  }
  // An error in sin² + cos² reaches the other errors, so nothing may lead back to it.
  for (const [sine, cosine] of variables.cosines)
    demand(
      variables.rateOf(P.add(P.term(Q.ONE, [sine, 2]), P.term(Q.ONE, [cosine, 2])), equations).length === 0,
      () => `${names[sine]} and ${names[cosine]} do not keep the sum of their squares`,
    );
}
