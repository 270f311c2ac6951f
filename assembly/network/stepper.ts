// Adaptive integration of a network, in eight vectors and with no Jacobian. It uses the method of order 5 by Dormand and
// Prince; and where stiffness holds that back, the Runge–Kutta–Chebyshev method of order 2 by Sommeijer, Shampine and
// Verwer, whose s stages are stable up to h·ρ = 0.65·s² for eigenvalues near the negative axis.

import { sumOfLanes } from "../linalg/matrix";
import { UNIT_ROUNDOFF } from "../linalg/rounding";
import { create } from "../memory/arena";
import { Span, span } from "../memory/span";
import { Status } from "../simulation/integrator";
import { evaluateAll, Formulas } from "./formulas";

/** Row by row from the second stage on: its time, and its weights for the stages before it. The last gives the result. */
// biome-ignore format: a tableau
const TABLEAU = memory.data<f64>([
  1.0 / 5, 1.0 / 5,
  3.0 / 10, 3.0 / 40, 9.0 / 40,
  4.0 / 5, 44.0 / 45, -56.0 / 15, 32.0 / 9,
  8.0 / 9, 19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729,
  1, 9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656,
  1, 35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84,
]);
/** The weights of the error. The seventh stage has taken the place of the second. */
const ERROR = memory.data<f64>([71.0 / 57600, -1.0 / 40, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525]);
/** Dormand and Prince's method is stable up to h·ρ = 3.3, for six evaluations. */
const STABILITY_EDGE: f64 = 3.3;
const MOST_STAGES = 400;
const POWERS = 12;

/** The host reads and writes the doubles at the start. */
@unmanaged
export class Stepper {
  t: f64;
  end: f64;
  explicitSteps: f64;
  stiffSteps: f64;
  rejectedSteps: f64;
  largest: f64;
  /** The spectral radius if it holds the steps back, and else 0. */
  stiffness: f64;
  relative: f64;
  absolute: f64;
  /** A state also has this part of its largest value over the nodes, times `relative`, as an absolute tolerance. */
  floor: f64;
  /** 0 if the state or a parameter has changed since the first stage was evaluated. */
  isCurrent: f64;
  /** 0 to keep to Dormand and Prince. */
  mayBeStiff: f64;

  h: f64;
  /** An estimate of the spectral radius, from above. */
  radius: f64;
  /** The method is chosen again after so many attempts, and then after the `interval`. */
  countdown: i32;
  interval: i32;
  isStiff: bool;
  rates: Formulas;
  length: i32;
  /** The host's view. Steps go back and forth between it and another. */
  home: Span<f64>;
  x: Span<f64>;
  next: Span<f64>;
  /** Six stages, and what `combine` is to add up. */
  stages: Span<Span<f64>>;
  terms: Span<Span<f64>>;
  weights: Span<f64>;
  count: i32;
  /** For each state of the node, its largest value in the last attempt. */
  sizes: Span<f64>;

  evaluate(t: f64, x: Span<f64>, rates: Span<f64>): void {
    this.rates.point[0] = t;
    evaluateAll(this.rates, x, rates);
  }

  add(weight: f64, term: Span<f64>): Stepper {
    this.weights[this.count] = weight;
    this.terms[this.count] = term;
    if (weight !== 0) this.count++;
    return this;
  }

