import { describe, expect, test } from "vitest";
import { dissipativeQuadratize, dissipativeQuadratizeAsync, duffing, parseModel, skewed } from "../../src/index.js";
import { characteristic, Fraction, isHurwitzMatrix, poly } from "../support/exact.js";
import { chance, monom } from "../support/families.js";
import { expectFailure, expectValidLift, liftedJacobian } from "../support/lift.js";

const METHODS = ["certified", "numeric", "hurwitz", "symbolic"];
const MULTISTABLE = parseModel("x' = -x*(x - 1)*(x - 2)");

/** A system that is dissipative at a random point: a stable linear part in x − x*, and terms of higher order in it. */
function stableSystem(seed) {
  const random = chance(seed);
  const n = 1 + random(2);
  const point = Array.from({ length: n }, () => `${random(7) - 3}/${1 + random(2)}`);
  const d = (i) => `(x${i} - (${point[i]}))`;
  const higher = () => [random(5) - 2, ...Array.from({ length: 2 + random(4 - n) }, () => d(random(n)))].join("*");
  const text = point.map(
    (_, i) => `x${i}' = -${2 + random(3)}*${d(i)} + ${random(3) - 1}*${d((i + 1) % n)} + ${higher()} + ${higher()}`,
  );
  return { text: text.join("\n"), point };
}

const shifted = (matrix, by) =>
  matrix.map((row, i) => row.map((entry, j) => (i === j ? entry.plus(new Fraction(by)) : entry)));

describe("the check of the transverse block", () => {
  test.each(["keep", "substitute"])("finds the first rung on which the full Jacobian is Hurwitz (%s)", (rewrite) => {
    const seen = new Set();
    for (let seed = 0; seed < 40; seed++) {
      const { text, point } = stableSystem(seed);
      const model = parseModel(text);
      const general = dissipativeQuadratize(model, { rewrite, lambda: "symbolic" });
      expectValidLift(text, general);
      let lambda = 0;
      while (!isHurwitzMatrix(liftedJacobian(general, point, { lambda: poly(lambda) }))) lambda = 2 * lambda || 1;
      seen.add(lambda);
      for (const method of METHODS) {
        const result = dissipativeQuadratize(model, { equilibria: [point], rewrite, method });
        expect(result.lambda, `${method}: ${text}`).toBe(String(lambda));
        if (method === "certified") expectValidLift(text, result);
        if (method !== "symbolic") continue;
        const full = characteristic(liftedJacobian(result, point)).reverse();
        expect(String(poly(result.trace[0].equilibria[0].characteristicPolynomial))).toBe(
          String(poly(full.map((c, k) => `(${c})*s^${k}`).join(" + "))),
        );
      }
    }
    expect(seen.size).toBeGreaterThan(4);
  });

  test("best is never worse than keep or substitute, and a margin holds", () => {
    for (let seed = 0; seed < 25; seed++) {
      const { text, point } = stableSystem(seed);
      const run = (options) => dissipativeQuadratize(parseModel(text), { equilibria: [point], ...options });
      const best = run({ rewrite: "best" });
      expect(Number(best.lambda)).toBeLessThanOrEqual(
        Math.min(Number(run({}).lambda), Number(run({ rewrite: "substitute" }).lambda)),
      );
      expect(isHurwitzMatrix(liftedJacobian(best, point))).toBe(true);
    }
    // The added eigenvalues are −λ and 4 − λ; the model's own are −2.
    const lambdas = [3.9, 4, 100].map(
      (margin) => dissipativeQuadratize(MULTISTABLE, { equilibria: [[0], [2]], margin }).lambda,
    );
    expect(lambdas).toEqual(["8", "16", "128"]);
    expect(
      isHurwitzMatrix(
        shifted(liftedJacobian(dissipativeQuadratize(MULTISTABLE, { equilibria: [[2]], margin: 1 }), [2]), 1),
      ),
    ).toBe(true);
  });

  test("best needs λ = 0 on Table 2", () => {
    const model = parseModel("x' = -x*(x - 100)*(x - 200)");
    expect(dissipativeQuadratize(model, { equilibria: [[0], [200]], rewrite: "best" })).toMatchObject({
      lambda: "0",
      certified: true,
    });
  });

  test("saddles keep their one unstable direction", () => {
    const result = dissipativeQuadratize(MULTISTABLE, { equilibria: [[0], [1], [2]], saddles: true, trace: true });
    expect(result).toMatchObject({ lambda: "8", saddles: true, equilibriaChecked: 3 });
    expect(result.trace.at(-1).equilibria[1].eigenvalues.map(({ re }) => re)).toEqual([-4, 1]);
  });
});

