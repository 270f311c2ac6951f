// The floating-point proofs against exact arithmetic. A single wrong verdict is a failure.
import { expect, test } from "vitest";
import { diagonalBlocks, jacobian, principalBlock } from "../../src/algebra/blocks.js";
import * as Q from "../../src/algebra/rational.js";
import { ballVerdict } from "../../src/certify/ball-verdict.js";
import { enclosedExactly } from "../../src/certify/enclosed.js";
import { checkDissipativity, parseModel } from "../../src/index.js";
import { BoxKernel, Judge } from "../../src/kernel/stability.js";
import { DEFAULT_LIMITS } from "../../src/limits.js";
import { systemOf } from "../../src/recast/expand/expand.js";
import { withoutPausing } from "../../src/steps.js";
import { Fraction, matrixProduct } from "../support/exact.js";
import { chance } from "../support/families.js";
import { expectFailure } from "../support/lift.js";
import { seeds, tell } from "../support/long-runs.js";

const RUNS = seeds(250);
const square = (n, entry) => Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => entry(i, j)));
const whole = (value) => new Fraction(value);
const binomial = (n, k) => (k > n ? 0 : k === 0 ? 1 : (binomial(n - 1, k - 1) * n) / k);
const linearModel = (a) =>
  parseModel(a.map((row, i) => `x${i}' = ${row.map((entry, j) => `(${entry})*x${j}`).join(" + ")}`).join("\n"));

/** What the kernel alone says, with no exact arithmetic behind it. */
function floatVerdict(model) {
  const n = model.states.length;
  const kernel = new BoxKernel(n, 1, true, DEFAULT_LIMITS);
  const origin = { count: 1, centres: new Float64Array(n), radii: new Float64Array(n) };
  const [verdict] = withoutPausing(
    new Judge(kernel, diagonalBlocks(jacobian(systemOf(model).rhs))).verdicts(origin, 0, 0, 1, false),
  );
  kernel.close();
  return verdict;
}

function verdictInBalls(model) {
  const block = principalBlock(jacobian(systemOf(model).rhs));
  return withoutPausing(ballVerdict(block, enclosedExactly(model.states.map(() => Q.ZERO)), Q.ZERO));
}

const verdictBy = (method, model) =>
  checkDissipativity(model, { equilibria: [model.states.map(() => 0)], method }).equilibria[0].stability;

/** S·T·S⁻¹ for a product S of shears and scalings. */
function disguise(t, random, shears, scale) {
  const a = t.map((row) => [...row]);
  for (let k = 0; k < shears; k++) {
    const [i, j] = [random(a.length), random(a.length)];
    const factor = i === j ? whole(10n ** BigInt(random(scale))) : whole(random(7) - 3);
    a[i] = a[i].map((entry, c) => (i === j ? entry.times(factor) : entry.plus(factor.times(a[j][c]))));
    for (const row of a) row[j] = i === j ? row[j].over(factor) : row[j].minus(factor.times(row[i]));
  }
  return a;
}

/** Block triangular, with the real part `edge` in its first block and negative ones elsewhere. */
const KINDS = {
  "near-marginal": (n, edge, random) =>
    square(n, (i, j) =>
      i === j ? (i < 2 ? edge : whole(-1 - random(5))) : whole(i + j === 1 ? j - i : j > i ? random(3) - 1 : 0),
    ),
  defective: (n, edge) => square(n, (i, j) => (i === j ? edge : whole(Number(j === i + 1)))),
  "non-normal": (n, edge, random) =>
    square(n, (i, j) =>
      i === j ? (i === 0 ? edge : whole(-i)) : whole(j > i ? (random(3) - 1) * 10 ** random(5) : 0),
    ),
  stiff: (n, edge, random) =>
    square(n, (i, j) => (i === j ? (i === 0 ? edge : whole(-(10 ** random(10)))) : whole(j > i ? random(3) - 1 : 0))),
};

