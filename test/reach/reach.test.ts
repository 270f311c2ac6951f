import { expect, test } from "vitest";
import { parseModel, reach } from "../../src/index.js";
import { equationsOf } from "../support/exact.js";
import { chance } from "../support/families.js";
import { expectFailure } from "../support/lift.js";

const DUFFING = "x' = v\nv' = -x + x^3 - v\ninit x=0.1, v=0.1";

/** The classical Runge–Kutta method, five steps to a segment, must stay in each box from its start to its end. */
function expectInside(text, start, { states, segments }) {
  const body = Object.values(equationsOf(text)).map((rhs) => rhs.replace(/(\w+)\^(\d)/g, "($1**$2)"));
  const field = new Function(`[${states}]`, `return [${body}]`);
  const along = (x, rate, h) => x.map((value, i) => value + h * rate[i]);
  let x = start;
  for (const { t, lower, upper } of segments) {
    const h = (t[1] - t[0]) / 20;
    for (let step = 0; step <= 20; step++) {
      if (!x.every((value, i) => lower[i] - 1e-11 <= value && value <= upper[i] + 1e-11))
        expect.fail(`${x} is outside ${lower} to ${upper} at ${t}:\n${text}`);
      if (step === 20) break;
      const k1 = field(x);
      const k2 = field(along(x, k1, h / 2));
      const k3 = field(along(x, k2, h / 2));
      const k4 = field(along(x, k3, h));
      x = x.map((value, i) => value + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
    }
  }
}

test("Section 5.1: R is the paper's, and x₁ is known to 5e-4 at t = 10 with no re-evaluation", () => {
  const result = reach(parseModel(DUFFING), { tEnd: 10, order: 5, reevaluate: "none" });
  const { t, lower, upper } = result.segments.at(-1);
  expect(result).toMatchObject({ R: expect.closeTo(0.634035, 6), lambda: "1", reevaluations: [] });
  expect([t[1], (upper[0] - lower[0]) / 2 <= 5e-4]).toEqual([10, true]);
  expectInside(DUFFING, [0.1, 0.1], result);
  expectInside(DUFFING, [0.1, 0.1], reach(parseModel(DUFFING), { tEnd: 10, reevaluate: [4, 7.123], segments: 7 * 20 }));
});

test("the largest admissible radius works", () => {
  const { largestRadius: radius } = reach(parseModel(DUFFING), { tEnd: 10, segments: 10 });
  expect(radius).toBeGreaterThan(0.05);
  expectInside(
    DUFFING,
    [0.1 + radius, 0.1 + radius],
    reach(parseModel(DUFFING), { tEnd: 10, radius, reevaluate: "none", segments: 200 }),
  );
});

test.each([
  ["the non-normal system that breaks the paper's bound", "x' = -x + 10*y + x^2\ny' = -2*y", [0, 0.1], 0],
  ["the logistic equation, on which the bound is exact", "x' = -x + x^2", [0.4], 0],
  ["an equilibrium away from the origin", "x' = -x*(x - 1)*(x - 2)", [1.9], 0.02],
  ["an irrational one", "x' = 2 - x^2", [1.3], 0.05],
  ["a rational model", "x' = 1 - 2*x/(1 + x)", [1.1], 0.02],
  ["a conservation law", "a' = b - a^3\nb' = a^3 - b", [1.1, 0.9], 0],
  ["a start that needs re-evaluation", DUFFING.split("\ninit")[0], [0.8, 0], 0],
  ["a linear system", "x' = y\ny' = -4*x - y", [1, 0], 0.5],
])("trajectories stay in the boxes for %s", (_, text, start, radius) => {
  const set = Object.fromEntries(Object.keys(equationsOf(text)).map((state, i) => [state, start[i]]));
  const result = reach(parseModel(text, { set }), { tEnd: 4, radius, segments: 100 });
  for (const sign of [-1, 1])
    expectInside(
      text,
      start.map((value) => value + sign * radius),
      result,
    );
});

test("sampled trajectories of random systems, non-normal ones among them, never leave the boxes", () => {
  let enclosed = 0;
  for (let seed = 0; seed < 30; seed++) {
    const random = chance(seed);
    const names = ["x", "y", "z"].slice(0, 2 + random(2));
    const pick = () => names[random(names.length)];
    const shear = (i) => (i + 1 < names.length ? ` + ${[0, 1, 8, 20][random(4)]}*${names[i + 1]}` : "");
    const text = names
      .map(
        (name, i) =>
          `${name}' = -${1 + random(3)}*${name}${shear(i)} + ${random(5) - 2}*${pick()}*${pick()}${i === 0 ? ` + ${random(3) - 1}*${pick()}^3` : ""}`,
      )
      .join("\n");
    const start = names.map(() => (random(21) - 10) / 200);
    const radius = random(3) / 200;
    const model = parseModel(text, { set: Object.fromEntries(names.map((name, i) => [name, start[i]])) });
    try {
      const result = reach(model, {
        tEnd: 3,
        radius,
        order: 1 + random(4),
        segments: 60,
        equilibria: [names.map(() => 0)],
        reevaluate: ["none", [1], "auto"][seed % 3],
      });
      enclosed++;
      for (let sample = 0; sample < 10; sample++)
        expectInside(
          text,
          start.map((value) => value + radius * [-1, 1, random(100) / 100][random(3)]),
          result,
        );
    } catch (error) {
      if (error.code !== "NO_ENCLOSURE") throw error;
    }
  }
  expect(enclosed).toBeGreaterThan(18);
});

test("where there is no enclosure, the error says why and what would help", () => {
  expectFailure(
    () => reach(parseModel(DUFFING, { set: { x: 2 } }), { tEnd: 10 }),
    "NO_ENCLOSURE",
    /q = .*R = .*try initial values within/,
  );
  expectFailure(() => reach(parseModel(DUFFING), { tEnd: 10, radius: 3 }), "NO_ENCLOSURE", /try a radius of at most/);
  expectFailure(() => reach(parseModel("x' = x + x^3"), { tEnd: 1 }), "NOT_DISSIPATIVE", /no dissipative equilibrium/);
  expectFailure(
    () => reach(parseModel("a' = b - a^3\nb' = a^3 - b\ninit a=2"), { tEnd: 1, radius: 0.1 }),
    "NO_ENCLOSURE",
    /conservation laws/,
  );
});
