import type { Scheme } from "../kernel/simulation.js";
import { SCHEMES } from "../kernel/simulation.js";
import { pastLimit, requireHeap, resolveLimits } from "../limits.js";
import type { Model } from "../model/model.js";
import { networks } from "../model/network.js";
import { invalidOption, nonNegative, oneOf, positive, wholeNumber } from "../options.js";
import type { TrajectorySettings } from "../simulate/trajectory.js";
import type { ModelOptions } from "./options.js";
import { durationOf } from "./options.js";
import type { Quadratization } from "./result.js";
import type { StabilizeOptions } from "./stabilize.js";

/** The options of `simulate`. */
export interface SimulateOptions extends ModelOptions {
  /** The simulation runs from the model's initial values, at its `startTime` or else 0, to this time. */
  readonly tEnd: number;
  /** The number of evenly spaced rows, with both ends. The default is 101. */
  readonly samples?: number;
  /** `explicit` is Dormand–Prince and `stiff` is Rosenbrock. The default, `auto`, switches between them. */
  readonly solver?: Scheme;
  /** The default is 1e-8. */
  readonly relativeTolerance?: number;
  /** The default is 1e-14, or 1e-9 of the smallest initial value other than 0 if that is less. */
  readonly absoluteTolerance?: number;
  /** The default is 10 million. */
  readonly maxSteps?: number;
  /** Further columns: quantities that the model defines. By default they are the species that are no states. */
  readonly outputs?: readonly string[];
  /** Integrate a lift too: one that was made before, or one made now with these options or with the defaults. */
  readonly lifted?: boolean | Quadratization | StabilizeOptions | { readonly dae: true };
}

/** A stored number takes about 8 bytes in a row, and as much again on its way there. */
const BYTES_PER_VALUE = 64;

export function settingsOf(model: Model, options: SimulateOptions): TrajectorySettings {
  const limits = resolveLimits(options.limits);
  const sampleCount = wholeNumber("samples", options.samples ?? 101, 2);
  const network = networks.get(model);
  const width = 1 + (network ? network.size * network.stems.length : model.states.length);
  // The samples of a network do not pass through the kernel's memory.
  if (!network && BYTES_PER_VALUE * sampleCount * width > limits.kernelBytes) {
    throw pastLimit(`the memory for ${sampleCount} samples`, "kernelBytes", limits);
  }
  requireHeap(
    `${sampleCount} samples`,
    sampleCount * (options.lifted ? 4 : 1),
    width > limits.states ? width / 3 : width,
  );
  const relative = positive("relativeTolerance", options.relativeTolerance ?? 1e-8);
  if (relative < 1e-15) throw invalidOption("relativeTolerance", "at least 1e-15", relative);
  return {
    end: durationOf(model, options.tEnd),
    sampleCount,
    scheme: oneOf("solver", options.solver, SCHEMES),
    relative,
    absolute:
      options.absoluteTolerance === undefined ? undefined : positive("absoluteTolerance", options.absoluteTolerance),
    maxSteps: nonNegative("maxSteps", options.maxSteps, 1e7),
    limits,
    stop: () => options.signal?.aborted === true,
  };
}

/** The time of a row. */
export function timeOf(
  row: number,
  start: number,
  tEnd: number,
  { end, sampleCount }: Pick<TrajectorySettings, "end" | "sampleCount">,
): number {
  return row === sampleCount - 1 ? tEnd : start + end * (row / (sampleCount - 1));
}
