// Polynomials as text in the syntax of model files, with exact coefficients.
import type { Monomial } from "./monomial.js";
import * as M from "./monomial.js";
import type { Polynomial, Term } from "./polynomial.js";
import * as Q from "./rational.js";

function formatPowers(m: Monomial, names: readonly string[], sign: number, into: string[]): string[] {
  for (let k = 0; k < m.length; k += 2) {
    const exponent = sign * m[k + 1];
    if (exponent > 0) into.push(exponent === 1 ? names[m[k]] : `${names[m[k]]}^${exponent}`);
  }
  return into;
}

function formatMagnitude({ coefficient, monomial }: Term, names: readonly string[], stateCount: number): string {
  const [states, parameters] = M.split(monomial, stateCount);
  const factors = formatPowers(states, names, 1, formatPowers(parameters, names, 1, []));
  const size = Q.format(Q.abs(coefficient));
  if (size !== "1" || factors.length === 0) factors.unshift(size);
  return formatPowers(monomial, names, -1, [factors.join("*")]).join("/");
}

/** Terms come by increasing degree in the states. The variables from `stateCount` on are written as coefficients. */
export function formatPolynomial(p: Polynomial, names: readonly string[], stateCount = names.length): string {
  const ordered = p
    .map((term) => ({ term, degree: M.degree(M.split(term.monomial, stateCount)[0]) }))
    .sort((a, b) => a.degree - b.degree);
  const parts = ordered.map(({ term }, i) => {
    const sign = term.coefficient.num < 0n ? (i === 0 ? "-" : " - ") : i === 0 ? "" : " + ";
    return sign + formatMagnitude(term, names, stateCount);
  });
  return parts.join("") || "0";
}
