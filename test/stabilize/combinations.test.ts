// Combinations of options, with one bad point planted among very many, against the exact Jacobian of the lift.
import { afterAll, expect, test } from "vitest";
import { checkDissipativity, dissipativeQuadratize, mergeChecks, parseModel } from "../../dist/index.js";
import { createPool } from "../../dist/parallel.js";
import { Fraction, isHurwitzMatrix } from "../support/exact.js";
import { chance } from "../support/families.js";
import { liftedJacobian } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const SEEDS = seeds(120);
const pool = createPool({ workers: 2 });
afterAll(() => pool.close());

/** x' = −x(x − a)(x − b) is dissipative at 0 and b, and not at a. One thread's batches have 1,024 points, or fewer. */
function planted(random) {
  const a = 1 + random(3);
  const b = a + 1 + random(4);
  const [usual, odd] = [
    [0, b],
    [b, 0],
    [0, a],
    [b, a],
  ][random(4)];
  const count = [2, 121, 122, 1024, 1025, 2049, 4097, 4200][random(8)];
  const position = random(2) ? count - 1 : random(count);
  const values = Array.from({ length: count }, (_, k) => (k === position ? odd : usual));
  const rows = values.map((value) => [value]);
  const forms = [rows, Float64Array.from(values), rows.values(), { [Symbol.iterator]: () => rows.values() }];
  const model = parseModel(`x' = -x*(x - ${a})*(x - ${b})`);
  const slope = (x) => -(3 * x * x - 2 * (a + b) * x + a * b);
  return { model, rows, equilibria: forms[random(4)], distinct: [usual, odd], position, hasSaddle: odd === a, slope };
}

test("a lift is certified only if every point passes, whatever the options", LONG, async () => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = chance(seed);
    const { model, rows, equilibria, distinct, hasSaddle, slope } = planted(random);
    const options = {
      rewrite: ["keep", "substitute", "best"][random(3)],
      lambda: [undefined, undefined, 0, 3, 64][random(5)],
      margin: [0, 0, 2][random(3)],
      saddles: random(3) === 0,
      method: ["certified", "certified", "numeric", "hurwitz", "symbolic"][random(5)],
    };
    const jobs = random(3) === 0 ? pool : { dissipativeQuadratize: async (...job) => dissipativeQuadratize(...job) };
    const result = await jobs.dissipativeQuadratize(model, { ...options, equilibria }).catch((error) => error);
    const label = `seed ${seed}: ${JSON.stringify(options)}`;
    if (result instanceof Error) {
      expect([result.code, hasSaddle, options.saddles], label).toEqual(["NOT_DISSIPATIVE", true, false]);
      continue;
    }
    // The lift has two states, so its trace is the model's slope plus the one eigenvalue that it adds.
    const passes = (x) => {
      const [[first], [, second]] = liftedJacobian(result, [x]);
      const added = first.plus(second).minus(new Fraction(slope(x)));
      const modelPasses = options.saddles || isHurwitzMatrix([[new Fraction(slope(x))]]);
      return modelPasses && added.toNumber() < -options.margin;
    };
    expect(result.dissipative, label).toBe(distinct.every(passes));
    expect(result.certified, label).toBe(result.dissipative && options.method !== "numeric");
    if (result.dissipative) expect(result.equilibriaChecked, label).toBe(rows.length);
    if (options.lambda !== undefined) continue;
    const few = dissipativeQuadratize(model, { ...options, equilibria: distinct.map((x) => [x]) });
    expect(result.lambda, label).toBe(few.lambda);
  }
  tell("combinations of options for stabilize", SEEDS);
});

test("however the points are split among shards and workers, the one unstable point is found", LONG, async () => {
  for (let seed = 0; seed < SEEDS / 4; seed++) {
    const random = chance(seed);
    const { model, rows, position, hasSaddle } = planted(random);
    const count = 1 + random(4);
    const method = ["certified", "hurwitz"][random(2)];
    const reports = [];
    for (let index = 1; index <= count; index++) {
      const options = { equilibria: rows, method, shard: `${index}/${count}` };
      reports.push(random(2) ? await pool.checkDissipativity(model, options) : checkDissipativity(model, options));
    }
    const merged = mergeChecks(reports);
    expect(merged, `seed ${seed}`).toMatchObject({
      dissipative: !hasSaddle,
      certified: true,
      equilibriaChecked: rows.length,
    });
    if (hasSaddle) expect(merged.equilibria.map(({ index }) => index)).toEqual([position]);
  }
  tell("sharded checks", SEEDS / 4);
});

test("a later rewriting checks the model at the points that the first did not come to", () => {
  const equilibria = [...Array.from({ length: 1024 }, () => [2]), [1]];
  const job = () =>
    dissipativeQuadratize(parseModel("x' = -x*(x - 1)*(x - 2)"), { equilibria, lambda: 0, rewrite: "best" });
  expect(job).toThrow(/not dissipative at equilibrium 1025/);
});
