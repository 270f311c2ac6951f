// Lifts with variables for each node alone, against networks that are written out.
import { describe, expect, test } from "vitest";
import {
  compile,
  duffing,
  formatResult,
  lift,
  onNetwork,
  operatorsOf,
  parseModel,
  simulate,
  skewed,
  stepper,
  verify,
} from "../../src/index.js";
import { expectFailure, expectValidLift } from "../support/lift.js";
import { NODES, randomNetwork, textOf, writtenOut } from "../support/networks.js";
import { compiled } from "../support/numeric.js";

const SEEDS = Number(process.env.SEEDS ?? 1);
const distance = (a, b) => Math.max(...Array.from(a, (x, i) => Math.abs(x - b[i])));

/** So many dense nodes that edges do not pay. */
function networkOf(equations, seed, n = 25) {
  const { D, matrices, options } = randomNetwork(equations, n, seed);
  return {
    model: onNetwork(parseModel(textOf(equations)), matrices, options),
    text: writtenOut(equations, D, options.values.a),
  };
}

describe.for(Object.entries(NODES))("%s", ([, [equations, most]]) => {
  test.for([...Array(SEEDS).keys()])(
    "is lifted with a proof, is the model, and pulls errors back (seed %i)",
    (seed) => {
      const { model, text } = networkOf(equations, seed);
      const result = lift(model, { certificate: true, tEnd: 8 });
      expect(result.node.order).toBeLessThanOrEqual(most);
      expect([result.order, result.stability.certified]).toEqual([25 * result.node.order, true]);
      expect(verify(model, { node: result.node, format: 1, ...pick(result) })).toEqual({ valid: true });

      const field = compiled(
        text.split("\n").map((line) => line.split(" = ")[1]),
        model.states,
      );
      const [own, lifted] = [compile(model), compile(result)];
      const x = own.initial;
      const rates = field([...x]);
      expect(distance(rates, own.rhs(0, x))).toBeLessThan(1e-12);
      const moved = (h) => lifted.lift(x.map((value, i) => value + h * rates[i]));
      const [ahead, behind] = [moved(1e-6), moved(-1e-6)];
      const slopes = ahead.map((value, i) => (value - behind[i]) / 2e-6);
      expect(distance(slopes, lifted.rhs(0, lifted.initial))).toBeLessThan(
        1e-6 * (1 + Math.max(...slopes.map(Math.abs))),
      );

      // What is restored starts off by a millionth. The neutral blocks pass some of that on to the states.
      const run = stepper(result, { relativeTolerance: 1e-10 });
      const restored = result.node.newVariables.filter(({ stabilizer }) => stabilizer !== null);
      for (const [k, { name }] of restored.entries())
        run.values[name].set(run.values[name].map((value, i) => value + 1e-6 * Math.sin(i + 7 * k)));
      const residual = () => {
        const stabilizers = Object.fromEntries(
          result.node.stems.map((_, k) => [Object.keys(result.node.equations)[k], "0"]),
        );
        for (const { name, stabilizer } of restored) stabilizers[name] = stabilizer;
        const probe = compile({ ...pick(result), format: 1, node: { ...result.node, equations: stabilizers } });
        return Math.max(...probe.rhs(0, run.state).map(Math.abs));
      };
      const before = residual();
      run.advance(8);
      expect(residual()).toBeLessThanOrEqual(before * Math.exp(-8 * result.stability.decayValue) + 1e-9);
    },
  );
});

/** What the JSON of a network that is too large to be written out has. */
function pick({ order, stability, network, certificate }) {
  return { order, stability, network, certificate };
}

test.for(["FitzHugh–Nagumo", "Stuart–Landau", "Brusselator", "Cahn–Hilliard"])(
  "the lift of %s, written out, is exact",
  (name) => {
    for (let seed = 0; seed < 4 * SEEDS; seed++) {
      const { model, text } = networkOf(NODES[name][0], seed, 1 + (seed % 4));
      const result = lift(model, { tEnd: 1 });
      expect(result.node).toBeDefined();
      expectValidLift(text, result, name !== "Stuart–Landau" && name !== "Cahn–Hilliard");
    }
  },
);

test("edges are taken where they are fewer", () => {
  const node = parseModel("coupling K; th' = 1 + K(sin(far(th) - th))");
  const initial = { th: Array.from({ length: 30 }, (_, i) => i % 4) };
  const sparse = lift(onNetwork(node, { K: { ring: 30 } }, { initial }));
  const dense = lift(onNetwork(node, { K: initial.th.map(() => initial.th.map(() => 0.1)) }, { initial }));
  expect([sparse.order, dense.order]).toEqual([2 * 30, 8 * 30]);
});

