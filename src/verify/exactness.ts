// The lift is quadratic, and where every new variable has its value it is the model, and they keep their values.

import type { Call } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { ClaimedBlock } from "./claim.js";
import { demand } from "./claim.js";
import type { Letters } from "./letters.js";
import { ALL, EXACT, rootOf } from "./letters.js";

/** The equation of each variable. An input changes by its next derivative, and a form as its states do. */
export function equationsOf(letters: Letters, rhs = letters.lift.rhs): Polynomial[] {
  const { stateCount, inputs } = letters.lift;
  return rhs.map((p, i) => {
    if (i >= stateCount && i < letters.firstBlock) return inputs[i - stateCount].isHighest ? P.ZERO : P.variable(i + 1);
    const block = letters.blockOf(i);
    return block?.role === "form" ? P.lieDerivative(block.factors[0].argument, rhs) : p;
  });
}

/** Whether this is the derivative of the block w in the argument of one of its factors. */
function isSlope(letters: Letters, w: number, { name, argument, exponent = P.ONE }: Call, slope: Polynomial): boolean {
  const block = letters.blockOf(w) as ClaimedBlock;
  const [own, square] = [P.variable(w), P.term(Q.ONE, [w, 2])];
  const isLetter = (p: Polynomial, f: Call["name"]): boolean =>
    P.soleVariable(p) === letters.find([{ name: f, argument }]);
  const ofSquare = (p: Polynomial, sign: Q.Rational, power: Q.Rational): boolean =>
    letters.isPower(p, P.add(P.ONE, P.scale(letters.power(argument, 2), sign)), power);
  if (block.factors.length > 1 && name !== "exp" && name !== "power") return false;
  switch (name) {
    case "identity":
      return P.equals(slope, P.ONE);
    case "reciprocal":
      return P.equals(slope, P.neg(square));
    case "power":
      return block.role === "neutral"
        ? letters.vanishes(P.sub(letters.product(slope, argument), P.mul(exponent, own)), ALL)
        : P.equals(slope, P.scale(exponent, Q.ONE, [w, (rootOf(block) as number) + 1]));
    case "exp":
      return P.equals(slope, own);
    case "logistic":
      return P.equals(slope, P.sub(own, square));
    case "tan":
    case "tanh":
      return P.equals(slope, (name === "tan" ? P.add : P.sub)(P.ONE, square));
    case "sin":
      return isLetter(slope, "cos");
    case "cos":
      return isLetter(P.neg(slope), "sin");
    case "log":
      return letters.isPower(slope, argument, Q.MINUS_ONE);
    case "atan":
      return ofSquare(slope, Q.ONE, Q.MINUS_ONE);
    case "asin":
    case "acos":
      return ofSquare(name === "asin" ? slope : P.neg(slope), Q.MINUS_ONE, Q.of(-1n, 2n));
    default:
      return false;
  }
}

export function requireSlopes(letters: Letters): void {
  for (const [k, { factors, outerSlopes }] of letters.lift.blocks.entries()) {
    const w = letters.firstBlock + k;
    demand(
      factors.every((factor, f) => isSlope(letters, w, factor, outerSlopes[f])),
      () => `the slope of ${letters.lift.names[w]} is wrong`,
    );
  }
}

/** What an independent block's rate multiplies. It makes w − D, or D − w^(−q), fall at exactly that rate. */
export function restoringTerm(w: number, block: ClaimedBlock): Polynomial {
  const [q, { argument }] = [rootOf(block) as number, block.factors[0]];
  if (q === 0) return P.sub(P.variable(w), argument);
  return P.scale(P.sub(P.scale(argument, Q.ONE, [w, q]), P.ONE), Q.of(1n, BigInt(q)), [w, 1]);
}

/** The rates of the letters by the chain rule alone, which are their rates along the model. */
export function* bareRates(
  letters: Letters,
  equations: readonly Polynomial[],
  count = letters.count,
): Steps<Polynomial[]> {
  const rates = yield* mapInSteps(equations.slice(0, letters.firstBlock), (p) => P.collect(letters.termsOf(p)));
  yield* mapInSteps(letters.lift.blocks.slice(0, count - rates.length), () =>
    rates.push(letters.chained(rates.length, rates)),
  );
  return rates;
}

/** `field` is the model in the letters. Returns the bare rates. */
export function* requireExact(
  letters: Letters,
  equations: readonly Polynomial[],
  field: readonly Polynomial[],
): Steps<Polynomial[]> {
  const { names, blocks, monomials } = letters.lift;
  const require = (holds: boolean, i: number): void =>
    demand(
      holds,
      () =>
        `the equation of ${names[i]} is not ${i < field.length ? "that of the model" : "the derivative of its definition"}`,
    );
  for (const [i, p] of equations.entries())
    demand(P.degree(p) <= 2, () => `the equation of ${names[i]} is not quadratic`);
  requireSlopes(letters);
  const bare = yield* bareRates(letters, equations);
  yield* mapInSteps(field, (p, i) => require(letters.vanishes(P.sub(bare[i], p), ALL), i));

  // These identities hold whatever values the neutral and independent blocks have, so their errors reach no other.
  const rates = bare.slice(0, letters.firstBlock);
  yield* mapInSteps(blocks, (block) => {
    const w = rates.length;
    const own = P.collect(letters.termsOf(equations[w]));
    const restoring = block.role === "independent" ? P.scale(restoringTerm(w, block), block.rate) : P.ZERO;
    const expected = block.role === "coupled" ? letters.chained(w, rates) : P.sub(bare[w], restoring);
    require(letters.vanishes(P.sub(own, expected), EXACT), w);
    rates.push(block.role === "coupled" ? expected : own);
  });
  yield* mapInSteps(monomials, (m, k) => {
    const terms = letters.termsOf(equations[letters.count + k]);
    for (const [letter, power] of M.powersOf(m))
      P.pushScaled(terms, rates[letter], Q.integer(-power), M.div(m, [letter, 1]));
    require(letters.vanishes(P.collect(terms), EXACT), letters.count + k);
  });
  return bare;
}
