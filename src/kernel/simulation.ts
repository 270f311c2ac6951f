import { principalBlock, type SparseMatrix } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Limits } from "../limits.js";
import { Kernel } from "./instance.js";
import type { Functions } from "./polynomials.js";
import { loadBlocks, loadFunctions, loadPolynomials } from "./polynomials.js";

/** In the order of `Scheme` in assembly/simulation/integrator.ts. */
export const SCHEMES = ["auto", "explicit", "stiff"] as const;
export type Scheme = (typeof SCHEMES)[number];

/** The rates and the Jacobian are in the states and then the building blocks. */
export interface InitialValueProblem {
  readonly rates: readonly Polynomial[];
  readonly blocks: Functions;
  /** The state that is the time, if a block jumps with it. */
  readonly clock: number | undefined;
  /** Asked for only if the stiff method comes into use. */
  readonly jacobian: () => SparseMatrix;
  readonly initial: readonly number[];
  readonly end: number;
  readonly sampleCount: number;
  readonly scheme: Scheme;
  readonly relative: number;
  readonly absolute: number;
  /** Whether each slice is a single step. */
  readonly isStepwise?: boolean;
}

export interface Integration {
  readonly status: "paused" | "finished" | "stuck";
  readonly time: number;
  readonly steps: { readonly explicit: number; readonly stiff: number; readonly rejected: number };
  /** The largest absolute value among the states at that time. */
  readonly largest: number;
  /** The samples up to that time, row after row. To be called before the next slice. */
  readonly samples: () => Float64Array;
  /** The states at that time, likewise. */
  readonly state: () => number[];
}

/** Yields the state of the integration after each slice of steps, and nothing at a pause within one. */
export function* integrate(
  problem: InitialValueProblem,
  limits: Limits,
): Generator<Integration | undefined, void, void> {
  const { rates, blocks, jacobian, initial, sampleCount } = problem;
  const n = rates.length;
  const kernel = Kernel.borrow(limits);
  try {
    const { call } = kernel;
    const field = call.openField(
      loadPolynomials(kernel, rates),
      loadFunctions(kernel, blocks, n, 100 * problem.absolute),
    );
    const samples = call.allocate(8 * n * sampleCount);
    kernel.doubles(samples, n).set(initial);
    const integrator = call.openIntegrator(
      field,
      problem.clock ?? -1,
      SCHEMES.indexOf(problem.scheme),
      problem.end,
      problem.relative,
      problem.absolute,
      samples,
      sampleCount,
    );
    const explicitCost = 100 + rates.reduce((terms, p) => terms + p.length + 5, 0);
    for (let stiffBefore = 0, mayBeStiff = false; ; ) {
      const stepCost = explicitCost + (mayBeStiff ? n * n * (1 + n / 100) : 0);
      const status = (["paused", "finished", "stuck", "needsJacobian"] as const)[
        yield* kernel.inSteps(() => call.integrate(integrator, problem.isStepwise ? 1 : Math.ceil(2e5 / stepCost)))
      ];
      if (status === "needsJacobian") {
        call.supplyJacobian(field, loadBlocks(kernel, [principalBlock(jacobian())]));
        mayBeStiff = true;
        continue;
      }
      const [time, rows, explicit, stiff, rejected, largest] = kernel.doubles(integrator, 6);
      [mayBeStiff, stiffBefore] = [stiff > stiffBefore, stiff];
      yield {
        status,
        time,
        steps: { explicit, stiff, rejected },
        largest,
        samples: () => kernel.doubles(samples, rows * n).slice(),
        state: () => Array.from(kernel.doubles(call.stateOf(integrator), n)),
      };
      if (status !== "paused") return;
    }
  } finally {
    kernel.release();
  }
}
