// Adaptive integration to evenly spaced samples, switching between an explicit and a stiff method.

import { sumOfLanes } from "../linalg/matrix";
import { UNIT_ROUNDOFF } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span } from "../memory/span";
import { Factors } from "../sparse/factors";
import { explicitDense, explicitStep, LAST_STAGE, prepareDense } from "./dormand-prince";
import { Field } from "./field";
import { Program, run } from "./program";
import { stiffDense, stiffStep } from "./rosenbrock";
import { setSlack } from "./routines";
import { LEAST_SPARSE_SYSTEM } from "./shifted";

export enum Status {
  Paused = 0,
  Finished = 1,
  /** No step, however small, meets the tolerance. */
  Stuck = 2,
  /** The host must call `supplyJacobian`. */
  NeedsJacobian = 3,
  /** The host must call `cross`. */
  AtJump = 4,
}

export enum Scheme {
  Automatic = 0,
  Explicit = 1,
  Stiff = 2,
}

/** The explicit method is stable up to h·ρ = 6.1. Steps that press against that are held back by stiffness. */
const STABILITY_EDGE: f64 = 4;
/** So many more steps on one side of the edge than on the other change the method. */
const EVIDENCE = 12;
/**
 * Where a fast mode is at the edge of stability, dense output errs far more than the step does. Its highest term shows
 * that; it is weighed by s⁴(1 − s)³ < 0.01, and overstates the error where the solution is smooth.
 */
const HIGHEST_TERM_WEIGHT: f64 = 1e-3;

/** The host reads the doubles at the start. */
@unmanaged
export class Integrator {
  t: f64;
  samplesDone: f64;
  explicitSteps: f64;
  stiffSteps: f64;
  rejectedSteps: f64;
  /** The largest absolute value among the states. */
  largest: f64;

  h: f64;
  end: f64;
  /** No step goes past this time: the end, or just before the next jump. */
  horizon: f64;
  /** The time of the start or of the last jump. */
  since: f64;
  /** What the clock shows at t = 0. */
  start: f64;
  relative: f64;
  absolute: f64;
  field: Field;
  /** The state that is the time, if anything jumps with it; otherwise −1. */
  clock: i32;
  scheme: Scheme;
  isStiff: bool;
  evidence: i32;
  sampleCount: i32;
  samples: Span<f64>;
  x: Span<f64>;
  next: Span<f64>;
  error: Span<f64>;
  coarseError: Span<f64>;
  /** For each state, the factor of the absolute tolerance. */
  floors: Span<f64>;

  /** The largest ratio of an error to its tolerance; NaN if anything is not finite. */
  weigh(error: Span<f64>): f64 {
    const absolute = f64x2.splat(this.absolute);
    const relative = f64x2.splat(this.relative);
    let ratio = f64x2.splat(0);
    let poison = ratio;
    for (let i = 0; i < this.field.size; i += 2) {
      const next = this.next.vector(i);
      const size = f64x2.pmax(f64x2.abs(this.x.vector(i)), f64x2.abs(next));
      const floor = f64x2.pmax(f64x2.mul(absolute, this.floors.vector(i)), f64x2.splat(1e-305));
      const own = f64x2.div(f64x2.abs(error.vector(i)), f64x2.add(floor, f64x2.mul(relative, size)));
      ratio = f64x2.pmax(ratio, own);
      poison = f64x2.add(poison, f64x2.add(own, f64x2.abs(next)));
    }
    return max(f64x2.extract_lane(ratio, 0), f64x2.extract_lane(ratio, 1)) + 0 * inline.always(sumOfLanes(poison));
  }

  /** The explicit method's estimate of order 5, scaled down by its ratio to that of order 3, acts as one of order 7. */
  errorRatio(): f64 {
    const ratio = this.weigh(this.error);
    return this.isStiff || ratio === 0 ? ratio : ratio * (ratio / (ratio + 0.1 * this.weigh(this.coarseError)));
  }

  sampleTime(k: i32): f64 {
    return this.end * (<f64>k / <f64>(this.sampleCount - 1));
  }

