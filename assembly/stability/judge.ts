// Is a matrix of polynomials dissipative at these points? By its eigenvalues, or with a proof.

import { balance } from "../linalg/balance";
import { Spectrum, spectrum } from "../linalg/eigenvalues";
import { Matrix, matrix, powerOfTwoBelow, requireMatrices } from "../linalg/matrix";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { LEAST_SPARSE, MOST_DENSE, SparseProof, sparseProof } from "../sparse/proof";
import { cayleyVerdict } from "./cayley";
import { BlockMatrix } from "./jacobian";
import { Lyapunov, lyapunov } from "./lyapunov";
import { Verdict } from "./verdict";

/** Balancing is exact only by powers of two and away from underflow, so we do not let it scale by more than 2²⁰⁰. */
const WIDEST_SCALING: f64 = reinterpret<f64>((<u64>(1023 + 200)) << 52);
/** The block itself, two for the Cayley transform, and five for Lyapunov's equation. */
const MATRICES_OF_A_PROOF = 8;

/** A matrix with room to judge it. Its variables are the coordinates of a point, and then λ. */
@unmanaged
export class Judge {
  blocks: BlockMatrix;
  dimension: i32;
  point: Span<f64>;
  radii: Span<f64>;
  spectrum: Spectrum;
  /** The entries of one block and their radii, balanced. */
  scaledValues: Span<f64>;
  scaledRadii: Span<f64>;
  rowSums: Span<f64>;
  pivots: Span<i32>;
  /** Made when first needed, since Gershgorin's test needs none. */
  dense: Matrix | null;
  inverse: Matrix | null;
  scratch: Matrix | null;
  lyapunov: Lyapunov | null;
  sparse: Span<SparseProof | null>;
  /** The size of the largest block that gets a dense proof. */
  denseSize: i32;

  /** Room for one block. */
  get a(): Matrix {
    if (this.dense === null) this.dense = matrix(this.denseSize);
    return changetype<Matrix>(this.dense);
  }

  evaluate(point: Span<f64>, radii: Span<f64>, lambda: f64): void {
    this.point.copy(point, this.dimension);
    this.radii.copy(radii, this.dimension);
    this.point[this.dimension] = lambda;
    this.radii[this.dimension] = gamma(1) * abs(lambda);
    this.blocks.entries.enclose(this.point, this.radii);
  }

  /** By eigenvalues. A real part that rounding could account for is undecided. */
  estimate(block: i32): Verdict {
    const blocks = this.blocks;
    if (blocks.sizes[block] > MOST_DENSE) return this.certify(block);
    const values = this.spectrum;
    blocks.scatter(block, blocks.entries.values, this.a);
    if (!values.compute(this.a)) return Verdict.Undecided;
    let abscissa = -Infinity;
    for (let i = 0; i < this.a.size; i++) abscissa = max(abscissa, values.re[i]);
    let noise = gamma(8 * this.a.size) * values.magnitude;
    for (let e = blocks.starts[block]; e < blocks.starts[block + 1]; e++) {
      noise += (blocks.entries.radii[e] * values.scales[blocks.columns[e]]) / values.scales[blocks.rows[e]];
    }
    return abscissa < -noise ? Verdict.Dissipative : abscissa > noise ? Verdict.Unstable : Verdict.Undecided;
  }

  /** A proof for all matrices within the radii: the cheapest that is conclusive. */
  certify(block: i32): Verdict {
    const blocks = this.blocks;
    let verdict = this.gershgorin(block);
    if (verdict !== Verdict.Undecided || blocks.sizes[block] === 1) return verdict;
    if (blocks.sizes[block] >= LEAST_SPARSE && this.holdsSparsely(block)) return Verdict.Dissipative;
    if (blocks.sizes[block] > MOST_DENSE) return Verdict.Undecided;
    if (this.dense === null) requireMatrices(MATRICES_OF_A_PROOF, this.denseSize);
    const radius = this.normalize(block);
    if (!isFinite(radius)) return Verdict.Undecided;

    if (this.inverse === null) this.inverse = matrix(this.denseSize);
    if (this.scratch === null) this.scratch = matrix(this.denseSize);
    const scratch = changetype<Matrix>(this.scratch);
    blocks.scatter(block, this.scaledValues, this.a);
    verdict = cayleyVerdict(this.a, radius, changetype<Matrix>(this.inverse), scratch, this.pivots);
    if (verdict !== Verdict.Undecided) return verdict;

    if (this.lyapunov === null) this.lyapunov = lyapunov(this.denseSize);
    blocks.scatter(block, this.scaledValues, this.a);
    blocks.scatter(block, this.scaledRadii, scratch);
    return changetype<Lyapunov>(this.lyapunov).verdict(this.a, scratch);
  }

  holdsSparsely(block: i32): bool {
    const blocks = this.blocks;
    if (this.sparse[block] === null) this.sparse[block] = sparseProof(blocks.patternOf(block));
    const start = blocks.starts[block];
    return changetype<SparseProof>(this.sparse[block]).holds(
      blocks.entries.values.from(start),
      blocks.entries.radii.from(start),
    );
  }