describe("equilibria", () => {
  const many = (count, last) => [...new Array(count).fill([0]), last];

  test("are taken as numbers, bigints, strings, a Float64Array or any iterable", () => {
    const forms = [
      [[0], [2]],
      [[0n], [2n]],
      [["0"], ["6/3"]],
      Float64Array.of(0, 2),
      new Set([[0], [2]]),
      [[0], [2]].values(),
      [Float64Array.of(0), Float64Array.of(2)],
    ];
    for (const equilibria of forms)
      expect(dissipativeQuadratize(MULTISTABLE, { equilibria })).toMatchObject({ lambda: "8", equilibriaChecked: 2 });
  });

  test("that come late raise λ, and all are counted once, also from an iterator that reuses its array", () => {
    function* reused() {
      const point = [0];
      for ([point[0]] of many(3000, [2])) yield point;
    }
    for (const equilibria of [
      many(3000, [2]),
      reused(),
      { [Symbol.iterator]: reused },
      Float64Array.from(many(3000, [2]).flat()),
    ]) {
      expect(dissipativeQuadratize(MULTISTABLE, { equilibria })).toMatchObject({
        lambda: "8",
        equilibriaChecked: 3001,
      });
    }
  });

  test("that change between two readings are refused", () => {
    const shared = many(3000, [2]).values();
    const equilibria = { [Symbol.iterator]: () => ({ next: () => shared.next() }) };
    expectFailure(() => dissipativeQuadratize(MULTISTABLE, { equilibria }), "INVALID_POINT", /when read again/);
  });

  test("that are approximate are refined, and the result says so", () => {
    const model = parseModel("x' = (1 - 3*x)*(1 + x^2)\ny' = 2 - y^2");
    const result = dissipativeQuadratize(model, { equilibria: [[0.3333, "1.414"]] });
    expect(result.certified).toBe(true);
    expect(result.warnings[0]).toMatch(/by 0\.00021: .* to x = 0\.333333333333333\d, y = 1\.41421356237309/);
    expect(dissipativeQuadratize(model, { equilibria: [[1 / 3, Math.SQRT2]] }).warnings).toBeUndefined();
    const besideDoubleZero = () => dissipativeQuadratize(parseModel("x' = -x^3 - 2x^2"), { equilibria: [[5e-13]] });
    expectFailure(besideDoubleZero, "UNDECIDED", /singular/);
    expectFailure(
      () => dissipativeQuadratize(model, { equilibria: [[1 / 3, Math.SQRT2]], method: "hurwitz" }),
      "UNDECIDED",
      /use certified/,
    );
    expect(
      dissipativeQuadratize(parseModel("x' = (1 - 3*x)*(1 + x^2)"), { equilibria: [[0.3333]], method: "hurwitz" })
        .certified,
    ).toBe(true);
  });

  test("of the builders are exact and distinct, for any δ and A", () => {
    const options = {
      delta: "1/2",
      A: [
        [2, "1/3", 0],
        [0.25, 1, 0],
        [1, 0, 3],
      ],
    };
    for (const model of [duffing(3, options), skewed(3, options)]) {
      const points = [...model.equilibria];
      expect(new Set(points.map(String)).size).toBe(8);
      for (const point of points) {
        const values = Object.fromEntries(model.states.map((state, i) => [state, poly(point[i])]));
        expect(Object.values(model.equations).map((rhs) => String(poly(rhs, values)))).toEqual(new Array(6).fill(""));
      }
    }
    expect(duffing(40).equilibria[Symbol.iterator]().next().value).toHaveLength(80);
  });
});

