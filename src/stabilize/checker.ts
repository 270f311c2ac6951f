// The checks of Algorithm 2 on one batch of equilibria. All that goes in and comes out is plain data, so a worker
// can do the same.
import { type Block, diagonalBlocks, jacobian } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Verdict } from "../certify/exact.js";
import { type LocatedBatch, Locator, type Moves } from "../certify/locate.js";
import { type Failure, isConstant, isExact, MatrixCheck, type Method } from "../certify/matrix-check.js";
import { type Batch, positionOf } from "../certify/points.js";
import { MAX_SPECTRA, type Spectrum, spectrumAt } from "../certify/spectra.js";
import { QuadliftError } from "../errors.js";
import { BoxKernel } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import type { System } from "../model/model.js";
import { modelJacobian } from "../recast/reciprocals.js";

export interface CheckSetup {
  readonly system: System;
  /** If the last states are the reciprocals of these, J(p) is to be that of the rational system. */
  readonly denominators?: readonly Polynomial[];
  readonly method: Method;
  readonly limits: Limits;
  readonly batchSize: number;
}

export interface Climb {
  readonly batch: Batch;
  /** Whether J(p) must be checked too. */
  readonly checkModel: boolean;
  /** The rungs to try, both included. */
  readonly from: number;
  readonly to: number;
  /** A value of λ that stands in for every rung. */
  readonly lambda?: Rational;
}

export interface Climbed {
  /** The first rung on which the whole batch passes; past the last one tried if there is none. */
  readonly rung: number;
  readonly moves: Moves | undefined;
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

/** The ladder is λ = 0, 1, 2, 4, … */
export function lambdaAt(rung: number): Rational {
  return Q.of(rung === 0 ? 0n : 1n << BigInt(rung - 1));
}

/** So many points take a few milliseconds. */
export function batchSizeFor(dimension: number, method: Method): number {
  const perPoint = (dimension ** 3 + 100 * dimension + 1000) * (isExact(method) ? 30 : 1);
  return Math.max(1, Math.min(1024, Math.floor(4e6 / perPoint)));
}

/** Past this many states, an exact check that a point is an equilibrium is cheaper than inverting the Jacobian. */
const LARGE_DIMENSION = 100;

export class Checker {
  readonly model: MatrixCheck;
  /** The blocks of the transverse block that are free of x, which need one check in all, and the others. */
  transverse: readonly [constant: MatrixCheck, varying: MatrixCheck] | undefined;
  transverseBlocks: readonly Block[] = [];
  readonly setup: CheckSetup;
  private readonly kernel: BoxKernel;
  private readonly locator: Locator;
  private readonly constantFailures = new Map<string, Failure | undefined>();
  private latest: { batch: Batch; points: LocatedBatch; modelPassed: boolean } | undefined;

  constructor(setup: CheckSetup) {
    const { system, denominators = [], method, limits, batchSize } = setup;
    const n = system.states.length;
    // Equations wD = 1 have the same solutions as the reciprocals' own, and are far better conditioned.
    const first = n - denominators.length;
    const rhs = system.rhs.map((p, i) => (i < first ? p : P.sub(P.mul(P.variable(i), denominators[i - first]), P.ONE)));
    const matrix = jacobian(rhs);
    this.setup = setup;
    this.kernel = new BoxKernel(n, batchSize, method !== "numeric", limits);
    const exactFirst = isExact(method) || (method === "certified" && n > LARGE_DIMENSION);
    this.locator = new Locator({ ...system, rhs }, matrix, this.kernel, exactFirst);
    this.model = this.checkOf(
      diagonalBlocks(denominators.length > 0 ? modelJacobian({ system, denominators }) : matrix),
    );
  }

  close(): void {
    this.kernel.close();
  }

  setTransverse(blocks: readonly Block[]): void {
    const constant = (block: Block): boolean => isConstant(block, this.setup.system.states.length);
    this.transverse = [this.checkOf(blocks.filter(constant)), this.checkOf(blocks.filter((block) => !constant(block)))];
    this.transverseBlocks = blocks;
    this.constantFailures.clear();
  }

