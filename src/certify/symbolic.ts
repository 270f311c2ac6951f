// The method `symbolic`: eigenvalues from the exact characteristic polynomial, in closed form or enclosed.

import { complexRoots, type Disc, type Roots } from "../algebra/complex-roots.js";
import { formatPolynomial } from "../algebra/format.js";
import { classifyRoots, type Decision } from "../algebra/hurwitz.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Univariate } from "../algebra/univariate.js";
import * as U from "../algebra/univariate.js";
import { QuadliftError } from "../errors.js";
import { eigenvalues } from "../kernel/stability.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Steps } from "../steps.js";
import type { Characteristic } from "./exact.js";

/** A complex number, with its closed form where one is known. */
export interface Eigenvalue {
  /** The real part. */
  readonly re: number;
  /** The imaginary part. */
  readonly im: number;
  /** From `symbolic`, for a rational or quadratic eigenvalue: its closed form, such as "-1/2 + 1/2*sqrt(3)*i". */
  readonly exact?: string;
  /** From `symbolic`, for any other: it is proven to lie within this distance of re + i·im. */
  readonly radius?: number;
}

/** Square factors are taken out of a root by trial division up to here, and if what is left is a square. */
const TRIAL_DIVISORS = 10_000n;

function* rootsOf(squarefree: Univariate): Steps<Roots> {
  const n = squarefree.length - 1;
  if (n === 1) return { factors: [squarefree], discs: [] };
  const unit = 1n << BigInt(U.rootBits(squarefree));
  const companion = new Float64Array(n * n);
  for (let k = 0; k < n; k++) {
    companion[n - 1 - k] = -Q.toNumber({ num: squarefree[k], den: unit ** BigInt(n - k) });
    if (k > 0) companion[k * n + k - 1] = 1;
  }
  const roots = yield* complexRoots(squarefree, eigenvalues(companion, n, DEFAULT_LIMITS));
  if (roots !== undefined) return roots;
  throw new QuadliftError("UNDECIDED", "the eigenvalues are too close together to be enclosed; use the method hurwitz");
}

/** The side of the axis that the roots lie on. A disc that meets the axis leaves it to Routh and Hurwitz. */
export function* classifyByRoots(polynomial: Univariate): Steps<Decision> {
  const { factors, discs } = yield* rootsOf(U.squarefree(polynomial));
  if (discs.some(({ re, radius }) => Q.compare(re, radius) > 0) || factors.flat().some((c) => c < 0n))
    return "unstable";
  if (discs.some(({ re, radius }) => Q.compare(Q.neg(re), radius) <= 0)) return yield* classifyRoots(polynomial);
  return factors.flat().includes(0n) ? "marginal" : "dissipative";
}

function integerSqrt(value: bigint): bigint {
  let root = 1n << BigInt((Q.bitLength(value) + 1) >> 1);
  while (root * root > value) root = (root + value / root) >> 1n;
  return root;
}

/** The roots of s² + bs + c, which is irreducible, times `scale`. */
function quadraticRoots([c, b]: Univariate, scale: Rational): Eigenvalue[] {
  const discriminant = b * b - 4n * c;
  let [outside, inside] = [1n, Q.magnitude(discriminant)];
  for (let d = 2n; d <= TRIAL_DIVISORS && d * d <= inside; d++) {
    while (inside % (d * d) === 0n) [outside, inside] = [outside * d, inside / (d * d)];
  }
  if (integerSqrt(inside) ** 2n === inside) [outside, inside] = [outside * integerSqrt(inside), 1n];
  const centre = Q.mul(Q.of(-b, 2n), scale);
  const multiple = Q.mul(Q.of(outside, 2n), scale);
  const surd = [Q.format(multiple), inside === 1n ? "1" : `sqrt(${inside})`, discriminant < 0n ? "i" : "1"];
  const offsetText = surd.filter((factor) => factor !== "1").join("*");
  // Enough bits that the smaller real root loses none to cancellation.
  const bits = BigInt(64 + Q.bitLength(b));
  const offset = Q.mul(multiple, Q.of(integerSqrt(inside << (2n * bits)), 1n << bits));
  return [offset, Q.neg(offset)].map((signed, k) => ({
    re: Q.toNumber(discriminant < 0n ? centre : Q.add(centre, signed)),
    im: discriminant < 0n ? Q.toNumber(signed) : 0,
    exact: b === 0n ? ["", "-"][k] + offsetText : `${Q.format(centre)} ${"+-"[k]} ${offsetText}`,
  }));
}

function enclosed(disc: Disc, scale: Rational): Eigenvalue {
  const [re, im, radius] = [disc.re, disc.im, disc.radius].map((value) => Q.toNumber(Q.mul(value, scale)));
  const real = Math.abs(im) <= radius;
  return { re, im: real ? 0 : im, radius: 3 * radius + Number.EPSILON * (Math.abs(re) + Math.abs(im)) };
}

export function* exactEigenvalues({ polynomial, scale }: Characteristic): Steps<Eigenvalue[]> {
  const values: Eigenvalue[] = [];
  for (const [repeats, factor] of U.squarefreeFactors(polynomial).entries()) {
    if (factor.length === 1) continue;
    const { factors, discs } = yield* rootsOf(factor);
    const closed = factors.flatMap((f) => {
      const root = Q.mul(Q.of(-f[0]), scale);
      return f.length === 2 ? [{ re: Q.toNumber(root), im: 0, exact: Q.format(root) }] : quadraticRoots(f, scale);
    });
    const distinct = [...closed, ...discs.map((disc) => enclosed(disc, scale))];
    values.push(...distinct.flatMap((value) => new Array<Eigenvalue>(repeats + 1).fill(value)));
  }
  return values;
}

/** det(sI − J) for the matrix with these diagonal blocks. */
export function formatCharacteristic(blocks: readonly Characteristic[]): string {
  const factors = blocks.map(({ polynomial, scale }) =>
    P.sum(polynomial.map((c, k) => P.term(Q.mul(Q.of(c), Q.pow(scale, polynomial.length - 1 - k)), M.variable(0, k)))),
  );
  return formatPolynomial(factors.reduce(P.mul, P.ONE), ["s"]);
}
