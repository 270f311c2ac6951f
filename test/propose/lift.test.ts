import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import {
  checkDissipativity,
  duffing,
  formatResult,
  lift,
  liftAsync,
  parseModel,
  simulate,
  skewed,
} from "../../src/index.js";
import { equationsOf } from "../support/exact.js";
import { chance } from "../support/families.js";
import { expectFailure, expectValidLift } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import {
  along,
  compiled,
  derivativeAlong,
  functionsOf,
  lyapunovExponents,
  norm,
  rungeKutta,
} from "../support/numeric.js";

const number = (text) => compiled([text], [])([])[0];
const fieldOf = (text) => compiled(Object.values(equationsOf(text)), Object.keys(equationsOf(text)));

test.each([
  ["van der Pol", "x' = y - x^3/3 + x\ny' = -x", [2, 0], 40],
  ["the Brusselator", "x' = 1 - 4*x + x^2*y\ny' = 3*x - x^2*y", [1, 1], 40],
  ["FitzHugh–Nagumo", "v' = v - v^3/3 - r + 1/2\nr' = (v + 7/10 - 4/5*r)/12", [0.1, 0], 80],
  ["Moore and Spiegel's chaotic flow", "x' = y\ny' = z\nz' = -z + 14*y - 20*x^2*y - 6*x", [0.1, 0, 0], 40],
])(
  "the lift of %s has the model's Lyapunov exponents, and others below −decay",
  (_, text, initial, end) => {
    const result = lift(parseModel(text), { initial });
    expectValidLift(text, result);
    expect(result.stability).toMatchObject({
      certified: true,
      neutral: 0,
      on: expect.stringMatching(/box|everywhere/),
    });
    const { field, lifted } = functionsOf(result);
    const h = Math.min(0.02, 0.5 / result.stability.fastestRate.lift);
    const own = lyapunovExponents(fieldOf(text), initial, end, h);
    // Both runs follow one orbit, which two chaotic ones would not.
    let x = initial;
    const onOrbit = () => {
      x = rungeKutta(fieldOf(text), x, h);
      return lifted(x);
    };
    const added = lyapunovExponents(field, lifted(initial), end, h, onOrbit);
    for (const exponent of own) {
      const distances = added.map((other) => Math.abs(other - exponent));
      expect(Math.min(...distances)).toBeLessThan(0.1);
      added.splice(distances.indexOf(Math.min(...distances)), 1);
    }
    expect(Math.max(...added)).toBeLessThan(-number(result.stability.decay) + 0.03);
  },
  30_000,
);

test("a damped pendulum is neutral, and an error in its lift does not grow", () => {
  const result = lift(parseModel("x'' = -sin(x) - x'/4; init x=3"));
  expect(result.stability).toMatchObject({ on: "everywhere", certified: true, neutral: 2 });
  const { field, lifted } = functionsOf(result);
  let z = along(lifted([3, 0]), 1e-6, [0, 0, 1, 0]);
  for (let step = 0; step < 20_000; step++) {
    z = rungeKutta(field, z, 0.01);
    expect(norm(along(z, -1, lifted(z.slice(0, 2))))).toBeLessThan(1.01e-6);
  }
});

test.each([duffing, skewed])("an ensemble is proven stable everywhere, and so at each of its wells (%#)", (family) => {
  expect(lift(family(300)).stability).toMatchObject({ on: "everywhere", certified: true });
  const report = checkDissipativity(parseModel(JSON.stringify(lift(family(4)))), { equilibria: family(4).equilibria });
  expect(report).toMatchObject({ dissipative: true, equilibriaChecked: 16 });
});

/** The matrix of e' for e = y − g(x), by differences. Those of a quadratic field are exact. */
function transverseAt({ field, lifted }, x) {
  const z = lifted(x);
  const columns = z.slice(x.length).map((value, j) => {
    const change = derivativeAlong(
      field,
      z,
      z.map((_, i) => Number(i === x.length + j)),
      Math.abs(value) || 1,
    );
    const drift = derivativeAlong(lifted, x, change.slice(0, x.length), 1e-5 / (norm(change.slice(0, x.length)) || 1));
    return along(change, -1, drift).slice(x.length);
  });
  return new Matrix(columns).transpose();
}

function randomModel(random, isRational) {
  const n = 2 + random(2);
  const monomial = (degree) => Array.from({ length: degree }, () => `*x${random(n)}`).join("");
  const term = () =>
    `${[1, -1, 2, -3][random(4)]}${monomial(random(5))}${isRational && random(3) === 0 ? `/(1 + x${random(n)}^2)` : ""}`;
  return Array.from({ length: n }, (_, i) => `x${i}' = ${term()} + ${term()} - x${i}`).join("\n");
}

