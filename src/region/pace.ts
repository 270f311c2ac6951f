// The model's own fastest rate, which sets the scale for all others.

import { diagonalBlocks } from "../algebra/blocks.js";
import { largestOf } from "../algebra/doubles.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import { encloseImages } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import type { Equations } from "../model/equations.js";
import { openInput } from "../model/equations.js";
import type { System } from "../model/system.js";
import { blockForm } from "../recast/block-form.js";
import type { BlockForm } from "../recast/blocks.js";
import { chainedJacobian, isReciprocal } from "../recast/blocks.js";
import type { Visit } from "../simulate/course.js";
import { evaluateRows } from "../simulate/trajectory.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Sample } from "./sampled.js";
import { radiiAt } from "./sampled.js";

/** Past this many states, eigenvalues cost more than the rest of a lift. */
export const MAX_DENSE = 250;

/** The spectral radius of the Jacobian at each sample; for a large model, an estimate at some of them. */
export function* paceAt(system: System, samples: readonly Visit[], limits: Limits): Steps<number[]> {
  const held = system.atoms.map((atom) =>
    atom.input && !atom.input.values ? { ...atom, input: { ...atom.input, values: P.ZERO } } : atom,
  );
  const form = blockForm({ ...system, atoms: held });
  const jacobian = chainedJacobian(form);
  const blocks = diagonalBlocks(jacobian);
  const letters = lettersAt(form, samples, limits);
  if (blocks.every(({ size }) => size <= MAX_DENSE)) return yield* radiiAt(blocks, letters, limits);
  const entries = jacobian.flatMap((row) => [...row.values()]);
  const rows = Int32Array.from(jacobian.flatMap((row, i) => [...row.keys()].map(() => i)));
  const columns = Int32Array.from(jacobian.flatMap((row) => [...row.keys()]));
  const some = letters.slice(0, Math.ceil(POWER_WORK / (POWERS * entries.length)));
  const { centres } = encloseImages(entries, pointsOf(some), limits);
  const radii = yield* mapInSteps(some, (_, k) =>
    growthRate(jacobian.length, rows, columns, centres.subarray(k * entries.length)),
  );
  return samples.map((_, k) => radii[k % radii.length]);
}

/** So many products with the matrix, of which the first quarter is not measured; and the entries that all may go through. */
const [POWERS, POWER_WORK] = [128, 1e8];

/**
 * The factor by which a vector grows, in the mean, when the matrix is applied again and again. It tends to the spectral
 * radius however the states are scaled, where a norm gives ω² for an oscillator of the frequency ω.
 */
function growthRate(size: number, rows: Int32Array, columns: Int32Array, values: Float64Array): number {
  let [v, next] = [Float64Array.from({ length: size }, (_, i) => Math.sin(1 + i * i)), new Float64Array(size)];
  let [length, logarithm] = [1, 0];
  for (let k = 0; k < POWERS && length > 0; k++) {
    next.fill(0);
    for (let e = 0; e < rows.length; e++) next[rows[e]] += (values[e] / length) * v[columns[e]];
    [v, next, length] = [next, v, largestOf(next)];
    if (4 * k >= POWERS) logarithm += Math.log(length);
  }
  return length > 0 && length < Infinity ? Math.exp(logarithm / (0.75 * POWERS)) : 0;
}

function pointsOf(visits: readonly Visit[]): { count: number; centres: Float64Array } {
  return { count: visits.length, centres: Float64Array.from(visits.flatMap(({ x }) => x)) };
}

/** The visits with the values of the blocks as further coordinates. */
export function lettersAt({ names, blocks }: BlockForm, visits: readonly Visit[], limits: Limits): Sample[] {
  if (blocks.length === 0) return [...visits];
  const { centres } = encloseImages(
    names.map((_, i) => P.variable(i)),
    pointsOf(visits),
    limits,
    blocks,
  );
  return visits.map(({ time }, k) => ({
    time,
    x: Array.from(centres.subarray(k * names.length, (k + 1) * names.length)),
  }));
}

/** A power of two well below the model's pace where it stays: at its equilibria, unless it has none left there. */
export function decayFor(paces: readonly number[], samples: readonly Visit[], rests: boolean): Rational {
  const peak = largestOf(paces);
  const settled = paces
    .filter((pace, k) => pace > 1e-9 * peak && (!rests || samples[k].time === Infinity))
    .sort((a, b) => a - b);
  const pace = settled[settled.length >> 1] ?? (peak || 1);
  return Q.powerOfTwo(Math.max(Math.floor(Math.log2(Math.min(pace, 1e300))), -900) - 3);
}

/** Whether a tanh comes so near ±1 that its distance from there is lost in the errors of an integration. */
export function* saturates(equations: Equations, samples: readonly Visit[], limits: Limits): Steps<boolean> {
  const { graph } = equations;
  const isTanh = (node: Node): boolean => graph.op(node) === Op.CALL && graph.nameOf(node) === "tanh";
  const rates = graph.mentions(Op.CALL) ? [...graph.reach(graph.unrolled(equations.rates))].filter(isTanh) : [];
  if (rates.length === 0 || openInput(equations)) return false;
  return (
    largestOf(
      (yield* evaluateRows(
        { ...equations, rates },
        samples.map(({ x }) => x),
        limits,
      )).flat(),
    ) > 0.9999
  );
}

/** An error in a block may grow so many times, and μ may be so many times the decay to prevent it. */
const [MAX_GROWTH, MAX_RESTORING] = [30, 32];

/**
 * For each block its μ: twice the decay, or more where that would let an error grow far. The error in D − 1/w falls at
 * the rate μ, so that in w, for its size, grows as w·e^(−μt) does.
 */
export function restoringRates(form: BlockForm, visits: readonly Visit[], decay: Rational, limits: Limits): Rational[] {
  const stride = Math.ceil(visits.length / 2000);
  const path =
    form.inputs.length > 0 ? [] : visits.filter(({ time }, k) => k % stride === 0 && time < Number.MAX_VALUE);
  const letters = path.length > 0 && form.blocks.some(isReciprocal) ? lettersAt(form, path, limits) : [];
  return form.blocks.map((block, k) => {
    const growth = (mu: number): number => {
      let [most, since] = [0, 0];
      for (let s = 1; s < letters.length; s++) {
        const rise = Math.log(letters[s].x[form.field.length + k] / letters[s - 1].x[form.field.length + k]);
        since = Math.max(since + rise - mu * (letters[s].time - letters[s - 1].time), 0) || 0;
        most = Math.max(most, since);
      }
      return Math.exp(most);
    };
    let factor = 2;
    while (isReciprocal(block) && factor < MAX_RESTORING && growth(factor * Q.toNumber(decay)) > MAX_GROWTH)
      factor *= 2;
    return Q.mul(decay, Q.integer(factor));
  });
}
