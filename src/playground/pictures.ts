// Works out what the page draws of a lift: a run beside a plain lift, and the phase plane.

import { largestOf } from "../algebra/doubles.js";
import { compile } from "../api/compile.js";
import { findEquilibria } from "../api/equilibria.js";
import type { StableLift } from "../api/lift.js";
import { startOf } from "../api/options.js";
import { quadratize } from "../api/quadratize.js";
import type { Quadratization } from "../api/result.js";
import type { Simulation } from "../api/simulate.js";
import { orNothing } from "../errors.js";
import { type Model, simulateAsync } from "../index.js";
import type { JobOptions } from "../job.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { comparisonFigure } from "../plot/comparison.js";
import type { Figure } from "../plot/figure.js";
import { phaseFigure } from "../plot/figures.js";
import type { Visit } from "../simulate/course.js";
import { type Course, courseOf, extentOf } from "../simulate/course.js";
import { motionOf } from "../simulate/dynamics.js";
import type { Steps } from "../steps.js";
import { withoutPausing } from "../steps.js";

export interface Pictures {
  readonly comparison: Figure;
  readonly phase: Figure;
  readonly tEnd: number;
}

/** Both lifts start so far off their definitions, as they would from measured data. */
const NUDGE = 1e-6;
const SHOWN_PEAKS = 5;
const STEPS_TIMES_SIZE = 4e6;
/** Integrating a larger lift would hold up the page. */
export const MAX_DRAWN = 400;

/** Long enough for a few oscillations, or until little changes any more. */
function endOf(model: Model): number {
  const { visits, fate } = withoutPausing(courseOf(motionOf(model), undefined, DEFAULT_LIMITS) as Steps<Course>);
  const last = visits[visits.length - 1];
  const ranges = extentOf(visits).map(([low, high]) => high - low);
  const peaksOf = (i: number): Visit[] =>
    visits.filter(({ x }, k) => x[i] > visits[k - 1]?.x[i] && x[i] >= visits[k + 1]?.x[i]);
  const times = ranges.flatMap((_, i) => peaksOf(i)[SHOWN_PEAKS]?.time ?? []).sort((a, b) => a - b);
  const periodic = times[times.length >> 1] ?? Infinity;
  const settled = visits.findLast(({ x }) => x.some((value, i) => Math.abs(value - last.x[i]) > 0.02 * ranges[i]));
  const end =
    fate === "grows"
      ? last.time
      : fate === "moves" && periodic < Infinity
        ? periodic
        : Math.min(1.5 * (settled?.time ?? 0), last.time);
  return Number(end.toPrecision(2)) || 10;
}

/** The states that move most for their size, and of those the ones that swing. */
function liveliest({ states, values }: Simulation, among: readonly string[]): string[] {
  const travel = (state: string): number => {
    const column = values.map((row) => row[states.indexOf(state)]);
    return (
      column.reduce((sum, value, k) => sum + Math.abs(value - (column[k - 1] ?? value)), 0) / (largestOf(column) || 1)
    );
  };
  const own = among.filter((state) => states.includes(state));
  return own.length <= 2
    ? own
    : own
        .map((state) => [state, travel(state)] as const)
        .sort((a, b) => b[1] - a[1])
        .slice(0, 2)
        .map(([state]) => state);
}

export async function picturesOf(
  model: Model,
  result: Quadratization | StableLift,
  end: number | undefined,
  job: JobOptions,
): Promise<Pictures> {
  const tEnd = end ?? startOf(model) + endOf(model);
  const maxSteps = Math.max(20_000, Math.round(STEPS_TIMES_SIZE / (result.states.length + result.order)));
  const options = { tEnd, samples: 601, maxSteps, relativeTolerance: 1e-7, ...job };
  const run = (lift: Quadratization): Promise<Simulation> => {
    const { names, initial } = compile(lift);
    const nudged = names.map((name, i) => [name, initial[i] * (1 + NUDGE * Math.cos(i))]).slice(lift.states.length);
    return simulateAsync(lift, { ...options, initial: Object.fromEntries(nudged) });
  };
  const plain = orNothing(() => quadratize(model, { nodeLimit: 2_000, timeLimitMs: 500, maxOrder: MAX_DRAWN }));
  const runs = {
    model: await simulateAsync(model, { ...options, outputs: [] }),
    stable: await run(result),
    plain: plain && (await run(plain)),
  };
  const shown = liveliest(runs.model, result.states);
  const isPlane = model.states.length <= 2;
  const equilibria = isPlane ? orNothing(() => findEquilibria(model, { timeLimitMs: 300 })) : undefined;
  const box = "stability" in result ? result.stability.boxValues : undefined;
  const axes =
    shown.length === 2 || model.states.length === 1 ? shown : [...new Set([...shown, ...model.states])].slice(0, 2);
  const own = model.timeDependent
    ? { ...runs.model, values: runs.model.values.map((row, k) => [...row, runs.model.t[k]]) }
    : runs.model;
  return {
    tEnd,
    comparison: comparisonFigure(runs, shown[0]),
    phase: phaseFigure(model, equilibria, [own], axes, box),
  };
}
