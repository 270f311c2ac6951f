// Features in pairs, through every job and every way to keep or run a result. Each must give the model's own trajectory
// and Jacobian, or a clear refusal. With EXTERNAL=1 the exports also run in Python, Octave and XPPAUT, and
// in Julia if JULIA names its program.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import * as q from "../src/index.js";
import { crossing, MATRIX, PAIRS, solve } from "./support/crossing.js";
import { LONG, seeds, tell } from "./support/long-runs.js";
import { derivativeAlong } from "./support/numeric.js";

const counts = new Map();
const count = (what) => counts.set(what, (counts.get(what) ?? 0) + 1);
const folder = mkdtempSync(join(tmpdir(), "quadlift-"));
afterAll(() => {
  rmSync(folder, { recursive: true });
  for (const [what, number] of [...counts].sort()) tell(what, number);
});

/** The values by name must be the model's at the end. */
function expectEnd(what, { states, last, text }, names, values, tolerance = 1e-5) {
  const errors = states.map((state, i) => Math.abs(values[names.indexOf(state)] - last[i]));
  expect(Math.max(...errors), `${what} of\n${text}`).toBeLessThan(tolerance);
  count(`trajectories: ${what.split(",").at(-1).trim()}`);
}

function expectJacobian(what, rhs, rows, z) {
  z.forEach((_, j) => {
    const column = derivativeAlong(
      (w) => Array.from(rhs(w)),
      z,
      z.map((_, i) => Number(i === j)),
      1e-4,
    );
    for (const [i, slope] of column.entries()) expect(rows(i, j), `${what}: entry ${i}, ${j}`).toBeCloseTo(slope, 6);
  });
  count("Jacobians");
}

/** Only what has no equilibrium, or none that can be kept stable, may refuse. */
function unlessRefused(what, job, codes) {
  try {
    return job();
  } catch (error) {
    if (!(error instanceof q.QuadliftError && codes.test(error.code))) throw error;
    count(`refusals: ${what}`);
  }
}