  /** Sets `out`, which may be one of the terms, to their sum. Vectors are padded to a multiple of eight. */
  combine(out: Span<f64>): void {
    const count = this.count;
    for (let i = 0; i < this.length; i += 8) {
      let a = f64x2.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let k = 0; k < count; k++) {
        const weight = f64x2.splat(this.weights[k]);
        const term = this.terms[k].from(i);
        a = f64x2.add(a, f64x2.mul(weight, term.vector(0)));
        b = f64x2.add(b, f64x2.mul(weight, term.vector(2)));
        c = f64x2.add(c, f64x2.mul(weight, term.vector(4)));
        d = f64x2.add(d, f64x2.mul(weight, term.vector(6)));
      }
      const to = out.from(i);
      to.setVector(0, a);
      to.setVector(2, b);
      to.setVector(4, c);
      to.setVector(6, d);
    }
    this.count = 0;
  }

  /** The largest ratio of an error to its tolerance; NaN if anything is not finite. */
  weigh(error: Span<f64>): f64 {
    const size = this.rates.size;
    const relative = f64x2.splat(this.relative);
    let ratio = f64x2.splat(0);
    let poison = ratio;
    for (let k = 0; k < this.rates.inputCount; k++) {
      const absolute = f64x2.splat(this.absolute + this.floor * this.relative * this.sizes[k]);
      let largest = f64x2.splat(0);
      for (let i = k * size, last = (k + 1) * size - 1; i <= last; i += 2) {
        const next = f64x2.abs(pairAt(this.next, i, last));
        const scale = f64x2.pmax(f64x2.abs(pairAt(this.x, i, last)), next);
        const own = f64x2.div(f64x2.abs(pairAt(error, i, last)), f64x2.add(absolute, f64x2.mul(relative, scale)));
        ratio = f64x2.pmax(ratio, own);
        largest = f64x2.pmax(largest, f64x2.abs(pairAt(this.x, i, last)));
        poison = f64x2.add(poison, f64x2.add(own, next));
      }
      this.sizes[k] = largerLane(largest);
    }
    return largerLane(ratio) + 0 * sumOfLanes(poison);
  }

  /** Both methods leave the rates at the end of the step in the second stage. */
  dormandPrince(h: f64): f64 {
    const stages = this.stages;
    for (let s = 1, row = changetype<Span<f64>>(TABLEAU); s <= 6; row = row.from(++s)) {
      for (let k = 0; k < s; k++) this.add(h * row[k + 1], stages[k]);
      this.add(1, this.x).combine(this.next);
      this.evaluate(this.t + row[0] * h, this.next, stages[s < 6 ? s : 1]);
    }
    for (let k = 0; k < 6; k++) this.add(h * changetype<Span<f64>>(ERROR)[k], stages[k]);
    this.combine(stages[2]);
    return this.weigh(stages[2]);
  }

  /** The stages follow the recurrence of the Chebyshev polynomials T at w, with their first two derivatives. */
  chebyshev(h: f64, s: i32): f64 {
    const first = this.stages[0];
    const rates = this.stages[1];
    const w = 1 + 2 / (13.0 * <f64>s * <f64>s);
    const scale = slopeOverCurvature(w, s);
    let value = f64x2(w, 1);
    let slope = f64x2(1, 0);
    let curvature = f64x2.splat(0);
    let b = f64x2.splat(1 / (4 * w * w));
    let times = f64x2(scale * latest(b), 0);
    // The two latest stages take turns in two vectors, so that the last one lands in `next`.
    let older = this.x;
    let newer = (s & 1) !== 0 ? this.next : this.stages[2];
    this.add(h * latest(times), first)
      .add(1, this.x)
      .combine(newer);
    for (let j = 2; j <= s; j++) {
      const earlierValue = latest(value);
      curvature = recur(curvature, w, 4 * latest(slope));
      slope = recur(slope, w, 2 * earlierValue);
      value = recur(value, w, 0);
      const own = latest(curvature) / (latest(slope) * latest(slope));
      const mu = (2 * w * own) / latest(b);
      const nu = -own / f64x2.extract_lane(b, 1);
      const push = (mu * scale) / w;
      const pull = -push * (1 - earlierValue * latest(b));
      const out = ((s - j) & 1) === 0 ? this.next : this.stages[2];
      this.evaluate(this.t + h * latest(times), newer, rates);
      this.add(h * push, rates)
        .add(h * pull, first)
        .add(mu, newer)
        .add(nu, older)
        .add(1 - mu - nu, this.x)
        .combine(out);
      times = f64x2(mu * latest(times) + nu * f64x2.extract_lane(times, 1) + push + pull, latest(times));
      b = f64x2(own, latest(b));
      older = newer;
      newer = out;
    }
    this.evaluate(this.t + h, this.next, rates);
    this.add(0.8, this.x)
      .add(-0.8, this.next)
      .add(0.4 * h, first)
      .add(0.4 * h, rates)
      .combine(this.stages[2]);
    return this.weigh(this.stages[2]);
  }

  norm(v: Span<f64>): f64 {
    let sum = f64x2.splat(0);
    for (let i = 0; i < this.length; i += 2) sum = f64x2.add(sum, f64x2.mul(v.vector(i), v.vector(i)));
    return sqrt(sumOfLanes(sum));
  }

  /** By the power method on differences of the rates. Two powers at a time give ω for an oscillator, and not 1 or ω². */
  measureRadius(): void {
    const v = this.stages[2];
    const nudge = 1e-7 * this.norm(this.x) + 1e-100;
    let seed: u32 = 1;
    for (let i = 0; i < this.length; i++) {
      seed = seed * 1664525 + 1013904223;
      v[i] = <f64>seed / 4294967296.0 - 0.5;
    }
    let length = this.norm(v);
    for (let power = 0; power < POWERS && length > 0; power++) {
      const before = length;
      this.add(nudge / length, v)
        .add(1, this.x)
        .combine(this.next);
      this.evaluate(this.t, this.next, v);
      this.add(1, v).add(-1, this.stages[0]).combine(v);
      length = this.norm(v);
      this.radius = (1.25 * sqrt(before * length)) / nudge;
    }
    if (!isFinite(this.radius)) this.radius = 0;
  }

  stagesFor(h: f64): i32 {
    return max(2, 1 + <i32>sqrt(1 + 1.54 * min(h * this.radius, 1e9)));
  }

  /** A Chebyshev step must cover more time for each evaluation than the other method can. Each look waits longer. */
  chooseMethod(): void {
    this.measureRadius();
    const reach = this.h * this.radius;
    const isHeldBack = this.isStiff
      ? 6 * reach > STABILITY_EDGE * <f64>this.stagesFor(this.h)
      : reach > 0.8 * STABILITY_EDGE;
    this.stiffness = isHeldBack ? this.radius : 0;
    this.isStiff = isHeldBack && this.mayBeStiff !== 0;
    this.interval = min(2 * this.interval, this.isStiff ? 50 : 400);
    this.countdown = this.interval;
  }

  step(): void {
    if (--this.countdown <= 0) this.chooseMethod();
    if (this.isStiff) this.h = min(this.h, (0.64 * MOST_STAGES * MOST_STAGES) / this.radius);
    const left = this.end - this.t;
    const h = this.h * 1.01 >= left ? left : min(this.h, left / 2);
    const ratio = this.isStiff ? this.chebyshev(h, this.stagesFor(h)) : this.dormandPrince(h);
    // Square roots stand in for the exponents 1/3 and 1/5: 5/16 and 3/16.
    const eighth = sqrt(sqrt(sqrt(ratio)));
    const factor = 0.85 / (sqrt(eighth) * (this.isStiff ? eighth * eighth : eighth));
    if (!(ratio <= 1)) {
      this.rejectedSteps++;
      this.h = h * (ratio < 1e4 ? factor : 0.1);
      // The radius may have grown.
      if (this.isStiff && !(ratio < 1e4)) this.countdown = 0;
      return;
    }
    if (this.isStiff) this.stiffSteps++;
    else this.explicitSteps++;
    this.t = h === left ? this.end : this.t + h;
    // A step that was cut short says little of the next.
    this.h = h < this.h && factor > 1 ? max(this.h, h * min(factor, 5)) : h * min(factor, 5);
    const x = this.x;
    const first = this.stages[0];
    this.x = this.next;
    this.next = x;
    this.stages[0] = this.stages[1];
    this.stages[1] = first;
  }
}