  locate(batch: Batch): LocatedBatch {
    if (this.latest?.batch === batch) return this.latest.points;
    const points = this.locator.locate(batch);
    for (let k = 0; k < points.count && isExact(this.setup.method); k++) {
      if (points.exact(k) !== undefined) continue;
      const cause = `the method ${this.setup.method} needs it exactly, and it is no fraction that could be found`;
      throw new QuadliftError("UNDECIDED", `${points.describe(k)} is near an equilibrium, but ${cause}; use certified`);
    }
    this.latest = { batch, points, modelPassed: false };
    return points;
  }

  /** If J(p) is not Hurwitz, no λ helps: its eigenvalues are among those of every lift. */
  requireDissipative(batch: Batch): void {
    const points = this.locate(batch);
    if (this.latest?.modelPassed) return;
    const failure = this.model.firstFailure(points, Q.ZERO);
    if (failure !== undefined) throw this.notDissipative(points, failure);
    this.latest = { batch, points, modelPassed: true };
  }

  climb({ batch, checkModel, from, to, lambda }: Climb): Climbed {
    if (checkModel) this.requireDissipative(batch);
    const points = this.locate(batch);
    let suspect = 0;
    let rung = from;
    for (; rung <= to; rung++) {
      const failure = this.transverseFailure(points, lambda ?? lambdaAt(rung), suspect);
      if (failure === undefined) break;
      suspect = failure.index;
    }
    return { rung, moves: points.moves };
  }

  /** The verdicts on J(p) itself. */
  survey({ batch, showPassing }: Survey): Surveyed {
    const points = this.locate(batch);
    const verdicts = this.model.verdicts(points, Q.ZERO);
    const counts = { dissipative: 0, unstable: 0, marginal: 0, undecided: 0 };
    for (const verdict of verdicts) counts[verdict]++;
    const { system, denominators = [] } = this.setup;
    const allPass = counts.dissipative === batch.count;
    const shown = [...verdicts.keys()].filter((k) => (allPass ? showPassing : verdicts[k] !== "dissipative"));
    const equilibria = shown.slice(0, MAX_SPECTRA).map((k) => ({
      index: positionOf(batch, k),
      ...spectrumAt([this.model], points, k, Q.ZERO, this.setup.method, system.states.length - denominators.length),
    }));
    return { counts, equilibria, moves: points.moves };
  }

  /** The equilibrium that failed on the last rung is tried first. */
  private transverseFailure(points: LocatedBatch, lambda: Rational, suspect: number): Failure | undefined {
    const [constant, varying] = this.transverse as [MatrixCheck, MatrixCheck];
    const key = Q.format(lambda);
    if (!this.constantFailures.has(key)) this.constantFailures.set(key, constant.firstFailure(points, lambda, 0, 1));
    return (
      this.constantFailures.get(key) ??
      varying.firstFailure(points, lambda, suspect, suspect + 1) ??
      varying.firstFailure(points, lambda, suspect + 1) ??
      varying.firstFailure(points, lambda, 0, suspect)
    );
  }

  private checkOf(blocks: readonly Block[]): MatrixCheck {
    const { system, method, limits } = this.setup;
    return new MatrixCheck(blocks, system.states.length, method, this.kernel, limits);
  }

  private notDissipative(points: LocatedBatch, { index, verdict }: Failure): QuadliftError {
    const spectrum = this.model.spectrum(points, index, Q.ZERO);
    const abscissa = spectrum.reduce((most, part, i) => (i % 2 === 0 ? Math.max(most, part) : most), -Infinity);
    const where = points.describe(index);
    const numeric = this.setup.method === "numeric";
    if (verdict === "undecided" && !(numeric && Number.isFinite(abscissa))) {
      const cause = "floating point cannot tell on which side of the imaginary axis its eigenvalues lie";
      throw new QuadliftError("UNDECIDED", `it is undecided whether the model is dissipative at ${where}: ${cause}`);
    }
    const size = verdict === "unstable" && abscissa > 0 ? `about ${Number(abscissa.toPrecision(4))}` : "not negative";
    const realPart = verdict === "undecided" ? "0 within rounding" : size;
    const remedy = "leave the point out, accept it with --saddles, or use quadratize";
    const cause = `its Jacobian has an eigenvalue whose real part is ${realPart}, which no λ can change`;
    return new QuadliftError("NOT_DISSIPATIVE", `the model is not dissipative at ${where}: ${cause}; ${remedy}`);
  }
}
