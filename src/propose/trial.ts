// A trial run of a lift from slightly off its definitions. A proof says that small errors decay, but not how far they
// are magnified first, nor what becomes of them on the way to an equilibrium, or in a neutral direction.

import { largestOf } from "../algebra/doubles.js";
import * as M from "../algebra/monomial.js";
import { integrate } from "../kernel/simulation.js";
import { polynomialEquations } from "../model/equations.js";
import type { Visit } from "../simulate/course.js";
import { extentOf } from "../simulate/course.js";
import { dynamicsOf } from "../simulate/dynamics.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import { lettersOf } from "./digits.js";
import type { Draft, Stabilization } from "./draft.js";
import { stabilizedEquations } from "./draft.js";
import { lettersAt, nonvanishing } from "./samples.js";
import type { Scope, Setting } from "./scope.js";
import { courseIn } from "./scope.js";

const [NUDGE, MOST_ERROR] = [1e-8, 3e-5];
const [RELATIVE, ABSOLUTE] = [1e-7, 1e-10];
/** The lift may take so many times the steps of its model, and so many more. */
const [STEP_FACTOR, SPARE_STEPS] = [5, 600];
/** The run ends when its arithmetic comes to this, and does not begin unless that pays for so many stiff steps. */
const [WORK, FEWEST_STEPS] = [5e7, 50];
const LOOKS = 100;

/** A model is at rest once it stays within this part of its extent. The run ends at so many times that time. */
const [AT_REST, LINGER] = [1e-6, 30];

/** Past this, a run would only add up rounding errors in the neutral directions. */
function endOf(course: readonly Visit[], { rests }: Scope, isProven: boolean): number {
  const last = course[course.length - 1];
  // Where errors are proven to decay, one swing shows how far they grow first. Half of a course has that.
  if (!rests) return (isProven ? course[course.length >> 1] : last).time;
  const slack = extentOf(course).map(([low, high]) => AT_REST * (high - low));
  const settled = course.findLastIndex(({ x }) => x.some((value, i) => Math.abs(value - last.x[i]) > slack[i]));
  return settled < 0 ? last.time : Math.min(LINGER * course[settled + 1].time, last.time);
}

/** For each variable its largest size at these points, and the size down to which it must keep its digits. */
function scalesOf({ form, lift }: Draft, points: readonly (readonly number[])[]): { sizes: number[]; least: number[] } {
  const logistic = new Set(lettersOf(form, "logistic"));
  const nonzero = new Set(nonvanishing(form));
  const sizes = lift.monomials.map((_, i) => largestOf(points.map((z) => z[i] || 0)));
  const least = lift.monomials.map((m, i) => {
    const letters = M.variablesOf(m);
    if (!letters.every((letter) => nonzero.has(letter))) return 1e-2 * sizes[i];
    // A variable that cannot vanish may get tiny and grow again, and must bear that with the tolerance of a usual solver.
    // A logistic function gets tiny only on a plateau, where a solver makes hardly any error in it.
    const floor = letters.some((letter) => logistic.has(letter)) ? 0 : 1e-2 * Math.abs(points[0][i]);
    return Math.max(floor, Math.min(...points.map((z) => Math.abs(z[i]) || sizes[i])));
  });
  const smallest = Math.min(1, ...least.filter((own) => own > 0));
  return { sizes, least: least.map((own) => (own > 0 && own < Infinity ? own : smallest)) };
}

/** The time by which the lift has left its definitions, or has got stuck; undefined if it stays on them. */
export function* failureTime(stabilization: Stabilization, { scope, limits }: Setting): Steps<number | undefined> {
  const { form, lift, letters } = stabilization.draft;
  const course = scope ? courseIn(scope) : [];
  const cost = { explicit: 50 * lift.termCount, stiff: lift.monomials.length ** 3 / 3 + 100 * lift.termCount };
  if (!scope || course.length < 2 || form.inputs.length > 0) return undefined;
  const n = form.field.length;
  const exactAt = (points: readonly Visit[]): number[][] =>
    lettersAt(form, points, limits).map(({ x }) => [...x, ...lift.definitions.map((g) => M.evaluate(g, x))]);
  const expected = exactAt([course[0], ...scope.samples]);
  const [start] = expected;
  if (!(largestOf(start) < Infinity)) return 0;
  if (FEWEST_STEPS * cost.stiff > WORK) return undefined;
  const { sizes, least } = scalesOf(stabilization.draft, expected);
  const problem = {
    ...dynamicsOf({ equations: polynomialEquations(letters.lift.names, stabilizedEquations(stabilization), limits) }),
    initial: start.map((value, i) => (i >= n && !lift.forms.has(i) ? value * (1 + NUDGE * Math.cos(i * i)) : value)),
    end: endOf(course, scope, stabilization.region !== undefined),
    sampleCount: 2,
    scheme: "auto",
    relative: RELATIVE,
    absolute: ABSOLUTE,
    floors: [...least.entries()],
    isStepwise: true,
    expectedSteps: scope.rests ? 1 : Math.min(course.length, WORK / cost.explicit),
  } as const;
  const path: Visit[] = [];
  const allowed = STEP_FACTOR * course.length + SPARE_STEPS;
  for (const state of integrate(problem, limits)) {
    if (isDue()) yield;
    if (state === undefined) continue;
    path.push({ time: state.time, x: state.state() });
    // A stiff method takes more steps for an oscillation, but on the way to rest only noise can hold it up.
    if (state.status === "stuck" || (path.length >= allowed && scope.rests)) return state.time;
    if (state.steps.explicit * cost.explicit + state.steps.stiff * cost.stiff >= WORK || path.length >= allowed) break;
  }
  const some = path.filter((_, k) => k % Math.ceil(path.length / LOOKS) === 0);
  const exact = exactAt(some.map(({ time, x }) => ({ time, x: x.slice(0, n) })));
  // In a model that keeps moving, the integrator's own errors add up in the neutral directions.
  const mostError = MOST_ERROR + (scope.rests ? 0 : (RELATIVE * path.length) / 20);
  const isOn = (value: number, i: number, k: number): boolean =>
    Math.abs(value - some[k].x[i]) <= mostError * Math.max(sizes[i], Math.abs(value)) + ABSOLUTE * least[i];
  return some.find((_, k) => !exact[k].every((value, i) => isOn(value, i, k)))?.time;
}
