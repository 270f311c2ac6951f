// Building blocks: the functions of the states that get a variable, so that the system becomes polynomial.

import type { Arithmetic, Ball } from "../algebra/ball.js";
import { callInBalls } from "../algebra/ball-functions.js";
import type { SparseMatrix } from "../algebra/blocks.js";
import type { Call } from "../algebra/elementary.js";
import { operandsOf, valueOfCall } from "../algebra/elementary.js";
import type * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Builder } from "../graph/builder.js";
import { rateOf } from "../graph/derivatives.js";
import type { Node } from "../graph/graph.js";
import { asFraction, valueAt } from "../model/atoms.js";
import type { Equations } from "../model/equations.js";
import type { Atom, DeclaredInput, Kept } from "../model/system.js";

/** A product of functions of polynomials in the variables before it. Blocks are plain data, which a worker can be sent. */
export interface BuildingBlock {
  readonly factors: readonly Call[];
  /** Its derivative in the argument of each factor. */
  readonly outerSlopes: readonly Polynomial[];
  /** The rate of its one argument, where that has a letter. */
  readonly argumentRate?: Polynomial;
  /** Its partial derivatives in the states and the inputs, as polynomials in those and the blocks. */
  readonly slopes: ReadonlyMap<number, Polynomial>;
  /** If the block is algebraic: 0 where its variable w has its value, and there w times the derivative in w is 1. */
  readonly relation?: Polynomial;
  /** For `lift`: whether it gets so small on the way that its powers fall below the absolute tolerance of a solver. */
  readonly dips?: boolean;
}

/** An input or one of its derivatives, which a lift treats as a state that it has no equation for. */
export interface InputVariable extends DeclaredInput {
  readonly order: number;
  /** Whether it is the highest derivative that may be used. It can then be part of no new variable. */
  readonly isHighest: boolean;
  readonly jumps: boolean;
  /** The input itself, if it is known, with the time as the one state. */
  readonly formula?: Equations;
}

/** The input's derivative of this order, as a function of the time. */
export function formulaOf({ formula, order }: InputVariable): Equations | undefined {
  if (formula === undefined || order === 0) return formula;
  return {
    ...formula,
    rates: [
      Array.from({ length: order }).reduce((node: Node) => rateOf(new Builder(formula.graph), node), formula.rates[0]),
    ],
  };
}

/** Identities that a lift may use. It then holds only where they do, so their blocks are kept there like any new variable. */
export interface Relations {
  /** Polynomials that vanish, each starting with the term that it eliminates. */
  readonly rules: readonly Polynomial[];
  /** For each such block, a multiple of its relation whose derivative in it is about 1 or more where the model goes. */
  readonly restoring: ReadonlyMap<number, Polynomial>;
}

/** The system that a form presents, as far as a proof has to name it. */
export interface FormSource {
  readonly kept: readonly Kept[];
  /** The parameters that were symbols when the form was made. */
  readonly symbols?: readonly string[];
  /** The system's variables. */
  readonly names: readonly string[];
  readonly stateCount: number;
  /** Quotients and functions of those, each with what it is in the form's variables. */
  readonly images: readonly (readonly [of: Polynomial, image: Polynomial])[];
}

/** A model's equations as polynomials. The variables are the states, the inputs, the blocks and then the constants. */
export interface BlockForm {
  /** Without the constants. */
  readonly names: readonly string[];
  readonly constants: readonly Atom[];
  /** The rates of the states and the inputs. */
  readonly field: readonly Polynomial[];
  readonly inputs: readonly InputVariable[];
  readonly blocks: readonly BuildingBlock[];
  /** Variables whose product is 1. */
  readonly inverses: M.Inverses;
  readonly relations?: Relations;
  /** Everything that the model divides by, even where it cancels. */
  readonly poles: readonly Polynomial[];
  /** What the model applies and divides by that these blocks and poles may not show. */
  readonly domain?: Domain;
  /** New variables are named by this and a number, the blocks first. */
  readonly stem: string;
  readonly source: FormSource;
  readonly warnings: readonly string[];
}

/** A model has a value where these blocks of its states have, and no pole is 0. */
export type Domain = Pick<BlockForm, "blocks" | "poles">;

/** Polynomials in some coordinates and in blocks of them. */
export type WithBlocks = Pick<BlockForm, "field" | "blocks">;

