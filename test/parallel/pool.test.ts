// Workers run built files, so these tests use dist/.
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import {
  checkDissipativity,
  dissipativeQuadratize,
  findEquilibria,
  lift,
  nagumo,
  parseModel,
  quadratize,
  skewed,
} from "../../dist/index.js";
import { createPool } from "../../dist/parallel.js";
import { hard, monom } from "../support/families.js";

const local = { checkDissipativity, dissipativeQuadratize, findEquilibria, quadratize };
const MULTISTABLE = parseModel("x' = -x*(x - 1)*(x - 2)");
const pool = createPool({ workers: 2 });
const scratch = mkdtempSync(join(tmpdir(), "quadlift-"));

afterAll(async () => {
  await pool.close();
  rmSync(scratch, { recursive: true });
});

test("jobs that run at once give what one thread gives", async () => {
  const late = Float64Array.from({ length: 30_000 }, (_, k) => (k === 25_000 ? 2 : 0));
  const jobs = [
    ["quadratize", parseModel(hard(4)), {}],
    ["dissipativeQuadratize", skewed(10), {}],
    ["dissipativeQuadratize", nagumo(10), { rewrite: "best" }],
    ["dissipativeQuadratize", MULTISTABLE, { equilibria: late, method: "numeric" }],
    ["findEquilibria", nagumo(6), {}],
    ["checkDissipativity", nagumo(5), { equilibria: "auto" }],
  ];
  const results = await Promise.all(jobs.map(([name, model, options]) => pool[name](model, options)));
  expect(results).toEqual(jobs.map(([name, model, options]) => local[name](model, options)));
});

test("the first bad point is the one that is reported", async () => {
  const equilibria = Float64Array.from({ length: 30_000 }, (_, k) => Number(k > 0 && k % 9000 === 0));
  await expect(pool.dissipativeQuadratize(MULTISTABLE, { equilibria })).rejects.toMatchObject({
    code: "NOT_DISSIPATIVE",
    message: expect.stringContaining("equilibrium 9001 "),
  });
});

test("a search that is stopped returns the best that its worker had", async () => {
  const controller = new AbortController();
  let best = Infinity;
  const onProgress = ({ nodes, order }) => {
    best = order;
    if (nodes > 5000) controller.abort();
  };
  const result = await pool.quadratize(parseModel(monom(5)), {
    timeLimitMs: Infinity,
    signal: controller.signal,
    onProgress,
  });
  expect(result).toMatchObject({ stoppedBy: "signal", order: best });
  expect((await pool.quadratize(MULTISTABLE)).order).toBe(1);
});

test("a worker that dies loses no batch", async () => {
  const script = join(scratch, "mortal.mjs");
  writeFileSync(
    script,
    `import { readdirSync, writeFileSync } from "node:fs";
    import { parentPort, threadId } from "node:worker_threads";
    let tasks = 0;
    parentPort.on("message", () => {
      if (++tasks !== 3 || readdirSync(${JSON.stringify(scratch)}).length > 2) return;
      writeFileSync(${JSON.stringify(join(scratch, "death"))} + threadId, "");
      process.exit(1);
    });
    await import(${JSON.stringify(new URL("../../dist/worker.js", import.meta.url))});`,
  );
  const mortal = createPool({ workers: 2, script });
  try {
    expect(await mortal.dissipativeQuadratize(skewed(13))).toMatchObject({
      equilibriaChecked: 8192,
      certified: true,
      lambda: "1",
    });
    expect(readdirSync(scratch).filter((name) => name.startsWith("death")).length).toBeGreaterThan(0);
  } finally {
    await mortal.close();
  }
});

test("workers that cannot start, and a closed pool, give clear errors", async () => {
  const broken = createPool({ workers: 1, script: join(scratch, "absent.js") });
  await expect(broken.quadratize(MULTISTABLE)).rejects.toMatchObject({ code: "PLATFORM" });
  await broken.close();
  await expect(broken.quadratize(MULTISTABLE)).rejects.toMatchObject({ code: "INTERRUPTED" });
});

test("the workers' script may be given as a URL", async () => {
  const own = createPool({ workers: 1, script: new URL("../../dist/worker.js", import.meta.url) });
  expect((await own.quadratize(parseModel("x' = x^3"))).order).toBe(1);
  await own.close();
});

test("a lift from a worker is that of one thread", async () => {
  const model = parseModel("x' = 1 - x/(1/10 + x) - x*y^2; y' = exp(-x) - y; init x=3");
  expect(await pool.lift(model)).toEqual(lift(model));
});

test("a search that is long enough to be shared among the workers proves the order of one thread", async () => {
  const model = parseModel("x' = y^10; y' = x^10");
  expect(quadratize(model, { nodeLimit: 50_000 }).optimal).toBe(false);
  const { order } = quadratize(model, { timeLimitMs: Infinity });
  expect(await pool.quadratize(model, { timeLimitMs: Infinity })).toMatchObject({
    order,
    lowerBound: order,
    optimal: true,
  });
}, 60_000);
