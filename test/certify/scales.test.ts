// Verdicts at extreme scales and far from the origin. They may become undecided, and must never flip.
import { describe, expect, test } from "vitest";
import {
  checkDissipativity,
  dissipativeQuadratize,
  findEquilibria,
  parseModel,
  QuadliftError,
} from "../../src/index.js";
import { Fraction, isHurwitzMatrix, squareRoot } from "../support/exact.js";
import { chance, shuffled } from "../support/families.js";
import { expectFailure, liftedJacobian } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const SEEDS = seeds(60);
const whole = (value) => new Fraction(value);
const twoTo = (k) => (k < 0 ? new Fraction(1n, 2n ** BigInt(-k)) : whole(2n ** BigInt(k)));

/** u' = −∏(u − root), which is dissipative at the largest root and at every other one from there. */
function cell(random) {
  const simple = shuffled([-3, -1, 0, 1, 4], random).slice(0, random(3));
  const squares = shuffled([2, 3, 7], random).slice(0, simple.length === 0 ? 1 + random(2) : random(2));
  const roots = [
    ...simple.map(whole),
    ...squares.flatMap((a) => [squareRoot(a, 1000n), squareRoot(a, 1000n).times(whole(-1))]),
  ];
  return {
    rate: (u) => `-${[...simple.map((r) => `(${u} - (${r}))`), ...squares.map((a) => `(${u}^2 - ${a})`)].join("*")}`,
    roots: roots.sort((a, b) => b.toNumber() - a.toNumber()).map((value, k) => ({ value, stable: k % 2 === 0 })),
  };
}

/** Independent cells u and v, seen through x = shift + scale·(u, v + shear·u), at another speed. */
function disguisedCells(seed, most = 2) {
  const random = chance(seed);
  const exponent = () => [0, random(120) - 60, random(1801) - 900][random(3)];
  const cells = Array.from({ length: 1 + random(most) }, () => cell(random));
  const scales = cells.map(() => twoTo(exponent()));
  const shifts = scales.map((scale) => scale.times(whole(random(3) ? 0 : 3 * 2 ** random(45))));
  const [speed, shear] = [twoTo(exponent()), random(3)];
  const plain = cells.map((_, i) => `((x${i} - (${shifts[i]}))/(${scales[i]}))`);
  const rates = cells.map(({ rate }, i) => rate(i === 0 ? plain[0] : `(${plain[1]} - ${shear}*${plain[0]})`));
  const lines = rates.map(
    (rate, i) => `x${i}' = (${speed})*(${scales[i]})*(${rate}${i === 0 ? "" : ` + ${shear}*(${rates[0]})`})`,
  );
  const equilibria = cells[0].roots.flatMap((u) =>
    (cells[1]?.roots ?? [undefined]).map((v) => ({
      point: [u.value, ...(v ? [v.value.plus(u.value.times(whole(shear)))] : [])].map((z, i) =>
        shifts[i].plus(scales[i].times(z)),
      ),
      stability: u.stable && (v?.stable ?? true) ? "dissipative" : "unstable",
    })),
  );
  const range = (i) => [-30, 30].map((z) => String(shifts[i].plus(scales[i].times(whole(z)))));
  return { text: lines.join("\n"), equilibria, box: Object.fromEntries(cells.map((_, i) => [`x${i}`, range(i)])) };
}

function exactly(value) {
  let [scaled, den] = [value, 1n];
  for (; !Number.isInteger(scaled); den *= 2n) scaled *= 2;
  return new Fraction(BigInt(scaled), den);
}

function holds({ point, radius, exact }, truth) {
  const isWithin = (a, b) => (a.num < 0n ? -a.num : a.num) * b.den <= b.num * a.den;
  if (exact !== undefined)
    return exact.every((text, i) => String(new Fraction(...text.split("/"))) === String(truth[i]));
  return point.every((value, i) => isWithin(exactly(value).minus(truth[i]), exactly(radius)));
}

/** The result, or undefined for an honest refusal. */
function attempt(job, codes) {
  try {
    return job();
  } catch (error) {
    if (!(error instanceof QuadliftError && codes.includes(error.code))) throw error;
    return undefined;
  }
}

test("found equilibria hold the true ones with their verdicts, and a complete list lacks none", LONG, () => {
  let complete = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const { text, equilibria, box } = disguisedCells(seed);
    const result = findEquilibria(parseModel(text), { box: seed % 3 === 0 ? box : undefined, timeLimitMs: 300 });
    for (const found of result.equilibria) {
      const verdicts = equilibria.filter(({ point }) => holds(found, point)).map(({ stability }) => stability);
      expect(verdicts.length, `seed ${seed}`).toBeGreaterThan(0);
      expect([...verdicts, "undecided"], `seed ${seed}`).toContain(found.stability);
    }
    for (const verdict of ["dissipative", "unstable"]) {
      const count = (list) => list.filter(({ stability }) => stability === verdict).length;
      expect(count(result.equilibria), `seed ${seed}`).toBeLessThanOrEqual(count(equilibria));
    }
    if (result.complete) expect(result.equilibria.length, `seed ${seed}`).toBe(equilibria.length);
    complete += Number(result.complete);
  }
  expect(complete).toBeGreaterThan(SEEDS / 2);
  tell("scaled and shifted searches for equilibria", SEEDS);
});