  /** Tries a step, and returns an estimate of h times the spectral radius. */
  attempt(h: f64): f64 {
    if (!this.isStiff) return explicitStep(this.field, this.x, h, this.next, this.error, this.coarseError);
    const linear = this.field.linearize(this.x);
    if (!stiffStep(this.field, this.x, h, linear, this.next, this.error)) this.error[0] = NaN;
    return h * linear.norm();
  }

  writeSamples(h: f64, reached: f64): void {
    const n = this.field.size;
    for (let k = <i32>this.samplesDone; k < this.sampleCount; k++) {
      const time = this.sampleTime(k);
      if (time > reached) return;
      if (time === reached) {
        this.samples.from(k * n).copy(this.next, n);
        this.samplesDone++;
        continue;
      }
      const s = (time - this.t) / h;
      if (this.isStiff) stiffDense(this.field, this.x, this.next, s, this.samples.from(k * n));
      else explicitDense(this.field, this.x, this.next, h, s, this.samples.from(k * n));
      this.samplesDone++;
    }
  }

  accept(h: f64, reached: f64): void {
    this.writeSamples(h, reached);
    const left = this.x;
    this.x = this.next;
    this.next = left;
    this.t = reached;
    // Errors in the clock must not add up, or it would come to a jump before the steps do.
    if (this.clock >= 0) this.x[this.clock] = this.start + reached;
    if (this.isStiff) {
      this.stiffSteps++;
    } else {
      this.explicitSteps++;
      this.field.stage(0).copy(this.field.stage(LAST_STAGE), this.field.size);
    }
  }

  /** A stiff step costs a factorization, so the switch must save more explicit steps than a hundred of those cost. */
  stiffnessPays(): bool {
    const n = <f64>this.field.size;
    const linear = this.field.shifted;
    // Until it has been ordered, a large system is taken to be sparse.
    const isDense = linear === null ? n < LEAST_SPARSE_SYSTEM : linear.sparse === null;
    const cost = isDense ? n * n * (1 + n / 100) : linear === null ? 0 : changetype<Factors>(linear.sparse).work;
    return (this.end - this.t) / this.h >= 100 * (2 + cost / (this.field.work + 5 * n));
  }

  change(): void {
    this.isStiff = !this.isStiff;
    if (!this.isStiff) this.field.evaluate(this.x, this.field.stage(0));
  }

  chooseMethod(stiffness: f64): void {
    const speaksForChange = this.isStiff ? stiffness < STABILITY_EDGE : stiffness > STABILITY_EDGE;
    this.evidence = speaksForChange ? this.evidence + 2 : max(this.evidence - 1, 0);
    if (this.evidence < 2 * EVIDENCE) return;
    this.evidence = 0;
    if (!this.isStiff && !this.stiffnessPays()) return;
    this.change();
  }

  /** The error goes with the fourth power of the step for the stiff method, and with the eighth for the explicit one. */
  stepFactor(ratio: f64): f64 {
    const fourthRoot = sqrt(sqrt(ratio));
    return 0.85 / (this.isStiff ? fourthRoot : sqrt(fourthRoot));
  }

  step(): void {
    if (this.isStiff && this.stiffSteps === 0 && this.scheme === Scheme.Automatic && !this.stiffnessPays())
      this.change();
    const reached = this.t + 1.01 * this.h >= this.horizon ? this.horizon : this.t + this.h;
    const h = reached - this.t;
    const stiffness = this.attempt(h);
    // A long stiff step damps growing modes too, and its error estimate with them, so the first must resolve them all.
    if (this.isStiff && this.t === this.since && stiffness > 1) {
      this.h = max((0.5 * h) / stiffness, 64 * UNIT_ROUNDOFF * this.t);
      if (this.h < 0.5 * h) return;
    }
    let ratio = this.errorRatio();
    if (ratio <= 1 && !this.isStiff && this.sampleTime(<i32>this.samplesDone) < reached) {
      ratio = max(ratio, HIGHEST_TERM_WEIGHT * this.weigh(prepareDense(this.field, this.x, h)));
    }
    if (!(ratio <= 1)) {
      this.rejectedSteps++;
      this.h = min(h, this.h) * (ratio < 1e4 ? this.stepFactor(ratio) : 0.1);
      return;
    }
    this.accept(h, reached);
    if (reached === this.horizon) return;
    this.h = h * min(this.stepFactor(ratio), 6);
    if (this.scheme === Scheme.Automatic) this.chooseMethod(stiffness);
  }
}

