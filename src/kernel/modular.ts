// Exact characteristic polynomials: the kernel finds them modulo primes, and we lift them to the integers.

import * as Q from "../algebra/rational.js";
import type { Univariate } from "../algebra/univariate.js";
import type { Limits } from "../limits.js";
import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";
import { pushLimbs } from "./encoding.js";
import { Kernel } from "./instance.js";

/** The size of a limb in assembly/stability/modular.ts. Each prime exceeds 2 to this power. */
const BITS = 30;

/** The primes below 2³¹, downwards; beside each, the product of those before it and that product's inverse modulo it. */
const moduli: { prime: bigint; product: bigint; inverse: bigint }[] = [];

function inverseModulo(value: bigint, prime: bigint): bigint {
  let [a, b, x, y] = [value % prime, prime, 1n, 0n];
  while (b !== 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return (x + prime) % prime;
}

function addModulus(kernel: Kernel): void {
  const last = moduli.at(-1);
  const prime = BigInt(kernel.call.primeBelow(last === undefined ? 2 ** 31 - 1 : Number(last.prime)));
  const product = last === undefined ? 1n : last.product * last.prime;
  moduli.push({ prime, product, inverse: inverseModulo(product, prime) });
}

/**
 * The coefficient of sⁿ⁻ᵏ is a sum of the principal minors of size k, each at most the product of its rows' norms
 * (Hadamard). So every coefficient is below ∏(1 + ‖row‖₁).
 */
export function coefficientBits(matrix: readonly bigint[], size: number): number {
  let bound = 1n;
  for (let i = 0; i < size; i++) {
    bound *= matrix.slice(i * size, (i + 1) * size).reduce((sum, entry) => sum + Q.magnitude(entry), 1n);
  }
  return Q.bitLength(bound);
}

/** det(sI − A) for integer matrices of one size, each given row by row. */
export function* characteristicPolynomials(
  matrices: readonly (readonly bigint[])[],
  size: number,
  limits: Limits,
): Steps<Univariate[]> {
  const bits = matrices.reduce((most, matrix) => Math.max(most, coefficientBits(matrix, size)), 0);
  const primeCount = Math.ceil((bits + 1) / BITS);
  let largest = 1n;
  for (const matrix of matrices) for (const entry of matrix) largest |= Q.magnitude(entry);
  const limbs = Math.ceil(Q.bitLength(largest) / BITS);
  const data: number[] = [];
  for (const matrix of matrices) for (const entry of matrix) pushLimbs(data, entry, limbs, BITS);

  const kernel = Kernel.borrow(limits);
  let residues: Int32Array;
  try {
    while (moduli.length <= primeCount) {
      addModulus(kernel);
      if (isDue()) yield;
    }
    const primes = kernel.writeInts(moduli.slice(0, primeCount).map(({ prime }) => Number(prime)));
    const length = matrices.length * primeCount * (size + 1);
    const [entries, out] = [kernel.writeInts(data), kernel.call.allocate(4 * length)];
    yield* kernel.inSteps(() =>
      kernel.call.characteristicPolynomials(size, matrices.length, entries, limbs, primes, primeCount, out),
    );
    residues = kernel.ints(out, length).slice();
  } finally {
    kernel.release();
  }

  const modulus = moduli[primeCount].product;
  return yield* mapInSteps(matrices, (_, m) =>
    Array.from({ length: size + 1 }, (_, power) => {
      // Garner's form of the Chinese remainder theorem.
      let value = 0n;
      for (let k = 0; k < primeCount; k++) {
        const { prime, product, inverse } = moduli[k];
        const residue = BigInt(residues[(m * primeCount + k) * (size + 1) + power]);
        value += product * (((residue + prime - (value % prime)) * inverse) % prime);
      }
      return 2n * value > modulus ? value - modulus : value;
    }),
  );
}