export function isReciprocal({ factors }: BuildingBlock): boolean {
  return factors[0].name === "reciprocal";
}

/** Whether it is a sum that has a variable, such as the rate of a state. Its relation has the derivative 1 in its own variable. */
export function isSum({ factors, relation }: BuildingBlock): boolean {
  return factors[0].name === "identity" && relation !== undefined;
}

/** Whether it is a linear form in the states. It costs no variable, since a result has it multiplied out. */
export function isForm({ factors, relation }: BuildingBlock): boolean {
  return factors[0].name === "identity" && relation === undefined;
}

/** The number of blocks that are new variables. */
export function costOf(blocks: readonly BuildingBlock[]): number {
  return blocks.filter((block) => !isForm(block)).length;
}

/** These letters, and all that their blocks are functions of. */
export function lettersWithin({ field, blocks }: WithBlocks, letters: Iterable<number>): Set<number> {
  const all = new Set(letters);
  // A set also visits what is added while it is being iterated.
  for (const letter of all)
    for (const { argument } of blocks[letter - field.length]?.factors ?? [])
      for (const part of P.variablesOf(argument)) all.add(part);
  return all;
}

export interface BlockValues {
  /** The point and then the blocks. What depends on an unknown is unknown. */
  readonly values: readonly (Rational | undefined)[];
  /** The variables whose values were rounded. */
  readonly rounded: ReadonlySet<number>;
}

/** Undefined where a block is not defined. */
export function withBlocks(
  blocks: readonly BuildingBlock[],
  x: readonly (Rational | undefined)[],
): BlockValues | undefined {
  const values = [...x];
  const rounded = new Set<number>();
  for (const { factors } of blocks) {
    let product: Rational | undefined = Q.ONE;
    for (const factor of factors) {
      const operands = operandsOf(factor).map((p) => valueAt(p, (index) => values[index]));
      const exact = operands.includes(undefined)
        ? undefined
        : valueOfCall(factor.name, operands[0] as Rational, operands[1]);
      const value = exact === undefined ? undefined : asFraction(exact);
      if (exact !== undefined && value === undefined) return undefined;
      if (typeof exact === "number" || [...P.variablesOf(factor.argument)].some((index) => rounded.has(index)))
        rounded.add(values.length);
      product = product && value && Q.mul(product, value);
    }
    values.push(product && rounded.has(values.length) ? asFraction(Q.toNumber(product)) : product);
  }
  return { values, rounded };
}

/** The point with the values of the blocks, if they are all fractions. */
export function withExactBlocks(
  blocks: readonly BuildingBlock[],
  x: readonly Rational[],
): readonly Rational[] | undefined {
  if (blocks.length === 0) return x;
  const point = withBlocks(blocks, x);
  return point?.rounded.size === 0 ? (point.values as Rational[]) : undefined;
}

/** The same in balls; undefined unless every block is surely defined. */
export function withBlockBalls(
  blocks: readonly BuildingBlock[],
  x: readonly Ball[],
  arithmetic: Arithmetic,
): Ball[] | undefined {
  const point = [...x];
  for (const { factors } of blocks) {
    const values = factors.map(({ name, argument, exponent = P.ONE }) =>
      callInBalls(name, arithmetic.evaluate(argument, point), P.constantValue(exponent) as Rational, arithmetic),
    );
    if (!values.every((value) => value !== undefined)) return undefined;
    point.push(values.reduce((a, b) => arithmetic.mul(a, b)));
  }
  return point;
}

/** The gradient in the first n variables, by the chain rule. Variables past the blocks are constants. */
export function chainedGradient(
  p: Polynomial,
  n: number,
  slopesOf: (index: number) => BuildingBlock["slopes"] | undefined,
): Map<number, Polynomial> {
  const row = P.gradient(p);
  const inner = [...row].filter(([variable]) => variable >= n);
  for (const [index] of inner) row.delete(index);
  for (const [index, partial] of inner) {
    for (const [state, slope] of slopesOf(index) ?? [])
      row.set(state, P.add(row.get(state) ?? P.ZERO, P.mul(partial, slope)));
  }
  return row;
}

export function chainedJacobian({ field, blocks }: WithBlocks): SparseMatrix {
  return field.map((p) => chainedGradient(p, field.length, (index) => blocks[index - field.length]?.slopes));
}