function pairAt(v: Span<f64>, i: i32, last: i32): v128 {
  return i < last ? v.vector(i) : f64x2.splat(v[i]);
}

function largerLane(pair: v128): f64 {
  return max(f64x2.extract_lane(pair, 0), f64x2.extract_lane(pair, 1));
}

/** A pair holds the latest member of a sequence, and the one before. */
function latest(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0);
}

function recur(pair: v128, w: f64, more: f64): v128 {
  return f64x2(2 * w * latest(pair) - f64x2.extract_lane(pair, 1) + more, latest(pair));
}

/** T′(w)/T″(w) for the polynomial of degree s. */
function slopeOverCurvature(w: f64, s: i32): f64 {
  let value = f64x2(w, 1);
  let slope = f64x2(1, 0);
  let curvature = f64x2.splat(0);
  for (let j = 2; j <= s; j++) {
    curvature = recur(curvature, w, 4 * latest(slope));
    slope = recur(slope, w, 2 * latest(value));
    value = recur(value, w, 0);
  }
  return latest(slope) / latest(curvature);
}

/** `state` has room for a multiple of eight values. */
export function openStepper(rates: Formulas, state: Span<f64>): Stepper {
  const stepper = create<Stepper>();
  const room = (rates.size * rates.inputCount + 7) & ~7;
  stepper.rates = rates;
  stepper.length = rates.size * rates.inputCount;
  stepper.home = state;
  stepper.x = state;
  stepper.next = span<f64>(room);
  stepper.stages = span<Span<f64>>(6);
  for (let k = 0; k < 6; k++) stepper.stages[k] = span<f64>(room);
  stepper.terms = span<Span<f64>>(8);
  stepper.weights = span<f64>(8);
  stepper.sizes = span<f64>(rates.inputCount);
  stepper.interval = 16;
  stepper.countdown = 24;
  return stepper;
}

/** Steps towards `end`. Unless it has only paused, the state is then in the host's view. */
export function advance(stepper: Stepper, maxSteps: i32): Status {
  if (stepper.isCurrent === 0) stepper.evaluate(stepper.t, stepper.x, stepper.stages[0]);
  stepper.isCurrent = 1;
  if (stepper.h === 0) stepper.h = 1e-2 * (stepper.end - stepper.t);
  let status = Status.Paused;
  for (let steps = 0; steps < maxSteps && status === Status.Paused; steps++) {
    if (stepper.t >= stepper.end) status = Status.Finished;
    else if (stepper.h <= 16 * UNIT_ROUNDOFF * abs(stepper.t) + 1e-300) status = Status.Stuck;
    else stepper.step();
  }
  stepper.largest = 0;
  for (let k = 0; k < stepper.rates.inputCount; k++) stepper.largest = max(stepper.largest, stepper.sizes[k]);
  if (status === Status.Stuck) stepper.h = 0;
  if (status !== Status.Paused && stepper.x !== stepper.home) {
    stepper.home.copy(stepper.x, stepper.length);
    stepper.next = stepper.x;
    stepper.x = stepper.home;
  }
  return status;
}