test("no point of a box refutes its certificate", LONG, () => {
  let points = 0;
  for (let seed = 0; seed < seeds(30); seed++) {
    const random = chance(seed);
    const text = randomModel(random, false);
    const states = Object.keys(equationsOf(text));
    const box = Object.fromEntries(
      states.map((state) => [state, [-random(3), 1 + random(2)].map((end) => end + random(2) / 4)]),
    );
    const margin = [undefined, 5][random(2)];
    const result = lift(parseModel(text), { box, margin, nodeLimit: 200 });
    expect(result.stability.certified, text).toBe(true);
    expectValidLift(text, result);
    for (let k = 0; k < 12 && result.order > 0; k++, points++) {
      const x = states.map(
        (state) => box[state][0] + ([0, 100, random(101)][random(3)] / 100) * (box[state][1] - box[state][0]),
      );
      const matrix = transverseAt(functionsOf(result), x);
      // Relative errors are measured in a unit that moves, so only their integral over time is bounded.
      if (Object.values(box).some(([low]) => low > 0)) continue;
      const abscissa = Math.max(...new EigenvalueDecomposition(matrix).realEigenvalues);
      expect(abscissa, text).toBeLessThan(
        -(margin ?? number(result.stability.decay)) * (1 - 1e-4) + 1e-7 * matrix.norm(),
      );
    }
  }
  tell("points of boxes", points);
});

test("along a trajectory in its box, an error decays at the proven rate", LONG, () => {
  let followed = 0;
  for (let seed = 0; seed < seeds(30); seed++) {
    const random = chance(seed);
    const text = randomModel(random, true);
    const model = parseModel(text);
    const x = model.states.map(() => (1 + random(9)) / 10);
    const result = lift(model, { initial: x, nodeLimit: 200, conservation: false, tEnd: 40, margin: 1 });
    if (!/box|everywhere/.test(result.stability.on) || result.warnings || result.order === 0) continue;
    // An integration can follow neither a blow-up nor growth over twenty decades.
    if (result.stability.fastestRate?.model > 1e6 || simulate(model, { tEnd: 40, initial: x }).failure) continue;
    const { lifted } = functionsOf(result);
    const start = lifted(x).map((value, i) => (i < x.length ? value : value * (1 + 1e-6 * (random(3) - 1))));
    const names = Object.keys(result.equations);
    const quadratic = parseModel(names.map((name) => `${name}' = ${result.equations[name]}`).join("\n"));
    const errorFrom = (initial) => {
      const { values } = simulate(quadratic, { tEnd: 40, initial, relativeTolerance: 1e-12, samples: 41 });
      return norm(
        values
          .slice(-3)
          .flatMap((z) => along(z, -1, lifted(z.slice(0, x.length))).map((error) => error / (1 + norm(z)))),
      );
    };
    // What is left is no more than the integration itself causes.
    expect(errorFrom(start), text).toBeLessThan(1e-10 + 30 * errorFrom(lifted(x)));
    followed++;
  }
  expect(followed).toBeGreaterThan(seeds(30) / 5);
  tell("trajectories", followed);
});

test.each([-600, -100, 0, 100, 600])("the rates scale with time by 2^%i", (power) => {
  const rates = (scale) =>
    lift(parseModel(`x' = ${scale}*(1 - 4*x + x^2*y)\ny' = ${scale}*(3*x - x^2*y)`), { box: { x: [0, 4], y: [0, 5] } })
      .stability;
  const { certified, rates: scaled } = rates(`2^(${power})`);
  expect(certified).toBe(true);
  for (const [name, rate] of Object.entries(rates("1").rates)) {
    const ratio = number(scaled[name]) / 2 ** power / number(rate);
    expect(ratio).toBeGreaterThan(0.8);
    expect(ratio).toBeLessThan(1.25);
  }
});

test.each([
  ["rests", "x' = 1 - x/(1/100 + x) - x*y^2; y' = x - y; init x=3"],
  ["creeps", "x' = -x^3*y; y' = -y^3; init x=1, y=1"],
  ["oscillates", "a' = 50/(1 + c^3) - a; b' = 50/(1 + a^3) - b; c' = 50/(1 + b^3) - c; init a=1"],
  ["is driven", "x'' = x - x^3 - x'/2 + cos(t)/10; init x=1"],
  ["is dosed", "x' = heav(sin(t)) - x^3"],
  ["has a conservation law", "x' = y/(1 + y) - x^3; y' = x^3 - y/(1 + y); init x=2"],
])("the lift of a model that %s follows it with no option", (_, text) => {
  const model = parseModel(text);
  const result = lift(model, { nodeLimit: 2000 });
  const { lifted } = simulate(model, { tEnd: 200, lifted: result, relativeTolerance: 1e-10 });
  expect(lifted.failure).toBeUndefined();
  expect(lifted.deviation).toBeLessThan(1e-4);
  expect(result.stability.certified).toBe(result.stability.on !== "trajectory");
});