/** `samples` has room for `sampleCount` rows, the first of which holds the initial values. */
export function openIntegrator(
  field: Field,
  clock: i32,
  scheme: Scheme,
  end: f64,
  samples: Span<f64>,
  sampleCount: i32,
): Integrator {
  const result = create<Integrator>();
  result.field = field;
  result.clock = clock;
  result.scheme = scheme;

  result.end = end;
  result.samples = samples;
  result.sampleCount = sampleCount;

  result.x = field.vector();
  result.next = field.vector();
  result.error = field.vector();
  result.coarseError = field.vector();
  result.floors = field.vector();
  for (let i = 0; i < field.size + (field.size & 1); i++) result.floors[i] = 1;

  return result;
}

/** From now on the absolute tolerance of this state is multiplied by the factor. */
export function setFloor(integrator: Integrator, state: i32, factor: f64): void {
  integrator.floors[state] = factor;
}

/** Starts from the first row of the samples. */
export function restart(integrator: Integrator, relative: f64, absolute: f64, horizon: f64): void {
  integrator.relative = relative;
  integrator.absolute = absolute;
  integrator.horizon = horizon;
  integrator.t = 0;
  integrator.since = 0;
  integrator.samplesDone = 1;
  integrator.explicitSteps = 0;
  integrator.stiffSteps = 0;
  integrator.rejectedSteps = 0;
  integrator.evidence = 0;
  integrator.isStiff = integrator.scheme === Scheme.Stiff;
  integrator.x.copy(integrator.samples, integrator.field.size);
  if (integrator.clock >= 0) integrator.start = integrator.x[integrator.clock];
  setSlack(100 * absolute);
  integrator.field.evaluate(integrator.x, integrator.field.stage(0));
  // A first step that is too long is soon cut down, and one that is too short soon grows.
  integrator.h = (integrator.isStiff ? 1e-4 : 1e-2) * integrator.end;
}

/** Goes on at the time t, just after a jump. The program `reset`, if there is one, gives the last states anew. */
export function cross(integrator: Integrator, t: f64, horizon: f64, reset: Program | null): void {
  const x = integrator.x;
  x[integrator.clock] = integrator.start + t;
  if (reset !== null) run(reset, x, x.from(reset.stateCount));
  for (const n = integrator.field.size; integrator.samplesDone < integrator.sampleCount; integrator.samplesDone++) {
    if (integrator.sampleTime(<i32>integrator.samplesDone) > t) break;
    integrator.samples.from(<i32>integrator.samplesDone * n).copy(x, n);
  }
  integrator.t = t;
  integrator.since = t;
  integrator.horizon = horizon;
  integrator.explicitSteps++;
  integrator.field.evaluate(x, integrator.field.stage(0));
}

export function integrate(integrator: Integrator, maxSteps: i32): Status {
  let status = Status.Paused;
  for (let steps = 0; steps < maxSteps && status === Status.Paused; steps++) {
    if (integrator.t >= integrator.end) status = Status.Finished;
    else if (integrator.t >= integrator.horizon) status = Status.AtJump;
    else if (integrator.h <= 16 * UNIT_ROUNDOFF * integrator.t + 1e-300) status = Status.Stuck;
    else if (integrator.isStiff && integrator.field.shifted === null) status = Status.NeedsJacobian;
    else integrator.step();
  }
  integrator.largest = 0;
  for (let i = 0; i < integrator.field.size; i++) integrator.largest = max(integrator.largest, abs(integrator.x[i]));
  return status;
}

export function stateOf(integrator: Integrator): Span<f64> {
  return integrator.x;
}
