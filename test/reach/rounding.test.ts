// The boxes against closed forms, with no tolerance, at scales where rounding, underflow or a rounded equilibrium matter.
import { expect, test } from "vitest";
import { parseModel, reach } from "../../src/index.js";
import { expUp, meanExpUp } from "../../src/reach/rounding.js";
import { Fraction, squareRoot } from "../support/exact.js";
import { chance } from "../support/families.js";
import { expectFailure } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const whole = (value) => new Fraction(value);
const twoTo = (k) => (k < 0 ? new Fraction(1n, 2n ** BigInt(-k)) : whole(2n ** BigInt(k)));
const atMost = (a, b) => a.num * b.den <= b.num * a.den;

function exactly(value) {
  let [scaled, den] = [value, 1n];
  for (; !Number.isInteger(scaled); den *= 2n) scaled *= 2;
  return new Fraction(BigInt(scaled), den);
}

/** eˣ to 200 bits, by its series. */
function exp(x) {
  if (x.num < 0n) return whole(1).over(exp(x.times(whole(-1))));
  let sum = 0n;
  for (let term = 1n << 220n, k = 1n; term > 0n; term = (term * x.num) / (x.den * k++)) sum += term;
  return new Fraction(sum, 1n << 220n);
}

test("the bounds on the exponential lie above it, and near it", () => {
  for (const x of [-700, -30.5, -1, -1.0001e-3, -1e-9, 1e-300, 9.99e-4, 0.3, 17, 600]) {
    const truth = exp(exactly(x));
    const mean = Math.abs(x) < 1e-20 ? whole(1) : truth.minus(whole(1)).over(exactly(x));
    for (const [bound, value] of [
      [expUp(x), truth],
      [meanExpUp(x), mean],
    ]) {
      expect(
        [atMost(value, exactly(bound)), bound < 2e-300 || atMost(exactly(bound * 0.99999), value)],
        `${x}`,
      ).toEqual([true, true]);
    }
  }
});

// u' = a − u² has the solution √a·(1 + c·e^(−2√a·t))/(1 − c·e^(−2√a·t)), with c = (u₀ − √a)/(u₀ + √a).
test("the boxes hold the solution of a Riccati equation, however it is shifted, scaled and sped up", LONG, () => {
  let enclosed = 0;
  for (let seed = 0; seed < seeds(40); seed++) {
    const random = chance(seed);
    const exponent = () => [0, random(80) - 40, random(1801) - 900][random(3)];
    const [a, pace, scale] = [[2, 3, 4][random(3)], exponent(), twoTo(exponent())];
    const shift = scale.times(whole(random(2) * 5 * 2 ** random(40)));
    const root = squareRoot(a);
    const start = new Fraction(Math.round(1e6 * Math.sqrt(a)) + (random(2001) - 1000) * 10 ** random(3), 1e6);
    const u = `((x - (${shift}))/(${scale}))`;
    const text = `x' = (${twoTo(pace)})*(${scale})*(${a} - ${u}^2)\nx(0) = ${shift.plus(scale.times(start))}`;
    const options = {
      tEnd: [1, 16][random(2)] * 2 ** -pace,
      segments: 4,
      order: 1 + random(12),
      reevaluate: ["none", "auto"][random(2)],
    };
    let segments = [];
    try {
      ({ segments } = reach(parseModel(text), options));
    } catch (error) {
      if (error.code === "NO_ENCLOSURE") continue;
      throw error;
    }
    enclosed++;
    for (const { t, lower, upper } of segments) {
      for (const time of [t[0], (t[0] + t[1]) / 2, t[1]]) {
        const fading = start
          .minus(root)
          .over(start.plus(root))
          .times(exp(root.times(exactly(time)).times(twoTo(pace)).times(whole(-2))));
        const x = shift.plus(scale.times(root).times(whole(1).plus(fading)).over(whole(1).minus(fading)));
        expect(atMost(exactly(lower[0]), x) && atMost(x, exactly(upper[0])), `seed ${seed}, t = ${time}`).toBe(true);
      }
    }
  }
  expect(enclosed).toBeGreaterThan(seeds(40) / 2);
  tell("enclosures of a closed form", enclosed);
});

test("an equilibrium that is given to few digits is not taken for the true one", () => {
  const model = parseModel("x' = 2e-6 - (x - 1000)^2; init x=1000.0015; equilibrium x=1000.001414");
  const { lower, upper } = reach(model, { tEnd: 10000, segments: 10 }).segments.at(-1);
  const truth = 1000 + Math.sqrt(2e-6);
  expect([lower[0] <= truth, truth <= upper[0], upper[0] - lower[0] < 1e-10]).toEqual([true, true, true]);
});

test.for([0, 170, 300, -170])("a solution that blows up has no enclosure at the rate 1e-%i", (digits) => {
  const model = parseModel(`x' = 1e${-digits}*(-x + x^2); init x=2`);
  expectFailure(() => reach(model, { tEnd: 5 * 10 ** digits }), "NO_ENCLOSURE", /q = /);
});

test("a linear system far from normal keeps narrow boxes over a long time", () => {
  const { segments } = reach(parseModel("x' = -x + 100*y; y' = -2*y; init y=1"), { tEnd: 200, segments: 20 });
  expect(segments.at(-1).upper[0] - segments.at(-1).lower[0]).toBeLessThan(1e-6);
});