function run(name, text, program, args) {
  writeFileSync(join(folder, name), text);
  return execFileSync(program, args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
}

function expectExternal(what, truth, result, names, p, z) {
  const numbers = (output) => output.trim().split(/\s+/).map(Number);
  const { end } = truth;
  const python = `${q.formatResult(result, "python").split("if __name__")[0]}\np = [${p}]\nz = np.array([${z}])\nx = solve(${end}, p)[1]
print(*x, *(eliminated(x, p) if "ELIMINATED" in globals() else []), *jacobian(0, z, p).flat)`;
  const octave = `t_end = ${end}; p = [${p}];\n${q.formatResult(result, "matlab")}
printf('%.17g ', x_end); if exist('eliminated', 'var'), printf('%.17g ', eliminated(x_end, p)); end; printf('%.17g ', jacobian(0, [${z}]', p)');`;
  const julia = `${q.formatResult(result, "julia")}\np = Float64[${p}]; f(x) = (dx = similar(x); rhs!(dx, x, p, 0); dx)
function integrate(from, to, x, h = (to - from) / 300)
  for _ in 1:300; a = f(x); b = f(x + h/2*a); c = f(x + h/2*b); x += h/6*(a + 2b + 2c + f(x + h*c)); end; x
end
x = solve_lift(integrate, ${end}, p); J = jacobian_prototype(); jacobian!(J, Float64[${z}], p, 0)
print(join([x; @isdefined(eliminated) ? eliminated(x, p) : []; vec(Matrix(J)')], " "))`;
  const { rhs } = q.compile(result);
  for (const [language, output] of [
    ["Python", run("lift.py", python, process.env.NUMPY_PYTHON ?? "/usr/bin/python3", ["lift.py"])],
    ["Octave", run("program.m", octave, "octave", ["--no-gui", "--quiet", "program.m"])],
    ...(process.env.JULIA
      ? [["Julia", run("lift.jl", julia, process.env.JULIA, ["-O0", "--compile=min", "lift.jl"])]]
      : []),
  ]) {
    const values = numbers(output);
    expectEnd(`${what}, ${language}`, truth, names, values, 1e-4);
    expectJacobian(
      `${what}, ${language}`,
      (w) => rhs(0, w),
      (i, j) => values[names.length + i * z.length + j],
      z,
    );
  }
  const shown = truth.states.map((state, i) => `aux out${i}=${state}`).join("\n");
  const file = q.formatResult(result, "ode").replace(/^done$/m, `${shown}\n@ total=1.5, dt=0.01\ndone`);
  run("lift.ode", file, "xppaut", ["lift.ode", "-silent"]);
  const row = numbers(readFileSync(join(folder, "output.dat"), "utf8").trim().split("\n").at(-1));
  expectEnd(`${what}, XPPAUT`, truth, truth.states, row.slice(-truth.states.length), 1e-4);
}

async function expectLift(what, truth, model, result) {
  const { start, end } = truth;
  const outputs = (result.eliminated ?? []).map(({ name }) => name);
  for (const [way, subject] of [
    ["simulate", result],
    ["saved", q.parseModel(JSON.stringify(result))],
    ["model file", q.parseModel(q.formatResult(result, "ode"))],
  ]) {
    const { states, values } = q.simulate(subject, { tEnd: end, samples: 2, outputs });
    expectEnd(`${what}, ${way}`, truth, states, values[1]);
  }
  expect(q.simulate(model, { tEnd: end, samples: 7, lifted: result }).lifted.deviation, truth.text).toBeLessThan(1e-5);

  const code = await import(`data:text/javascript,${encodeURIComponent(q.formatResult(result, "javascript"))}`);
  const p = code.parameters.map(() => truth.a);
  const x = code.solve(solve, end, p);
  const names = [...code.states, ...outputs];
  expectEnd(`${what}, JavaScript`, truth, names, [...x, ...(code.eliminated?.(x, p) ?? [])]);

  const { rhs, jacobian, lift, nextJump } = q.compile(result);
  const given = result.states.filter((state) => state !== "t");
  let z = Array.from(lift(given.map((state) => truth.first[truth.states.indexOf(state)])));
  for (let t = start; t < end; t = nextJump(t, end))
    z = Array.from(lift(solve(rhs, t, nextJump(t, end) - 1e-9, z).slice(0, given.length), undefined, nextJump(t, end)));
  expectEnd(`${what}, compile`, truth, names, [...z, ...(code.eliminated?.(z, p) ?? [])]);

  const point = Array.from(lift(z.slice(0, given.length), undefined, start + 0.9));
  const [J, exported] = [jacobian(0, point), code.jacobian(0, point, p)];
  expectJacobian(
    `${what}, compile`,
    (w) => rhs(0, w),
    (i, j) => J[i * z.length + j],
    point,
  );
  expectJacobian(
    `${what}, JavaScript`,
    (w) => code.rhs(0, w, p),
    (i, j) => exported[i][j],
    point,
  );
  if (process.env.EXTERNAL && z.length < 40) expectExternal(what, truth, result, names, p, point);
}

test.for(PAIRS)("%s with %s", { timeout: LONG.timeout + 60_000 * seeds(0) }, async (pair) => {
  for (let seed = 0; seed < seeds(1); seed++) {
    const truth = crossing(pair, 100 * seed + PAIRS.indexOf(pair) + pair.join().length);
    const { text, has, a, start, end, states, field, first, last } = truth;
    const read = (set) =>
      has("couplings") ? q.onNetwork(q.parseModel(text, { set }), { D: MATRIX }) : q.parseModel(text, { set });
    const model = read({ a });

    expectEnd("simulate", truth, states, q.simulate(model, { tEnd: end, samples: 2 }).values[1]);
    expectEnd("stiff", truth, states, q.simulate(model, { tEnd: end, samples: 2, solver: "stiff" }).values[1]);
    expectEnd(
      "points",
      truth,
      states,
      q.simulate(model, { tEnd: end, samples: 2, points: new Array(5).fill(first) }).runs[4][1],
    );
    const J = q.compile(model).jacobian(start + 0.9, last);
    expectJacobian(
      text,
      (w) => field(start + 0.9, w),
      (i, j) => J[i * states.length + j],
      last,
    );

    const search = { nodeLimit: 100 };
    // An input within a building block may need a second derivative, as the refusal then says.
    const driven = (job) =>
      unlessRefused("one derivative of an input", () => job({}), /NO_QUADRATIZATION/) ?? job({ inputOrder: 2 });
    const swept = (symbols) => q.sweep(read({}), { ...search, symbols });
    const lifts = {
      quadratize: driven((order) => q.quadratize(model, { ...search, ...order })),
      plain: driven((order) => q.quadratize(model, { ...search, ...order, inner: false })),
      lift: driven((order) =>
        has("sweeps")
          ? swept(seed % 2 === pair[0].length % 2).lift({ set: { a }, tEnd: end, ...order })
          : q.lift(model, { ...search, ...order, tEnd: end }),
      ),
      stabilize: unlessRefused(
        "stabilize",
        () =>
          has("sweeps")
            ? swept(false).dissipativeQuadratize({ set: { a }, equilibria: "initial" })
            : q.dissipativeQuadratize(model, { ...search, equilibria: "initial" }),
        /UNSUPPORTED|NOT_DISSIPATIVE/,
      ),
    };
    for (const [job, result] of Object.entries(lifts)) if (result) await expectLift(job, truth, model, result);

    const report = unlessRefused(
      "check",
      () => q.checkDissipativity(model, { equilibria: "initial", conservation: true }),
      /UNSUPPORTED|NOT_DISSIPATIVE/,
    );
    const found = has("couplings")
      ? undefined
      : unlessRefused("equilibria", () => q.findEquilibria(model, { timeLimitMs: 2000 }), /UNSUPPORTED/);
    for (const { point } of [
      ...(found?.equilibria ?? []),
      ...(report && !report.eliminated ? report.equilibria : []),
    ]) {
      expect(Math.max(...field(0, point).map(Math.abs)), text).toBeLessThan(
        1e-7 * (1 + Math.max(...point.map(Math.abs)) ** 4),
      );
      count("equilibria");
    }
    const options = { tEnd: 1.5, segments: 10, order: 2, equilibria: "initial", timeLimitMs: 100 };
    const { lower, upper } =
      unlessRefused(
        "reach",
        () => q.reach(model, options),
        /UNSUPPORTED|NO_ENCLOSURE|NOT_DISSIPATIVE|LIMIT/,
      )?.segments.at(-1) ?? {};
    if (lower)
      expect(
        last.every((value, i) => lower[i] <= value && value <= upper[i]) && count("enclosures"),
        text,
      ).toBeTruthy();
  }
});