test.for(Object.keys(KINDS))(
  "no verdict on %s matrices is wrong, and floating point proves a good part",
  { timeout: 60_000 + 100 * RUNS },
  (kind) => {
    const counts = { dissipative: 0, unstable: 0, undecided: 0 };
    for (let seed = 0; seed < RUNS; seed++) {
      const random = chance(seed);
      const n = 2 + random(6);
      const sign = random(3) - 1;
      const edge = new Fraction(sign, 7n ** BigInt(random(random(2) ? 4 : 24)));
      const model = linearModel(disguise(KINDS[kind](n, edge, random), random, random(4 * n), 1 + random(6)));
      const truth = ["dissipative", "marginal", "unstable"][sign + 1];
      const float = floatVerdict(model);
      counts[float]++;
      expect([truth, "undecided"], `seed ${seed}`).toContain(float);
      expect([truth, ...(sign === 0 ? ["undecided"] : [])], `seed ${seed}`).toContain(verdictInBalls(model));
      expect(
        ["certified", "hurwitz"].map((method) => verdictBy(method, model)),
        `seed ${seed}`,
      ).toEqual([truth, truth]);
    }
    expect(Math.min(counts.dissipative, counts.unstable)).toBeGreaterThan(RUNS / 10);
    tell(`${kind} matrices`, RUNS);
  },
);

test("the Pascal trap is Hurwitz for every method with a proof, though its computed eigenvalues say otherwise", () => {
  const pascal = (sign) => square(10, (i, j) => whole(Math.round(binomial(i, j)) * sign ** (i + j)));
  const model = linearModel(
    matrixProduct(matrixProduct(pascal(1), KINDS.defective(10, new Fraction(-1, 100))), pascal(-1)),
  );
  expect(["certified", "hurwitz", "symbolic"].map((method) => verdictBy(method, model))).toEqual(
    new Array(3).fill("dissipative"),
  );
  expect(checkDissipativity(model, { equilibria: [new Array(10).fill(0)], method: "numeric" })).toMatchObject({
    dissipative: false,
    certified: false,
  });
});

test("a proof at an irrational equilibrium covers the true point, not the rounded one", () => {
  // At x = √2 the second eigenvalue is exactly c, and at the nearest double it is c + 2.7e-16.
  const at = (c) =>
    checkDissipativity(parseModel(`x' = 2 - x^2\ny' = (x^2 - 2 + ${c})*y + y^2*x + z\nz' = -z`), {
      equilibria: [[Math.SQRT2, 0, 0]],
    });
  expect(at("-1e-9")).toMatchObject({ dissipative: true, certified: true });
  expect(at("1e-9")).toMatchObject({ dissipative: false, certified: true });
  for (const size of ["1e-20", "1e-50", "1e-300"]) {
    expect([at(`-${size}`), at(size)]).toMatchObject(
      [true, false].map((dissipative) => ({ dissipative, certified: true })),
    );
  }
  expectFailure(() => at("0"), "UNDECIDED", /cannot be proven/);
  const centre = checkDissipativity(parseModel("x' = 2 - x^2\ny' = z\nz' = -y + (x^2 - 2)*z"), {
    equilibria: [[Math.SQRT2, 0, 0]],
  });
  expect(centre).toMatchObject({ dissipative: false, certified: false, counts: { undecided: 1 } });
});

test("rates from 1e-9 to 1e9 in one block are certified at an irrational point", () => {
  const model = parseModel("x' = 1e9*(y - x)\ny' = 1e-9*(2 - x^2)");
  expect(checkDissipativity(model, { equilibria: [[Math.SQRT2, Math.SQRT2]] })).toMatchObject({
    dissipative: true,
    certified: true,
  });
});

test("coefficients beyond the range of doubles are decided exactly", () => {
  const verdicts = ["-1e400", "-1e-400", "1e-400"].map((c) => verdictBy("certified", parseModel(`x' = ${c}*x + x^3`)));
  expect(verdicts).toEqual(["dissipative", "dissipative", "unstable"]);
});
