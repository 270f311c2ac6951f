// What a long-lived host relies on.
import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import * as quadlift from "../../src/index.js";
import { circular, hard } from "../support/families.js";

const {
  dissipativeQuadratize,
  dissipativeQuadratizeAsync,
  findEquilibria,
  findEquilibriaAsync,
  nagumo,
  parseModel,
  quadratize,
  quadratizeAsync,
  skewed,
} = quadlift;
const MULTISTABLE = parseModel("x' = -x*(x - 1)*(x - 2)");

function inNode(flags, body) {
  const script = `const q = await import("./dist/index.js"); const model = q.parseModel("x' = -x*(x - 1)*(x - 2)"); ${body}`;
  return JSON.parse(
    execFileSync(process.execPath, [...flags, "--input-type=module", "-e", script], {
      encoding: "utf8",
      stdio: "pipe",
    }),
  );
}

test("the main module exports what is promised, and no more", () => {
  const jobs = [
    "checkDissipativity",
    "dissipativeQuadratize",
    "findEquilibria",
    "lift",
    "quadratize",
    "reach",
    "reactions",
    "simulate",
    "verify",
  ];
  const others = [
    "QuadliftError",
    "duffing",
    "formatResult",
    "mergeChecks",
    "mergeQuadratizations",
    "nagumo",
    "operatorsOf",
    "compile",
    "defineModel",
    "matFileOf",
    "onNetwork",
    "sweep",
    "parseEquilibria",
    "parseModel",
    "skewed",
    "stepper",
  ];
  expect(Object.keys(quadlift).sort()).toEqual([...jobs, ...jobs.map((job) => `${job}Async`), ...others].sort());
});

test("parseModel, lift and compile bundle for a browser to under 198 kB gzipped, with nothing from other packages", () => {
  const stdin = { contents: 'export { compile, lift, parseModel } from "./dist/index.js";', resolveDir: "." };
  const { outputFiles, metafile } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    write: false,
    metafile: true,
  });
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(198_000);
  expect(Object.keys(metafile.inputs).filter((path) => path.includes("node_modules"))).toEqual([]);
});

test("interleaved jobs, and calls from inside a progress callback, do not disturb each other", async () => {
  const inner = new Set();
  const onProgress = () => inner.add(dissipativeQuadratize(MULTISTABLE).lambda);
  const models = [parseModel(hard(4)), parseModel(circular(8)), skewed(9), nagumo(5)];
  const together = await Promise.all([
    quadratizeAsync(models[0], { onProgress }),
    quadratizeAsync(models[1]),
    dissipativeQuadratizeAsync(models[2], { onProgress }),
    findEquilibriaAsync(models[3], { onProgress }),
  ]);
  expect(together).toEqual([
    quadratize(models[0]),
    quadratize(models[1]),
    dissipativeQuadratize(models[2]),
    findEquilibria(models[3]),
  ]);
  expect([...inner]).toEqual(["8"]);
});

test("a callback that throws, or a kernel that runs out of memory, leaves the library usable", () => {
  const onProgress = () => {
    throw new Error("mine");
  };
  expect(() => quadratize(MULTISTABLE, { onProgress })).toThrow("mine");
  expect(() => dissipativeQuadratize(skewed(4), { limits: { kernelBytes: 1000 } })).toThrow(
    /memory that the kernels need/,
  );
  expect(dissipativeQuadratize(MULTISTABLE).lambda).toBe("8");
});

test("memory is flat over 3,000 calls, failed ones included, and a huge job's is given back", () => {
  const [early, late, during, after] = inNode(
    ["--expose-gc"],
    `const used = async () => {
      for (let k = 0; k < 3; k++) await new Promise((resolve) => setTimeout(resolve, 20, gc()));
      const { heapUsed, external } = process.memoryUsage();
      return (heapUsed + external) / 1e6;
    };
    const calls = (count) => {
      for (let k = 0; k < count; k++) try { q.dissipativeQuadratize(model, { equilibria: [[k % 3]] }); } catch {}
      return used();
    };
    const sizes = [await calls(1500), await calls(3000), 0];
    const onProgress = () => { sizes[2] = Math.max(sizes[2], process.memoryUsage().external / 1e6); };
    const stiff = q.parseModel("u[1..3000]' = -u[j]; init u[1..3000]=1");
    q.simulate(stiff, { tEnd: 1, samples: 4000, solver: "stiff", maxSteps: 2, onProgress });
    console.log(JSON.stringify([...sizes, await used()]));`,
  );
  expect(late - early).toBeLessThan(1);
  expect(during - late).toBeGreaterThan(50);
  expect(after - late).toBeLessThan(5);
});

test("a host without WebAssembly, or without SIMD, is told which it lacks", () => {
  const report =
    "try { q.quadratize(model); } catch (error) { console.log(JSON.stringify(error.code + error.message)); }";
  expect(inNode([], `delete globalThis.WebAssembly; ${report}`)).toMatch(/^PLATFORM.*needs WebAssembly, which/);
  const withoutSimd = `const { Module } = WebAssembly;
    WebAssembly.validate = (bytes) => bytes.length === 8;
    WebAssembly.Module = function (bytes) { return new Module(bytes.length === 8 ? bytes : bytes.subarray(1)); };`;
  expect(inNode([], withoutSimd + report)).toMatch(/^PLATFORM.*WebAssembly SIMD/);
  const withoutAddresses = 'WebAssembly.Instance = function () { throw new RangeError("Out of memory"); };';
  expect(inNode([], withoutAddresses + report)).toMatch(/^PLATFORM.*--disable-wasm-trap-handler/);
});

test("more samples than the heap can hold are refused, and do not abort the host", () => {
  const body =
    "try { q.simulate(model, { tEnd: 1, samples: 3e6 }); } catch (error) { console.log(JSON.stringify(error.code + error.message)); }";
  expect(inNode(["--max-old-space-size=128"], body)).toMatch(/^LIMIT.*max-old-space-size/);
});
