// The equilibria that a lift has to cover.

import { Locator } from "../certify/locate.js";
import type { Batch } from "../certify/points.js";
import { GivenPoints } from "../certify/points.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { chooseEquilibria, givenSource } from "../equilibria/choice.js";
import type { FindSettings } from "../equilibria/find.js";
import { QuadliftError } from "../errors.js";
import type { Job, JobOptions } from "../job.js";
import { BoxKernel } from "../kernel/stability.js";
import type { Prepared } from "../recast/recast.js";
import { prepare } from "../recast/recast.js";

/** An ensemble has far more, and needs a proof everywhere or a box. */
export const MAX_EQUILIBRIA = 256;
/** Listed points are checked to be equilibria while the cubes of their size add up to less than this. */
const CHECKING_WORK = 1e8;

/** In the states that are kept; one more than the most that are covered, if there are so many. */
export function* equilibriaToCover(
  prepared: Prepared,
  choice: EquilibriaChoice,
  settings: FindSettings,
  signal: JobOptions["signal"],
): Job<number[][]> {
  const { model, reduction, form } = prepared;
  const { limits } = settings;
  const n = form.field.length;
  const subject = typeof choice === "object" ? prepared : yield* prepare(model, n < model.states.length);
  const { points } = yield* chooseEquilibria(subject, choice, settings, { saddles: false, signal });
  const { count, coordinates } = givenSource(points, prepared, MAX_EQUILIBRIA + 1).first as Batch;
  const all = Array.from({ length: count }, (_, k) => Array.from(coordinates.subarray(k * n, (k + 1) * n)));
  const checked = typeof choice === "object" ? all.slice(0, CHECKING_WORK / n ** 3) : [];
  if (checked.length === 0) return all;
  const kernel = new BoxKernel(form.names.length, checked.length, false, limits);
  try {
    yield* new Locator(form, kernel, false, limits).locate(
      new GivenPoints(checked, reduction.system.states, checked.length).first as Batch,
    );
  } catch (error) {
    if (!(error instanceof QuadliftError && error.code === "UNDECIDED")) throw error;
  } finally {
    kernel.close();
  }
  return all;
}
