// A discretized PDE repeats a few equations, each time with its variables moved along. Such runs become loops.

import type { Polynomial, Term } from "./polynomial.js";
import * as Q from "./rational.js";

/** The `period` polynomials from `start` on occur `count` times in a row, each time with variables that are `shift` further on. */
export interface Stencil {
  readonly start: number;
  readonly period: number;
  readonly count: number;
  readonly shift: number;
}

/** A row of a Jacobian on a cubic grid has seven entries. */
const LONGEST_PERIOD = 10;
const LEAST_COUNT = 8;

function isShifted(p: Polynomial, q: Polynomial | undefined, shift: number): boolean {
  const matches = ({ coefficient, monomial }: Term, other: Term): boolean =>
    monomial.length === other.monomial.length &&
    monomial.every((value, k) => other.monomial[k] === (k % 2 === 0 ? value + shift : value)) &&
    Q.equals(coefficient, other.coefficient);
  return p.length === q?.length && p.every((term, k) => matches(term, q[k]));
}

function stencilAt(all: readonly Polynomial[], start: number): Stencil {
  for (let period = 1; period <= LONGEST_PERIOD && start + LEAST_COUNT * period <= all.length; period++) {
    const first = all.slice(start, start + period).findIndex((p) => p[0]?.monomial.length > 0);
    const shift = first < 0 ? 0 : all[start + period + first][0]?.monomial[0] - all[start + first][0].monomial[0];
    let length = 0;
    while (shift >= 0 && isShifted(all[start + length], all[start + length + period], shift)) length++;
    const count = 1 + Math.floor(length / period);
    if (count >= LEAST_COUNT) return { start, period, count, shift };
  }
  return { start, period: 1, count: 1, shift: 0 };
}

/** They cover all the polynomials, in order. */
export function stencilsOf(all: readonly Polynomial[]): Stencil[] {
  const stencils: Stencil[] = [];
  for (let start = 0; start < all.length; ) {
    const stencil = stencilAt(all, start);
    stencils.push(stencil);
    start += stencil.period * stencil.count;
  }
  return stencils;
}
