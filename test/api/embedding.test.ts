import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  checkDissipativity,
  compile,
  defineModel,
  dissipativeQuadratize,
  duffing,
  findEquilibria,
  formatResult,
  lift,
  operatorsOf,
  parseModel,
  reach,
  simulate,
  sweep,
} from "../../src/index.js";
import { expectFailure, expectValidLift } from "../support/lift.js";
import { compiled, derivativeAlong } from "../support/numeric.js";

const close = (values, digits = 9) => Array.from(values, (value) => expect.closeTo(value, digits));
const cubic = defineModel({ equations: { x: "-k*x^3" }, parameters: { k: 2 }, initial: { x: 1 } });

test("a model from objects is the model of the same text", () => {
  const model = defineModel({
    equations: { "x''": "-k*x - m*x'\n + u", y: 0.5 },
    parameters: { k: "2*c", c: "1/3", m: null },
    initial: { "x'": -1e-3 },
    inputs: { u: "sin(t)" },
  });
  expect({ ...model }).toEqual({
    ...parseModel("x'' = -k*x - m*x' + u; y' = 0.5; par k=2*c, c=1/3; init x'=-0.001; input u = sin(t)"),
  });
  expect([...defineModel({ equations: { x: "x - x^3" }, equilibria: [{ x: 1 }, { x: "-1" }] }).equilibria]).toEqual([
    ["1"],
    ["-1"],
  ]);
});

test.each([
  [{ equations: { x: "1; y' = 2" } }, /equations.x must be one formula/],
  [{ equations: { "x y": "1" } }, /is no name/],
  [{ equations: { x: "-x", y: "2*(x" } }, /^equations.y: expected "\)"/],
  [{ equations: { x: "-x" }, initial: { z: 1 } }, /^initial.z: z is not a state/],
  [{ equations: { x: "-x" }, parameters: { k: Number.NaN } }, /parameters.k must be a finite number/],
  [{ equations: { x: "-x" }, params: {} }, /no field params/],
  [{}, /no equations/],
])("the definition %j is refused", (definition, message) => {
  expect(() => defineModel(definition)).toThrow(message);
});

test("a compiled lift has the closed form's values", () => {
  const system = compile(lift(cubic));
  expect([system.names, system.initial, system.lift([3])]).toEqual([
    ["x", "w1"],
    Float64Array.of(1, 1),
    Float64Array.of(3, 9),
  ]);
  expect([...system.rhs(0, system.lift([3]))]).toEqual([-54, -324]);
  expect([...compile(cubic, { set: { k: 1 } }).jacobian(0, [2])]).toEqual([-12]);
  expectFailure(() => system.rhs(0, [1]), "INVALID_OPTION", /length of z must be 2/);
});

test("every function is compiled, with its slope, and the time is an argument", () => {
  const rates = [
    "exp(x)*log(y) + sin(x*t)/(2 + cos(y))",
    "tan(x) + tanh(y) + atan(x*y) + asin(x) - acos(y/2) + sqrt(y)",
  ];
  const system = compile(defineModel({ equations: { x: rates[0], y: rates[1] } }));
  const field = (z) => compiled(rates, ["x", "y", "t"])([...z, 2]);
  const point = [0.3, 1.2];
  expect([...system.rhs(2, point)]).toEqual(close(field(point)));
  const columns = [
    [1, 0],
    [0, 1],
  ].map((direction) => derivativeAlong(field, point, direction, 1e-4));
  expect([...system.jacobian(2, point, new Float64Array(4).fill(7))]).toEqual(
    close([0, 1].flatMap((i) => columns.map((column) => column[i]))),
  );
  expect([...compile(parseModel("x' = heav(t - 1) + flr(t)")).rhs(2.5, [0])]).toEqual([3]);
  const forced = compile(lift(parseModel("x' = -x^3 + sin(t)")));
  expect(forced.rhs(1, forced.lift([2], undefined, 1))[0]).toBeCloseTo(Math.sin(1) - 8, 12);
});

