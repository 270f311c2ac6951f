// Hands polynomials, and matrices of them, to the kernels that evaluate them.

import type { Block, SparseMatrix } from "../algebra/blocks.js";
import { principalBlock } from "../algebra/blocks.js";
import type { Call } from "../algebra/elementary.js";
import { ELEMENTARY } from "../algebra/elementary.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Address } from "./exports.js";
import type { Kernel } from "./instance.js";

/** As `Polynomials` in assembly/stability/polynomials.ts. */
type Table = Readonly<Record<"parents" | "variables" | "ends" | "termMonomials" | "coefficients", readonly number[]>>;

/** Monomials share the products that they start with. */
function tableOf(polynomials: readonly Polynomial[]): Table {
  const parents = [0];
  const variables = [0];
  // The children of each node are a linked list, but for those of 1, which are many.
  const firsts = new Map<number, number>();
  const [eldest, siblings] = [[0], [0]];
  const ends: number[] = [];
  const termMonomials: number[] = [];
  const coefficients: number[] = [];
  for (const p of polynomials) {
    for (const { coefficient, monomial } of p) {
      let node = 0;
      for (let k = 0; k < monomial.length; k += 2) {
        for (let power = 0; power < monomial[k + 1]; power++) {
          let child = node === 0 ? (firsts.get(monomial[k]) ?? 0) : eldest[node];
          while (child > 0 && variables[child] !== monomial[k]) child = siblings[child];
          if (child === 0) {
            child = parents.push(node) - 1;
            variables.push(monomial[k]);
            siblings.push(eldest[node]);
            eldest.push(0);
            if (node === 0) firsts.set(monomial[k], child);
            else eldest[node] = child;
          }
          node = child;
        }
      }
      termMonomials.push(node);
      coefficients.push(Q.toNumber(coefficient));
    }
    ends.push(termMonomials.length);
  }
  return { parents, variables, ends, termMonomials, coefficients };
}

function encodePolynomials(polynomials: readonly Polynomial[]): { data: number[]; coefficients: readonly number[] } {
  const { parents, variables, ends, termMonomials, coefficients } = tableOf(polynomials);
  return { data: [parents.length].concat(parents, variables, ends.length, ends, termMonomials), coefficients };
}

interface Encoding {
  readonly data: Int32Array;
  readonly coefficients: Float64Array;
}

/** A model that is simulated again and again is encoded once, in arrays that are quick to copy. */
const encodings = new WeakMap<object, Encoding>();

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
function encodeBlocks(blocks: readonly Block[]): Encoding {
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
  return { data: Int32Array.from(layout), coefficients: Float64Array.from(coefficients) };
}

export function loadBlocks(kernel: Kernel, blocks: readonly Block[]): Address {
  const encoding = encodings.get(blocks) ?? encodeBlocks(blocks);
  encodings.set(blocks, encoding);
  return kernel.call.loadBlocks(kernel.writeInts(encoding.data), kernel.writeDoubles(encoding.coefficients));
}

/** Further coordinates of a point, each a product of functions of those before it. */
export type Functions = readonly { readonly factors: readonly Call[] }[];

const layerings = new WeakMap<Functions, { args: Polynomial[]; data: number[]; exponents: number[] }[]>();

/** For `addLayer` in assembly/functions/blocks.ts. */
function layersOf(blocks: Functions, n: number): NonNullable<ReturnType<typeof layerings.get>> {
  const depths: number[] = [];
  const layers: (Call & { target: number })[][] = [];
  for (const { factors } of blocks) {
    const used = [...P.variablesOf(factors.flatMap(({ argument }) => argument))];
    const depth = used.reduce((most, index) => Math.max(most, index < n ? 0 : depths[index - n] + 1), 0);
    layers[depth] ??= [];
    for (const factor of factors) layers[depth].push({ ...factor, target: n + depths.length });
    depths.push(depth);
  }
  return layers.map((layer) => ({
    args: layer.map(({ argument }) => argument),
    data: [...layer.map(({ name }) => ELEMENTARY.indexOf(name)), ...layer.map(({ target }) => target)],
    exponents: layer.map(({ exponent = P.ONE }) => Q.toNumber(P.constantValue(exponent) as Q.Rational)),
  }));
}

/** For points with n coordinates of their own. */
export function loadFunctions(kernel: Kernel, blocks: Functions, n: number): Address {
  const address = kernel.call.openBlocks(n, blocks.length);
  if (blocks.length > 0 && !layerings.has(blocks)) layerings.set(blocks, layersOf(blocks, n));
  for (const { args, data, exponents } of layerings.get(blocks) ?? [])
    kernel.call.addLayer(
      address,
      loadPolynomials(kernel, args),
      kernel.writeInts(data),
      kernel.writeDoubles(exponents),
    );
  return address;
}

/** Equations in some coordinates and in functions of them, with their Jacobian in the coordinates. */
export interface Differentiable {
  readonly field: readonly Polynomial[];
  readonly blocks: Functions;
  readonly jacobian: SparseMatrix;
}

export function loadLocator(kernel: Kernel, { field, blocks, jacobian }: Differentiable): Address {
  const matrix = loadBlocks(kernel, [principalBlock(jacobian)]);
  return kernel.call.openLocator(loadPolynomials(kernel, field), loadFunctions(kernel, blocks, field.length), matrix);
}
