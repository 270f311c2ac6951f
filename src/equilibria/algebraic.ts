// Exact solving. The zeros are written as x = r(t) for the roots t of one polynomial, whose real roots are isolated.

import type { Ball } from "../algebra/ball.js";
import * as B from "../algebra/ball.js";
import { Arithmetic } from "../algebra/ball.js";
import { type Ideal, OutOfWork } from "../algebra/groebner.js";
import { dependencies } from "../algebra/linear.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { hasBits, narrowed, type RealRoot, rationalRoot, realRoots, signAbove } from "../algebra/real-roots.js";
import type { Univariate } from "../algebra/univariate.js";
import * as U from "../algebra/univariate.js";
import { boxAround, enclosedExactly } from "../certify/enclosed.js";
import { Zeros } from "../certify/zeros.js";
import type { Steps } from "../steps.js";
import type { Solution, Zero } from "./zeros.js";

/** A coordinate is enclosed to 2⁻⁶⁰ of its size or, if it may be zero, to less than any double. */
const RELATIVE_BITS = 60;
const ABSOLUTE_BITS = 1100;
const FIRST_BITS = 128;
const SEPARATING_ATTEMPTS = 12;

function toUnivariate(p: Polynomial): Univariate {
  const coefficients = new Array<bigint>(P.degree(p) + 1).fill(0n);
  const integers = Q.proportionalIntegers(p.map((term) => term.coefficient));
  for (const [k, { monomial }] of p.entries()) coefficients[M.degree(monomial)] = integers[k];
  return U.trim(coefficients);
}

function fromCoefficients(coefficients: readonly Rational[], variable: number): Polynomial {
  return P.sum(coefficients.map((c, k) => P.term(c, M.variable(variable, k))));
}

/** The root to about so many bits: by Newton's method where that stays in its interval, and else by bisection. */
function* rootInBall(p: Univariate, root: RealRoot, arithmetic: Arithmetic): Steps<Ball> {
  const zeros = new Zeros([
    fromCoefficients(
      p.map((c) => Q.of(c)),
      0,
    ),
  ]);
  let interval = root;
  for (let bits = 16; bits < 2 * arithmetic.bits; bits *= 2) {
    interval = yield* narrowed(p, interval, (candidate) => hasBits(candidate, bits));
    const [ball] = (yield* zeros.from([arithmetic.of(interval.low)], arithmetic)) ?? [];
    if (ball !== undefined && B.liesWithin(ball, interval.low, interval.high)) return ball;
  }
  return arithmetic.between(interval.low, interval.high);
}

/** Encloses r(t) for each r, with as many bits as their cancellation takes. */
function* encloseCoordinates(p: Univariate, root: RealRoot, coordinates: readonly Polynomial[]): Steps<Zero> {
  function* withBits(bits: number): Steps<Ball[]> {
    const arithmetic = new Arithmetic(bits);
    const t = yield* rootInBall(p, root, arithmetic);
    return coordinates.map((r) => arithmetic.evaluate(r, [t]));
  }
  const isNarrow = (ball: Ball): boolean =>
    Q.magnitude(ball.mid) >= ball.radius << BigInt(RELATIVE_BITS) || B.size(ball) < -ABSOLUTE_BITS;
  for (let bits = FIRST_BITS; ; bits *= 4) {
    const balls = yield* withBits(bits);
    if (balls.every(isNarrow)) return { ...boxAround(balls), sharpen: (more) => withBits(bits + more) };
  }
}

/** The points r(t) for the real roots t of p, which has no repeated ones. Each goes into `zeros` as it is found. */
function* parametrizedZeros(
  p: Univariate,
  coordinates: readonly Polynomial[],
  slopeAt: (root: RealRoot) => number | undefined,
  zeros: Zero[] = [],
): Steps<Solution> {
  for (const root of realRoots(p)) {
    yield;
    if (root === undefined) continue;
    const t = yield* rationalRoot(p, root);
    const zero =
      t === undefined
        ? yield* encloseCoordinates(p, root, coordinates)
        : enclosedExactly(coordinates.map((r) => P.evaluate(r, [t])));
    // Roots too close for doubles to order are kept in order here.
    zeros.splice(root.low.num < 0n ? 0 : zeros.length, 0, { ...zero, slope: slopeAt(root) });
  }
  return { zeros };
}