  /** Dissipative if every Gershgorin disc lies left of the axis; unstable if the trace is positive. */
  gershgorin(block: i32): Verdict {
    const blocks = this.blocks;
    const n = blocks.sizes[block];
    const reach = this.rowSums;
    const diagonal = this.spectrum.re;
    reach.clear(n);
    diagonal.clear(n);
    let trace: f64 = 0;
    let traceError: f64 = 0;
    for (let e = blocks.starts[block]; e < blocks.starts[block + 1]; e++) {
      const row = blocks.rows[e];
      const value = blocks.entries.values[e];
      const radius = blocks.entries.radii[e];
      if (row === blocks.columns[e]) {
        diagonal[row] = value;
        reach[row] += radius;
        trace += value;
        traceError += radius + gamma(n) * abs(value);
      } else {
        reach[row] += radius + abs(value);
      }
    }
    if (trace > SAFETY * traceError && isFinite(trace)) return Verdict.Unstable;
    for (let i = 0; i < n; i++) if (!(-diagonal[i] > SAFETY * reach[i])) return Verdict.Undecided;
    return Verdict.Dissipative;
  }

  /** Balances a block and scales it to entries near 1, by powers of two. Returns the norm of its radii. */
  normalize(block: i32): f64 {
    const blocks = this.blocks;
    const scales = this.spectrum.scales;
    blocks.scatter(block, blocks.entries.values, this.a);
    if (!isFinite(this.a.largestEntry())) return Infinity;
    balance(this.a, scales);
    const unit = powerOfTwoBelow(this.a.largestEntry());
    if (unit > WIDEST_SCALING || unit < 1 / WIDEST_SCALING) return Infinity;
    for (let i = 0; i < this.a.size; i++) scales[i] = min(max(scales[i], 1 / WIDEST_SCALING), WIDEST_SCALING);
    this.rowSums.clear(this.a.size);
    let norm: f64 = 0;
    for (let e = blocks.starts[block]; e < blocks.starts[block + 1]; e++) {
      const row = blocks.rows[e];
      const factor = scales[blocks.columns[e]] / (scales[row] * unit);
      this.scaledValues[e] = blocks.entries.values[e] * factor;
      this.scaledRadii[e] = blocks.entries.radii[e] * factor + TINY;
      this.rowSums[row] += this.scaledRadii[e];
      norm = max(norm, this.rowSums[row]);
    }
    return SAFETY * norm;
  }
}

export function openJudge(blocks: BlockMatrix, dimension: i32): Judge {
  const result = create<Judge>();
  result.blocks = blocks;
  result.dimension = dimension;
  result.sparse = span<SparseProof | null>(blocks.blockCount);
  for (let b = 0; b < blocks.blockCount; b++)
    if (blocks.sizes[b] <= MOST_DENSE) result.denseSize = max(result.denseSize, blocks.sizes[b]);
  result.point = span<f64>(dimension + 1);
  result.radii = span<f64>(dimension + 1);
  result.spectrum = spectrum(blocks.largestSize);
  result.scaledValues = span<f64>(blocks.entries.count);
  result.scaledRadii = span<f64>(blocks.entries.count);
  result.rowSums = span<f64>(blocks.largestSize);
  result.pivots = span<i32>(blocks.largestSize);
  return result;
}

/**
 * Writes the verdict on each box, given as its centre and its radii, from `start` on. With `stopAtFailure` it stops
 * after the first that is not dissipative. Returns the number of the box after the last one judged.
 */
export function judgeBoxes(
  judge: Judge,
  rigorous: bool,
  lambda: f64,
  centres: Span<f64>,
  radii: Span<f64>,
  start: i32,
  count: i32,
  stopAtFailure: bool,
  verdicts: Span<i32>,
): i32 {
  for (let k = start; k < count; k++) {
    judge.evaluate(centres.from(k * judge.dimension), radii.from(k * judge.dimension), lambda);
    let verdict = Verdict.Dissipative;
    for (let block = 0; block < judge.blocks.blockCount && verdict !== Verdict.Unstable; block++) {
      verdict = max(verdict, rigorous ? judge.certify(block) : judge.estimate(block));
    }
    verdicts[k] = verdict;
    if (stopAtFailure && verdict !== Verdict.Dissipative) return k + 1;
  }
  return count;
}

/** The proof for one block at box k. The entries are evaluated for the first block, and kept for the others. */
export function judgeBlock(
  judge: Judge,
  lambda: f64,
  centres: Span<f64>,
  radii: Span<f64>,
  k: i32,
  block: i32,
): Verdict {
  if (block === 0) judge.evaluate(centres.from(k * judge.dimension), radii.from(k * judge.dimension), lambda);
  return judge.certify(block);
}

/** The eigenvalues at one point, block after block, as (re, im) pairs; NaN where they cannot be computed. */
export function spectrumAt(judge: Judge, lambda: f64, point: Span<f64>, out: Span<f64>): void {
  judge.evaluate(point, point, lambda);
  for (let block = 0, at = 0; block < judge.blocks.blockCount; block++) {
    const size = judge.blocks.sizes[block];
    if (size <= MOST_DENSE) {
      judge.blocks.scatter(block, judge.blocks.entries.values, judge.a);
      judge.spectrum.write(judge.a, out.from(at));
    } else for (let k = 0; k < 2 * size; k++) out[at + k] = NaN;
    at += 2 * size;
  }
}