test("a check at a point that is given to 300 digits has the true verdict or none", LONG, () => {
  let decided = 0;
  for (let seed = 0; seed < 2 * SEEDS; seed++) {
    const { text, equilibria } = disguisedCells(seed + 1e6);
    const { point, stability } = equilibria[seed % equilibria.length];
    const report = attempt(
      () => checkDissipativity(parseModel(text), { equilibria: [point.map(String)] }),
      ["UNDECIDED"],
    );
    expect([stability, "undecided", undefined], `seed ${seed}`).toContain(report?.equilibria[0].stability);
    decided += Number(report?.certified ?? 0);
  }
  expect(decided).toBeGreaterThan(1.8 * SEEDS);
  tell("scaled and shifted checks", 2 * SEEDS);
});

test("a certified lift is Hurwitz at each true stable equilibrium", LONG, () => {
  let certified = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const { text, equilibria } = disguisedCells(seed + 2e6, 1);
    const rewrite = ["keep", "substitute", "best"][seed % 3];
    const result = attempt(() => dissipativeQuadratize(parseModel(text), { rewrite }), ["UNDECIDED"]);
    if (result === undefined) continue;
    certified++;
    const stable = equilibria.filter(({ stability }) => stability === "dissipative");
    expect([result.certified, result.equilibriaChecked], `seed ${seed}`).toEqual([true, stable.length]);
    for (const { point } of stable) expect(isHurwitzMatrix(liftedJacobian(result, point)), `seed ${seed}`).toBe(true);
  }
  expect(certified).toBeGreaterThan(SEEDS / 2);
  tell("scaled and shifted lifts", certified);
});

describe("near the ends of the range of doubles", () => {
  test.for(["1e307", "5e306", "1e-320", "1e900"])("a factor of %s changes no verdict and hides no zero", (factor) => {
    // The slope at 3 is −27 + 15 + 15.
    const report = checkDissipativity(parseModel(`x' = ${factor}*(-x^3 + 2.5*x^2 + 15*x - 40.5); equilibrium x=3`));
    expect(report).toMatchObject({ dissipative: false, certified: true, counts: { unstable: 1 } });
    const model = parseModel(`x' = ${factor}*(x^2 - 3*x - 2*y + y^2/10 - 2.5); y' = x*y - 25`);
    const found = findEquilibria(model, { box: { x: [4, 6], y: [4, 6] } });
    expect(found).toMatchObject({ complete: true, equilibria: [{ exact: ["5", "5"] }] });
  });

  test.for([0, 40, 80, 150, 200])("equilibria of the size 1e-%i get the λ of those of size 1", (digits) => {
    const lambdaAt = (scale) => dissipativeQuadratize(parseModel(`x' = -x*(${scale}*x^2 - 2)*(${scale}*x^2 - 3)`));
    const result = lambdaAt(`1e${2 * digits}`);
    expect(result).toMatchObject({ lambda: lambdaAt(1).lambda, certified: true, equilibriaChecked: 3 });
    const root = squareRoot(3).over(whole(10n ** BigInt(digits)));
    expect(isHurwitzMatrix(liftedJacobian(result, [root]))).toBe(true);
    expect(
      checkDissipativity(parseModel(JSON.stringify(result))).equilibria.map(({ point }) => Math.sign(point[0])),
    ).toEqual([-1, 0, 1]);
  });
});

test.for([
  ["x' = -x^2/x", [1e-7]],
  ["x' = 1 - x + 0/(x - 1)", [1.0001]],
  ["x' = -x*y/y; y' = -y", [1e-8, 1e-9]],
])("a point that Newton's method takes to a pole of %s is no equilibrium", ([text, point]) => {
  expectFailure(
    () => dissipativeQuadratize(parseModel(text), { equilibria: [point] }),
    "NOT_EQUILIBRIUM",
    /denominator/,
  );
});

test("nor is an irrational pole taken for one", () => {
  const model = parseModel("x' = 2 - x^2 + 0/(x^2 - 2)");
  expect(() => checkDissipativity(model, { equilibria: [[Math.SQRT2]] })).toThrow(QuadliftError);
  expect(findEquilibria(model).equilibria).toEqual([]);
});

test.for([300, 5000, -1e6])(
  "a root near %i, where the expanded terms cancel, is certified, found or given",
  (centre) => {
    const model = parseModel(`x' = -(x - (${centre}))^7 - (x - (${centre})) + 1/2`);
    for (const equilibria of ["auto", [[centre + 0.4929]]]) {
      expect(dissipativeQuadratize(model, { equilibria })).toMatchObject({ certified: true, equilibriaChecked: 1 });
    }
  },
);

test("a centre at an irrational point is marginal for every job", () => {
  for (const [text, marginal] of [
    ["x' = y; y' = 2 - x^2", 1],
    ["x' = u; y' = v; u' = 3 - x^2 + (y - x); v' = 3 - y^2 + (x - y)", 1],
  ]) {
    const model = parseModel(text);
    const verdicts = findEquilibria(model).equilibria.map(({ stability }) => stability);
    expect(verdicts.filter((verdict) => verdict !== "unstable")).toEqual(new Array(marginal).fill("marginal"));
    expect(checkDissipativity(model)).toMatchObject({ certified: true, counts: { marginal, undecided: 0 } });
    expectFailure(() => dissipativeQuadratize(model), "NOT_DISSIPATIVE", /^the model has no dissipative equilibrium/);
  }
});

test("where the only candidate is undecided, so is stabilize", () => {
  const model = parseModel("x' = 2 - x^2; y' = z; z' = -y + (x^2 - 2)*z");
  expectFailure(() => dissipativeQuadratize(model), "UNDECIDED", /undecided/);
});
