// The sparse proofs, against closed forms and against dense eigenvalues. The sizes cross 16, 200 and 2,048.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { jacobian, principalBlock } from "../../src/algebra/blocks.js";
import { checkDissipativity, dissipativeQuadratize, duffing, parseModel } from "../../src/index.js";
import { BoxKernel, Judge } from "../../src/kernel/stability.js";
import { DEFAULT_LIMITS } from "../../src/limits.js";
import { systemOf } from "../../src/recast/expand/expand.js";
import { withoutPausing } from "../../src/steps.js";
import { chance, grid, rod } from "../support/families.js";
import { expectFailure } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const lines = (n, line) => Array.from({ length: n }, (_, i) => line(i)).join("\n");
const beside = (name, n) => (i) => `(${i > 0 ? name + (i - 1) : 0} + ${i + 1 < n ? name + (i + 1) : 0})`;

/** By the kernel alone, with the given radius on the states. */
function verdictOf(text, radius = 0) {
  const { rhs } = systemOf(parseModel(text));
  const room = new BoxKernel(rhs.length, 1, true, DEFAULT_LIMITS);
  const boxes = { count: 1, centres: new Float64Array(rhs.length), radii: new Float64Array(rhs.length).fill(radius) };
  const [verdict] = withoutPausing(new Judge(room, [principalBlock(jacobian(rhs))]).verdicts(boxes, 0, 0, 1, false));
  room.close();
  return verdict;
}

// Each family is dissipative exactly while its gain is below the edge, and each needs another norm.
const FAMILIES = {
  diffusion: (n) => [4 * (n + 1) ** 2 * Math.sin(Math.PI / (2 * n + 2)) ** 2, (gain) => rod(n, gain)],
  // With signs that no weights can undo, since the ring is odd: its top eigenvalue is 2·cos(π/n).
  frustrated: (n) => [
    2 - 2 * Math.cos(Math.PI / (n | 1)),
    (gain) =>
      lines(n | 1, (i) => `u${i}' = (${gain} - 2)*u${i} - u${(i + 1) % (n | 1)} - u${(i + (n | 1) - 1) % (n | 1)}`),
  ],
  oscillators: (n) => [
    1 / (2 * Math.cos(Math.PI / (n / 2 + 1))),
    (gain) => lines(n / 2, (i) => `x${i}' = v${i}\nv${i}' = -x${i} + ${gain}*${beside("x", n / 2)(i)} - 3*v${i}`),
  ],
};

test.each(Object.keys(FAMILIES))("%s is proven below its edge, and never above it", (name) => {
  for (const n of [14, 16, 210, 2100]) {
    const [edge, text] = FAMILIES[name](n);
    expect(verdictOf(text(edge * 0.8)), `${n}`).toBe("dissipative");
    for (const factor of [1 + 1e-8, 1.01]) expect(verdictOf(text(edge * factor)), `${n}`).not.toBe("dissipative");
  }
});

test.each([1e-60, 1, 1e60])("a verdict holds for all that is within the radii, at the scale %d", (scale) => {
  const text = (name) =>
    FAMILIES[name](2100)[1](name === "oscillators" ? "(0.3 + x0)" : "(-0.01 + u0)").replace(
      /= (.*)/g,
      `= ${scale}*($1)`,
    );
  for (const name of ["frustrated", "oscillators"]) expect(verdictOf(text(name), 0.5)).toBe("undecided");
  expect(verdictOf(text("frustrated"), 1e-9)).toBe("dissipative");
});

test("a reaction with feedback and strong diffusion is proven by a diagonal norm", () => {
  const n = 1100;
  const text = lines(
    n,
    (i) => `u${i}' = 1e6*(${beside("u", n)(i)} - 2*u${i}) + u${i} - 50*v${i}\nv${i}' = (u${i} - v${i})/100`,
  );
  expect(verdictOf(text)).toBe("dissipative");
});