test("with arrays to write to, compiled functions allocate nothing", () => {
  const script = `import * as q from "./dist/index.js";
    import { GCProfiler } from "node:v8";
    const system = q.compile(q.lift(q.parseModel("x'' = -sin(x) - x'/(1 + x^2); init x=1")));
    const [x, z, rates, slopes] = [2, system.names.length, system.names.length, system.names.length ** 2].map((n) => new Float64Array(n).fill(0.3));
    const loop = () => { for (let k = 0; k < 2e5; k++) system.jacobian(0, system.rhs(0, system.lift(x, z), rates), slopes); };
    for (let k = 0; k < 3; k++) loop();
    gc();
    const profiler = new GCProfiler();
    profiler.start();
    for (let k = 0; k < 3; k++) loop();
    console.log(profiler.stop().statistics.length);`;
  const flags = ["--expose-gc", "--max-semi-space-size=1", "--input-type=module", "-e", script];
  expect(Number(execFileSync(process.execPath, flags))).toBeLessThan(2);
});

test("results go into further jobs", () => {
  expect(simulate(lift(cubic), { tEnd: 2, samples: 2 }).values[1]).toEqual(close([1 / 3, 1 / 9], 7));
  const model = parseModel("x' = -x*(x - 1)*(x - 2); init x=0.1");
  const equilibria = findEquilibria(model);
  const result = dissipativeQuadratize(model, { equilibria, margin: "1/2" });
  expect(result).toMatchObject({ equilibriaChecked: 2, lambda: "8", lambdaValue: 8, marginValue: 0.5 });
  expect(checkDissipativity(model, { equilibria }).counts).toMatchObject({ dissipative: 2, unstable: 1 });
  expect(dissipativeQuadratize(model, { equilibria: equilibria.equilibria, saddles: true }).equilibriaChecked).toBe(3);
  for (const lifted of [result, lift(model, { box: { x: [-1, 3] } }), JSON.parse(JSON.stringify(result))]) {
    expect(checkDissipativity(lifted, { equilibria })).toMatchObject({ dissipative: true, equilibriaChecked: 2 });
    expect(reach(lifted, { tEnd: 1, segments: 10 }).segments).toEqual(reach(model, { tEnd: 1, segments: 10 }).segments);
  }
  const unstable = parseModel("x' = x");
  expectFailure(
    () => dissipativeQuadratize(unstable, { equilibria: findEquilibria(unstable) }),
    "NOT_DISSIPATIVE",
    /use lift/,
  );
});

test("reach takes a radius by name", () => {
  const model = parseModel("x' = -x; y' = -2*y + x^2/10");
  const { lower, upper } = reach(model, { tEnd: 0.01, segments: 1, radius: { y: 0.1 } }).segments[0];
  expect([...lower, ...upper]).toEqual(close([0, -0.1, 0, 0.1], 2));
  expectFailure(() => reach(model, { tEnd: 1, radius: { z: 1 } }), "INVALID_OPTION", /radius names z/);
});

test("a sweep searches once, and gives the λ of the paper's Table 2", () => {
  const swept = sweep(parseModel(readFileSync("examples/multistable.ode")));
  const searched = [];
  const lambdas = [1, 5, 10, 50, 100].map((a) => {
    const result = swept.dissipativeQuadratize({
      set: { a },
      onProgress: ({ phase }) => phase === "search" && searched.push(a),
    });
    expectValidLift(`x' = -x*(x - ${a})*(x - 2*${a})`, { ...result, optimal: result.lowerBound === result.order });
    return result.lambdaValue;
  });
  expect(lambdas).toEqual([8, 128, 512, 16384, 65536]);
  expect(new Set(searched)).toEqual(new Set([1]));
  expectFailure(() => swept.lift({ set: { b: 1 } }), "INVALID_OPTION", /cannot set b; its parameters are a/);
});

