// The kernels that look for zeros: path tracking, interval subdivision, and enclosures of polynomials.

import type { Block } from "../algebra/blocks.js";
import { numbersOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Limits } from "../limits.js";
import { Kernel } from "./instance.js";
import type { Differentiable, Functions } from "./polynomials.js";
import { loadBlocks, loadFunctions, loadLocator, loadPolynomials } from "./polynomials.js";
import type { Boxes } from "./stability.js";

/** Some paths of the homotopy to n homogeneous equations in n + 1 variables. */
export interface Tracking {
  readonly equations: readonly Polynomial[];
  /** A path's number, in the mixed radix of the degrees, picks the roots of unity that it starts at. */
  readonly paths: readonly number[];
  readonly tolerance: number;
  readonly limits: Limits;
}

export interface PathEnds {
  /** n + 1 pairs (re, im) for each path. */
  readonly points: Float64Array;
  /** 1 for a path that came to its end. */
  readonly reached: Float64Array;
}

export function trackPaths({ equations, paths, tolerance, limits }: Tracking): PathEnds {
  const n = equations.length;
  const degrees = equations.map(P.degree);
  const entries: Block["entries"] = equations.flatMap((p, row) =>
    [...P.gradient(p), [n + 1, p] as const].map(([column, value]) => ({ row, column, value })),
  );
  const starts = paths.flatMap((path) => {
    let rest = path;
    const angles = degrees.map((degree) => {
      const digit = rest % degree;
      rest = (rest - digit) / degree;
      return (2 * Math.PI * digit) / degree;
    });
    return [...angles, 0].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
  });
  return Kernel.use(limits, (kernel) => {
    const tracker = kernel.call.openTracker(
      loadBlocks(kernel, [{ size: n + 2, entries }]),
      kernel.writeInts(degrees),
      n,
    );
    const points = kernel.writeDoubles(starts);
    const reached = kernel.call.allocate(8 * paths.length);
    kernel.call.trackPaths(tracker, tolerance, points, paths.length, reached);
    return {
      points: kernel.doubles(points, starts.length).slice(),
      reached: kernel.doubles(reached, paths.length).slice(),
    };
  });
}

export interface Box {
  readonly centre: Float64Array;
  readonly radii: Float64Array;
}

/** A region with exactly one zero, which `zero` encloses; or, without it, one that could not be resolved. */
export interface Finding {
  readonly region: Box;
  readonly zero?: Box;
}

/** Goes through the box between two corners. Yields undefined after each slice of work in which it found nothing. */
export function* subdivide(
  equations: Differentiable,
  lower: readonly number[],
  upper: readonly number[],
  limits: Limits,
): Generator<Finding | undefined, void, void> {
  const n = equations.field.length;
  const kernel = Kernel.borrow(limits);
  try {
    const { call } = kernel;

    const subdivision = call.openSubdivision(loadLocator(kernel, equations), kernel.writeDoubles([...lower, ...upper]));
    const [region, found] = [call.allocate(16 * n), call.allocate(16 * n)];
    const read = (address: number): Box => ({
      centre: kernel.doubles(address, n).slice(),
      radii: kernel.doubles(address + 8 * n, n).slice(),
    });
    const boxesPerSlice = Math.ceil(4e6 / (n ** 3 + 2000));
    for (;;) {
      // In the order of `Finding` in assembly/equilibria/subdivision.ts.
      const finding = (["paused", "zero", "unresolved", "finished"] as const)[
        yield* kernel.inSteps(() => call.subdivide(subdivision, boxesPerSlice, region, found))
      ];
      if (finding === "finished") return;
      yield finding === "paused"
        ? undefined
        : { region: read(region), zero: finding === "zero" ? read(found) : undefined };
    }
  } finally {
    kernel.release();
  }
}

/**
 * Boxes that hold the values of polynomials, in the coordinates and the blocks, on each of the given boxes. For points,
 * which have no radii, the centres are the values.
 */
export function encloseImages(
  polynomials: readonly Polynomial[],
  { count, centres, radii }: Omit<Boxes, "radii"> & { readonly radii?: Float64Array },
  limits: Limits,
  blocks: Functions = [],
): Boxes {
  return Kernel.use(limits, (kernel) => {
    const length = count * polynomials.length;
    const [values, valueRadii] = [kernel.call.allocate(8 * length), kernel.call.allocate(8 * length)];
    kernel.call.encloseAll(
      loadPolynomials(kernel, polynomials),
      loadFunctions(kernel, blocks, centres.length / count),
      count,
      kernel.writeDoubles(centres),
      radii === undefined ? 0 : kernel.writeDoubles(radii),
      values,
      valueRadii,
    );
    return {
      count,
      centres: kernel.doubles(values, length).slice(),
      radii: kernel.doubles(valueRadii, length).slice(),
    };
  });
}

/** The lower ends, and then the upper ones. */
export type Ranges = Float64Array;

/** Bounds on polynomials, in the coordinates and the blocks, over each of some boxes, which may be infinite. */
export function rangesOver(
  polynomials: readonly Polynomial[],
  blocks: Functions,
  boxes: readonly Ranges[],
  limits: Limits,
): Ranges[] {
  return Kernel.use(limits, (kernel) => {
    const [loaded, functions] = [
      loadPolynomials(kernel, polynomials),
      loadFunctions(kernel, blocks, boxes[0].length / 2),
    ];
    const out = kernel.call.allocate(16 * polynomials.length * boxes.length);
    kernel.call.rangesOver(
      loaded,
      functions,
      boxes.length,
      kernel.writeDoubles(boxes.flatMap((box) => numbersOf(box))),
      out,
    );
    return boxes.map((_, k) => kernel.doubles(out + 16 * polynomials.length * k, 2 * polynomials.length).slice());
  });
}
