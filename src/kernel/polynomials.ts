// Hands polynomials, and matrices of them, to the kernels that evaluate them.
import type { Block } from "../algebra/blocks.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Address } from "./exports.js";
import type { Kernel } from "./instance.js";

/** For `readPolynomials` in assembly/stability/polynomials.ts. Monomials share the products that they start with. */
function encodePolynomials(polynomials: readonly Polynomial[]): { data: number[]; coefficients: number[] } {
  const parents = [0];
  const variables = [0];
  const children = new Map<number, number>();
  const ends: number[] = [];
  const termMonomials: number[] = [];
  const coefficients: number[] = [];
  for (const p of polynomials) {
    for (const { coefficient, monomial } of p) {
      let node = 0;
      for (let k = 0; k < monomial.length; k += 2) {
        for (let power = 0; power < monomial[k + 1]; power++) {
          const edge = node * 2 ** 26 + monomial[k];
          if (!children.has(edge)) {
            children.set(edge, parents.push(node) - 1);
            variables.push(monomial[k]);
          }
          node = children.get(edge) as number;
        }
      }
      termMonomials.push(node);
      coefficients.push(Q.toNumber(coefficient));
    }
    ends.push(termMonomials.length);
  }
  return { data: [parents.length].concat(parents, variables, ends.length, ends, termMonomials), coefficients };
}

/** A model that is simulated again and again is encoded once, in arrays that are quick to copy. */
const encodings = new WeakMap<readonly Polynomial[], { data: Int32Array; coefficients: Float64Array }>();

export function loadPolynomials(kernel: Kernel, polynomials: readonly Polynomial[]): Address {
  let encoding = encodings.get(polynomials);
  if (encoding === undefined) {
    const { data, coefficients } = encodePolynomials(polynomials);
    encoding = { data: Int32Array.from(data), coefficients: Float64Array.from(coefficients) };
    encodings.set(polynomials, encoding);
  }
  return kernel.call.loadPolynomials(kernel.writeInts(encoding.data), kernel.writeDoubles(encoding.coefficients));
}

/** For `loadBlocks` in assembly/stability/jacobian.ts. */
export function loadBlocks(kernel: Kernel, blocks: readonly Block[]): Address {
  const entries = blocks.flatMap((block) => block.entries);
  const { data, coefficients } = encodePolynomials(entries.map((entry) => entry.value));
  const starts = [0];
  for (const block of blocks) starts.push(starts[starts.length - 1] + block.entries.length);
  const layout = data.concat(
    blocks.length,
    blocks.map((block) => block.size),
    starts,
    entries.map((entry) => entry.row),
    entries.map((entry) => entry.column),
  );
  return kernel.call.loadBlocks(kernel.writeInts(layout), kernel.writeDoubles(coefficients));
}
