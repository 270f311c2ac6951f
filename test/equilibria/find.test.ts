import { describe, expect, test } from "vitest";
import {
  checkDissipativity,
  dissipativeQuadratize,
  duffing,
  findEquilibria,
  formatResult,
  nagumo,
  parseModel,
} from "../../src/index.js";
import { chance } from "../support/families.js";
import { expectFailure } from "../support/lift.js";

const find = (text, options) => findEquilibria(parseModel(text), options);
const listed = ({ equilibria }) => equilibria.map(({ exact, stability }) => `${exact?.join(" ") ?? "~"} ${stability}`);
const count = ({ equilibria }, verdict) => equilibria.filter(({ stability }) => stability === verdict).length;

function expectEncloses({ equilibria }, points) {
  expect(equilibria).toHaveLength(points.length);
  for (const [k, { point, radius }] of equilibria.entries()) {
    expect(radius).toBeLessThan(1e-11 * Math.hypot(...point));
    for (const [i, value] of points[k].entries())
      expect(Math.abs(point[i] - value)).toBeLessThanOrEqual(radius + 2 * Number.EPSILON * Math.abs(value));
  }
}

test.each([
  ["x' = -x*(x - 1)*(x - 2)", ["0 dissipative", "1 unstable", "2 dissipative"]],
  ["x' = -(x^2 - 2)^2*(x - 5/7)", ["~ marginal", "5/7 dissipative", "~ marginal"]],
  ["x' = (x - 1)*(x - 1 - 1e-20)", ["1 dissipative", "100000000000000000001/100000000000000000000 unstable"]],
  [
    "x' = (x^2 - 2)*(x^2 - 2 - 1e-30)*(x + 9)",
    ["-9 unstable", "~ dissipative", "~ unstable", "~ dissipative", "~ unstable"],
  ],
  ["x' = 1 + x^2", []],
  ["x' = 3", []],
  ["x' = -x^3; y' = -y^3", ["0 0 marginal"]],
  ["x' = x^2 + y^2 + 1; y' = x*y - 5", []],
  ["x' = x*y - 1; y' = x*y - 2", []],
  ["x' = x*(3 - x - 2y); y' = y*(2 - x - y)", ["0 0 unstable", "0 2 dissipative", "1 1 unstable", "3 0 dissipative"]],
  ["x' = x*(1 - y); y' = y*(x - 1)", ["0 0 unstable", "1 1 marginal"]],
  ["x' = (x - 1)*(x - 2)/(x - 1)", ["2 unstable"]],
  ["x' = -x^2/x", []],
  ["x' = x*y/(x + y) - x/4; y' = y*(1 - y) - x*y/(x + y)", ["0 1 unstable", "3/4 1/4 dissipative"]],
])("%j has exactly these equilibria", (text, expected) => {
  const result = find(text);
  expect([listed(result), result.complete]).toEqual([expected, true]);
});

test("irrational equilibria are enclosed", () => {
  const root = Math.sqrt(72);
  expectEncloses(
    {
      equilibria: find("x' = 10(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z").equilibria.filter(
        ({ exact }) => !exact,
      ),
    },
    [
      [-root, -root, 27],
      [root, root, 27],
    ],
  );
  const tiny = Math.sqrt(2e-12);
  expectEncloses(find("x' = 1e9*(y^2 - x^2); y' = 1e-9*(2e-12 - x*y)"), [
    [-tiny, -tiny],
    [tiny, tiny],
  ]);
  const close = find("x' = (x^2 - y)*(x^2 - y - 1e-25); y' = y^2 - 3");
  expectEncloses(
    close,
    [-1, -1, 1, 1].map((sign) => [sign * 3 ** 0.25, Math.sqrt(3)]),
  );
  expect(close.complete).toBe(true);
});

test("triple zeros at irrational points of three cubics are all found", () => {
  const found = find("x' = -x^3 - x; y' = -y^3 + z + 0.01x + y/3; z' = -z^3 + 3z*x");
  const [low, origin, ...high] = found.equilibria;
  expect(origin).toMatchObject({ exact: ["0", "0", "0"], radius: 0 });
  expectEncloses(
    { equilibria: [low, ...high] },
    [-1, 1].map((sign) => [0, sign * Math.sqrt(1 / 3), 0]),
  );
  expect(found.complete).toBe(true);
});