/** One variable: the common roots of the equations that are no roots of a pole. */
export function* solveUnivariate(
  equations: readonly Polynomial[],
  poles: readonly Polynomial[],
  zeros: Zero[],
): Steps<Solution> {
  const [first, ...others] = equations.map(toUnivariate);
  const whole = others.reduce(U.gcd, first);
  let distinct = U.squarefree(whole);
  for (const pole of poles) distinct = U.divideExactly(distinct, U.gcd(distinct, toUnivariate(pole))) as Univariate;
  const repeated = U.gcd(distinct, U.derivative(whole));
  const slopeAt = ({ low, high }: RealRoot): number | undefined => {
    if (others.length > 0 || poles.length > 0) return undefined;
    if (Q.compare(low, high) === 0) return U.signAt(U.derivative(whole), low);
    // The interval holds one root, so a polynomial has it an odd number of times exactly when its sign changes there.
    const signBelowHigh = (q: Univariate): number => signAbove(U.mirror(q), Q.neg(high));
    return signAbove(repeated, low) !== signBelowHigh(repeated) ? 0 : signBelowHigh(whole);
  };
  return yield* parametrizedZeros(distinct, [P.variable(0)], slopeAt, zeros);
}

/**
 * The least polynomial that t satisfies modulo the ideal and, if the powers of t span the quotient, each of `others`
 * as a polynomial in t.
 */
function* expressInPowers(
  ideal: Ideal,
  t: Polynomial,
  others: readonly Polynomial[],
): Steps<{ minimal: Rational[]; others?: Rational[][] }> {
  const count = ideal.standardMonomials().length;
  const powers = [P.ONE];
  while (powers.length <= count) {
    powers.push(P.collect(ideal.normalForm(P.mul(powers[powers.length - 1], t))));
    yield;
  }
  const found = yield* dependencies([...powers, ...others.map((p) => P.collect(ideal.normalForm(p)))], (work) =>
    ideal.spend(work),
  );
  const dense = (combination: ReadonlyMap<number, Rational>, length: number): Rational[] =>
    Array.from({ length }, (_, k) => combination.get(k) ?? Q.ZERO);
  const [{ index: degree, combination }] = found;
  const minimal = [...dense(combination, degree).map(Q.neg), Q.ONE];
  return {
    minimal,
    others: degree === count ? found.slice(1).map((entry) => dense(entry.combination, count)) : undefined,
  };
}

/** The real zeros, in the first `wanted` of its `dimension` variables, of an ideal with finitely many complex ones. */
export function* solveFinite(ideal: Ideal, dimension: number, wanted: number): Generator<void, Solution, void> {
  const variables = Array.from({ length: dimension }, (_, i) => P.variable(i));
  const squarefreePart = (minimal: Rational[]): Univariate => U.squarefree(Q.proportionalIntegers(minimal));
  for (let attempt = 0; attempt < SEPARATING_ATTEMPTS; attempt++) {
    const t = P.sum(variables.slice(0, wanted).map((x, i) => P.scale(x, Q.integer((attempt + 2) ** i + attempt * i))));
    const { minimal, others } = yield* expressInPowers(ideal, t, variables.slice(0, wanted));
    if (others !== undefined) {
      return yield* parametrizedZeros(
        squarefreePart(minimal),
        others.map((r) => fromCoefficients(r, 0)),
        () => undefined,
      );
    }
    // Either t takes one value at two zeros, or a zero is multiple. With each variable's distinct values as further
    // equations, none is (Seidenberg's lemma).
    for (const [i, x] of attempt === 0 ? variables.entries() : []) {
      yield* ideal.add([
        fromCoefficients(
          squarefreePart((yield* expressInPowers(ideal, x, [])).minimal).map((c) => Q.of(c)),
          i,
        ),
      ]);
    }
  }
  throw new OutOfWork();
}
