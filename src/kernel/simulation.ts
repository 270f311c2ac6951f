import type { Block } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";
import type { Functions } from "./polynomials.js";
import { loadBlocks, loadFunctions, loadPolynomials } from "./polynomials.js";

/** In the order of `Scheme` in assembly/simulation/integrator.ts. */
export const SCHEMES = ["auto", "explicit", "stiff"] as const;
const STATUSES = ["paused", "finished", "stuck", "needsJacobian"] as const;
export type Scheme = (typeof SCHEMES)[number];

/** The rates and the Jacobian are in the states and then the building blocks. */
export interface InitialValueProblem {
  readonly rates: readonly Polynomial[];
  readonly blocks: Functions;
  /** The state that is the time, if a block jumps with it. */
  readonly clock: number | undefined;
  /** Asked for only if the stiff method comes into use. */
  readonly jacobian: () => readonly [Block];
  readonly initial: readonly number[];
  readonly end: number;
  readonly sampleCount: number;
  readonly scheme: Scheme;
  readonly relative: number;
  readonly absolute: number;
  /** Whether each slice is a single step. */
  readonly isStepwise?: boolean;
  readonly accelerator?: Accelerator;
}

export interface Integration {
  readonly status: "paused" | "finished" | "stuck";
  readonly time: number;
  readonly steps: { readonly explicit: number; readonly stiff: number; readonly rejected: number };
  /** The largest absolute value among the states at that time. */
  readonly largest: number;
  /** The samples up to that time, row after row, as a view that lasts until the next slice. */
  readonly samples: () => Float64Array;
  /** The states at that time, likewise. */
  readonly state: () => number[];
}

/** Replaces the tables of a system by code. It is in a file of its own, which only `simulate` needs. */
export interface Accelerator {
  /** Counts so many more steps, and tells whether all so far would have paid for the code. */
  repays(steps: number): boolean;
  /** False if there is none. */
  supplyRates(kernel: Kernel, field: Address, lanes: number): boolean;
  supplyJacobian(kernel: Kernel, field: Address, jacobian: Block): void;
}

/** A problem in a kernel's memory, to be run from any number of starts. With several lanes, those lie interleaved. */
export class Solver {
  /** The rows, of which the first is the start. */
  readonly samples: Address;
  private readonly kernel: Kernel;
  private readonly problem: InitialValueProblem;
  private readonly lanes: number;
  private readonly field: Address;
  private readonly integrator: Address;
  private readonly explicitCost: number;
  private jacobian: Block | undefined;
  /** Whether code has been asked for. */
  private isAccelerated = false;

  constructor(kernel: Kernel, problem: InitialValueProblem, lanes = 1) {
    const { rates, blocks, sampleCount, clock = -1, scheme, end, relative, absolute } = problem;
    const { call } = kernel;
    this.kernel = kernel;
    this.problem = problem;
    this.lanes = lanes;
    this.field = call.openField(
      loadPolynomials(kernel, rates),
      loadFunctions(kernel, blocks, rates.length, 100 * absolute),
      lanes,
    );
    this.samples = call.allocate(8 * lanes * rates.length * sampleCount);
    this.integrator = call.openIntegrator(
      this.field,
      clock,
      SCHEMES.indexOf(scheme),
      end,
      relative,
      absolute,
      this.samples,
      sampleCount,
    );
    this.explicitCost = 100 + lanes * rates.reduce((terms, p) => terms + p.length + 5, 0);
  }

  /** Counts steps, and brings in code when it is time. True if it has just done so. */
  accelerate(steps: number): boolean {
    const { accelerator } = this.problem;
    if (this.isAccelerated || !accelerator?.repays(steps)) return false;
    this.isAccelerated = true;
    if (this.jacobian) accelerator.supplyJacobian(this.kernel, this.field, this.jacobian);
    return accelerator.supplyRates(this.kernel, this.field, this.lanes);
  }

  /** Yields the state after each slice of steps, and nothing at a pause within one. Lanes end where they turn stiff. */
  *run(): Generator<Integration | undefined, void, void> {
    const { kernel, integrator, samples, problem } = this;
    const { call } = kernel;
    const n = this.lanes * problem.rates.length;
    this.accelerate(0);
    call.restart(integrator);
    for (let explicitBefore = 0, stiffBefore = 0, mayBeStiff = this.jacobian !== undefined; ; ) {
      const stepCost = this.explicitCost + (mayBeStiff ? n * Math.min(n, 200) * (1 + n / 100) : 0);
      const status =
        STATUSES[
          yield* kernel.inSteps(() => call.integrate(integrator, problem.isStepwise ? 1 : Math.ceil(2e5 / stepCost)))
        ];
      if (status === "needsJacobian") {
        if (this.lanes > 1) return;
        yield* this.loadJacobian();
        mayBeStiff = true;
        continue;
      }
      const tally = kernel.doubles(integrator, 6);
      const [time, rows, explicit, stiff, rejected, largest] = [
        tally[0],
        tally[1],
        tally[2],
        tally[3],
        tally[4],
        tally[5],
      ];
      this.accelerate(explicit - explicitBefore + stiff - stiffBefore);
      [mayBeStiff, explicitBefore, stiffBefore] = [stiff > stiffBefore, explicit, stiff];
      yield {
        status,
        time,
        steps: { explicit, stiff, rejected },
        largest,
        samples: () => kernel.doubles(samples, rows * n),
        state: () => Array.from(kernel.doubles(call.stateOf(integrator), n)),
      };
      if (status !== "paused") return;
    }
  }

  private *loadJacobian(): Steps {
    const { kernel, field, problem } = this;
    const blocks = problem.jacobian();
    [this.jacobian] = blocks;
    const matrix = loadBlocks(kernel, blocks);
    yield* kernel.inSteps(() => kernel.call.supplyJacobian(field, matrix));
    if (this.isAccelerated) problem.accelerator?.supplyJacobian(kernel, field, this.jacobian);
  }
}

/** One run of a problem, from its initial values. */
export function* integrate(
  problem: InitialValueProblem,
  limits: Limits,
): Generator<Integration | undefined, void, void> {
  const kernel = Kernel.borrow(limits);
  try {
    const solver = new Solver(kernel, problem);
    kernel.doubles(solver.samples, problem.initial.length).set(problem.initial);
    yield* solver.run();
  } finally {
    kernel.release();
  }
}
