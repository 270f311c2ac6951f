// Dense kernels pause in the middle of one matrix.
import { expect, test } from "vitest";
import { checkJob } from "../../src/api/check.js";
import {
  checkDissipativity,
  checkDissipativityAsync,
  dissipativeQuadratize,
  duffing,
  parseModel,
  simulate,
} from "../../src/index.js";
import { rod } from "../support/families.js";
import { expectFailure } from "../support/lift.js";

const atRest = (n) => ({ equilibria: [new Array(n).fill(0)] });

/** A signal that is raised at its second reading, and so after the job has begun. */
function late() {
  let readings = 0;
  return {
    get aborted() {
      return ++readings > 2;
    },
  };
}

// The slowest mode of the rod decays at about π² − gain.
test("checks that pause and take turns give the verdicts of the heat equation", async () => {
  const jobs = [9, 10.5].flatMap((gain) =>
    ["certified", "numeric"].map((method) => [parseModel(rod(260, gain)), { ...atRest(260), method }]),
  );
  const reports = await Promise.all(jobs.map((job) => checkDissipativityAsync(...job)));
  expect(reports.map(({ equilibria }) => equilibria[0].stability)).toEqual([
    "dissipative",
    "dissipative",
    "unstable",
    "unstable",
  ]);
  expect(reports[0].equilibria[0].eigenvalues.at(-1).re).toBeCloseTo(9 - Math.PI ** 2, 3);
  expect([...checkJob(...jobs[2])].filter((step) => step === undefined).length).toBeGreaterThan(20);
});

test("a signal ends a check within one large matrix, and leaves the kernels usable", () => {
  const model = parseModel(rod(1500));
  expectFailure(() => checkDissipativity(model, { ...atRest(1500), signal: late() }), "INTERRUPTED", /stopped/);
  expect(checkDissipativity(parseModel(rod(20)), atRest(20)).certified).toBe(true);
});

test("a proof that would pass the memory limit is refused before the search begins", () => {
  const phases = [];
  const options = { ...atRest(600), limits: { kernelBytes: 2e7 }, onProgress: ({ phase }) => phases.push(phase) };
  expectFailure(() => dissipativeQuadratize(parseModel(rod(600, 10.5)), options), "LIMIT", /kernelBytes/);
  expect(phases).toEqual([]);
});

test("the first wells of a large ensemble come without its whole inverse", () => {
  const model = duffing(300);
  const [first, second] = model.equilibria;
  for (const point of [first, second]) {
    const { values } = simulate(model, { tEnd: 1, samples: 2, initial: point });
    expect(Math.max(...values[1].slice(300).map(Math.abs))).toBeLessThan(1e-9);
  }
  expect(second).not.toEqual(first);
});
