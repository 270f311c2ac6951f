// A few nodes that stand in for a large network, to show how fast it moves and where it goes. Nothing is proven from them.

import { largestOf } from "../../algebra/doubles.js";
import * as Q from "../../algebra/rational.js";
import type { Matrix } from "../../model/matrix.js";
import { firstRows } from "../../model/matrix.js";
import type { Network } from "../../model/network.js";
import { extremesOf } from "../../model/network.js";
import type { Visit } from "../../simulate/course.js";
import type { NodeFormulas } from "../../simulate/network.js";
import { NetworkRun } from "../../simulate/network.js";
import type { Steps } from "../../steps.js";

const NODES = 200;
const POWERS = 40;
/** The sample is looked at so many times, ever more rarely, and takes at most so many steps. */
const [LOOKS, STEPS] = [400, 3_000];
/** Unbounded growth is followed up to so many times the initial values. */
const GROWTH = 1_000;

/** Its rows have the sums of the network's first rows, and its first two nodes have the extremes of every column. */
export function sampleOf(network: Network): Network {
  if (network.size <= NODES) return network;
  const shrunk = (matrix: Matrix): Matrix =>
    matrix.kind === "mean" ? { kind: "mean", size: NODES } : firstRows(matrix, NODES);
  const spread = (name: string, column: Float64Array): Float64Array => {
    const some = Float64Array.from({ length: NODES }, (_, i) => column[Math.floor((i * column.length) / NODES)]);
    some.set(extremesOf(network, name).map(Q.toNumber));
    return some;
  };
  return {
    ...network,
    size: NODES,
    matrices: new Map([...network.matrices].map(([name, matrix]) => [name, shrunk(matrix)])),
    columns: new Map([...network.columns].map(([name, column]) => [name, spread(name, column)])),
  };
}

/** The spectral radius at the initial values, by the power method on differences of the rates; 0 if they have no value. */
export function paceOf(sample: Network, formulas: NodeFormulas): number {
  const run = new NetworkRun(sample, formulas);
  run.evaluate(run.state, run.rates);
  const [start, rates] = [run.state.slice(), run.rates.slice()];
  const nudge = 1e-7 * (largestOf(start) || 1);
  let [v, length, logarithm] = [start.map((_, i) => Math.sin(1 + i * i)), 1, 0];
  for (let power = 0; power < POWERS && length > 0; power++) {
    run.state.set(start.map((x, i) => x + (nudge * v[i]) / length));
    run.evaluate(run.state, run.rates);
    v = rates.map((rate, i) => (run.rates[i] - rate) / nudge);
    length = largestOf(v);
    // The first half still shows the start.
    if (2 * power >= POWERS) logarithm += Math.log(length);
  }
  run.machine.kernel.release();
  return length > 0 && length < Infinity ? Math.exp((2 * logarithm) / POWERS) : 0;
}

/** At each look, the least and the greatest value of each state over the nodes. */
export function* extentsOf(sample: Network, formulas: NodeFormulas, pace: number, duration = Infinity): Steps<Visit[]> {
  const run = new NetworkRun(sample, formulas, { relative: 1e-4, absolute: undefined, mayBeStiff: true });
  const { size, node } = sample;
  const look = (): Visit[] =>
    [Math.min, Math.max].map((end) => ({
      time: run.time,
      x: node.written.states.map((_, k) => end(...run.state.subarray(k * size, (k + 1) * size))),
    }));
  const [visits, start, bound] = [look(), run.time, GROWTH * Math.max(largestOf(run.state), 1)];
  for (let k = 0, passed = 0; k < LOOKS && passed < duration; k++) {
    passed = Math.min(passed + Math.max(0.3 / pace, passed / 25), duration);
    const { explicit, stiff, rejected } = run.stepCounts;
    if (
      run.advance(start + passed, STEPS - explicit - 10 * stiff - rejected) !== "finished" ||
      !(largestOf(run.state) < bound)
    )
      break;
    visits.push(...look());
    yield;
  }
  run.machine.kernel.release();
  return visits;
}
