// The equilibria that a job works at: those that are listed, those that are found, or the one that the model comes to.

import * as Q from "../algebra/rational.js";
import type { PointSource } from "../certify/points.js";
import { enclosedSource, GivenPoints, withoutNegative } from "../certify/points.js";
import { counted, QuadliftError } from "../errors.js";
import type { Job, JobOptions } from "../job.js";
import type { Point, Points } from "../model/model.js";
import { chartOf } from "../recast/chart.js";
import type { Prepared } from "../recast/recast.js";
import { conservationHint } from "../recast/recast.js";
import { restingPoint } from "../simulate/settle.js";
import type { Steps } from "../steps.js";
import type { Findings, FindSettings, FoundEquilibrium } from "./find.js";
import { findZeros } from "./find.js";

/** Points; or `auto` for all dissipative equilibria; or `initial` for the one that the initial values lead to. */
export type EquilibriaChoice = Points | "auto" | "initial";

export interface Chosen {
  /** The points, for the polynomial system of the model that they were chosen for. */
  readonly source: (batchSize: number) => PointSource;
  /** The same in the model's states, as a caller would give them. */
  readonly points: Points;
  /** If they were found rather than given. */
  readonly found?: readonly FoundEquilibrium[];
  /** Whether it is proven that no other would have been chosen. */
  readonly complete?: boolean;
  readonly warnings: readonly string[];
}

export function doubtsOf({ doubt, continua }: Findings): string[] {
  return doubt === undefined ? [] : [continua.length > 0 ? doubt : `some equilibria may be missing: ${doubt}`];
}

export function givenSource(points: Points, prepared: Prepared, batchSize: number): PointSource {
  const source = new GivenPoints(points, prepared.reduction.system.states, batchSize, chartOf(prepared));
  if (source.first !== undefined) return source;
  const remedy = 'give at least one point, or "auto" to have them found';
  throw new QuadliftError("MISSING_EQUILIBRIA", `no equilibria are in the list; ${remedy}`);
}

export function foundSource(
  found: readonly FoundEquilibrium[],
  { model, reduction }: Prepared,
  batchSize: number,
): PointSource {
  const shown = { states: model.states, shared: reduction.kept.length, points: found.map(asGiven) };
  const points = found.map(({ point }) => point);
  return enclosedSource(points, batchSize, shown);
}

function asGiven({ shown }: FoundEquilibrium): Point {
  return shown.exact?.map(Q.format) ?? Array.from(shown.centre);
}

function* nothingFound(
  prepared: Prepared,
  all: number,
  undecided: number,
  notes: readonly string[],
  { nonnegative }: FindSettings,
): Steps<QuadliftError> {
  const law = yield* conservationHint(prepared);
  if (law !== undefined)
    return new QuadliftError("NOT_DISSIPATIVE", `no equilibrium is isolated or dissipative: ${law}`);
  const count = counted(all, "real equilibrium", "real equilibria") + (nonnegative ? " with no negative state" : "");
  const verdict =
    notes.length === 0
      ? `the model has no ${nonnegative ? "nonnegative " : ""}dissipative equilibrium (it has ${count})`
      : `no dissipative equilibrium was found among ${count} (${notes.join("; ")})`;
  const remedy = "use lift, which needs no equilibrium";
  return undecided > 0
    ? new QuadliftError("UNDECIDED", `${verdict}, so it is undecided whether there is one to keep stable; ${remedy}`)
    : new QuadliftError("NOT_DISSIPATIVE", `${verdict}, so there is nothing to keep stable; ${remedy}`);
}

/** The equilibria of Theorem 1 or, with `saddles`, all that are found. Fails if there is none. */
function* automatic(
  prepared: Prepared,
  settings: FindSettings,
  saddles: boolean,
  signal: JobOptions["signal"],
): Job<Chosen> {
  const findings = yield* findZeros(prepared, settings);
  if (signal?.aborted) throw new QuadliftError("INTERRUPTED", "stopped while looking for equilibria");
  const { equilibria } = findings;
  const found = equilibria.filter(({ point }) => saddles || point.stability === "dissipative");
  const undecided = saddles ? 0 : equilibria.filter(({ point }) => point.stability === "undecided").length;
  const warnings = doubtsOf(findings);
  if (undecided > 0)
    warnings.push(`left out ${counted(undecided, "equilibrium", "equilibria")} whose stability is undecided`);
  if (found.length === 0) throw yield* nothingFound(prepared, equilibria.length, undecided, warnings, settings);
  const source = (batchSize: number): PointSource => foundSource(found, prepared, batchSize);
  return { source, points: found.map(asGiven), found, complete: warnings.length === 0, warnings };
}

export function* chooseEquilibria(
  prepared: Prepared,
  choice: EquilibriaChoice,
  settings: FindSettings,
  { saddles, signal }: { readonly saddles: boolean; readonly signal: JobOptions["signal"] },
): Job<Chosen> {
  if (choice === "auto") return yield* automatic(prepared, settings, saddles, signal);
  const { model, reduction } = prepared;
  const all =
    choice === "initial"
      ? [yield* restingPoint(model, reduction, settings.limits, () => signal?.aborted === true)]
      : choice;
  const points = settings.nonnegative ? withoutNegative(all, model.states.length) : all;
  return { source: (batchSize) => givenSource(points, prepared, batchSize), points, warnings: [] };
}