test.each([
  "x' = 0",
  "x' = y - x; y' = x - y",
  "s' = -s*i; i' = s*i - i",
  "x' = (x^2 + y^2 - 1)*x; y' = (x^2 + y^2 - 1)*y",
])("the continuum of %j is named, and not called complete", (text) => {
  expect(find(text)).toMatchObject({
    complete: false,
    warnings: [expect.stringMatching(/not isolated|infinitely many/)],
  });
});

test("products of lines have their crossings as equilibria, by continuation and by subdivision", () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = chance(seed);
    const pencil = () =>
      Array.from({ length: 1 + random(3) }, () => [random(7) - 3 || 4, random(7) - 3 || 5, random(7) - 3]);
    const [first, second] = [pencil(), pencil()];
    const crossings = first.flatMap(([a, b, c]) =>
      second.map(([d, e, f]) => [b * f - c * e, c * d - a * f, a * e - b * d]),
    );
    if (crossings.some((crossing) => crossing.every((value) => value === 0))) continue;
    const expected = [
      ...new Set(crossings.filter(([, , w]) => w !== 0).map(([x, y, w]) => `${x / w + 0},${y / w + 0}`)),
    ].sort();
    const product = (factors) => factors.map(([a, b, c]) => `(${a}*x + ${b}*y + ${c})`).join("*");
    const text = `x' = ${product(first)}\ny' = ${product(second)}`;
    for (const box of [undefined, { x: [-40, 40], y: [-40, 40] }]) {
      const { equilibria, complete } = find(text, { box, conservation: false });
      expect([equilibria.map(({ point }) => String(point)).sort(), complete], text).toEqual([expected, true]);
    }
  }
});

test("a box keeps what lies on its faces, and needs no range for what is eliminated", () => {
  expect(listed(find("x' = x*(3 - x - 2y); y' = y*(2 - x - y)", { box: { x: [0, 3], y: [0, "3/2"] } }))).toEqual([
    "0 0 unstable",
    "1 1 unstable",
    "3 0 dissipative",
  ]);
  expect(findEquilibria(duffing(2), { box: { x1: [0.1, 9], x2: [0.1, 9] } })).toMatchObject({
    complete: true,
    equilibria: [{ exact: ["3/4", "3/4", "0", "0"] }],
  });
  expectFailure(() => findEquilibria(nagumo(3), { box: { x1: [0, 1] } }), "INVALID_OPTION", /range for x2 and x3/);
});

describe("ensembles", () => {
  test.each([
    ["duffing", duffing, 6561],
    ["nagumo", nagumo, 3],
  ])("%s(8) has 6,561 equilibria, 256 dissipative, proven complete", (_, build, rational) => {
    const result = findEquilibria(build(8), { timeLimitMs: Infinity });
    expect([result.complete, count(result, "dissipative"), count(result, "unstable")]).toEqual([true, 256, 6305]);
    expect(result.equilibria.filter(({ exact }) => exact).length).toBe(rational);
  });

  test("nagumo's builder gives the dissipative points that are found", () => {
    const rounded = (points) => points.map((point) => point.map((value) => value.toFixed(10)).join()).sort();
    const found = findEquilibria(nagumo(5)).equilibria.filter(({ stability }) => stability === "dissipative");
    expect(rounded([...nagumo(5).equilibria])).toEqual(rounded(found.map(({ point }) => point)));
  });

  test("too many paths are refused with the alternatives, and a stopped search is not complete", () => {
    expectFailure(() => findEquilibria(nagumo(12)), "LIMIT", /531,441 paths.*--equilibria.*--box/);
    expect(findEquilibria(nagumo(6), { timeLimitMs: 0 })).toMatchObject({
      complete: false,
      warnings: [expect.stringMatching(/stopped/)],
    });
  });
});

