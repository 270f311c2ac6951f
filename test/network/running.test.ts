// Matrices, the loops over the nodes, the integrators, and the exported programs.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { compile, formatResult, lift, onNetwork, parseModel, simulate, stepper } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";
import { NODES, randomNetwork, textOf } from "../support/networks.js";

const scratch = mkdtempSync(join(tmpdir(), "quadlift-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const LINEAR = parseModel("coupling D; x' = D(x)");
const distance = (a, b) => Array.from(a).reduce((most, x, i) => Math.max(most, Math.abs(x - b[i])), 0);
const wavy = (n) => new Float64Array(n).map((_, i) => Math.sin(i * i));
const times = (D, x) => compile(onNetwork(LINEAR, { D })).rhs(0, x);

test.for(["periodic", "neumann", "dirichlet"])(
  "grids with %s ends are second differences, across the chunks",
  (boundary) => {
    for (const grid of [[1], [2], [3], [4101], [1, 5], [5, 1], [2, 2], [67, 63], [3, 4, 5], [13, 1, 171]]) {
      const spacing = grid.map((_, axis) => 1 / 2 ** axis);
      const x = wavy(grid.reduce((a, b) => a * b));
      const expected = x.map((own, i) =>
        grid.reduce((sum, length, axis) => {
          const stride = grid.slice(axis + 1).reduce((a, b) => a * b, 1);
          const at = Math.floor(i / stride) % length;
          const value = (k) =>
            (k >= 0 && k < length) || boundary === "periodic"
              ? x[i + stride * (((k + length) % length) - at)]
              : boundary === "neumann"
                ? own
                : 0;
          return sum + (value(at - 1) - 2 * own + value(at + 1)) / spacing[axis] ** 2;
        }, 0),
      );
      expect(distance(expected, times({ grid, spacing, boundary }, x)), String(grid)).toBeLessThan(1e-12);
      if (x.length > 100) continue;
      const written = parseModel(formatResult(lift(onNetwork(LINEAR, { D: { grid, spacing, boundary } })), "ode"));
      expect(distance(expected, compile(written).rhs(0, x))).toBeLessThan(1e-12);
    }
  },
);

test.for([1, 2, 3, 15, 16, 37])("every way to give a matrix of %i rows gives its product", (n) => {
  const { D } = randomNetwork({ x: "D(x)" }, n, n);
  const x = wavy(n);
  const edges = D.flatMap((row, i) => row.flatMap((weight, j) => (weight ? [[i, j, weight]] : [])));
  const [rows, columns, values] = [0, 1, 2].map((k) => edges.map((edge) => edge[k]).reverse());
  const indptr = [0, ...D.map((_, i) => edges.filter(([from]) => from <= i).length)];
  const inputs = [
    D,
    { edges, size: n },
    { shape: [n, n], rows, columns, values },
    { shape: [n, n], indptr, indices: Int32Array.from(columns).reverse(), data: Float64Array.from(values).reverse() },
  ];
  const expected = D.map((row) => row.reduce((sum, weight, j) => sum + weight * x[j], 0));
  for (const input of inputs) expect(distance(expected, times(input, x))).toBeLessThan(1e-14);
});

test("names of grids, undirected edges, exact entries and the size of an edge list", () => {
  const equations = (D, options) => onNetwork(LINEAR, { D }, options).equations;
  expect(equations("grid(2, spacing=1/3, boundary=Dirichlet)").x1).toBe("-18*x1 + 9*x2");
  expect(equations("ring(4)").x1).toBe("-2*x1 + x2 + x4");
  expect(equations({ edges: [[0, 1, "1/3"]], undirected: true }, { size: 3 })).toEqual({
    x1: "1/3*x2",
    x2: "1/3*x1",
    x3: "0",
  });
});

test.for([
  [{ shape: [2, 2], indptr: [0, 1], indices: [0], data: [1] }, {}, /indptr must have 3/],
  [{ shape: [2, 2], indptr: [0, 2, 1], indices: [0], data: [1] }, {}, /indptr/],
  [{ shape: [2, 2], indptr: [0, 1, 1], indices: [2], data: [1] }, {}, /\(0, 2\).*outside/],
  [{ shape: [2, 2], indptr: [0, 1, 1], indices: [0.5], data: [1] }, {}, /outside/],
  [{ shape: [2, 2], indptr: [0, 1, 1], indices: [0], data: [Number.NaN] }, {}, /finite/],
  [{ shape: [2, 3], indptr: [0, 0, 0], indices: [], data: [] }, {}, /square/],
  [{ edges: [[0, -1]] }, {}, /outside/],
  [{ edges: [0, 1] }, {}, /\[from, to\]/],
  [{ grid: [2, 2, 2, 2] }, {}, /axes/],
  [{ grid: [2, 2], spacing: 0 }, {}, /spacing/],
  [{ grid: 4, boundary: "open" }, {}, /periodic, neumann/],
  [{ ring: 4, boundary: "neumann" }, {}, /ring has no boundary/],
  [{ grid: [1e4, 1e4] }, {}, /networkStates/],
  [{ ring: 3 }, { initial: { x: [1, 2] } }, /3 × 3.*2 nodes/],
  [{ ring: 2 }, { initial: { x: [1, Infinity] } }, /x at node 2/],
  [{ ring: 2 }, { values: { k: [1, 2] } }, /no parameter or state named k/],
  [{ ring: 2 }, { value: {} }, /size, values/],
])("%j with %j is refused", ([D, options, message]) => {
  expect(() => onNetwork(LINEAR, { D }, options)).toThrow(message);
});

test("far needs an edge, a mean needs a size, and a file's own mean stays its own", () => {
  expectFailure(() => parseModel("coupling D\nx' = far(x)"), "INVALID_MODEL", /line 2.*in a coupling/);
  expectFailure(() => parseModel("coupling D\nx' = D(far(far(x)))"), "INVALID_MODEL", /in a coupling/);
  expectFailure(() => simulate(parseModel("x' = mean(x)"), { tEnd: 1 }), "MISSING_PARAMETER", /--size/);
  expect(parseModel("mean(u) = u/2; x' = mean(x)").equations).toEqual({ x: "1/2*x" });
});

test("a function of both ends that is no sum of products is evaluated on each edge", () => {
  const model = onNetwork(parseModel("coupling D; x' = D(tanh(far(x) - x))"), {
    D: [
      [0, 2],
      [3, 1],
    ],
  });
  expect(distance(compile(model).rhs(0, [1, 0.5]), [2 * Math.tanh(-0.5), 3 * Math.tanh(0.5)])).toBeLessThan(1e-15);
});

test("sines of pairs are right to rounding, in every quadrant and past their range", () => {
  const x = new Float64Array(4001).map((_, i) => (i % 2 ? -1 : 1) * 10 ** (i / 250 - 8));
  for (const name of ["sin", "cos"]) {
    const values = compile(onNetwork(parseModel(`x' = ${name}(x)`), {}, { size: x.length })).rhs(0, x);
    expect(
      values.reduce(
        (most, y, i) => Math.max(most, Math.abs(y - Math[name](x[i])) / Math.min(Math.abs(x[i]) + (name === "cos"), 1)),
        0,
      ),
    ).toBeLessThan(1e-15);
  }
});

test("an initial value may follow from a parameter that differs between nodes", () => {
  const model = onNetwork(parseModel("par a=1; !b=2*a; x' = -b*x; x(0)=a^2"), {}, { values: { a: [1, 2, 3] } });
  expect(
    distance(
      simulate(model, { tEnd: 1 }).values[100],
      [1, 2, 3].map((a) => a * a * Math.exp(-2 * a)),
    ),
  ).toBeLessThan(1e-8);
});

test.for([40, 150])(
  "heat on %i² points decays as its eigenvalue says, by the implicit or the Chebyshev method",
  (n) => {
    const mode = (i) => Math.cos((Math.PI * (i + 0.5)) / n);
    const x = new Float64Array(n * n).map((_, k) => mode(k % n) * mode(Math.floor(k / n)));
    const model = onNetwork(
      LINEAR,
      { D: { grid: [n, n], spacing: `1/${n}`, boundary: "neumann" } },
      { initial: { x } },
    );
    const end = n > 100 ? 0.05 : 1;
    const { values, steps } = simulate(model, {
      tEnd: end,
      samples: 2,
      relativeTolerance: 1e-6,
      absoluteTolerance: 1e-8,
    });
    const factor = Math.exp(-end * 8 * (n * Math.sin(Math.PI / (2 * n))) ** 2);
    expect(
      distance(
        values[1],
        x.map((value) => factor * value),
      ),
    ).toBeLessThan(3e-5);
    expect([steps.stiff > 0, steps.explicit < 200]).toEqual([true, true]);
  },
);

test("a large run that blows up says when", () => {
  const { failure, t } = simulate(onNetwork(parseModel("x' = mean(x)^2; init x=1"), {}, { size: 20_001 }), {
    tEnd: 2,
    samples: 4,
    relativeTolerance: 1e-5,
  });
  expect([failure.reason, failure.time, t.length]).toEqual(["blowUp", expect.closeTo(1, 3), 2]);
});

test("a stepper goes frame by frame, takes new parameters, and keeps its arrays", () => {
  const model = onNetwork(parseModel("par k=1; x' = -k*x*mean(x^2)"), {}, { initial: { x: [1, -1, 1] } });
  for (const subject of [model, lift(model, { box: { k: [0, 4] } }), parseModel("par k=1; x' = -k*x^3; init x=1")]) {
    const run = stepper(subject, { parameters: ["k"], relativeTolerance: 1e-9 });
    const { x } = run.values;
    for (let frame = 0; frame < 10; frame++) run.advance(0.1);
    run.set("k", 3);
    run.advance(1);
    // 1/x² grows at the rate 2k.
    expect([run.t, x[0]]).toEqual([expect.closeTo(2, 12), expect.closeTo(1 / 3, 8)]);
    x.fill(2);
    run.refresh();
    run.advance(0.125);
    expect(x[0]).toBeCloseTo(1, 7);
  }
  expectFailure(() => stepper(lift(model), { parameters: ["k"] }), "INVALID_OPTION", /range in its box/);
  expectFailure(() => stepper(model).set("k", 2), "INVALID_OPTION", /parameters/);
  expectFailure(() => stepper(parseModel("x' = x^2; init x=1")).advance(2), "UNDECIDED", /blows up/);
});

/** Each program prints the lifted start, the rates near it and their Jacobian. With EXTERNAL=1 those in other languages run too. */
const PROGRAMS = [
  [
    "javascript",
    "lift.mjs",
    (z) => `console.log(...lift(initial()), ...rhs(0.5, [${z}]), ...jacobian(0.5, [${z}]).flat());`,
    process.execPath,
    [],
  ],
  ...(process.env.EXTERNAL
    ? [
        [
          "python",
          "lift.py",
          (z) => `z = np.array([${z}])\nprint(*lift(initial()), *rhs(0.5, z), *jacobian(0.5, z).ravel())`,
          process.env.NUMPY_PYTHON ?? "/usr/bin/python3",
          [],
        ],
        [
          "matlab",
          "program.m",
          (z) => `z = [${z}]';\nprintf('%.17g ', lift(initial(p), p), rhs(0.5, z, p), jacobian(0.5, z, p)');`,
          "octave",
          ["--no-gui", "--quiet"],
        ],
      ]
    : []),
  ...(process.env.JULIA
    ? [
        [
          "julia",
          "lift.jl",
          (z) =>
            `z = Float64[${z}]; dz = similar(z); rhs!(dz, z, (), 0.5); J = zeros(length(z), length(z)); jacobian!(J, z, (), 0.5)\nprint(join([lift(initial()); dz; vec(J')], " "))`,
          process.env.JULIA,
          ["-O0", "--compile=min"],
        ],
      ]
    : []),
];

test.for(PROGRAMS)(
  "the program in %s has the lift's start, rates and Jacobian",
  { timeout: 300_000 },
  ([format, name, main, command, flags]) => {
    for (const node of [
      "Kuramoto with a lag, by the mean",
      "Cahn–Hilliard",
      "a time constant for each node",
      "Brusselator",
    ]) {
      const { matrices, options } = randomNetwork(NODES[node][0], 12, 2);
      const given = node === "Cahn–Hilliard" ? { D: { grid: [3, 4], boundary: "neumann" } } : matrices;
      const result = lift(onNetwork(parseModel(textOf(NODES[node][0])), given, options), { tEnd: 1 });
      expect(result.node).toBeDefined();
      const { initial, rhs } = compile(result);
      const z = initial.map((x, i) => x + Math.sin(i) / 10);
      // The differences of a quadratic are its derivatives.
      const slopes = Array.from(z, (_, j) =>
        [1, -1].map((h) =>
          rhs(
            0.5,
            z.map((x, k) => x + h * (j === k)),
          ),
        ),
      );
      const expected = [
        ...initial,
        ...rhs(0.5, z),
        ...Array.from(z, (_, i) => slopes.map(([up, down]) => (up[i] - down[i]) / 2)).flat(),
      ];
      const program = formatResult(JSON.parse(JSON.stringify(result)), format).split("if __name__")[0];
      writeFileSync(join(scratch, name), `${program}\n${main(z)}`);
      const printed = execFileSync(command, [...flags, name], {
        cwd: scratch,
        encoding: "utf8",
        env: { ...process.env, NO_COLOR: "1" },
      });
      expect(distance(expected, printed.trim().split(/\s+/).map(Number)), node).toBeLessThan(1e-9);
    }
  },
);

test("a stepper takes the lift of a model that is driven in time, and goes on from any time", () => {
  const result = lift(parseModel("x' = -x^3*cos(t); init x=1; @ t0=1"));
  for (const tStart of [undefined, 0.5]) {
    const [run, from] = [stepper(result, { tStart, relativeTolerance: 1e-9 }), tStart ?? 1];
    run.advance(1);
    expect(run.t).toBeCloseTo(from + 1, 12);
    expect(run.values.x[0]).toBeCloseTo((1 + 2 * (Math.sin(from + 1) - Math.sin(from))) ** -0.5, 6);
  }
});

test("a saved lift that has only its node gives LaTeX of that, and says why it gives no operators", () => {
  const network = onNetwork(parseModel("coupling D; u' = D(u) - u^3"), { D: { grid: [400, 400] } });
  const saved = JSON.parse(JSON.stringify(lift(network)));
  expect(formatResult(saved, "latex")).toMatch(/w_\{1\} &= u\^\{2\}/);
  for (const format of ["ode", "operators"])
    expect(() => formatResult(saved, format)).toThrow(/equations of every node/);
});
