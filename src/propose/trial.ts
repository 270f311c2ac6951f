// A trial run of a lift from slightly off its definitions. A proof says that small errors decay, but not how far they
// are magnified first, nor what becomes of them on the way to an equilibrium, or in a neutral direction.

import { largestOf } from "../algebra/doubles.js";
import * as M from "../algebra/monomial.js";
import { integrate } from "../kernel/simulation.js";
import { polynomialEquations } from "../model/equations.js";
import type { Visit } from "../simulate/course.js";
import { dynamicsOf } from "../simulate/dynamics.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Stabilization } from "./draft.js";
import { stabilizedEquations } from "./draft.js";
import { lettersAt, nonvanishing } from "./samples.js";
import type { Setting } from "./scope.js";

const NUDGE = 1e-8;
const MOST_ERROR = 3e-5;
/** The lift may take so many times the steps of its model, and so many more. */
const [STEP_FACTOR, SPARE_STEPS] = [5, 600];
/** The run ends when its steps, times what one of them costs, come to this. */
const WORK = 5e7;
const LOOKS = 100;

/** The time by which the lift has left its definitions, or has got stuck; undefined if it stays on them. */
export function* failureTime(stabilization: Stabilization, { scope, limits }: Setting): Steps<number | undefined> {
  const { form, lift, letters } = stabilization.draft;
  const course = scope?.visits.filter(({ time }) => time < Number.MAX_VALUE) ?? [];
  const size = lift.monomials.length;
  const affordable = WORK / (size ** 3 / 3 + 100 * lift.termCount);
  if (scope === undefined || course.length < 2 || form.inputs.length > 0 || affordable < 50) return undefined;
  const n = form.field.length;
  const exactAt = (points: readonly Visit[]): number[][] =>
    lettersAt(form, points, limits).map(({ x }) => [...x, ...lift.definitions.map((g) => M.evaluate(g, x))]);
  const [start, ...expected] = exactAt([course[0], ...scope.samples]);
  if (!(largestOf(start) < Infinity)) return 0;
  const sizes = start.map((value, i) =>
    expected.reduce((most, z) => Math.max(most, Math.abs(z[i]) || 0), Math.abs(value)),
  );
  // A variable that cannot vanish may get tiny and grow again, and so must keep its digits throughout.
  const nonzero = new Set(nonvanishing(form));
  const keepsDigits = (i: number): boolean => M.variablesOf(lift.monomials[i]).every((letter) => nonzero.has(letter));
  const least = sizes.map((size, i) =>
    keepsDigits(i) ? Math.min(...expected.map((z) => Math.abs(z[i]) || size)) : size,
  );
  const problem = {
    ...dynamicsOf({ equations: polynomialEquations(letters.lift.names, stabilizedEquations(stabilization), limits) }),
    initial: start.map((value, i) => (i >= n && !lift.forms.has(i) ? value * (1 + NUDGE * Math.cos(i * i)) : value)),
    end: course[course.length - 1].time,
    sampleCount: 2,
    scheme: "auto",
    relative: 1e-7,
    absolute: 1e-10 * Math.min(1e10, ...least.filter((own) => own > 1e-280)),
    isStepwise: true,
  } as const;
  const path: Visit[] = [];
  const allowed = STEP_FACTOR * course.length + SPARE_STEPS;
  for (const state of integrate(problem, limits)) {
    if (isDue()) yield;
    if (state === undefined) continue;
    if (state.status === "stuck") return state.time;
    if (path.push({ time: state.time, x: state.state() }) >= affordable) break;
    // A stiff method takes more steps for an oscillation, but on the way to rest only noise can hold it up.
    // A lift with relations that is this slow gives way to one without.
    if (path.length >= allowed && (scope.rests || (form.relations && state.time < problem.end / 4))) return state.time;
    if (path.length >= allowed) break;
  }
  const some = path.filter((_, k) => k % Math.ceil(path.length / LOOKS) === 0);
  const exact = exactAt(some.map(({ time, x }) => ({ time, x: x.slice(0, n) })));
  // In a model that keeps moving, the integrator's own errors add up in the neutral directions.
  const mostError = MOST_ERROR + (scope.rests ? 0 : (problem.relative * path.length) / 2);
  const isOn = (value: number, i: number, k: number): boolean =>
    Math.abs(value - some[k].x[i]) <= mostError * Math.max(sizes[i], Math.abs(value)) + problem.absolute;
  return some.find((_, k) => !exact[k].every((value, i) => isOn(value, i, k)))?.time;
}
