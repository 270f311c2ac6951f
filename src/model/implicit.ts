// Equations that are linear in the derivatives: E·x' = f(x), with a constant mass matrix E.

import { sparseDependencies } from "../algebra/null-space.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { QuadliftError } from "../errors.js";
import type { Builder } from "../graph/builder.js";
import { jacobianOf } from "../graph/derivatives.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { Op, VARIES } from "../graph/graph.js";
import { pastLimitAt } from "../graph/origin.js";
import { withoutPausing } from "../steps.js";
import type { Written } from "./written.js";

/** For each row, the entries that are not 0, by column. */
export type Mass<Entry = Node> = readonly ReadonlyMap<number, Entry>[];

/** In a residual, the state that stands for the derivative of state i of n. The n-th is kept for the time. */
export const unknownRate = (n: number, i: number): number => n + 1 + i;

type Subject = Pick<Written, "states" | "origin">;

function singular({ states, origin }: Subject, state: number, place: number): QuadliftError {
  const cause = `the equations do not determine ${states[state]}', since their mass matrix is singular`;
  return origin.error("INVALID_MODEL", `${cause}; solve any algebraic constraint for one of its states`, place);
}

/** f, from the folded residuals f − E·x'. */
export function forcesOf(b: Builder, residuals: readonly Node[], { states, origin }: Subject): Node[] {
  const { graph } = b;
  const stateAt = (i: number): Node => (i > states.length ? b.zero : graph.state(i));
  return new Folder(b, { graph, states, origin, stateAt }).fold(residuals);
}

/** E, from the same. Undefined for a node whose derivatives stand in a coupling, which only its network can solve for. */
export function massOf(b: Builder, residuals: readonly Node[], subject: Subject): Mass | undefined {
  const { graph } = b;
  const { states, origin } = subject;
  const first = unknownRate(states.length, 0);
  const terms = graph.mentions(Op.COUPLED)
    ? graph.reach(residuals).filter((node) => graph.op(node) === Op.COUPLED)
    : [];
  if (graph.reach(terms).some((node) => graph.op(node) === Op.STATE && graph.datum(node) >= first)) return undefined;
  const folded = new Folder(b, { graph, states, origin }).fold(graph.unrolled(residuals));
  const { rows, columns, entries } = jacobianOf(b, folded, first);
  const mass = states.map(() => new Map<number, Node>());
  for (const [e, entry] of entries.entries()) {
    const [row, column] = [rows[e], columns[e] - first];
    if (graph.has(entry, VARIES)) {
      const cause = `the coefficient of ${states[column]}' is not constant; divide by it, or solve for the derivatives`;
      throw origin.error("UNSUPPORTED", cause, graph.place(residuals[row]));
    }
    mass[row].set(column, b.negative(entry));
  }
  if (entries.every((entry) => graph.op(entry) === Op.NUMBER)) {
    const forms = mass.map((row) =>
      P.collect([...row].map(([j, entry]) => ({ coefficient: graph.valueOf(entry) as Rational, monomial: [j, 1] }))),
    );
    const [dependent] = withoutPausing(sparseDependencies(forms));
    if (dependent) throw singular(subject, dependent.index, graph.place(residuals[dependent.index]));
  }
  return mass;
}

/** The diagonal is the pivot unless another entry of its column is so many times as large. That keeps a band. */
const THRESHOLD = 10;

/** E⁻¹f by Gaussian elimination. Each step is a node, so the graph grows as the factors do, and not as the inverse. */
export function solved(b: Builder, mass: Mass, forces: readonly Node[], subject: Subject): Node[] {
  const { graph } = b;
  const { origin } = subject;
  const [rows, sides] = [mass.map((row) => new Map(row)), [...forces]];
  const rowsWith = mass.map(() => new Set<number>());
  for (const [i, row] of rows.entries()) for (const j of row.keys()) rowsWith[j].add(i);
  // An entry with a symbol in it may be 0, so a number is preferred.
  const sizeOf = (entry: Node): number => Q.log2(graph.valueOf(entry) ?? Q.powerOfTwo(-2000));
  let work = 0;
  const pivots = rowsWith.map((candidates, j) => {
    const merit = (i: number): number => sizeOf(rows[i].get(j) as Node) + (i === j ? Math.log2(THRESHOLD) : 0);
    if (candidates.size === 0) throw singular(subject, j, graph.place(forces[j]));
    const pivot = [...candidates].reduce((best, i) => (merit(i) > merit(best) ? i : best));
    for (const column of rows[pivot].keys()) rowsWith[column].delete(pivot);
    for (const i of candidates) {
      const factor = b.negative(b.div(rows[i].get(j) as Node, rows[pivot].get(j) as Node));
      work += rows[pivot].size * (1 + Q.bitLength(graph.valueOf(factor)?.den ?? 1n) / 16);
      if (work > origin.limits.terms)
        throw pastLimitAt(origin, "the work of inverting the mass matrix, which lift --dae avoids,", "terms", 0);
      sides[i] = b.add(sides[i], b.mul(factor, sides[pivot]));
      for (const [column, entry] of rows[pivot]) {
        const sum = column === j ? b.zero : b.add(rows[i].get(column) ?? b.zero, b.mul(factor, entry));
        if (sum === b.zero) rows[i].delete(column);
        else rows[i].set(column, sum);
        rowsWith[column][sum === b.zero ? "delete" : "add"](i);
      }
    }
    return pivot;
  });
  const rates = new Array<Node>(mass.length);
  for (let j = mass.length - 1; j >= 0; j--) {
    const row = rows[pivots[j]];
    const known = [...row].flatMap(([column, entry]) => (column === j ? [] : b.mul(b.negative(entry), rates[column])));
    rates[j] = b.div(b.sum([sides[pivots[j]], ...known]), row.get(j) as Node);
  }
  return rates;
}
