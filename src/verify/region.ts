// The regions that a claim may name, as boxes of doubles, and what has to be bounded on them.

import type { SparseMatrix } from "../algebra/blocks.js";
import { diagonalBlocks } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { boxAt } from "../certify/enclosed.js";
import { Locator } from "../certify/locate.js";
import type { Batch } from "../certify/points.js";
import { GivenPoints } from "../certify/points.js";
import type { Box, Ranges } from "../kernel/solving.js";
import { BoxKernel, Judge } from "../kernel/stability.js";
import type { System } from "../model/system.js";
import { wholeDomain } from "../recast/block-form.js";
import type { BlockForm, BuildingBlock } from "../recast/blocks.js";
import { chainedGradient } from "../recast/blocks.js";
import { conditionsOf } from "../recast/definitions.js";
import type { Steps } from "../steps.js";
import type { Cut, Range } from "./claim.js";
import { demand } from "./claim.js";
import type { Letters } from "./letters.js";

/** The letters as a form, which has the chain rule carried out if it is given the rates of the states. */
export function formOf(letters: Letters, field?: readonly Polynomial[]): BlockForm {
  const { lift, firstBlock, count } = letters;
  const blocks: BuildingBlock[] = [];
  for (const { factors, outerSlopes } of lift.blocks) {
    const slopes = new Map<number, Polynomial>();
    for (const [k, { argument }] of field ? factors.entries() : [])
      for (const [state, inner] of chainedGradient(argument, firstBlock, (w) => blocks[w - firstBlock].slopes))
        slopes.set(state, P.add(slopes.get(state) ?? P.ZERO, P.mul(outerSlopes[k], inner)));
    blocks.push({ factors, outerSlopes, slopes });
  }
  const rest = {
    constants: [],
    inputs: [],
    inverses: new Map(),
    poles: [],
    stem: "",
    source: { kept: [], names: [], stateCount: 0, images: [] },
    warnings: [],
  };
  return { names: lift.names.slice(0, count), field: field ?? new Array(firstBlock).fill(P.ZERO), blocks, ...rest };
}

/**
 * The letters that multiply an error on its way to another, or that relate an error to its variable. They must be bounded.
 * A phase that only turns a sine is not among them, and so may grow for ever.
 */
export function lettersInUse(letters: Letters, equations: readonly Polynomial[]): number[] {
  const { count, lift } = letters;
  const canErr = (i: number): boolean =>
    i >= count || letters.roleOf(i) === "independent" || letters.roleOf(i) === "coupled";
  const [used, moved] = [new Set<number>(), new Set([...lift.names.keys()].filter(canErr))];
  const useVariable = (i: number): void => void (used.add(i) && moved.add(i));
  const use = (p: Polynomial): void => P.variablesOf(p).forEach(useVariable);
  const hasCoupledBlock = letters.coupled.length > lift.monomials.length;
  const dependsOnError = new Set<number>();
  for (const [k, { factors }] of lift.blocks.entries())
    if ([...P.variablesOf(factors.flatMap(({ argument }) => argument))].some((i) => canErr(i) || dependsOnError.has(i)))
      dependsOnError.add(letters.firstBlock + k);
  // A block must have a value, whether or not an error depends on it.
  for (const [k, { length }] of conditionsOf(formOf(letters)).entries())
    if (length > 0) moved.add(letters.firstBlock + k);
  // A set also visits what is added while it is being iterated.
  for (const i of moved) {
    const block = letters.blockOf(i);
    use(P.term(Q.ONE, letters.inLetters([i, 1])));
    for (const { monomial } of equations[i]) {
      const [a, b] = [monomial[0], monomial[2]];
      // The error of a coupled block also multiplies the rates of the letters beside it.
      if (a !== undefined && (hasCoupledBlock || (b !== undefined && canErr(b)))) useVariable(a);
      if (b !== undefined && (hasCoupledBlock || canErr(a))) useVariable(b);
    }
    for (const [k, { name, argument }] of block?.factors.entries() ?? []) {
      if (dependsOnError.has(i)) use(block?.outerSlopes[k] as Polynomial);
      if (dependsOnError.has(i) || !/^(sin|cos|tanh|atan|logistic)$/.test(name)) use(argument);
    }
  }
  return [...used].filter((i) => i < count).sort((a, b) => a - b);
}

/** Whether the blocks among these letters are bounded wherever the states and the inputs among them are. */
export function areBoundedWithStates(letters: Letters, used: readonly number[]): boolean {
  const conditions = conditionsOf(formOf(letters));
  return used.every((i) => !conditions[i - letters.firstBlock]?.length);
}

/** Doubles that hold the ranges: the lower corner, and then the upper one. */
export function cornersOf(box: readonly (Range | undefined)[]): Ranges {
  const end = (side: number, direction: number): number[] =>
    box.map((range) => {
      const nearest = range ? Q.toNumber(range[side]) : direction * Infinity;
      if (!Number.isFinite(nearest)) return direction * Infinity;
      return range?.[side].num === 0n ? 0 : nearest + direction * (Number.EPSILON * Math.abs(nearest) + 1e-300);
    });
  return Float64Array.from([...end(0, -1), ...end(1, 1)]);
}

/** The two parts of a box. Together they hold all of it, wherever the cut lies. */
export function halvesOf(box: Ranges, coordinate: number, at: number): Ranges[] {
  const ends = [box.length / 2 + coordinate, coordinate];
  demand(box[ends[1]] <= at && at <= box[ends[0]], () => "a cut lies outside its piece of the box");
  return ends.map((end) => box.map((value, k) => (k === end ? at : value)));
}

export function piecesOf(box: Ranges, cut: Cut): Ranges[] {
  return cut ? halvesOf(box, cut[0], cut[1]).flatMap((half, k) => piecesOf(half, k === 0 ? cut[2] : cut[3])) : [box];
}

/**
 * For each point, a box that holds an equilibrium near it, at which the model has a value. Krawczyk's test proves that.
 * With a matrix, also the first point at which that is not proven to have all its eigenvalues on the left, or −1.
 */
export function* equilibriaNear(
  letters: Letters,
  rates: readonly Polynomial[],
  model: System,
  points: readonly (readonly number[])[],
  matrix: SparseMatrix = [],
): Steps<{ boxes: Box[]; failing: number }> {
  const form = { ...formOf(letters, rates.slice(0, letters.firstBlock)), domain: wholeDomain(model) };
  const kernel = new BoxKernel(letters.count, points.length, true, letters.limits);
  try {
    const batch = new GivenPoints(points, model.states, points.length).first as Batch;
    const located = yield* new Locator(form, kernel, false, letters.limits).locate(batch);
    const verdicts =
      matrix.length > 0
        ? yield* new Judge(kernel, diagonalBlocks(matrix)).verdicts(located, 0, 0, points.length, true)
        : [];
    return {
      boxes: points.map((_, k) => boxAt(located, k)),
      failing: verdicts.findIndex((verdict) => verdict !== "dissipative"),
    };
  } finally {
    kernel.close();
  }
}
