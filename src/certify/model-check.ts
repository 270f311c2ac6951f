// Whether the model itself is dissipative, on one batch of equilibria at a time. A setup is plain data, so a worker
// can do the same.

import type { Block } from "../algebra/blocks.js";
import { diagonalBlocks } from "../algebra/blocks.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { BoxKernel } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import type { BlockForm } from "../recast/blocks.js";
import { chainedJacobian } from "../recast/blocks.js";
import type { Steps } from "../steps.js";
import { packPoints } from "./enclosed.js";
import type { Verdict } from "./exact.js";
import type { LocatedBatch, Moves } from "./locate.js";
import { Locator } from "./locate.js";
import type { Failure, Method } from "./matrix-check.js";
import { isExact, MatrixCheck } from "./matrix-check.js";
import type { Batch } from "./points.js";
import { describePoint, positionOf } from "./points.js";
import type { Spectrum } from "./spectra.js";
import { MAX_SPECTRA, spectrumAt } from "./spectra.js";

export interface CheckSetup {
  readonly form: BlockForm;
  readonly method: Method;
  readonly limits: Limits;
  readonly batchSize: number;
}

export interface Survey {
  readonly batch: Batch;
  /** Whether spectra are wanted if no point fails. */
  readonly showPassing: boolean;
}

export interface Surveyed {
  readonly counts: Readonly<Record<Verdict, number>>;
  readonly equilibria: readonly (Spectrum & { readonly index: number })[];
  readonly moves: Moves | undefined;
}

/** So many points take a few milliseconds. */
export function batchSizeFor(dimension: number, method: Method): number {
  const perPoint = (dimension ** 3 + 100 * dimension + 1000) * (isExact(method) ? 30 : 1);
  return Math.max(1, Math.min(1024, Math.floor(4e6 / perPoint)));
}

/** Past this many states, an exact check that a point is an equilibrium is cheaper than inverting the Jacobian. */
const LARGE_DIMENSION = 100;

export class ModelCheck {
  readonly setup: CheckSetup;
  /** J(p). */
  readonly jacobian: MatrixCheck;
  private readonly kernel: BoxKernel;
  /** Made for the first point that is not enclosed already. */
  private locator: Locator | undefined;
  private latest: { batch: Batch; points: LocatedBatch; passed: boolean } | undefined;

  constructor(setup: CheckSetup) {
    const { form, method, limits, batchSize } = setup;
    this.setup = setup;
    this.kernel = new BoxKernel(form.names.length, batchSize, method !== "numeric", limits);
    this.jacobian = this.checkOf(diagonalBlocks(chainedJacobian(form)));
  }

  close(): void {
    this.kernel.close();
  }

  /** A check of another matrix at the same points. */
  checkOf(blocks: readonly Block[]): MatrixCheck {
    return new MatrixCheck(blocks, this.setup.method, this.kernel, this.setup.limits);
  }

  *locate(batch: Batch): Steps<LocatedBatch> {
    if (this.latest?.batch === batch) return this.latest.points;
    const { form, method, limits } = this.setup;
    const describe = (k: number): string => describePoint(batch, k, form.names.slice(0, form.field.length));
    const exactFirst = isExact(method) || (method === "certified" && form.names.length > LARGE_DIMENSION);
    if (batch.enclosed === undefined) this.locator ??= new Locator(form, this.kernel, exactFirst, limits);
    const points = batch.enclosed
      ? { ...packPoints(batch.enclosed), describe }
      : yield* (this.locator as Locator).locate(batch);
    for (let k = 0; k < points.count && isExact(method); k++) {
      if (points.at(k).exact !== undefined) continue;
      const cause = `the method ${method} needs it exactly, and it is no fraction that could be found`;
      throw new QuadliftError("UNDECIDED", `${points.describe(k)} is near an equilibrium, but ${cause}; use certified`);
    }
    this.latest = { batch, points, passed: false };
    return points;
  }

  *verdicts(batch: Batch): Steps<Verdict[]> {
    const points = yield* this.locate(batch);
    return this.knownVerdicts(batch) ?? (yield* this.jacobian.verdicts(points, Q.ZERO));
  }

  /** If J(p) is not Hurwitz, no λ helps: its eigenvalues are among those of every lift. */
  *requireDissipative(batch: Batch): Steps {
    const points = yield* this.locate(batch);
    if (this.latest?.passed || this.knownVerdicts(batch)?.every((verdict) => verdict === "dissipative")) return;
    const failure = yield* this.jacobian.firstFailure(points, Q.ZERO);
    if (failure !== undefined) throw yield* this.notDissipative(points, failure);
    this.latest = { batch, points, passed: true };
  }

  *survey({ batch, showPassing }: Survey): Steps<Surveyed> {
    const points = yield* this.locate(batch);
    const verdicts = yield* this.verdicts(batch);
    const counts = { dissipative: 0, unstable: 0, marginal: 0, undecided: 0 };
    for (const verdict of verdicts) counts[verdict]++;
    const { form, method } = this.setup;
    const allPass = counts.dissipative === batch.count;
    const wanted = [...verdicts.keys()].filter((k) => (allPass ? showPassing : verdicts[k] !== "dissipative"));
    const equilibria: Surveyed["equilibria"][number][] = [];
    for (const k of wanted.slice(0, MAX_SPECTRA)) {
      const report = { method, shown: form.field.length, stability: verdicts[k] };
      equilibria.push({
        index: positionOf(batch, k),
        ...(yield* spectrumAt([this.jacobian], points, k, Q.ZERO, report)),
      });
    }
    return { counts, equilibria, moves: points.moves };
  }

  /** Points that were found come with the verdicts of the method `certified`. */
  private knownVerdicts({ enclosed }: Batch): Verdict[] | undefined {
    const verdicts = this.setup.method === "certified" ? enclosed?.map((point) => point.stability) : undefined;
    return verdicts?.every((verdict) => verdict !== undefined) ? verdicts : undefined;
  }

  private *notDissipative(points: LocatedBatch, { index, verdict }: Failure): Steps<QuadliftError> {
    const spectrum = yield* this.jacobian.spectrum(points, index, Q.ZERO);
    const abscissa = spectrum.reduce((most, part, i) => (i % 2 === 0 ? Math.max(most, part) : most), -Infinity);
    const where = points.describe(index);
    const numeric = this.setup.method === "numeric";
    if (verdict === "undecided" && !(numeric && Number.isFinite(abscissa))) {
      const cause = "floating point cannot tell on which side of the imaginary axis its eigenvalues lie";
      return new QuadliftError("UNDECIDED", `it is undecided whether the model is dissipative at ${where}: ${cause}`);
    }
    const size = verdict === "unstable" && abscissa > 0 ? `about ${Number(abscissa.toPrecision(4))}` : "not negative";
    const realPart = verdict === "undecided" ? "0 within rounding" : size;
    const remedy = "leave the point out, accept it with --saddles, or use lift";
    const cause = `its Jacobian has an eigenvalue whose real part is ${realPart}, which no λ can change`;
    return new QuadliftError("NOT_DISSIPATIVE", `the model is not dissipative at ${where}: ${cause}; ${remedy}`);
  }
}
