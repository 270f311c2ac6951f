// The model's own fastest rate, which sets the scale for all others.

import { largestOf } from "../algebra/doubles.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import { runAt } from "../kernel/program.js";
import type { Limits } from "../limits.js";
import type { Equations } from "../model/equations.js";
import { leavesIn, openInput } from "../model/equations.js";
import type { BlockForm } from "../recast/blocks.js";
import { isReciprocal } from "../recast/blocks.js";
import type { Visit } from "../simulate/course.js";
import { slopesOf } from "../simulate/dynamics.js";
import { evaluateRows } from "../simulate/trajectory.js";
import type { Steps } from "../steps.js";
import { lettersAt } from "./samples.js";
import type { Setting } from "./scope.js";

/** The products with one matrix, at the least and at the most; and the entries that all may go through. */
const [FEWEST_POWERS, MOST_POWERS, POWER_WORK] = [40, 256, 3e5];

/**
 * For each of some matrices, the factor by which a vector grows, in the mean, when it is applied again and again. That
 * tends to the spectral radius however the states are scaled, where a norm gives ω² for an oscillator of the frequency ω.
 * Of large matrices only the first few are measured.
 */
export function spectralRadius(
  size: number,
  rows: Int32Array,
  columns: Int32Array,
  count: number,
  matrixAt: (k: number) => Float64Array,
): number[] {
  const powers = Math.max(Math.min(MOST_POWERS / count, POWER_WORK / rows.length), FEWEST_POWERS);
  const start = new Float64Array(size).map((_, i) => Math.sin(1 + i * i));
  return Array.from({ length: Math.min(count, Math.ceil(POWER_WORK / (powers * rows.length + 1))) }, (_, k) => {
    const [values, v, room] = [matrixAt(k), start.slice(), new Float64Array(size)];
    let [length, logarithm, measured] = [1, 0, 0];
    for (let power = 0; power < powers && length > 0; power++) {
      length = applied(rows, columns, values, v, length, room);
      // The first quarter still shows the start.
      if (4 * power < powers) continue;
      logarithm += Math.log(length);
      measured++;
    }
    return length > 0 && length < Infinity ? Math.exp(logarithm / measured) : 0;
  });
}

/** Replaces v by the matrix times v/length, and returns its new length. */
function applied(
  rows: Int32Array,
  columns: Int32Array,
  values: Float64Array,
  v: Float64Array,
  length: number,
  room: Float64Array,
): number {
  for (let i = 0; i < v.length; i++) {
    room[i] = v[i] / length;
    v[i] = 0;
  }
  for (let e = 0; e < rows.length; e++) v[rows[e]] += values[e] * room[columns[e]];
  return largestOf(v);
}

/** An estimate of the spectral radius of the Jacobian at each sample. An input that has no formula is taken to be 0. */
export function paceAt(given: Equations, samples: readonly Visit[], limits: Limits): number[] {
  const { graph, states } = given;
  const open = leavesIn(graph, given.rates, Op.INPUT).filter((input) => graph.arity(input) === 1);
  const values = new Map(open.map((input) => [graph.nameOf(input), Q.ZERO]));
  const held = (): Node[] =>
    new Folder(new Builder(graph), { ...given, values })
      .imagesOf(given.rates)
      .map((node) => (node < 0 ? graph.integer(0) : node));
  const { tape, rows, columns } = slopesOf(open.length > 0 ? { ...given, rates: held() } : given);
  const radii = spectralRadius(states.length, rows, columns, samples.length, (k) =>
    runAt(tape, samples[k].x, 1, limits),
  );
  return samples.map((_, k) => radii[k % radii.length]);
}

/** A power of two well below the model's pace where it stays: at its equilibria, unless it has none left there. */
export function decayFor(paces: readonly number[], samples: readonly Visit[], rests: boolean): Rational {
  const peak = largestOf(paces);
  const settled = paces
    .filter((pace, k) => pace > 1e-9 * peak && (!rests || samples[k].time === Infinity))
    .sort((a, b) => a - b);
  const pace = settled[settled.length >> 1] ?? (peak || 1);
  // An estimate of a power of two may fall just short of it.
  return Q.powerOfTwo(Math.max(Math.floor(Math.log2(Math.min(1.02 * pace, 1e300))), -900) - 3);
}

/** The largest size that any call of this function has at the samples. */
export function* largestValueOf(name: string, { reduction: { equations }, scope, limits }: Setting): Steps<number> {
  const { graph } = equations;
  const isCall = (node: Node): boolean => graph.op(node) === Op.CALL && graph.nameOf(node) === name;
  const rates = graph.mentions(Op.CALL) ? [...graph.reach(graph.unrolled(equations.rates))].filter(isCall) : [];
  if (rates.length === 0 || scope === undefined || openInput(equations)) return 0;
  return largestOf(
    (yield* evaluateRows(
      { ...equations, rates },
      scope.samples.map(({ x }) => x),
      limits,
    )).flat(),
  );
}

/** An error in a block may grow so many times. To prevent that on the way to rest, μ may be so many times the decay. */
const [MAX_GROWTH, MAX_RESTORING] = [30, 32];
/** In a model that keeps moving it would grow again in every swing, so μ may be as fast as the block itself changes. */
const MAX_GROWTH_IN_SWING = { usually: 1e4, besideDips: 1e2 };
const PATH_LENGTH = 300;

/**
 * For each block its μ: twice the decay, or more where that would let an error grow far. The error in D − 1/w falls at
 * the rate μ, so that in w, for its size, grows as w·e^(−μt) does.
 */
export function restoringRates(form: BlockForm, { scope, decay, limits }: Setting): Rational[] {
  const visits = form.inputs.length === 0 && form.blocks.some(isReciprocal) ? (scope?.visits ?? []) : [];
  const stride = Math.ceil(visits.length / PATH_LENGTH);
  const detailed = scope?.rests ? Infinity : visits.length - PATH_LENGTH;
  const path = lettersAt(
    form,
    visits.filter(({ time }, k) => (k % stride === 0 || k >= detailed) && time < Number.MAX_VALUE),
    limits,
  );
  const inSwing = MAX_GROWTH_IN_SWING[form.blocks.some(({ dips }) => dips) ? "besideDips" : "usually"];
  return form.blocks.map((block, k) => {
    const w = form.field.length + k;
    const growth = (mu: number): number => {
      let [most, since] = [0, 0];
      for (let s = 1; s < path.length; s++) {
        since =
          Math.max(since + Math.log(path[s].x[w] / path[s - 1].x[w]) - mu * (path[s].time - path[s - 1].time), 0) || 0;
        most = Math.max(most, since);
      }
      return Math.exp(most);
    };
    let factor = 2;
    const allowed = (): number => (factor < MAX_RESTORING ? MAX_GROWTH : scope?.rests ? Infinity : inSwing);
    while (isReciprocal(block) && factor < 2 ** 16 && growth(factor * Q.toNumber(decay)) > allowed()) factor *= 2;
    return Q.mul(decay, Q.integer(factor));
  });
}
