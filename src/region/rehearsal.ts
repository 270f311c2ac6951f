// A trial run of a lift from slightly off its definitions. A proof says that small errors decay, but not how far they
// are magnified first, which matters where a relation has turned a small term into a difference of large ones.

import { largestOf } from "../algebra/doubles.js";
import * as M from "../algebra/monomial.js";
import { integrate } from "../kernel/simulation.js";
import { polynomialEquations } from "../model/equations.js";
import type { Visit } from "../simulate/course.js";
import { spreadOut } from "../simulate/course.js";
import { dynamicsOf } from "../simulate/dynamics.js";
import { addStabilizers } from "../stabilize/algorithm.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Cover, Task } from "./cover.js";
import { lettersAt } from "./pace.js";
import type { Scope } from "./scope.js";

const NUDGE = 1e-8;
const MOST_ERROR = 3e-5;
/** An oscillation is followed for this part of its course. */
const PART = 1 / 6;
/** The lift may take so many times the steps of its model, and so many more. */
const [STEP_FACTOR, SPARE_STEPS] = [5, 600];

/** Whether the lift stays on its definitions along the course, at a fair cost. True if there is no course. */
export function* rehearses(
  { prepared: { form }, lift, wishes: { limits } }: Task,
  { written, rates }: Cover,
  { visits, rests }: Scope,
): Steps<boolean> {
  const whole = visits.filter(({ time }) => time < Number.MAX_VALUE);
  const course = rests ? whole : whole.slice(0, Math.ceil(PART * whole.length) + 100);
  if (course.length < 2) return true;
  const n = form.field.length;
  const exactAt = (points: readonly Visit[]): number[][] =>
    lettersAt(form, points, limits).map(({ x }) => [...x, ...lift.definitions.map((g) => M.evaluate(g, x))]);
  const { states, rhs } = addStabilizers(lift, written.quadratic, rates);
  const isNew = (i: number): boolean => i >= n && !lift.forms.has(i);
  const expected = exactAt(spreadOut(course, 32));
  const sizes = rhs.map((_, i) => largestOf(expected.map((z) => z[i])));
  const problem = {
    ...dynamicsOf({ equations: polynomialEquations(states, rhs, limits) }),
    initial: exactAt([course[0]])[0].map((value, i) => (isNew(i) ? value * (1 + NUDGE * Math.cos(i * i)) : value)),
    end: course[course.length - 1].time,
    sampleCount: 2,
    scheme: "auto",
    relative: 1e-7,
    absolute: 1e-10 * Math.min(...sizes.filter((size) => size > 0)),
    isStepwise: true,
  } as const;
  const path: Visit[] = [];
  for (const state of integrate(problem, limits)) {
    if (isDue()) yield;
    if (state === undefined) continue;
    if (state.status === "stuck") return false;
    if (path.push({ time: state.time, x: state.state() }) < STEP_FACTOR * course.length + SPARE_STEPS) continue;
    // A stiff method takes more steps for an oscillation, but on the way to rest only noise can hold it up.
    if (rests || state.time < problem.end / 4) return false;
    break;
  }
  const some = path.filter((_, k) => k % Math.ceil(path.length / 300) === 0);
  return exactAt(some.map(({ time, x }) => ({ time, x: x.slice(0, n) }))).every((z, k) =>
    z.every(
      (value, i) =>
        Math.abs(value - some[k].x[i]) <= MOST_ERROR * Math.max(sizes[i], Math.abs(value)) + problem.absolute,
    ),
  );
}
