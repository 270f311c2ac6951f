// The floating-point checks, on a batch of points at a time.

import { type Block, principalBlock, type SparseMatrix } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";
import { loadBlocks, loadPolynomials } from "./polynomials.js";

/** In the order of `Verdict` and of `Location` in assembly/stability/. */
const VERDICTS = ["dissipative", "undecided", "unstable"] as const;
const LOCATIONS = ["settled", "unproven", "lost"] as const;
export type FloatVerdict = (typeof VERDICTS)[number];
export type Location = (typeof LOCATIONS)[number];

/** Box k is centres[k·n + i] ± radii[k·n + i] in each of the n coordinates. */
export interface Boxes {
  readonly count: number;
  readonly centres: Float64Array;
  readonly radii: Float64Array;
}

export interface Refined extends Boxes {
  readonly locations: readonly Location[];
}

/** Judges a matrix of polynomials in the coordinates and λ. */
export interface Judge {
  /** The verdicts on the boxes from `start` up to `end`; with `stopAtFailure`, up to the first that is not dissipative. */
  verdicts(boxes: Boxes, lambda: number, start: number, end: number, stopAtFailure: boolean): Steps<FloatVerdict[]>;
  /** The proof for one diagonal block. Blocks are asked for in turn, from the first on. */
  blockVerdict(boxes: Boxes, k: number, lambda: number, block: number): Steps<FloatVerdict>;
  /** As (re, im) pairs. */
  spectrum(point: ArrayLike<number>, lambda: number): Steps<Float64Array>;
}

/** A kernel with room for `capacity` boxes. With `rigorous` its answers are proofs, and otherwise estimates. */
export class BoxKernel {
  private readonly kernel: Kernel;
  private readonly dimension: number;
  private readonly rigorous: number;
  private readonly centres: Address;
  private readonly radii: Address;
  private readonly statuses: Address;
  private loaded: Boxes | undefined;

  constructor(dimension: number, capacity: number, rigorous: boolean, limits: Limits) {
    this.kernel = Kernel.borrow(limits);
    this.dimension = dimension;
    this.rigorous = Number(rigorous);
    this.centres = this.kernel.call.allocate(8 * dimension * capacity);
    this.radii = this.kernel.call.allocate(8 * dimension * capacity);
    this.statuses = this.kernel.call.allocate(4 * capacity);
  }

  close(): void {
    this.kernel.release();
  }

  /** A function that refines approximate zeros of the field into boxes. */
  locator(field: readonly Polynomial[], jacobian: SparseMatrix): (points: Float64Array) => Steps<Refined> {
    const { kernel } = this;
    const matrix = loadBlocks(kernel, [principalBlock(jacobian)]);
    const locator = kernel.call.openLocator(loadPolynomials(kernel, field), matrix);
    return (points) => this.locate(locator, points);
  }

  judge(blocks: readonly Block[]): Judge {
    const { kernel } = this;
    const judge = kernel.call.openJudge(loadBlocks(kernel, blocks), this.dimension);
    const size = blocks.reduce((total, block) => total + block.size, 0);
    const eigenvalues = kernel.call.allocate(16 * size);
    return {
      verdicts: (...task) => this.verdicts(judge, ...task),
      blockVerdict: (...task) => this.blockVerdict(judge, ...task),
      spectrum: (point, lambda) => this.spectrum(judge, point, lambda, eigenvalues, size),
    };
  }

  private *locate(locator: Address, points: Float64Array): Steps<Refined> {
    const { kernel, rigorous, centres, radii, statuses } = this;
    const count = points.length / this.dimension;
    this.loaded = undefined;
    kernel.doubles(centres, points.length).set(points);
    yield* kernel.inSteps(() => kernel.call.locatePoints(locator, rigorous, centres, radii, count, statuses));
    return {
      count,
      centres: kernel.doubles(centres, points.length).slice(),
      radii: kernel.doubles(radii, points.length).slice(),
      locations: Array.from(kernel.ints(statuses, count), (status) => LOCATIONS[status]),
    };
  }

  private *verdicts(
    judge: Address,
    ...[boxes, lambda, start, end, stop]: Parameters<Judge["verdicts"]>
  ): Steps<FloatVerdict[]> {
    const { kernel, rigorous, centres, radii, statuses } = this;
    this.load(boxes);
    const reached = yield* kernel.inSteps(() =>
      kernel.call.judgeBoxes(judge, rigorous, lambda, centres, radii, start, end, Number(stop), statuses),
    );
    return Array.from(kernel.ints(statuses, reached).subarray(start), (status) => VERDICTS[status]);
  }

  private *blockVerdict(
    judge: Address,
    ...[boxes, k, lambda, block]: Parameters<Judge["blockVerdict"]>
  ): Steps<FloatVerdict> {
    const { kernel, centres, radii } = this;
    this.load(boxes);
    return VERDICTS[yield* kernel.inSteps(() => kernel.call.judgeBlock(judge, lambda, centres, radii, k, block))];
  }

  private *spectrum(
    judge: Address,
    point: ArrayLike<number>,
    lambda: number,
    out: Address,
    size: number,
  ): Steps<Float64Array> {
    const { kernel, centres } = this;
    this.loaded = undefined;
    kernel.doubles(centres, point.length).set(point);
    yield* kernel.inSteps(() => kernel.call.spectrumAt(judge, lambda, centres, out));
    return kernel.doubles(out, 2 * size).slice();
  }

  private load(boxes: Boxes): void {
    if (boxes === this.loaded) return;
    this.kernel.doubles(this.centres, boxes.centres.length).set(boxes.centres);
    this.kernel.doubles(this.radii, boxes.radii.length).set(boxes.radii);
    this.loaded = boxes;
  }
}

/** The eigenvalues of consecutive square matrices, as (re, im) pairs. NaN for a matrix that is not finite. */
export function eigenvalues(matrices: ArrayLike<number>, size: number, limits: Limits): Float64Array {
  return Kernel.use(limits, (kernel) => {
    const count = matrices.length / (size * size);
    const out = kernel.call.allocate(16 * size * count);
    kernel.call.eigenvalues(size, count, kernel.writeDoubles(matrices), out);
    return kernel.doubles(out, 2 * size * count).slice();
  });
}