describe.each(METHODS)("bad input, by %s,", (method) => {
  test.each([
    [[[0, 1]], "INVALID_POINT", /equilibrium 1 has 2 values, but the model has 1 state: x/],
    [[0, 2], "INVALID_POINT", /equilibrium 1 is not an array/],
    [[[0], [Number.NaN]], "INVALID_POINT", /equilibrium 2 has NaN for x/],
    [Float64Array.of(0, Infinity), "INVALID_POINT", /equilibrium 2 has Infinity for x/],
    [[["1/0"]], "INVALID_POINT", /has 1\/0 for x/],
    [[[null]], "INVALID_POINT", /has null for x/],
    [[], "MISSING_EQUILIBRIA", /no equilibria/],
    [[[0], [0.5]], "NOT_EQUILIBRIUM", /equilibrium 2 \(x = 0.5\) is not an equilibrium: its residual is x' = -0.375/],
    [[[1e200]], "NOT_EQUILIBRIUM", /residual/],
    [[[0], [1]], "NOT_DISSIPATIVE", /equilibrium 2 \(x = 1\).*about 1, which no λ can change/],
  ])("such as %j, is named and leaves the library usable", (equilibria, code, message) => {
    expectFailure(() => dissipativeQuadratize(MULTISTABLE, { equilibria, method }), code, message);
    expect(dissipativeQuadratize(MULTISTABLE, { equilibria: [[2]], method }).lambda).toBe("8");
  });

  test.each(["x' = -x^3", "x' = x^2", "x' = y - x^3\ny' = -x"])(
    "such as the marginal %j, is not dissipative",
    (text) => {
      const model = parseModel(text);
      expectFailure(
        () => dissipativeQuadratize(model, { equilibria: [model.states.map(() => 0)], method }),
        "NOT_DISSIPATIVE",
        /real part/,
      );
    },
  );

  test("such as a parameter with no value, or time, is named", () => {
    expectFailure(
      () => dissipativeQuadratize(parseModel("x' = -k*x^3 - x"), { equilibria: [[0]], method }),
      "MISSING_PARAMETER",
      /parameter k has no value/,
    );
    expectFailure(
      () => dissipativeQuadratize(parseModel("x' = -x*t"), { equilibria: [[0]], method }),
      "UNSUPPORTED",
      /time t/,
    );
  });

  test("is not what a linear or a quadratic system is", () => {
    for (const text of ["x' = -x", "x' = -x + x^2"]) {
      expect(dissipativeQuadratize(parseModel(text), { equilibria: [[0]], method })).toMatchObject({
        order: 0,
        lambda: "0",
        dissipative: true,
      });
    }
  });
});

describe("a job that is told to stop", () => {
  test("during the search still stabilizes the best lift so far", async () => {
    const model = parseModel(monom(4).replace(/^(\w+)' = /gm, "$1' = -$1 + "));
    const controller = new AbortController();
    const onProgress = ({ nodes }) => nodes > 1000 && controller.abort();
    const result = await dissipativeQuadratizeAsync(model, {
      equilibria: [[0, 0, 0, 0]],
      signal: controller.signal,
      onProgress,
    });
    expect(result).toMatchObject({ optimal: false, stoppedBy: "signal" });
    expect(result.certified).toBe(result.lambda !== "lambda");
  });

  test("during the checks claims nothing", () => {
    const controller = new AbortController();
    const onProgress = ({ phase }) => phase === "check" && controller.abort();
    const result = dissipativeQuadratize(duffing(30), { signal: controller.signal, onProgress });
    expect(result).toMatchObject({
      order: 44,
      lambda: "lambda",
      certified: false,
      dissipative: false,
      equilibriaChecked: 0,
    });
  });
});