test("the proof and the rates are those of a small network, and a phase may turn for ever", () => {
  const node = parseModel("par w=1; th' = w + 2*mean(sin(far(th) - th))");
  const [small, large] = [400, 150_001].map((n) => {
    const w = new Float64Array(n).map((_, i) => (i % 21) / 10 - 1);
    return lift(onNetwork(node, {}, { values: { w }, initial: { th: w } }));
  });
  expect(large.node.equations).toEqual(small.node.equations);
  expect(large.node.stability).toMatchObject({
    on: "everywhere",
    bounded: [],
    certified: true,
    parameters: { w: ["-1", "1"] },
  });
  expect(Object.keys(large)).not.toContain("equations");
  expectFailure(() => large.equations, "LIMIT", /written out/);
  expect(formatResult(large, "text")).toMatch(/1,200,008 new variables.*8 for each node[\s\S]*w is within -1\.\.1/);
});

test("Kuramoto's lift has the known order parameter for Lorentzian frequencies", () => {
  const [n, gamma, K] = [200, 0.1, 0.8];
  const w = Array.from({ length: n }, (_, i) => gamma * Math.tan(Math.PI * ((i + 0.5) / n - 0.5)));
  const model = onNetwork(parseModel(`par w=0; th' = w + ${K}*mean(sin(far(th) - th))`), {}, { values: { w } });
  const run = stepper(lift(model));
  const mean = (f) => run.values.th.reduce((sum, x) => sum + f(x), 0) / n;
  run.advance(15);
  const orders = Array.from({ length: 50 }, () => [run.advance(0.4), Math.hypot(mean(Math.cos), mean(Math.sin))][1]);
  expect(Math.abs(orders.reduce((a, b) => a + b) / 50 - Math.sqrt(1 - (2 * gamma) / K))).toBeLessThan(0.005);
});

test("duffing and skewed take this path, at a size that cannot be written out", () => {
  for (const build of [duffing, skewed]) {
    const { order, node, stability } = lift(build(200_000));
    expect([order, node.newVariables[0].definition, stability.on]).toEqual([200_000, "A(x)^2", "everywhere"]);
  }
  // At x = (3, 0), u = (3, 1).
  const { rhs, lift: lifted } = compile(lift(duffing(2)));
  expect(distance(rhs(0, lifted([3, 0, 0, 1])), [0, 1, -24, -2, 2, 2])).toBeLessThan(1e-12);
});

test("a driven node follows its model, also when it is saved, and through a jump", () => {
  const { matrices, options } = randomNetwork({ x: "D(x)" }, 200, 1);
  for (const force of ["sin(t)", "heav(t - 1)"]) {
    const model = onNetwork(
      parseModel(`coupling D; par a=1; x' = D(x) - x^3 + a*${force}\n@ t0=0.5`),
      matrices,
      options,
    );
    const end = (subject, more) => simulate(subject, { tEnd: 2, samples: 2, ...more }).values[1].slice(0, 200);
    const expected = end(model, { outputs: [] });
    expect(distance(expected, end(model))).toBeLessThan(1e-7);
    if (force !== "sin(t)") continue;
    const result = lift(model);
    expect(result.node.order).toBe(3);
    expect(
      distance(
        expected,
        end(parseModel(JSON.stringify({ format: 1, node: result.node, startTime: result.startTime, ...pick(result) }))),
      ),
    ).toBeLessThan(1e-7);
  }
});

test("other jobs take the lift written out, and values may be set at single nodes", () => {
  const model = onNetwork(parseModel("coupling D; par a=1; x' = D(x) - a*x^3; init x=1/2"), { D: { ring: 3 } });
  const result = lift(model, { set: { a: 2, x2: 3 } });
  expect(result.initial).toEqual({ x1: "1/2", x2: "3", x3: "1/2", w1_1: "1/4", w1_2: "9", w1_3: "1/4" });
  expect(result.equations.x1).toBe("-2*x1 + x2 + x3 - 2*x1*w1_1");
  expect(operatorsOf(result, { dense: true }).A[0]).toEqual([-2, 1, 1, 0, 0, 0]);
  const saved = parseModel(JSON.stringify(result), { set: { x3: 2 } });
  expect(saved.initial).toEqual(["1/2", "3", "2", "1/4", "9", "4"]);
  const [explicit, stiff] = ["explicit", "stiff"].map((solver) => simulate(saved, { tEnd: 1, solver }).values[100]);
  expect(distance(explicit, stiff)).toBeLessThan(1e-6);
});
