// Bounds on how the errors of one node change, given the largest errors at any node. They need ranges for the node's letters,
// and of a matrix only the sums of its rows.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial, Term } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import type { Ranges } from "../../kernel/solving.js";
import { rangesOver } from "../../kernel/solving.js";
import type { RowBounds } from "../../model/matrix.js";
import { FIRST_ATOM, FIRST_ERROR } from "../../recast/node-algebra.js";
import { cornersOf, piecesOf } from "../region.js";
import type { NodeLift, NodeRegion, NodeVariables } from "./claim.js";

export type Interval = readonly [low: number, high: number];

/** Outwards, by more than one operation can have lost. 0 stays as it is: only exact operations give that below. */
function widened(low: number, high: number): Interval {
  return [outwards(low, -1), outwards(high, 1)];
}

function outwards(x: number, direction: number): number {
  if (Number.isNaN(x) || x === -direction * Infinity)
    return Number.isNaN(x) ? direction * Infinity : x > 0 ? 1e308 : -1e308;
  return x === 0 ? 0 : x + direction * (2 * Number.EPSILON * Math.abs(x) + 1e-300);
}

/** A factor 0 wins over an infinite end, and no other product is 0. */
const product = (x: number, y: number): number =>
  x === 0 || y === 0 ? 0 : x * y || Math.sign(x) * Math.sign(y) * 1e-300;

function times(a: Interval, b: Interval): Interval {
  const [w, x, y, z] = [product(a[0], b[0]), product(a[0], b[1]), product(a[1], b[0]), product(a[1], b[1])];
  return widened(Math.min(w, x, y, z), Math.max(w, x, y, z));
}

const plus = (a: Interval, b: Interval): Interval => widened(a[0] + b[0], a[1] + b[1]);
const sizeOf = ([low, high]: Interval): number => Math.max(-low, high);

function raised(base: Interval, exponent: number): Interval {
  if (exponent === 1) return base;
  const own: Interval = exponent % 2 === 0 ? [Math.max(base[0], -base[1], 0), sizeOf(base)] : base;
  const [low, high] = own.map((end) =>
    Array.from({ length: exponent }).reduce((power: Interval) => times(power, [end, end]), [1, 1]),
  );
  return [exponent % 2 === 0 ? Math.max(low[0], 0) : low[0], high[1]];
}

/** A row of a matrix times values in a range. */
function through({ positive, negative }: RowBounds, range: Interval): Interval {
  return plus(times([0, positive], range), times([-negative, 0], range));
}

export class NodeRanges {
  private readonly variables: NodeVariables;
  private readonly couplings: NodeRegion["couplings"];
  private readonly known = new Map<number, Interval>();
  /** The ranges at any other node. */
  private readonly whole: NodeRanges;
  private readonly box: Ranges;

  /** For a `piece` of the box that `whole` has. */
  constructor(
    variables: NodeVariables,
    { ranges, couplings }: Omit<NodeRegion, "cut">,
    whole?: NodeRanges,
    piece?: Ranges,
  ) {
    const { algebra, letters } = variables;
    const { states, clock, firstTerm, matrices } = algebra.model;
    this.variables = variables;
    this.couplings = couplings;
    this.whole = whole ?? this;
    const box =
      piece ?? cornersOf(states.map((name, i) => (i !== clock && i < firstTerm ? ranges.get(name) : undefined)));
    this.box = box;
    const polynomials = [...letters.lift.names.map((_, i) => P.variable(i)), ...algebra.field.slice(firstTerm)];
    // Each pass narrows the terms of one more depth.
    for (let pass = 0; pass <= (piece ? 0 : matrices.length); pass++) {
      const [ends] = rangesOver(polynomials, letters.lift.blocks, [box], letters.limits);
      const rangeAt = (k: number): Interval => widened(ends[k], ends[polynomials.length + k]);
      for (let i = 0; i < letters.count; i++) this.known.set(i, rangeAt(i));
      for (const [k, matrix] of piece ? [] : matrices.entries())
        [box[firstTerm + k], box[states.length + firstTerm + k]] = through(
          couplings.get(matrix) as RowBounds,
          rangeAt(letters.count + k),
        );
    }
  }

  pieces(region: NodeRegion): NodeRanges[] {
    return region.cut
      ? piecesOf(this.box, region.cut).map((piece) => new NodeRanges(this.variables, region, this, piece))
      : [this];
  }

  isBounded(letter: number): boolean {
    return sizeOf(this.ofIndex(letter)) < Infinity;
  }

