// Makes a network of a node that was typed: its couplings, and values that differ from node to node.

import * as Q from "../algebra/rational.js";
import { rangesOf } from "../api/equilibria.js";
import type { LiftOptions } from "../api/lift.js";
import { onNetwork } from "../api/network.js";
import { MEAN } from "../model/matrix.js";
import type { Model } from "../model/model.js";
import { initialDoubles, requireValues } from "../model/model.js";
import type { Network } from "../model/network.js";
import { networks } from "../model/network.js";
import { formulasOf } from "../simulate/network.js";
import type { Range } from "../verify/claim.js";

/** One length for a ring, and two for a grid. */
export type Shape = readonly number[];

const WAVES = 12;

/** Evenly spread in 0..1, and the same on every run. */
function scattered(k: number, seed: number): number {
  const x = Math.sin(12.9898 * k + 78.233 * (seed + 1)) * 43_758.5453;
  return x - Math.floor(x);
}

/** Hills and valleys in 0..1. Diffusion would flatten noise before anything came of it. */
function landscape([rows, columns = 1]: Shape, seed: number): (i: number) => number {
  const most = columns > 1 ? 2 : 8;
  const waves = Array.from({ length: WAVES }, (_, k) => {
    const [down, across] = [0, 1].map((axis) => Math.round(most * (2 * scattered(3 * k + axis, seed) - 1)));
    return [down / rows, across / columns, scattered(3 * k + 2, seed)];
  });
  return (i) => {
    const [row, column] = [Math.floor(i / columns), i % columns];
    const height = waves.reduce(
      (sum, [a, b, phase]) => sum + Math.sin(2 * Math.PI * (a * row + b * column + phase)),
      0,
    );
    return (1 + Math.tanh(height / Math.sqrt(WAVES / 2))) / 2;
  };
}

/** Whether any node has neighbours of its own. */
export function isLocal({ couplings = [] }: Model): boolean {
  return couplings.some((name) => name !== MEAN);
}

/** A node that has to be written out for every copy gets few copies. */
export function affordable(node: Model, shape: Shape, spread: LiftOptions["box"], isWrittenOut: boolean): Shape {
  const formulas = formulasOf(networks.get(populated(node, [3], spread)) as Network);
  if (formulas && !formulas.steps && !isWrittenOut) return shape;
  return !isLocal(node) ? [12] : shape.length > 1 ? [10, 10] : [Math.min(shape[0], 100)];
}

/** Each coupling is diffusion on the shape. A state that has no range in `spread` starts round its initial value. */
export function populated(node: Model, shape: Shape, spread: LiftOptions["box"]): Model {
  const parameters = [...Object.keys(node.values), ...node.parameters];
  const states = node.states.slice(0, node.states.length - Number(node.timeDependent));
  const ranges = rangesOf(spread, [...states, ...parameters]);
  requireValues({ ...node, parameters: node.parameters.filter((name) => !ranges.has(name)) }, "a network");
  const size = shape.reduce((a, b) => a * b);
  const column = ([low, high]: readonly number[], share: (i: number) => number): Float64Array =>
    Float64Array.from({ length: size }, (_, i) => low + (high - low) * share(i));
  const given = (name: string): number[] => (ranges.get(name) as Range).map(Q.toNumber);
  const starts = node.parameters.length > 0 ? [] : initialDoubles(node);
  const initial = states.map((state, k) => {
    const start = starts[k] ?? 0;
    const range = ranges.has(state) ? given(state) : start === 0 ? [0, 1] : [start / 2, 1.5 * start];
    return [state, column(range, isLocal(node) ? landscape(shape, k) : (i) => scattered(i, k))];
  });
  // Where the order of the nodes means nothing, the first parameter sorts them.
  const values = parameters
    .filter((name) => ranges.has(name))
    .map((name, k) => [
      name,
      column(given(name), k === 0 && !isLocal(node) ? (i) => (i + 0.5) / size : (i) => scattered(i, -2 - k)),
    ]);
  const matrices = (node.couplings ?? []).filter((name) => name !== MEAN).map((name) => [name, { grid: shape }]);
  return onNetwork(node, Object.fromEntries(matrices), {
    size,
    values: Object.fromEntries(values),
    initial: Object.fromEntries(initial),
  });
}
