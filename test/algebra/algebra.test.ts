import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stronglyConnected } from "../../src/algebra/graph.js";
import * as hurwitz from "../../src/algebra/hurwitz.js";
import { dependencies } from "../../src/algebra/linear.js";
import { PRIME, sparseDependencies } from "../../src/algebra/null-space.js";
import * as P from "../../src/algebra/polynomial.js";
import * as Q from "../../src/algebra/rational.js";
import * as U from "../../src/algebra/univariate.js";
import * as symbolic from "../../src/certify/symbolic.js";
import { withoutPausing } from "../../src/steps.js";

const classifyRoots = (p) => withoutPausing(hurwitz.classifyRoots(p));
const classifyByRoots = (p) => withoutPausing(symbolic.classifyByRoots(p));
const exactEigenvalues = (block) => withoutPausing(symbolic.exactEigenvalues(block));

const SEEDED = { seed: 2, numRuns: 300 };

describe("rationals", () => {
  test("a number is the decimal that it prints as", () => {
    expect([0.03, 1e-9, -2.5e21, -0].map((value) => Q.format(Q.fromNumber(value)))).toEqual([
      "3/100",
      "1/1000000000",
      "-2500000000000000000000",
      "0",
    ]);
  });

  test("every double comes back from its decimal and from its exact value", () => {
    fc.assert(
      fc.property(
        fc.double({ noNaN: true, min: 1e-300, max: 1e308 }),
        (x) => Q.toNumber(Q.fromNumber(x)) === x && Q.toNumber(Q.fromDouble(-x)) === -x,
      ),
      SEEDED,
    );
  });

  test("the gcd of long numbers is Euclid's", () => {
    const euclid = (a, b) => {
      let [x, y] = [a, b];
      while (y !== 0n) [x, y] = [y, x % y];
      return x < 0n ? -x : x;
    };
    const long = fc
      .tuple(fc.bigInt(-(2n ** 900n), 2n ** 900n), fc.bigInt(0n, 900n), fc.bigInt(0n, 300n), fc.bigInt(-1n, 1n))
      .map(([digits, cut, zeros, last]) => ((digits >> cut) << zeros) + last);
    fc.assert(
      fc.property(long, long, long, (a, b, c) => Q.gcd(a * c, b * c) === euclid(a * c, b * c)),
      { ...SEEDED, numRuns: 2000 },
    );
  });

  test("fractions are recognized from their doubles, and π is not", () => {
    const fractions = [Q.of(-945n, 646n), Q.of(1n, 3000000000n), Q.of(7n, 10n ** 40n), Q.of(10n ** 30n), Q.ZERO];
    expect(fractions.map((f) => Q.recognize(Q.toNumber(f), 1e-15 * Math.abs(Q.toNumber(f))))).toEqual(fractions);
    expect([Q.recognize(Math.PI, 1e-6), Q.recognize(Math.SQRT2, 1e-15)]).toEqual([Q.of(355n, 113n), undefined]);
  });
});

describe("the roots of a product of known factors", () => {
  // s + a, and s² + 2as + a² + b², have the real part −a.
  const factors = fc.array(fc.tuple(fc.integer({ min: -1, max: 6 }), fc.integer({ min: 0, max: 3 })), {
    minLength: 1,
    maxLength: 7,
  });
  const product = (list) =>
    list.map(([a, b]) => (b === 0 ? [a, 1] : [a * a + b * b, 2 * a, 1]).map(BigInt)).reduce(U.mul);

  test("are placed rightly by Routh–Hurwitz and by the symbolic method", () => {
    fc.assert(
      fc.property(factors, (list) => {
        const expected = ["unstable", "marginal", "dissipative"][Math.sign(Math.min(...list.map(([a]) => a))) + 1];
        expect([classifyRoots(product(list)), classifyByRoots(product(list))]).toEqual([expected, expected]);
      }),
      SEEDED,
    );
  });

  test("come in closed form, each as often as it occurs", () => {
    fc.assert(
      fc.property(factors, (list) => {
        const found = exactEigenvalues({ polynomial: product(list), scale: Q.ONE });
        const expected = list.flatMap(([a, b]) => (b === 0 ? [`${-a},0`] : [`${-a},${b}`, `${-a},${-b}`]));
        expect(found.map(({ re, im }) => `${re},${im}`).sort()).toEqual(expected.sort());
        expect(found.every(({ exact }) => exact !== undefined)).toBe(true);
      }),
      { ...SEEDED, numRuns: 60 },
    );
  });

  test("s⁴ + 1 and s⁴ + 3s² + 1 differ though both lack odd terms", () => {
    expect(
      [
        [1n, 0n, 0n, 0n, 1n],
        [1n, 0n, 3n, 0n, 1n],
      ].map(classifyRoots),
    ).toEqual(["unstable", "marginal"]);
    expect(
      [
        [1n, 0n, 0n, 0n, 1n],
        [1n, 0n, 3n, 0n, 1n],
      ].map(classifyByRoots),
    ).toEqual(["unstable", "marginal"]);
  });

  test("(s² + 2s − 7)(s³ − 2), halved, has two surds and three enclosed cube roots", () => {
    const found = exactEigenvalues({ polynomial: U.mul([-7n, 2n, 1n], [-2n, 0n, 0n, 1n]), scale: Q.of(1n, 2n) });
    expect(found.flatMap(({ exact }) => exact ?? [])).toEqual(["-1/2 + sqrt(2)", "-1/2 - sqrt(2)"]);
    for (const { re, im, radius } of found.slice(2)) {
      expect(Math.abs(Math.hypot(re, im) - Math.cbrt(2) / 2)).toBeLessThanOrEqual(radius + Number.EPSILON);
      expect(radius).toBeLessThan(1e-15);
    }
  });
});

test("strongly connected components are the classes of mutual reachability", () => {
  const graphs = fc.array(fc.array(fc.nat(8), { maxLength: 2 }), { minLength: 9, maxLength: 9 });
  fc.assert(
    fc.property(graphs, (graph) => {
      const reach = graph.map((_, v) =>
        graph.reduce((set) => new Set([...set].flatMap((w) => [w, ...graph[w]])), new Set([v])),
      );
      const classes = graph.map((_, v) => [...graph.keys()].filter((w) => reach[v].has(w) && reach[w].has(v)).join());
      expect(stronglyConnected(graph).map(String).sort()).toEqual([...new Set(classes)].sort());
    }),
    SEEDED,
  );
});

test("dependencies found modulo a prime are those of exact elimination, also where the prime misleads", () => {
  const prime = BigInt(PRIME);
  const coefficient = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(1n, -1n, 2n, -3n).map((num) => Q.of(num)) },
    fc.constantFrom(
      Q.of(prime),
      Q.of(1n, prime),
      Q.of(prime + 1n),
      Q.of(7n, 1000n),
      Q.of(5791n),
      Q.of(5793n),
      Q.of(10n ** 40n),
    ),
  );
  const polynomial = fc
    .array(fc.tuple(coefficient, fc.nat(5)), { maxLength: 3 })
    .map((terms) => P.sum(terms.map(([c, i]) => P.term(c, [i, 1]))));
  fc.assert(
    fc.property(fc.array(polynomial, { maxLength: 9 }), (all) => {
      expect(withoutPausing(sparseDependencies(all))).toEqual(withoutPausing(dependencies(all)));
    }),
    { seed: 1, numRuns: 3000 },
  );
});