describe("Theorem 1", () => {
  test("a model that lists no equilibria is stabilized at all its dissipative ones", () => {
    const result = dissipativeQuadratize(parseModel("x' = -x*(x - 1)*(x - 2)"));
    expect(result).toMatchObject({
      lambda: "8",
      certified: true,
      complete: true,
      equilibria: [{ exact: ["0"] }, { exact: ["2"] }],
    });
    expect(dissipativeQuadratize(parseModel("x' = -x*(x - 1)*(x - 2)"), { saddles: true }).equilibriaChecked).toBe(3);
  });

  test("or at the one that its initial values lead to, even from beside a saddle", () => {
    const lambdas = [0.9, 0.9999, 1.0001, 1.1].map(
      (x) =>
        dissipativeQuadratize(parseModel("x' = -x*(x - 1)*(x - 2)", { set: { x } }), { equilibria: "initial" }).lambda,
    );
    expect(lambdas).toEqual(["1", "1", "8", "8"]);
  });

  test("a closed network comes to rest, though rounding breaks its conservation law", () => {
    const model = parseModel("a' = 0.3(7b - 1.1a^3)\nb' = 0.7(1.1a^3 - 7b)\ninit a=4");
    expect(dissipativeQuadratize(model, { equilibria: "initial" })).toMatchObject({
      certified: true,
      equilibriaChecked: 1,
    });
  });

  test.each(["auto", "initial"])("an oscillator is pointed to lift (%s)", (equilibria) => {
    expectFailure(
      () => dissipativeQuadratize(parseModel("x'' = (1 - x^2)*x' - x\ninit x=1"), { equilibria }),
      "NOT_DISSIPATIVE",
      /use lift/,
    );
  });
});

test.for([
  ["S' = -S*I/2; I' = S*I/2 - I/4", ["I = 0"]],
  ["S' = -S*I/2; I' = S*I/2 - I/4; R' = I/4; init S=1", ["I = 0"]],
  ["x' = x*y; y' = -x*y^2", ["x = 0", "y = 0"]],
  ["x' = (x - 2*y + 1)*(x + 3); y' = (x - 2*y + 1)*(y - 1)", ["y = 1/2 + 1/2*x"]],
  ["x' = x*(1 - x^2 - y^2); y' = y*(1 - x^2 - y^2)", ["-1 + x^2 + y^2 = 0"]],
  ["x' = x*(1 + x^2 + y^2); y' = y*(1 + x^2 + y^2)", undefined],
])("the equilibria of %s that are not isolated are named", ([text, continua]) => {
  const result = findEquilibria(parseModel(text));
  expect(result.continua).toEqual(continua);
  if (continua)
    expect([result.complete, formatResult(result)]).toEqual([
      false,
      expect.stringContaining(`not isolated: all of ${continua[0]}`),
    ]);
});

test("check names a conservation law, and can judge the model without it", () => {
  const model = parseModel("X' = -2*X + Y; Y' = 2*X - Y; init X=2");
  expect(() => checkDissipativity(model)).toThrow(/conservation law X \+ Y stays constant.*--conservation/);
  expect(checkDissipativity(model, { equilibria: [[1, 2]] }).warnings[0]).toMatch(/X \+ Y stays constant/);
  expect(checkDissipativity(model, { conservation: true })).toMatchObject({
    dissipative: true,
    certified: true,
    eliminated: [{ name: "Y", definition: "2 - X" }],
    equilibria: [{ point: [2 / 3], eigenvalues: [{ re: -3 }] }],
  });
});

test("negative concentrations that set λ are told of, and can be left out", () => {
  const model = parseModel("x' = x*(1 - x)*(x + 9)*(x + 8)*(x + 1); init x=2");
  const [all, some] = [false, true].map((nonnegative) => dissipativeQuadratize(model, { nonnegative }));
  const atOne = dissipativeQuadratize(model, { equilibria: [[1]] }).lambda;
  expect(all.warnings).toEqual([expect.stringMatching(`negative concentrations.*--nonnegative.*λ = ${atOne}$`)]);
  expect(some).toMatchObject({ lambda: atOne, nonnegative: true, equilibria: [{ exact: ["1"] }] });
  for (const equilibria of [[[-9], [1]], Float64Array.of(-9, 1), [[-9], [1]].values()]) {
    expect(dissipativeQuadratize(model, { equilibria, nonnegative: true })).toMatchObject({
      lambda: atOne,
      equilibriaChecked: 1,
    });
  }
  expect(findEquilibria(model, { nonnegative: true }).equilibria.map(({ exact }) => exact)).toEqual([["0"], ["1"]]);
  expect(dissipativeQuadratize(parseModel("x' = x - x^3; init x=2")).warnings).toBeUndefined();
});

test("a box with a curve of equilibria, which cannot be resolved, is not called complete", () => {
  const result = findEquilibria(parseModel("x' = x^2 - y^2; y' = (x - y)*(x + 2*y^2)"), {
    box: { x: [1, 2], y: [1, 2] },
  });
  expect(result).toMatchObject({ complete: false, equilibria: [], continua: ["y = x"] });
});
