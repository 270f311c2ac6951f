// The floating-point checks, on a batch of points at a time.
import { type Block, principalBlock, type SparseMatrix } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Limits } from "../limits.js";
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

/** Judges a matrix of polynomials in the coordinates and λ. */
export interface Judge {
  /** The verdicts on the boxes from `start` up to `end`; with `stopAtFailure`, up to the first that is not dissipative. */
  verdicts(boxes: Boxes, lambda: number, start: number, end: number, stopAtFailure: boolean): FloatVerdict[];
  /** As (re, im) pairs. */
  spectrum(point: ArrayLike<number>, lambda: number): Float64Array;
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
  locator(
    field: readonly Polynomial[],
    jacobian: SparseMatrix,
  ): (points: Float64Array) => Boxes & { locations: Location[] } {
    const { kernel } = this;
    const locator = kernel.call.openLocator(
      loadPolynomials(kernel, field),
      loadBlocks(kernel, [principalBlock(jacobian)]),
    );
    return (points) => {
      const count = points.length / this.dimension;
      this.loaded = undefined;
      kernel.doubles(this.centres, points.length).set(points);
      kernel.call.locatePoints(locator, this.rigorous, this.centres, this.radii, count, this.statuses);
      return {
        count,
        centres: kernel.doubles(this.centres, points.length).slice(),
        radii: kernel.doubles(this.radii, points.length).slice(),
        locations: Array.from(kernel.ints(this.statuses, count), (status) => LOCATIONS[status]),
      };
    };
  }

  judge(blocks: readonly Block[]): Judge {
    const { kernel, centres, radii, statuses } = this;
    const judge = kernel.call.openJudge(loadBlocks(kernel, blocks), this.dimension);
    const size = blocks.reduce((total, block) => total + block.size, 0);
    const eigenvalues = kernel.call.allocate(16 * size);
    return {
      verdicts: (boxes, lambda, start, end, stopAtFailure) => {
        this.load(boxes);
        const stop = Number(stopAtFailure);
        const reached = kernel.call.judgeBoxes(
          judge,
          this.rigorous,
          lambda,
          centres,
          radii,
          start,
          end,
          stop,
          statuses,
        );
        return Array.from(kernel.ints(statuses, reached).subarray(start), (status) => VERDICTS[status]);
      },
      spectrum: (point, lambda) => {
        this.loaded = undefined;
        kernel.doubles(centres, point.length).set(point);
        kernel.call.spectrumAt(judge, lambda, centres, eigenvalues);
        return kernel.doubles(eigenvalues, 2 * size).slice();
      },
    };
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
