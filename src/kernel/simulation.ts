import { numbersOf } from "../algebra/doubles.js";
import { nextJump } from "../graph/intervals.js";
import type { Tape } from "../graph/tape.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";
import { Program } from "./program.js";

/** In the order of `Scheme` in assembly/simulation/integrator.ts. */
export const SCHEMES = ["auto", "explicit", "stiff"] as const;
const STATUSES = ["paused", "finished", "stuck", "needsJacobian", "atJump"] as const;
/** Dormand and Prince's explicit method, Rosenbrock's stiff one, or each where it suits. */
export type Scheme = (typeof SCHEMES)[number];

/** A matrix whose entries are the results of a tape, row by row. */
export interface SparseTape {
  readonly tape: Tape;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  /** For the Jacobian of E·x' = f(x): the entries of E at the same places. */
  readonly mass?: Float64Array;
}

export interface Jumps {
  /** The state that is the time. */
  readonly clock: number;
  /** The step functions, of the time alone. */
  readonly steps: Tape;
  /** Gives the last states from the others, if those must be set anew at each jump. */
  readonly reset?: Tape;
}

export interface Dynamics {
  readonly rates: Tape;
  /** Asked for only if the stiff method comes into use. */
  readonly jacobian: () => SparseTape;
  readonly jumps?: Jumps;
  /** Some states, each with the factor of its absolute tolerance. */
  readonly floors?: readonly (readonly [state: number, factor: number])[];
}

export interface InitialValueProblem extends Dynamics {
  readonly initial: readonly number[];
  readonly end: number;
  readonly sampleCount: number;
  readonly scheme: Scheme;
  readonly relative: number;
  readonly absolute: number;
  /** Whether each slice is a single step. */
  readonly isStepwise?: boolean;
  /** A guess at the number of steps. If they are many, the rates are compiled at once. */
  readonly expectedSteps?: number;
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

/** The evaluations of the rates in an explicit step. */
const STAGES = 12;

/** A problem in a kernel's memory, to be run from any number of starts. With several lanes, those lie interleaved. */
export class Solver {
  /** The rows, of which the first is the start. */
  readonly samples: Address;
  private readonly kernel: Kernel;
  private readonly problem: InitialValueProblem;
  private readonly lanes: number;
  private readonly field: Address;
  private readonly integrator: Address;
  private readonly rates: Program;
  private readonly reset: Program | undefined;
  private jacobian: Program | undefined;

  constructor(kernel: Kernel, problem: InitialValueProblem, lanes = 1) {
    const { rates, jumps, sampleCount, scheme, end } = problem;
    const { call } = kernel;
    this.kernel = kernel;
    this.problem = problem;
    this.lanes = lanes;
    this.rates = new Program(kernel, rates, lanes);
    this.reset = jumps?.reset && new Program(kernel, jumps.reset);
    this.field = call.openField(this.rates.address, rates.work, lanes);
    this.samples = call.allocate(8 * lanes * rates.stateCount * sampleCount);
    this.integrator = call.openIntegrator(
      this.field,
      jumps?.clock ?? -1,
      SCHEMES.indexOf(scheme),
      end,
      this.samples,
      sampleCount,
    );
    for (const [state, factor] of problem.floors ?? [])
      for (let lane = 0; lane < lanes; lane++) call.setFloor(this.integrator, lanes * state + lane, factor);
  }

  /** Counts steps that are to come, and tells whether the rates have code for them. */
  expect(steps: number): boolean {
    this.rates.expect(STAGES * steps);
    return this.rates.isCompiled;
  }

  /**
   * Yields the state after each slice of steps, and nothing at a pause within one. Lanes end where they turn stiff. The
   * tolerances are multiplied by `strictness`.
   */
  *run(strictness = 1): Generator<Integration | undefined, void, void> {
    const { kernel, integrator, samples, problem } = this;
    const { rates, jumps, end, relative, absolute, isStepwise } = problem;
    const { call } = kernel;
    const n = this.lanes * rates.stateCount;
    const start = jumps ? kernel.doubles(samples, n)[jumps.clock] : 0;
    const jumpAfter = (t: number): readonly number[] =>
      (jumps && nextJump(jumps.steps, start + t, start + end, start)?.map((time) => Math.min(time - start, end))) ?? [
        end,
        end,
      ];
    let [horizon, beyond] = jumpAfter(0);
    this.expect(problem.expectedSteps ?? 1);
    call.restart(integrator, strictness * relative, strictness * absolute, horizon);
    for (let explicitBefore = 0, stiffBefore = 0, mayBeStiff = this.jacobian !== undefined; ; ) {
      const stepCost = 100 + this.lanes * rates.work + 5 * n + (mayBeStiff ? n * Math.min(n, 200) * (1 + n / 100) : 0);
      const status =
        STATUSES[yield* kernel.inSteps(() => call.integrate(integrator, isStepwise ? 1 : Math.ceil(2e5 / stepCost)))];
      if (status === "needsJacobian") {
        if (this.lanes > 1) return;
        yield* this.loadJacobian();
        mayBeStiff = true;
        continue;
      }
      if (status === "atJump") {
        const t = beyond;
        [horizon, beyond] = jumpAfter(t);
        call.cross(integrator, t, horizon, this.reset?.address ?? 0);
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
      this.expect(explicit - explicitBefore + (stiff - stiffBefore) / 2);
      this.jacobian?.expect(stiff - stiffBefore);
      [mayBeStiff, explicitBefore, stiffBefore] = [stiff > stiffBefore, explicit, stiff];
      yield {
        status: status === "atJump" ? "paused" : status,
        time,
        steps: { explicit, stiff, rejected },
        largest,
        samples: () => kernel.doubles(samples, rows * n),
        state: () => numbersOf(kernel.doubles(call.stateOf(integrator), n)),
      };
      if (status === "finished" || status === "stuck") return;
    }
  }

  private *loadJacobian(): Steps {
    const { kernel, field } = this;
    const { tape, rows, columns, mass } = this.problem.jacobian();
    const jacobian = new Program(kernel, tape);
    const places = [kernel.writeInts(rows), kernel.writeInts(columns)] as const;
    jacobian.expect(1);
    yield* kernel.inSteps(() => kernel.call.supplyJacobian(field, jacobian.address, rows.length, ...places));
    if (mass) kernel.call.supplyMass(field, kernel.writeDoubles(mass));
    this.jacobian = jacobian;
  }
}

/** One run of a problem, from its initial values. */
export function* integrate(
  problem: InitialValueProblem,
  limits: Limits,
  strictness = 1,
): Generator<Integration | undefined, void, void> {
  const kernel = Kernel.borrow(limits);
  try {
    const solver = new Solver(kernel, problem);
    kernel.doubles(solver.samples, problem.initial.length).set(problem.initial);
    yield* solver.run(strictness);
  } finally {
    kernel.release();
  }
}
