// Where a function would lose its digits in an integration of the lift, and how to keep them.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { BlockForm } from "../recast/blocks.js";
import { withFlatterExponentials } from "../recast/flatter.js";
import { lettersAt } from "./samples.js";
import type { Scope, Setting } from "./scope.js";
import { courseIn } from "./scope.js";

/** A function that comes nearer than this to its limit loses its distance from there: an error made there grows 5,000 times. */
export const SATURATED = 1 - 5e-5;
/**
 * How far a block may dip below its first value, as a logarithm. Past the first, its square is below a tight absolute
 * tolerance. Past the second it loses its own digits, and gives way to a root that dips no further than the third.
 */
const DIP = { forPowers: 7, most: 16, ofRoot: 10 };
const [PATH_LENGTH, HIGHEST_ROOT] = [400, 64];

/** Whether the logistic function of a polynomial in the states comes close to 1, and closer than to 0. */
export function saturatesOn(argument: Polynomial, { samples, visits }: Scope): boolean {
  const values = [visits[0], ...samples].map(({ x }) =>
    argument.reduce((sum, { coefficient, monomial }) => sum + Q.toNumber(coefficient) * M.evaluate(monomial, x), 0),
  );
  return Math.max(...values) > Math.max(-Math.log(1 - SATURATED), -Math.min(...values));
}

/** The blocks that are one call of this function. */
export function lettersOf({ field, blocks }: BlockForm, name: "exp" | "logistic"): number[] {
  return blocks.flatMap(({ factors }, k) => (factors.length === 1 && factors[0].name === name ? field.length + k : []));
}

/** An error that is made at the lowest point grows with the value. This is the logarithm of its share of the peak over that of the start. */
function dipOf(values: readonly number[]): number {
  let [lowest, peak, rise] = [Infinity, -Infinity, 0];
  for (const value of values) {
    const height = Math.log(Math.max(value, Number.MIN_VALUE));
    lowest = Math.min(lowest, height);
    peak = Math.max(peak, height);
    rise = Math.max(rise, height - lowest);
  }
  return Math.log(values[0]) + rise - peak;
}

/** The form with its blocks that dip marked, and with roots for those that dip far. Undefined if none dips, or one has no root. */
export function keepingDigits(form: BlockForm, { scope, limits }: Setting): BlockForm | undefined {
  const course = scope && form.inputs.length === 0 ? courseIn(scope) : [];
  if (scope === undefined || course.length === 0) return undefined;
  const stride = Math.ceil(course.length / PATH_LENGTH);
  const visits = [...course.filter((_, k) => k % stride === 0), ...scope.samples].sort((a, b) => a.time - b.time || 0);
  const path = lettersAt(form, visits, limits);
  const [exponentials, logistic] = [lettersOf(form, "exp"), lettersOf(form, "logistic")];
  const dips = new Map([...exponentials, ...logistic].map((i) => [i, dipOf(path.map(({ x }) => x[i]))]));
  const dipIn = (letter: number): number => dips.get(letter) ?? 0;
  const blocks = form.blocks.map((block, k) => ({ ...block, dips: dipIn(form.field.length + k) > DIP.forPowers }));
  if (!blocks.some((block) => block.dips) || logistic.some((i) => dipIn(i) > DIP.most)) return undefined;
  const roots = exponentials
    .filter((i) => dipIn(i) > DIP.most)
    .map((i) => [i, Math.min(2 ** Math.ceil(Math.log2(dipIn(i) / DIP.ofRoot)), HIGHEST_ROOT)] as const);
  return withFlatterExponentials({ ...form, blocks }, new Map(roots));
}
