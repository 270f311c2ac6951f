// Monomials and systems as the lists of integers that the search kernels read.

import { numbersOf } from "../algebra/doubles.js";
import type { Inverses, Monomial } from "../algebra/monomial.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";

/** Σ coefficient·(exponent of state), by increasing state. */
export type LinearForm = readonly { readonly state: number; readonly coefficient: bigint }[];

/** A term vanishes from the derivative of a monomial at whose exponents all the forms of its group do. */
export type CancellingGroup = readonly LinearForm[];

/** As `Role` in assembly/monomials/monomial.ts. */
export const OPTIONAL = 1;
export const BARRED = 2;
export const INVERSE = 4;

/** All that the search knows of a system. */
export interface SearchProblem {
  readonly inner: boolean;
  /** The terms of each state's equation. */
  readonly equations: readonly (readonly { readonly monomial: Monomial; readonly group?: CancellingGroup }[])[];
  readonly inverses: Inverses;
  /** Each is a monomial, and then those that it is a combination of. */
  readonly rules: readonly (readonly Monomial[])[];
  /** For each state, the sum of its roles. */
  readonly roles: readonly number[];
  readonly prescribed: readonly Monomial[];
  /** The terms of degree above 2, or with an optional state, that must become quadratic, each once. */
  readonly demands: readonly Monomial[];
}

const LIMB_BITS = 16;

function pushMonomial(out: number[], m: Monomial): void {
  out.push(m.length / 2);
  for (const value of m) out.push(value);
}

export function encodeMonomials(monomials: readonly Monomial[], out: number[] = []): number[] {
  for (const m of monomials) pushMonomial(out, m);
  return out;
}

export function decodeMonomials(data: Int32Array): Monomial[] {
  const monomials: Monomial[] = [];
  for (let at = 0; at < data.length; at += 1 + 2 * data[at]) {
    monomials.push(numbersOf(data, at + 1, at + 1 + 2 * data[at]));
  }
  return monomials;
}

/** Appends `count` limbs of `bits` bits, the lowest first, each with the sign of the value. */
export function pushLimbs(out: number[], value: bigint, count: number, bits: number): void {
  const sign = value < 0n ? -1 : 1;
  let rest = Q.magnitude(value);
  for (let i = 0; i < count; i++) {
    out.push(rest === 0n ? 0 : sign * Number(BigInt.asUintN(bits, rest)));
    rest >>= BigInt(bits);
  }
}

function pushGroup(out: number[], group: CancellingGroup): void {
  const start = out.push(0);
  for (const form of group) {
    const bits = form.reduce((most, { coefficient }) => Math.max(most, Q.bitLength(coefficient)), 1);
    const limbs = Math.ceil(bits / LIMB_BITS);
    out.push(form.length, limbs);
    for (const { state, coefficient } of form) {
      out.push(state);
      pushLimbs(out, coefficient, limbs, LIMB_BITS);
    }
  }
  out[start - 1] = out.length - start;
}

/** For `loadSystem` in assembly/search/system.ts. */
export function* encodeSystem({
  inner,
  equations,
  inverses,
  rules,
  roles,
  prescribed,
  demands,
}: SearchProblem): Steps<Int32Array> {
  const numbers = new Map<CancellingGroup | undefined, number>([[undefined, 0]]);
  const out = [equations.length, Number(inner)].concat(
    roles.some((role) => role > 0) ? [1, ...roles] : [0],
    inverses.size,
  );
  if (inverses.size > 0) for (const state of equations.keys()) out.push(inverses.get(state) ?? -1);
  const groupCountAt = out.push(0) - 1;
  for (const equation of equations) {
    for (const { group } of equation) {
      if (group === undefined || numbers.has(group)) continue;
      numbers.set(group, ++out[groupCountAt]);
      pushGroup(out, group);
      if (isDue()) yield;
    }
  }
  for (const equation of equations) {
    out.push(equation.length);
    for (const { monomial, group } of equation) {
      pushMonomial(out, monomial);
      out.push(numbers.get(group) as number);
    }
    if (equation.length > 1000 && isDue()) yield;
  }
  out.push(rules.length);
  for (const monomials of [...rules, prescribed, demands]) {
    out.push(monomials.length);
    encodeMonomials(monomials, out);
  }
  return Int32Array.from(out);
}