test("an input with no formula needs a range, for which the proof then holds", () => {
  const model = parseModel("input u; x' = u - x^3*y; y' = x - y^3");
  expectFailure(() => lift(model), "MISSING_EQUILIBRIA", /--box/);
  const box = { x: [-1, 1], y: [-1, 1], u: [-2, 2] };
  expect(lift(model, { box, inputOrder: 0 }).stability).toMatchObject({
    on: "box",
    certified: true,
    box: { u: ["-2", "2"] },
  });
});

test("with no initial values it takes the equilibria, or asks for a box; a box with a pole is refused", () => {
  const { stability } = lift(parseModel("x' = x*y - x^3*y; y' = y - y^3*x^2"), {
    nodeLimit: 500,
    equilibria: [[1, 1]],
  });
  expect(stability.certified).toBe(true);
  expectFailure(() => lift(parseModel("x' = x + x^3*y; y' = y + y^3*x^2")), "MISSING_EQUILIBRIA", /--box x=/);
  expectFailure(
    () => lift(parseModel("x' = y^3/(x - 1); y' = -x^3*y"), { box: { x: [0, 3], y: [0, 1] } }),
    "UNDECIDED",
    /box/,
  );
});

test("the text says what is proven and where", async () => {
  const model = parseModel("x' = 1 - 4*x + x^2*y; y' = 3*x - x^2*y; init x=1, y=1");
  expect(formatResult(lift(model, { box: { x: [0, 4], y: [0, 5] } }))).toMatch(
    /Proven: .* in the box x = 0..4 and y = 0..5/,
  );
  expect(await liftAsync(model)).toEqual(lift(model));
});

test("each variable gets its own rate", () => {
  const cell = (x, y, scale) => `${x}' = ${scale}*(1 - 4*${x} + ${x}^2*${y}); ${y}' = ${scale}*(3*${x} - ${x}^2*${y})`;
  const box = { x: [0, 4], y: [0, 5], u: [0, 4], v: [0, 5] };
  const { rates } = lift(parseModel(`${cell("x", "y", 1)}; ${cell("u", "v", 1000)}`), { box, margin: 1 }).stability;
  const [, slow, fast] = Object.values(rates)
    .map(number)
    .sort((a, b) => a - b);
  expect(slow).toBeLessThan(fast / 100);
});

test("n oscillators take the n squares of their linear forms, for a dense coupling too, as built or as written", () => {
  const A = Array.from({ length: 5 }, (_, i) =>
    Array.from({ length: 5 }, (_, j) => (i === j ? 1 : `1/${5 + i + 2 * j}`)),
  );
  const force = (row) => `(${row.map((a, j) => `${a}*x${j + 1}`).join(" + ")})`;
  const text = [
    ...A.map((_, i) => `x${i + 1}' = z${i + 1}`),
    ...A.map((row, i) => `z${i + 1}' = ${force(row)} - ${force(row)}^3 - 2*z${i + 1}`),
  ].join("\n");
  for (const model of [duffing(5, { A }), parseModel(text)]) {
    const result = lift(model);
    expect(result).toMatchObject({ order: 5, optimal: true, stability: { on: "everywhere", neutral: 0 } });
    expectValidLift(text, result, false);
  }
  const dense = Array.from({ length: 40 }, (_, i) => Array.from({ length: 40 }, (_, j) => (i === j ? 1 : "1/50")));
  expect([lift(duffing(8)).order, lift(skewed(100)).order, lift(skewed(40, { A: dense })).order]).toEqual([8, 100, 40]);
});

test("a root is restored, a false equilibrium is refused, and a removable singularity on the way gets a warning", () => {
  expect(lift(parseModel("x' = 1 - sqrt(x)*y^2; y' = x - y^3; init x=2")).stability).toMatchObject({
    certified: true,
    neutral: 0,
  });
  expectFailure(
    () => lift(parseModel("x' = 1 - x^3*y; y' = x - y^3; equilibrium x=5, y=5")),
    "NOT_EQUILIBRIUM",
    /equilibrium 1/,
  );
  expect(lift(parseModel("v' = v/(1 - exp(-v)) - v^2; init v=-0.3")).warnings).toEqual([
    expect.stringMatching(/passes .*exp\(-v\) = 0/),
    expect.stringMatching(/failed its trial run/),
  ]);
});
