import { expect, test } from "vitest";
import * as B from "../../src/algebra/ball.js";
import { callInBalls } from "../../src/algebra/ball-functions.js";
import * as P from "../../src/algebra/polynomial.js";
import * as Q from "../../src/algebra/rational.js";
import { encloseImages, rangesOver } from "../../src/kernel/solving.js";
import { DEFAULT_LIMITS } from "../../src/limits.js";
import { toRational } from "../../src/model/scalar.js";
import { chance } from "../support/families.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const PRECISE = new B.Arithmetic(192);
const EXPONENT = Q.of(-7n, 10n);

// From mpmath, to 40 digits.
test.each([
  ["exp", "-7/2", "0.03019738342231850073978629236361984507166"],
  ["exp", "301", "5.280062373303513270087532378038526397303e+130"],
  ["log", "1/1000", "-6.907755278982137052053974364053092622803"],
  ["log", "1025/1024", "0.0009760859730554588959608249080171866726118"],
  ["sin", "355", "-0.00003014435335948844921433028000865009959026"],
  ["cos", "11/7", "-0.0006322445915532736545183507752145567303142"],
  ["tan", "11/7", "-1581.666041106983707972929081698218158831"],
  ["tanh", "1/64", "0.01562372855840886520234883117629190809996"],
  ["atan", "-30", "-1.537475330916649422075173902618357495499"],
  ["asin", "63/64", "1.393788640506865692236158402655266009622"],
  ["acos", "-1/3", "1.910633236249018556327714205031515508487"],
  ["power", "10/3", "0.4305116202499342240858662978790896945674"],
])("%s(%s) in balls is %s", (name, x, digits) => {
  const value = toRational(digits);
  const slack = Q.mul(Q.abs(value), Q.fromNumber(1e-38));
  const ball = callInBalls(name, PRECISE.of(toRational(x)), EXPONENT, PRECISE);
  expect(B.liesWithin(ball, Q.sub(value, slack), Q.add(value, slack))).toBe(true);
});

test.each(["reciprocal", "power", "exp", "log", "sin", "cos", "tan", "tanh", "atan", "asin", "acos"])(
  "the kernels' enclosures of %s hold its value to 192 bits, at points and on intervals of every scale",
  LONG,
  (name) => {
    const blocks = [{ factors: [{ name, argument: P.variable(0), exponent: P.constant(EXPONENT) }] }];
    const random = chance(name.length);
    let [compared, tight] = [0, 0];
    for (let k = 0; k < seeds(150); k++) {
      const special = [0, 0, 0, 1, Math.PI / 2, 0.175, 1e6][random(7)];
      const x =
        special + (random(2001) / 1000 - 1) * 2 ** [random(12) - 8, random(90) - 60, random(1900) - 950][random(3)];
      const radius = random(2) * Math.abs(x) * 2 ** -random(30);
      const inside = x + radius * 0.99 * (random(3) - 1);
      const ball = callInBalls(name, PRECISE.of(Q.fromDouble(inside)), EXPONENT, PRECISE);
      if (ball === undefined || Math.abs(B.size(ball)) > 5000 || ball.radius << 100n > Q.magnitude(ball.mid)) continue;
      const box = { count: 1, centres: Float64Array.of(x), radii: Float64Array.of(radius) };
      const {
        centres: [centre],
        radii: [reach],
      } = encloseImages([P.variable(1)], box, DEFAULT_LIMITS, blocks);
      const [[low, high]] = rangesOver(
        [P.variable(1)],
        blocks,
        [Float64Array.of(x - radius, x + radius)],
        DEFAULT_LIMITS,
      );
      const holds = (a, b) => B.liesWithin(ball, a, b);
      if (Number.isFinite(low + high))
        expect(holds(Q.fromDouble(low), Q.fromDouble(high)), `${x} ± ${radius}`).toBe(true);
      if (!Number.isFinite(centre + reach)) continue;
      const [middle, half] = [centre, reach].map(Q.fromDouble);
      expect(holds(Q.sub(middle, half), Q.add(middle, half)), `${x} ± ${radius}`).toBe(true);
      compared++;
      if (reach < 1e-11 * Math.abs(centre)) tight++;
    }
    expect(tight).toBeGreaterThan(seeds(150) / 15);
    tell(`enclosures of ${name}`, compared);
  },
);

test("the range of a polynomial holds its exact values, and keeps the sign of an even power", LONG, () => {
  const x = P.variable(0);
  const [[low, high]] = rangesOver(
    [P.sub(P.ONE, P.pow(x, 4))],
    [],
    [Float64Array.of(-Infinity, Infinity)],
    DEFAULT_LIMITS,
  );
  expect([low, high]).toEqual([-Infinity, expect.closeTo(1, 12)]);
  for (let seed = 0; seed < seeds(300); seed++) {
    const random = chance(seed);
    const scale = 2 ** (random(3) ? 0 : random(700) - 350);
    const term = () =>
      P.scale(
        P.mul(P.pow(x, random(6)), P.pow(P.variable(1), random(4))),
        Q.mul(Q.of(BigInt(random(19) - 9), 7n), Q.powerOfTwo(random(9) ? 0 : random(2400) - 1200)),
      );
    const p = P.sum([term(), term(), term()]);
    const ends = [0, 1].map(() => [0, 1].map(() => ((random(9) - 4) * scale) / 3).sort((a, b) => a - b));
    const [[least, most]] = rangesOver(
      [p],
      [],
      [Float64Array.of(ends[0][0], ends[1][0], ends[0][1], ends[1][1])],
      DEFAULT_LIMITS,
    );
    const value = P.evaluate(
      p,
      ends.map(([a, b]) => Q.fromDouble([a, b, (a + b) / 2][random(3)])),
    );
    expect(least === -Infinity || Q.compare(Q.fromDouble(least), value) <= 0, `${seed}`).toBe(true);
    expect(most === Infinity || Q.compare(value, Q.fromDouble(most)) <= 0, `${seed}`).toBe(true);
  }
});
