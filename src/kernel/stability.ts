// The floating-point checks, on a batch of points at a time.

import type { Block } from "../algebra/blocks.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";
import type { Differentiable } from "./polynomials.js";
import { loadBlocks, loadLocator } from "./polynomials.js";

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

/** A kernel with room for `capacity` boxes. With `rigorous` its answers are proofs, and otherwise estimates. */
export class BoxKernel {
  readonly kernel: Kernel;
  readonly dimension: number;
  readonly rigorous: number;
  readonly centres: Address;
  readonly radii: Address;
  readonly statuses: Address;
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
  locator(equations: Differentiable): (points: Float64Array) => Steps<Refined> {
    const locator = loadLocator(this.kernel, equations);
    return (points) => this.locate(locator, points, points.length / equations.field.length);
  }

  load(boxes: Boxes): void {
    if (boxes === this.loaded) return;
    this.kernel.doubles(this.centres, boxes.centres.length).set(boxes.centres);
    this.kernel.doubles(this.radii, boxes.radii.length).set(boxes.radii);
    this.loaded = boxes;
  }

  private *locate(locator: Address, points: Float64Array, count: number): Steps<Refined> {
    const { kernel, rigorous, centres, radii, statuses } = this;

    this.load({ count, centres: points, radii: points });
    yield* kernel.inSteps(() => kernel.call.locatePoints(locator, rigorous, centres, radii, count, statuses));
    return {
      count,
      centres: kernel.doubles(centres, points.length).slice(),
      radii: kernel.doubles(radii, points.length).slice(),
      locations: Array.from(kernel.ints(statuses, count), (status) => LOCATIONS[status]),
    };
  }
}

/** Judges a matrix of polynomials in the coordinates and λ. */
export class Judge {
  private readonly room: BoxKernel;
  private readonly judge: Address;
  private readonly size: number;
  private readonly eigenvalues: Address;

  constructor(room: BoxKernel, blocks: readonly Block[]) {
    this.room = room;
    this.judge = room.kernel.call.openJudge(loadBlocks(room.kernel, blocks), room.dimension);
    this.size = blocks.reduce((total, block) => total + block.size, 0);
    this.eigenvalues = room.kernel.call.allocate(16 * this.size);
  }

  /** The verdicts on the boxes from `start` up to `end`; with `stop`, up to the first that is not dissipative. */
  *verdicts(boxes: Boxes, lambda: number, start: number, end: number, stop: boolean): Steps<FloatVerdict[]> {
    const { kernel, rigorous, centres, radii, statuses } = this.room;
    this.room.load(boxes);
    const reached = yield* kernel.inSteps(() =>
      kernel.call.judgeBoxes(this.judge, rigorous, lambda, centres, radii, start, end, Number(stop), statuses),
    );
    return Array.from(kernel.ints(statuses, reached).subarray(start), (status) => VERDICTS[status]);
  }

  /** The proof for one diagonal block. Blocks are asked for in turn, from the first on. */
  *blockVerdict(boxes: Boxes, k: number, lambda: number, block: number): Steps<FloatVerdict> {
    const { kernel, centres, radii } = this.room;
    this.room.load(boxes);
    return VERDICTS[yield* kernel.inSteps(() => kernel.call.judgeBlock(this.judge, lambda, centres, radii, k, block))];
  }

  /** As (re, im) pairs. */
  *spectrum(boxes: Boxes, k: number, lambda: number): Steps<Float64Array> {
    const { kernel, centres, dimension } = this.room;
    this.room.load(boxes);
    const point = centres + 8 * k * dimension;
    yield* kernel.inSteps(() => kernel.call.spectrumAt(this.judge, lambda, point, this.eigenvalues));
    return kernel.doubles(this.eigenvalues, 2 * this.size).slice();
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
