// Decides exactly whether a term of a derivative cancels.
//
// The terms c·xⱼ·δ of the equations xⱼ' = … that share one monomial δ form a group. In the derivative of the monomial
// m with exponents e they add up to (Σ eⱼcⱼ)·m·δ. With symbolic parameters that sum is a polynomial in them, and
// vanishes when each of its coefficients does: a group is a list of linear forms in e, with integer coefficients.
import { Reader, Span } from "../memory/span";
import { Monomial } from "../monomials/monomial";

const LIMB_BITS: i64 = 16;
const LIMB_MASK: i64 = (1 << LIMB_BITS) - 1;

/**
 * A group is written as its length, then its forms. A form is its numbers of entries and of limbs, then per entry, by
 * increasing state, that state and its coefficient as signed limbs, the lowest first.
 */
export function readGroup(input: Reader): Span<i32> {
  const group = input.rest;
  input.take(input.next());
  return group;
}

export function cancels(group: Span<i32>, m: Monomial): bool {
  for (let at = 1; at <= group[0]; ) {
    const entries = group[at];
    const limbs = group[at + 1];
    if (!vanishes(group.from(at + 2), entries, limbs, m)) return false;
    at += 2 + entries * (limbs + 1);
  }
  return true;
}

/** Long addition: the sum is zero when every digit is, and nothing is carried out of the last. */
function vanishes(form: Span<i32>, entries: i32, limbs: i32, m: Monomial): bool {
  let sum: i64 = 0;
  for (let limb = 1; limb <= limbs; limb++) {
    for (let i = 0, k = 0; i < entries && k < m.size; ) {
      const entry = form.from(i * (limbs + 1));
      const state = m.state(k);
      if (entry[0] === state) sum += <i64>m.exponent(k) * <i64>entry[limb];
      if (entry[0] <= state) i++;
      if (entry[0] >= state) k++;
    }
    if ((sum & LIMB_MASK) !== 0) return false;
    sum >>= LIMB_BITS;
  }
  return sum === 0;
}
