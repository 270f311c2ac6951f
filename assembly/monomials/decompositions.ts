import { Span, span } from "../memory/span";
import { Monomial } from "./monomial";
import { one, product, states } from "./table";

/**
 * The divisors of m, which has fewer than `MANY_DIVISORS`. They are counted in mixed radix, so the i-th from the front
 * times the i-th from the back is m: these are its decompositions, starting with 1·m.
 */
export function divisorsOf(m: Monomial): Span<Monomial> {
  const known = m.divisors;
  if (known !== null) return known;
  const divisors = span<Monomial>(m.divisorCount);
  divisors[0] = one;
  for (let k = 0, count = 1; k < m.size; k++) {
    const state = states[m.state(k)];
    const added = count * m.exponent(k);
    for (let i = 0; i < added; i++) divisors[count + i] = product(divisors[i], state);
    count += added;
  }
  m.divisors = divisors;
  return divisors;
}

/** The number of unordered decompositions, 1·m among them. */
export function decompositionCount(m: Monomial): i32 {
  return (m.divisorCount + 1) >> 1;
}
