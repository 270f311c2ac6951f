// The trajectory of one model.

import type { Block } from "../algebra/blocks.js";
import { principalBlock } from "../algebra/blocks.js";
import { largestOf } from "../algebra/doubles.js";
import { isJump } from "../algebra/elementary.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import type { Accelerator, InitialValueProblem } from "../kernel/simulation.js";
import { type Integration, integrate, type Scheme } from "../kernel/simulation.js";
import { encloseImages } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import { initialValues, type Model, type System, systemOf } from "../model/model.js";
import { undefinedAtStart } from "../read/saved.js";
import { blockForm } from "../recast/block-form.js";
import type { BlockForm, WithBlocks } from "../recast/blocks.js";
import { chainedJacobian, withBlocks } from "../recast/blocks.js";
import type { Steps } from "../steps.js";

export interface TrajectorySettings {
  readonly end: number;
  readonly sampleCount: number;
  readonly scheme: Scheme;
  readonly relative: number;
  readonly absolute: number | undefined;
  readonly maxSteps: number;
  readonly limits: Limits;
  readonly stop: () => boolean;
  readonly acceleratorOf?: (model: Model) => Accelerator;
}

/** Why an integration ended early. */
export interface Failure {
  readonly time: number;
  readonly reason: "blowUp" | "stepTooSmall" | "tooManySteps" | "interrupted";
}

export interface Trajectory {
  /** One for each sample that was reached. */
  readonly rows: readonly (readonly number[])[];
  readonly steps: Integration["steps"];
  readonly failure?: Failure;
}

/** A state that is stuck at so many times the initial values has blown up. */
const BLOW_UP = 100;

const VALUES_PER_STEP = 50_000;

/** Small enough for values near 1e-7 to keep six digits, and smaller where the model starts smaller. */
export function defaultAbsolute(initial: readonly number[]): number {
  return initial.reduce((least, value) => (value === 0 ? least : Math.min(least, 1e-9 * Math.abs(value))), 1e-14);
}

type Dynamics = Pick<InitialValueProblem, "rates" | "blocks" | "clock" | "jacobian">;

/** A model that is simulated again and again is prepared once. */
const forms = new WeakMap<System, BlockForm>();
const jacobians = new WeakMap<WithBlocks, readonly [Block]>();
const starts = new WeakMap<Model, readonly number[]>();

export function formOf(system: System): BlockForm {
  if (!forms.has(system)) forms.set(system, blockForm(system));
  return forms.get(system) as BlockForm;
}

export function dynamicsOf(form: WithBlocks, clock: number | undefined): Dynamics {
  const { field, blocks } = form;
  const jacobian = (): readonly [Block] =>
    jacobians.get(form) ?? (jacobians.set(form, [principalBlock(chainedJacobian(form))]).get(form) as [Block]);
  return {
    rates: field,
    blocks,
    clock: blocks.some(({ factors }) => isJump(factors[0].name)) ? clock : undefined,
    jacobian,
  };
}

function initialPoint(model: Model, { blocks }: BlockForm): readonly number[] {
  if (starts.has(model)) return starts.get(model) as readonly number[];
  const start = initialValues(model);
  // The blocks that only the Jacobian needs may well be undefined at the start.
  const needed = blocks.filter(({ slopes }) => slopes.size > 0).length;
  if (withBlocks(blocks.slice(0, needed), start) === undefined) throw undefinedAtStart();
  return starts.set(model, start.map(Q.toNumber)).get(model) as readonly number[];
}

export function problemOf(
  model: Model,
  settings: Omit<TrajectorySettings, "maxSteps" | "limits" | "stop">,
): InitialValueProblem {
  const system = systemOf(model);
  const form = formOf(system);
  const initial = initialPoint(model, form);
  const { end, sampleCount, scheme, relative, absolute = defaultAbsolute(initial) } = settings;
  const { rates, blocks, clock, jacobian } = dynamicsOf(form, system.clock);
  return {
    end,
    sampleCount,
    scheme,
    relative,
    absolute,
    initial,
    rates,
    blocks,
    clock,
    jacobian,
    accelerator: settings.acceleratorOf?.(model),
  };
}

/** Why a run must end at this state, if it must. `size` is that of its initial values. */
export function reasonFor(
  { status, steps, largest }: Integration,
  size: number,
  { stop, maxSteps }: Pick<TrajectorySettings, "stop" | "maxSteps">,
): Failure["reason"] | undefined {
  if (status === "stuck") return largest < BLOW_UP * Math.max(size, 1) ? "stepTooSmall" : "blowUp";
  if (status === "finished") return undefined;
  if (stop()) return "interrupted";
  return steps.explicit + steps.stiff + steps.rejected > maxSteps ? "tooManySteps" : undefined;
}

export function* trajectoryOf(model: Model, settings: TrajectorySettings): Job<Trajectory> {
  const n = model.states.length;
  const problem = problemOf(model, settings);
  const size = largestOf(problem.initial);
  for (const state of integrate(problem, settings.limits)) {
    if (state === undefined) {
      yield;
      continue;
    }
    const reason = reasonFor(state, size, settings);
    if (state.status === "finished" || reason !== undefined) {
      // The time of a blow-up is only as exact as the tolerance, and a sample that near it may lie beyond it.
      const trusted = reason === "blowUp" ? state.time * (1 - 100 * settings.relative) : Infinity;
      const rows = yield* toRows(state.samples(), n);
      while (rows.length > 1 && (settings.end * (rows.length - 1)) / (settings.sampleCount - 1) >= trusted) rows.pop();
      return { rows: Object.freeze(rows), steps: state.steps, failure: reason && { time: state.time, reason } };
    }
    yield { phase: "time", done: state.time, total: settings.end };
  }
  throw new QuadliftError("INTERNAL", "the integrator ended without a status; please report this");
}

/** The rows are frozen as they are made, which is the dearest part of a long result. */
function* toRows(values: Float64Array, width: number): Steps<(readonly number[])[]> {
  const rows: (readonly number[])[] = [];
  for (let at = 0; at < values.length; at += width) {
    const row = new Array<number>(width);
    for (let i = 0; i < width; i++) row[i] = values[at + i] + 0;
    rows.push(Object.freeze(row));
    if ((at + width) % VALUES_PER_STEP < width) yield;
  }
  return rows;
}

/** The values of a system's right-hand sides, which may be of any number, at each row that starts with its states. */
export function* evaluateRows(
  system: System,
  rows: readonly (readonly number[])[],
  limits: Limits,
): Steps<(readonly number[])[]> {
  const n = system.states.length;
  const { field, blocks } = blockForm(system);
  if (field.length === 0) return rows.map(() => []);
  const values: (readonly number[])[] = [];
  while (values.length < rows.length) {
    const some = rows.slice(values.length, values.length + Math.ceil(VALUES_PER_STEP / (n + 1)));
    const centres = Float64Array.from(some.flatMap((row) => row.slice(0, n)));
    values.push(
      ...(yield* toRows(encloseImages(field, { count: some.length, centres }, limits, blocks).centres, field.length)),
    );
    if (values.length < rows.length) yield;
  }
  return values;
}
