// `compile` and `simulate` for a network, by its node.

import { largestOf } from "../algebra/doubles.js";
import { nextJump } from "../graph/intervals.js";
import type { Job } from "../job.js";
import { entryCount } from "../model/matrix.js";
import type { Network } from "../model/network.js";
import { givenCount, namesAt } from "../model/network.js";
import { invalidOption } from "../options.js";
import { FORMAT } from "../read/saved.js";
import type { NodeFormulas } from "../simulate/network.js";
import { NetworkRun, startTimeOf } from "../simulate/network.js";
import type { Failure, TrajectorySettings } from "../simulate/trajectory.js";
import { defaultAbsolute, reasonFor } from "../simulate/trajectory.js";
import { lazy } from "../steps.js";
import type { CompiledSystem } from "./compile.js";
import type { Simulation } from "./simulate.js";
import { timeOf } from "./simulate-options.js";

export function requireLength(what: string, array: ArrayLike<number>, length: number): void {
  if (array?.length !== length) throw invalidOption(`the length of ${what}`, String(length), array?.length);
}

/** `written` compiles the network written out, which only a dense Jacobian needs. */
export function compiledNetwork(
  network: Network,
  formulas: NodeFormulas,
  written: () => CompiledSystem,
): CompiledSystem {
  const run = new NetworkRun(network, formulas);
  const { state, rates, point, steps } = run;
  const [n, given, start] = [state.length, network.size * givenCount(network), startTimeOf(network)];
  const [names, whole, initial] = [lazy(() => Object.freeze(namesAt(network))), lazy(written), state.slice()];
  return Object.freeze({
    get names() {
      return names();
    },
    initial,
    buffers: Object.freeze({ z: state, out: rates }),
    rhs(t: number, z: ArrayLike<number>, out: Float64Array = new Float64Array(n)) {
      requireLength("z", z, n);
      requireLength("out", out, n);
      if (z !== state) state.set(z);
      point[0] = t;
      run.evaluate(state, rates);
      if (out !== rates) out.set(rates);
      return out;
    },
    jacobian: (t: number, z: ArrayLike<number>, out?: Float64Array) => whole().jacobian(t, z, out),
    lift(x: ArrayLike<number>, out: Float64Array = new Float64Array(n), t = start) {
      requireLength("x", x, given);
      requireLength("out", out, n);
      rates.set(x);
      point[0] = t;
      run.relift(rates);
      if (out !== rates) out.set(rates);
      return out;
    },
    nextJump: (t: number, end: number) => Math.min((steps && nextJump(steps, t, end))?.[1] ?? Infinity, end),
  });
}

/** Up to so many states, a network has the tolerances of any model, and the implicit method if it turns out stiff. */
const SMALL = 20_000;
/** That method pays where the fastest rate, times the time that is left, is so many times the entries in a row. */
const IMPLICIT_PAYS = 2_000;
/** The steps between two pauses take about so many values through the kernel. */
const VALUES_PER_SLICE = 100_000;

/** Freezing a row takes several times as long as making it. */
function rowOf(state: Float64Array): readonly number[] {
  const row = new Array<number>(state.length);
  for (let i = 0; i < row.length; i++) row[i] = state[i] + 0;
  return row.length > 5 * SMALL ? row : Object.freeze(row);
}

/** Undefined if it is stiff or ends early, and is small and sparse enough to be written out. */
export function* simulatedNetwork(
  network: Network,
  formulas: NodeFormulas,
  settings: TrajectorySettings,
  tEnd: number,
): Job<Omit<Simulation, "warnings"> | undefined> {
  const { relative, scheme, sampleCount } = settings;
  const isSmall = network.size * givenCount(network) <= SMALL;
  const entries = [...network.matrices.values()].reduce((count, matrix) => count + entryCount(matrix), network.size);
  const canWriteOut = isSmall && entries <= 10 * SMALL;
  const run = new NetworkRun(network, formulas, {
    relative,
    absolute: settings.absolute,
    mayBeStiff: scheme !== "explicit" && !canWriteOut,
  });
  try {
    run.requireDefined();
    if (isSmall && settings.absolute === undefined) run.setAbsolute(defaultAbsolute(Array.from(run.state)));
    const [start, size] = [run.time, largestOf(run.state)];
    const [t, values] = [[start], [rowOf(run.state)]];
    let failure: Failure | undefined;
    while (t.length < sampleCount && failure === undefined) {
      const time = timeOf(t.length, start, tEnd, settings);
      const status = run.advance(time, Math.ceil(VALUES_PER_SLICE / run.state.length) + 1);
      const isTooStiff =
        scheme !== "explicit" && run.stiffness * (tEnd - run.time) > (IMPLICIT_PAYS * entries) / network.size;
      if (canWriteOut && (isTooStiff || status === "stuck")) return undefined;
      if (status === "finished") t.push(time) && values.push(rowOf(run.state));
      const isDone = t.length === sampleCount;
      const reason = isDone
        ? undefined
        : reasonFor(
            { status: status === "stuck" ? status : "paused", steps: run.stepCounts, largest: run.largest },
            size,
            settings,
          );
      failure = reason && { time: run.time, reason };
      yield { phase: "time", done: run.time - start, total: settings.end };
    }
    const names = lazy(() => Object.freeze(namesAt(network)));
    return {
      format: FORMAT,
      get states() {
        return names();
      },
      t,
      values: Object.freeze(values),
      steps: run.stepCounts,
      failure,
    };
  } finally {
    run.machine.kernel.release();
  }
}
