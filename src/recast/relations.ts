// Shortens a system by the relations of its blocks: with w = 1/(K + x), the term x·w is 1 − K·w.

import { largestOf } from "../algebra/doubles.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { leadFirst } from "../algebra/rewriting.js";
import type { BlockForm, BuildingBlock } from "./blocks.js";
import { isReciprocal, isSum } from "./blocks.js";

/** A rule that eliminates a term which never comes to this part of the others would lose its digits. */
const LEAST_SHARE = 0.02;
/**
 * It must keep this part at an equilibrium, where rounding errors would keep a stiff solver from taking long steps; and at
 * all times if it has an exponential, since nothing gives that its digits back.
 */
const LEAST_LASTING_SHARE = 1e-3;
/** The relation of a block that varies by at most this factor restores it as it is, with no factor w. */
const STEADY = 6;

/** For two reciprocals whose denominators differ by the constant d: d·w₁w₂ = w₂ − w₁. */
function partialFractions({ field, blocks }: BlockForm, letters: readonly number[]): Polynomial[] {
  const reciprocals = letters.filter((w) => isReciprocal(blocks[w - field.length]));
  const denominator = (w: number): Polynomial => blocks[w - field.length].factors[0].argument;
  return reciprocals.flatMap((a, k) =>
    reciprocals.slice(k + 1).flatMap((b) => {
      const d = P.constantValue(P.sub(denominator(a), denominator(b)));
      return d?.num ? [P.sum([P.term(d, [a, 1, b, 1]), P.variable(a), P.neg(P.variable(b))])] : [];
    }),
  );
}

/**
 * The form with the relations that suit the values which its letters take: first with the rules that only drop factors,
 * and then with all. A block qualifies if it keeps its sign, and has no other block in it that is restored.
 */
export function withRelations(
  form: BlockForm,
  values: readonly (readonly number[])[],
  atRest: readonly boolean[],
): BlockForm[] {
  const { field, blocks } = form;
  const sizeOf = ({ coefficient, monomial }: Term, x: readonly number[]): number =>
    Math.abs(Q.toNumber(coefficient) * M.evaluate(monomial, x));
  const relationOf = (w: number): Polynomial | undefined => blocks[w - field.length]?.relation;
  const keepsDigits = ([lead, ...tails]: Polynomial): boolean => {
    const shares = values.map((x) => sizeOf(lead, x) / largestOf(tails.map((term) => sizeOf(term, x))));
    const hasExponential = M.variablesOf(lead.monomial).some(
      (w) => blocks[w - field.length]?.factors[0].name === "exp",
    );
    return (
      shares.some((share) => !(share < LEAST_SHARE)) &&
      !shares.some((share, k) => (atRest[k] || hasExponential) && share < LEAST_LASTING_SHARE)
    );
  };
  // With r = x² + y², the term x² is r − y². That pays where restoring r takes no further variable.
  const replacesParts = ({ factors: [{ argument }] }: BuildingBlock): boolean =>
    P.degree(argument) === 2 && [...P.variablesOf(argument)].every((i) => i < field.length);
  const letters = blocks.flatMap((block, k) => {
    const w = field.length + k;
    const isOwn = block.relation && [...P.variablesOf(block.relation)].every((i) => i === w || !relationOf(i));
    return isOwn && (isSum(block) ? replacesParts(block) : values.every((x) => x[w] * values[0][w] > 0)) ? [w] : [];
  });
  const restoring = (w: number): Polynomial | undefined => {
    if (isSum(blocks[w - field.length])) return relationOf(w);
    const sizes = values.map((x) => Math.abs(x[w]));
    const sign = Math.sign(values[0][w]);
    if (largestOf(sizes) > STEADY * Math.min(...sizes)) return undefined;
    return P.scale(relationOf(w) as Polynomial, Q.fromNumber(sign * Number(largestOf(sizes).toPrecision(1))));
  };
  const all = letters.filter((w) => keepsDigits(leadFirst(relationOf(w) as Polynomial)));
  const dividing = all.filter((w) =>
    relationOf(w)?.every(({ monomial }, _, [lead]) => M.divides(monomial, lead.monomial)),
  );
  return [dividing, ...(all.length > dividing.length ? [all] : [])].flatMap((ruling) => {
    const rules = [...(ruling.map(relationOf) as Polynomial[]), ...partialFractions(form, ruling)]
      .map(leadFirst)
      .filter(keepsDigits);
    const restored = letters.flatMap((w): [number, Polynomial][] => {
      const term = restoring(w) ?? (ruling.includes(w) ? P.mul(P.variable(w), relationOf(w) as Polynomial) : undefined);
      return term ? [[w, term]] : [];
    });
    return restored.length > 0 ? [{ ...form, relations: { rules, restoring: new Map(restored) } }] : [];
  });
}