test("a sweep claims no optimum for values that need fewer variables, and serves those that need all", () => {
  const swept = sweep(parseModel("par a=0; x' = -x + a*x^3; equilibrium x=0"));
  expect(swept.dissipativeQuadratize()).toMatchObject({ order: 1, lowerBound: 0, optimal: false, stoppedBy: "sweep" });
  expectValidLift("x' = -x - x^3", { ...swept.lift({ set: { a: -1 }, box: { x: [-1, 1] } }), optimal: false });
  const damped = sweep(duffing(3));
  expect(damped.dissipativeQuadratize({ set: { delta: 3 } })).toMatchObject({
    order: 4,
    certified: true,
    equations: { z1: expect.stringContaining("- 3*z1") },
  });
  expectFailure(() => damped.dissipativeQuadratize({ set: { delta: -1 } }), "NOT_DISSIPATIVE", /not dissipative/);
});

test.each([
  ["par a=3, K=2, n=2; u' = a/(1 + K*v^n) - u; v' = a/(1 + u^n) - v; init u=2", ["a", "K"], "dissipativeQuadratize"],
  ["par a=1, b=3; x' = a - (b + 1)*x + x^2*y; y' = b*x - x^2*y; init x=1, y=1", ["a", "b"], "lift"],
  ["par k=2, m=1; 2 A -> B; k*A^3\nB -> 2 A; exp(m)*B\ninit A=1", ["k", "m"], "lift"],
])("with symbols, %s is a lift for other values too, and the checked one at its own", (text, names, job) => {
  const model = parseModel(text);
  const result = sweep(model, { symbols: true, nodeLimit: 2000 })[job]();
  expect([result.parameters.toSorted(), Object.keys(result.values).sort()]).toEqual([
    names.toSorted(),
    names.toSorted(),
  ]);
  const numeric = sweep(model, { nodeLimit: 2000 })[job]();
  const [a, b] = [result, numeric].map((one) => operatorsOf(one, { dense: true }));
  expect(a.H.flat()).toEqual(close(b.H.flat()));
  expect(a.A.flat()).toEqual(close(b.A.flat()));
  const set = Object.fromEntries(names.map((name, k) => [name, 0.7 + k]));
  const [run, own] = [result, model].map((subject) => simulate(subject, { tEnd: 0.1, samples: 2, set }));
  for (const [i, state] of result.states.entries())
    expect(run.values[1][i]).toBeCloseTo(own.values[1][own.states.indexOf(state)], 6);
  expect(formatResult(result)).toMatch(/Stability is for/);
  expect(simulate(parseModel(formatResult(result, "ode")), { tEnd: 0.1, samples: 2 }).values[1]).toEqual(
    close(simulate(numeric, { tEnd: 0.1, samples: 2 }).values[1], 6),
  );
});

test("a sweep sets what only the initial values have, and leaves numbers where symbols cannot stand", () => {
  const text = "par dose=2, k=1, on=1, n=3; x' = -k*x^n - if(on>0)then(x)else(0); x(0) = 2*dose";
  const swept = sweep(parseModel(text));
  expect(swept.parameters).toEqual(["k", "dose"]);
  expect(compile(swept.lift({ set: { dose: 1.5 } })).initial).toEqual(Float64Array.of(3, 9));
});

test("symbols that would double a formula's length at each definition stay numbers", () => {
  const chain = Array.from({ length: 40 }, (_, k) => `c${k + 1} = 1/(1 + c${k}) + sin(c${k})`);
  const model = parseModel(["par c0=1, k=2", ...chain, "x' = -k*x - c40*x^3"].join("\n"));
  expect(sweep(model).parameters).toEqual(["k"]);
  expectFailure(() => sweep(model, { parameters: ["c0"] }), "LIMIT", /length of this argument or denominator/);
});