  /**
   * For each row of `errorRates`, by the positions of the errors: how fast its own error can grow for its size, and how much
   * each other can push it. An error that comes through a matrix may be any node's, and have either sign.
   */
  bounds(rows: readonly Polynomial[]): Map<number, number>[] {
    const { defined } = this.variables;
    return rows.map((row, i) => {
      const groups = new Map<number, Term[]>();
      for (const { coefficient, monomial } of row) {
        const carrier = this.carrierIn(monomial);
        groups.set(carrier, [...(groups.get(carrier) ?? []), { coefficient, monomial: M.div(monomial, [carrier, 1]) }]);
      }
      const entries = new Map<number, number>([[i, 0]]);
      for (const [carrier, terms] of groups) {
        const [error, gain] = this.pathOf(carrier);
        const [j, range] = [defined.indexOf(error - FIRST_ERROR), this.of(terms)];
        const entry = carrier === error && j === i ? range[1] : times([0, sizeOf(range)], [0, gain])[1];
        entries.set(j, plus([0, entries.get(j) ?? 0], [0, entry])[1]);
      }
      return entries;
    });
  }

  private of(p: Polynomial): Interval {
    const ofTerm = ({ coefficient, monomial }: Term): Interval => {
      const value = Q.toNumber(coefficient);
      return times(Math.abs(value) < 1e-300 ? [-1e-300, 1e-300] : widened(value, value), this.ofMonomial(monomial));
    };
    return p.map(ofTerm).reduce(plus, [0, 0]);
  }

  private ofMonomial(m: Monomial): Interval {
    return M.powersOf(m).reduce(
      (product: Interval, [index, power]) => times(product, raised(this.ofIndex(index), power)),
      [1, 1],
    );
  }

  private ofIndex(index: number): Interval {
    const atom = this.variables.algebra.atomOf(index);
    if (atom && !this.known.has(index))
      this.known.set(index, through(this.couplings.get(atom.matrix) as RowBounds, this.whole.ofMonomial(atom.inner)));
    return this.known.get(index) as Interval;
  }

  /** The one factor that is an error, or has one in it. */
  private carrierIn(m: Monomial): number {
    const carries = (index: number): boolean =>
      index >= FIRST_ATOM
        ? M.variablesOf(this.variables.algebra.atomOf(index)?.inner ?? M.ONE).some(carries)
        : index >= FIRST_ERROR;
    return M.variablesOf(m).find(carries) as number;
  }

  /** The error in a carrier, and the most that the carrier can make of it. */
  private pathOf(carrier: number): [error: number, gain: number] {
    const atom = this.variables.algebra.atomOf(carrier);
    if (atom === undefined) return [carrier, 1];
    const inner = this.carrierIn(atom.inner);
    const [error, gain] = this.pathOf(inner);
    const size = times([0, gain], [0, sizeOf(this.whole.ofMonomial(M.div(atom.inner, [inner, 1])))])[1];
    return [error, through(this.couplings.get(atom.matrix) as RowBounds, [-size, size])[1]];
  }
}

/**
 * The error of a variable is its value less that of its definition. These are the rates of the errors to first order, in the
 * symbols for the errors. They are linear in the equations, which may be any part of a lift's.
 */
export function errorRates(variables: NodeVariables, equations: NodeLift["equations"]): Polynomial[] {
  const { algebra, defined } = variables;
  const known = new Map<number, Polynomial>();
  const variationOf = (letter: number): Polynomial => {
    const definition = variables.definitionOf(letter);
    if (definition && !known.has(letter))
      known.set(
        letter,
        P.add(
          defined.includes(letter) ? P.variable(FIRST_ERROR + letter) : P.ZERO,
          algebra.derive(definition, variationOf),
        ),
      );
    return known.get(letter) ?? P.ZERO;
  };
  return defined.map((variable) => {
    const rate = P.sub(
      equations.get(variable) ?? P.ZERO,
      variables.rateOf(variables.definitionOf(variable) as Polynomial, equations),
    );
    return variables.canonical(algebra.derive(rate, variationOf));
  });
}

/** The states, and perhaps the time, that multiply anything or are in a function that is not bounded. A phase is not among them. */
export function statesInUse(variables: NodeVariables, equations: NodeLift["equations"]): number[] {
  const { algebra, letters, defined, functions } = variables;
  const products = [...equations.values()].flat().filter(({ monomial }) => algebra.degree(monomial) > 1);
  const unbounded = functions.flatMap(
    (w) => letters.blockOf(w)?.factors.filter(({ name }) => !/^(sin|cos|tanh|atan|logistic)$/.test(name)) ?? [],
  );
  const parts = [products, ...defined.map(P.variable), ...unbounded.map(({ argument }) => algebra.opened(argument))];
  const used = algebra.lettersIn(parts.flat());
  for (const letter of used)
    for (const part of algebra.lettersIn(variables.definitionOf(letter) ?? P.ZERO)) used.add(part);
  return [...used].filter((i) => i <= algebra.model.clock).sort((a, b) => a - b);
}
