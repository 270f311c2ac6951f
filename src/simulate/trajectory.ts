// The trajectory of one model.
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { type Integration, integrate, type Scheme } from "../kernel/simulation.js";
import { encloseImages } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import { initialValues, type Model, type System, systemOf } from "../model/model.js";
import { modelJacobian, polynomialForm } from "../recast/reciprocals.js";

export interface TrajectorySettings {
  readonly end: number;
  readonly sampleCount: number;
  readonly scheme: Scheme;
  readonly relative: number;
  readonly absolute: number | undefined;
  readonly maxSteps: number;
  readonly limits: Limits;
  readonly stop: () => boolean;
}

/** Why an integration ended early. */
export interface Failure {
  readonly time: number;
  readonly reason: "blowUp" | "stepTooSmall" | "tooManySteps" | "interrupted";
}

export interface Trajectory {
  /** One for each sample that was reached. */
  readonly rows: number[][];
  readonly steps: Integration["steps"];
  readonly failure?: Failure;
}

/** A state that is stuck at so many times the initial values has blown up. */
const BLOW_UP = 100;

/** Small enough for values near 1e-7 to keep six digits, and smaller where the model starts smaller. */
function defaultAbsolute(initial: readonly number[]): number {
  return initial.reduce((least, value) => (value === 0 ? least : Math.min(least, 1e-9 * Math.abs(value))), 1e-14);
}

export function* trajectoryOf(model: Model, settings: TrajectorySettings): Job<Trajectory> {
  const n = model.states.length;
  const start = initialValues(model);
  const form = polynomialForm(systemOf(model), Q.ZERO);
  if (form.denominators.some((denominator) => P.evaluate(denominator, start).num === 0n)) {
    throw new QuadliftError(
      "INVALID_POINT",
      "a denominator is zero at the initial values; give others with init or --set",
    );
  }
  const initial = start.map(Q.toNumber);
  const problem = {
    ...settings,
    rates: form.field,
    denominators: form.denominators,
    jacobian: () => modelJacobian(form),
    initial,
    absolute: settings.absolute ?? defaultAbsolute(initial),
  };
  const size = initial.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const reasonFor = ({ status, steps, largest }: Integration): Failure["reason"] | undefined => {
    if (status === "stuck") return largest < BLOW_UP * size ? "stepTooSmall" : "blowUp";
    if (status === "finished") return undefined;
    if (settings.stop()) return "interrupted";
    return steps.explicit + steps.stiff + steps.rejected > settings.maxSteps ? "tooManySteps" : undefined;
  };
  for (const state of integrate(problem, settings.limits)) {
    if (state === undefined) {
      yield;
      continue;
    }
    const reason = reasonFor(state);
    if (state.status === "finished" || reason !== undefined) {
      // The time of a blow-up is only as exact as the tolerance, and a sample that near it may lie beyond it.
      const trusted = reason === "blowUp" ? state.time * (1 - 100 * settings.relative) : Infinity;
      const rows = toRows(state.samples(), n).filter(
        (_, k) => k === 0 || (settings.end * k) / (settings.sampleCount - 1) < trusted,
      );
      return { rows, steps: state.steps, failure: reason && { time: state.time, reason } };
    }
    yield { phase: "time", done: state.time, total: settings.end };
  }
  throw new QuadliftError("INTERNAL", "the integrator ended without a status; please report this");
}

function toRows(values: Float64Array, width: number): number[][] {
  const rows: number[][] = [];
  for (let at = 0; at < values.length; at += width) {
    const row: number[] = [];
    for (let i = 0; i < width; i++) row.push(values[at + i] + 0);
    rows.push(row);
  }
  return rows;
}

function valuesAt(
  polynomials: readonly Polynomial[],
  rows: readonly (readonly number[])[],
  limits: Limits,
): number[][] {
  if (polynomials.length === 0) return rows.map(() => []);
  const centres = Float64Array.from(rows.flat());
  return toRows(
    encloseImages(polynomials, { count: rows.length, centres, radii: centres }, limits).centres,
    polynomials.length,
  );
}

/** The values of a system's right-hand sides, which may be rational and of any number, at each row of states. */
export function evaluateRows(system: System, rows: readonly (readonly number[])[], limits: Limits): number[][] {
  const n = system.states.length;
  // The polynomial form wants an equation for each state, so the expressions ride along after n zeros.
  const { field, denominators } = polynomialForm(
    { ...system, rhs: [...system.states.map(() => P.ZERO), ...system.rhs] },
    Q.ZERO,
  );
  const reciprocals = valuesAt(denominators, rows, limits);
  return valuesAt(
    field.slice(n),
    rows.map((row, k) => [...row, ...reciprocals[k].map((value) => 1 / value)]),
    limits,
  );
}