test("no random sparse matrix is proven against its eigenvalues", LONG, () => {
  let proven = 0;
  for (let seed = 0; seed < seeds(60); seed++) {
    const random = chance(seed);
    const n = 24 + 2 * random(12);
    const a = Matrix.zeros(n, n);
    for (let i = 0; i < n; i++) {
      a.set(i, i ^ 1, (i % 2 ? -1 : 1) * (1 + random(20)));
      for (const j of [(i + 2) % n, (i + n - 1 - random(3)) % n])
        if (j !== (i ^ 1)) a.set(i, j, (random(9) - 4) / (1 + (seed % 4)));
      a.set(i, i, -random(3));
    }
    const abscissa = Math.max(...new EigenvalueDecomposition(a).realEigenvalues);
    const units = Array.from({ length: n }, () => 2 ** (seed % 3 === 0 ? random(40) - 20 : 0));
    for (const shift of [-1e-6, 0.1, 1, 4].map((gap) => abscissa + gap)) {
      const row = (i) => a.getRow(i).flatMap((value, j) => (value ? `${value}*${units[j] / units[i]}*x${j}` : []));
      const verdict = verdictOf(lines(n, (i) => `x${i}' = ${row(i).join(" + ")} - ${shift}*x${i}`));
      if (shift < abscissa) expect(verdict, `seed ${seed}`).not.toBe("dissipative");
      else proven += Number(verdict === "dissipative");
    }
  }
  expect(proven).toBeGreaterThan(2 * seeds(60));
  tell("sparse matrices", 4 * seeds(60));
});

test("a hub with thousands of neighbours is ordered last", () => {
  const n = 2500;
  // A star, whose top eigenvalue is gain·√n − 1.
  const star = (gain) =>
    `h' = -h + ${gain}*(${lines(n, (i) => `x${i}`).replaceAll("\n", "+")})\n${lines(n, (i) => `x${i}' = -x${i} + ${gain}*h`)}`;
  expect([0.0199, 0.0201].map((gain) => verdictOf(star(gain)))).toEqual(["dissipative", "undecided"]);
});

test.each([20, 300, 2200])(
  "Newton's method finds the irrational equilibrium of %i states, which is then proven",
  (n) => {
    const ring = lines(
      n / 2,
      (i) => `x${i}' = v${i}\nv${i}' = 2 - x${i}^3 + (x${(i + 1) % (n / 2)} - x${i})/2 - 2*v${i}`,
    );
    const near = Array.from({ length: n }, (_, i) => (i % 2 ? 0 : 1.26 + 1e-4 * Math.sin(i)));
    const report = checkDissipativity(parseModel(ring), { equilibria: [near] });
    expect(report).toMatchObject({ dissipative: true, certified: true });
    for (const [i, value] of report.equilibria[0].point.entries())
      expect(value).toBeCloseTo(i % 2 ? 0 : Math.cbrt(2), 12);
  },
);

test("a large system with no equilibrium near the point gets no proof", () => {
  const n = 2100;
  const text = lines(
    n,
    (i) =>
      `u${i}' = ${i > 0 ? `u${i - 1} - u${i}` : 0} + ${i + 1 < n ? `u${i + 1} - u${i}` : 0} - 1e-20 - (u${i} - 1)^2`,
  );
  expect(() => checkDissipativity(parseModel(text), { equilibria: [new Array(n).fill(1)] })).toThrow(/equilibrium/);
});

test("thousands of states are stabilized with the closed forms' orders, or found undecided", () => {
  const at = (n, value) => ({ equilibria: [new Array(n).fill(value)] });
  const proven = { optimal: true, certified: true };
  expect(dissipativeQuadratize(parseModel(rod(4500)), at(4500, 0))).toMatchObject({ ...proven, order: 4500 });
  expect(dissipativeQuadratize(parseModel(grid(50)), at(2500, 1))).toMatchObject({ ...proven, order: 2500 });
  expectFailure(() => dissipativeQuadratize(parseModel(rod(2100, 10)), at(2100, 0)), "UNDECIDED", /undecided/);
  expectFailure(() => dissipativeQuadratize(duffing(50_001)), "LIMIT", /100,000/);
});

test("the one conservation law of a long chain is found", () => {
  const n = 3000;
  const flux = (i) => (i < 0 || i + 1 >= n ? 0 : `(u${i} - u${i + 1})`);
  const model = parseModel(`${lines(n, (i) => `u${i}' = ${flux(i - 1)} - ${flux(i)}`)}\ninit u0=5`);
  const [{ definition }, other] = dissipativeQuadratize(model, { lambda: "symbolic" }).eliminated;
  expect([definition.split(" - ")[0], definition.split(" - ").length, other]).toEqual(["5", n, undefined]);
});

test("heat on an insulated grid keeps its sum, and is stable without it", () => {
  const model = parseModel(`${grid(32).replace(/ \+ u\d+ - u\d+\^3/g, "")}\ninit u0=1024`);
  const { eliminated, certified } = dissipativeQuadratize(model, { equilibria: "initial" });
  expect([eliminated.length, eliminated[0].definition.split(" - ").length, certified]).toEqual([1, 1024, true]);
});
