// Every pruning rule against a search that has none. SEEDS=2500 runs the long version.
import { describe, expect, test } from "vitest";
import { mergeQuadratizations, parseModel, quadratize } from "../../src/index.js";
import { encodeSystem } from "../../src/kernel/encoding.js";
import { DEFAULT_LIMITS } from "../../src/limits.js";
import { splitIntoParts } from "../../src/quadratize/parts.js";
import { deepen, sweep } from "../../src/quadratize/strategies.js";
import { systemOf } from "../../src/recast/expand/expand.js";
import { withoutPausing } from "../../src/steps.js";
import { chance, circular, disguised, hard } from "../support/families.js";
import { expectValidLift } from "../support/lift.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import { naiveOptimalSets, setKey } from "../support/naive-search.js";
import { randomSystem, SYSTEM_KINDS } from "../support/random-systems.js";

const SEEDS = seeds(40);
const NAIVE_NODES = process.env.SEEDS ? 2000 : 600;

function partsOf(text, inner) {
  const system = { ...systemOf(parseModel(text)), inverses: new Map(), barred: new Set() };
  return withoutPausing(splitIntoParts(system, system.states.length, inner, []));
}

/** One exact strategy with no incumbent to hide behind, in short slices. It gives up at the order `most`. */
function orderBy(strategy, text, inner, cacheBytes = 2 ** 27, share = undefined, most = undefined) {
  return partsOf(text, inner).reduce((total, part) => {
    const contest = {
      part,
      system: withoutPausing(encodeSystem(part.problem)),
      room: { limits: DEFAULT_LIMITS, cacheBytes },
      effort: { nodes: 0, work: 0 },
      maxNodes: Infinity,
      sliceEnd: 0,
      share,
      incumbent: most && new Array(most),
      lowerBound: 0,
      tailBounds: new Int32Array(part.states.length + 1),
    };
    for (const _ of strategy(contest)) contest.sliceEnd = contest.effort.work + 2000;
    expect(contest.incumbent.length).toBe(contest.lowerBound);
    return total + contest.lowerBound;
  }, 0);
}

describe.each(SYSTEM_KINDS)("on %s systems", (kind) => {
  test.for([true, false])(
    "the order and the optimal sets are those of a search with no pruning (inner: %s)",
    LONG,
    (inner) => {
      let compared = 0;
      for (let seed = 0; seed < SEEDS; seed++) {
        const text = randomSystem(kind, seed);
        const expected = naiveOptimalSets(text, inner, { maxNodes: NAIVE_NODES });
        if (expected === undefined) continue;
        compared++;
        const result = quadratize(parseModel(text), { inner, all: true, rewrite: seed % 2 ? "keep" : "substitute" });
        expectValidLift(text, result, inner);
        expect([result.order, result.optimal, result.optimalSets.complete], text).toEqual([expected.order, true, true]);
        expect(result.optimalSets.sets.map((set) => setKey(set, result.states)).sort(), text).toEqual(expected.sets);
        expect([orderBy(deepen, text, inner), orderBy(sweep, text, inner)], text).toEqual([
          expected.order,
          expected.order,
        ]);
      }
      expect(compared).toBeGreaterThan(SEEDS / 3);
      tell(`${kind} systems, inner ${inner}`, compared);
    },
  );
});

test("with a variable that must be included, the order is that of a search with no pruning", LONG, () => {
  let compared = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const text = randomSystem(SYSTEM_KINDS[seed % 4], seed + 1e6);
    const model = parseModel(text);
    const random = chance(seed);
    const factors = Array.from({ length: 2 + random(2) }, () => model.states[random(model.states.length)]);
    const include = [model.states.map((state) => factors.filter((factor) => factor === state).length)];
    const inner = seed % 3 > 0;
    const expected = naiveOptimalSets(text, inner, { include, maxNodes: NAIVE_NODES });
    if (expected === undefined) continue;
    compared++;
    const result = quadratize(model, { inner, include: [factors.join("*")], all: true });
    expectValidLift(text, result, inner);
    expect(result.optimalSets.sets.map((set) => setKey(set, result.states)).sort(), text).toEqual(expected.sets);
  }
  expect(compared).toBeGreaterThan(SEEDS / 3);
});

test("on rings too long for the plain search's twin, the sweep and the deepening agree", LONG, () => {
  const shapes = ["R^3", "R^3 + L^3", "X^3 + R", "X^2*R", "X*R*L", "X^3 + L*R", "X*R^2 + L"];
  for (let seed = 0; seed < SEEDS / 4; seed++) {
    const random = chance(seed);
    const n = 7 + random(2);
    const usual = shapes[random(shapes.length)];
    const line = (i) =>
      (random(4) === 0 ? shapes[random(shapes.length)] : usual).replace(
        /[LXR]/g,
        (place) => `x${(i + n - 1 + "LXR".indexOf(place)) % n}`,
      );
    const text = disguised(Array.from({ length: n }, (_, i) => `x${i}' = ${line(i)}`).join("\n"), seed);
    expect(orderBy(sweep, text, seed % 2 === 0), text).toBe(orderBy(deepen, text, seed % 2 === 0));
  }
});

test("emptying the caches in the middle of a tree changes no order", () => {
  for (const [text, order] of [
    ["x' = y^8\ny' = x^8", 13],
    ["a' = c^4 + a^2*b^2*c^3\nb' = a^2\nc' = b^2", 12],
  ]) {
    expect(orderBy(deepen, text, true, 0)).toBe(order);
    expect(quadratize(parseModel(text), { cacheBytes: 0 })).toMatchObject({ order, optimal: true });
  }
  const ring = Array.from({ length: 10 }, (_, i) => `x${i}' = x${(i + 1) % 10}^3`).join("\n");
  expect(orderBy(sweep, ring, true, 0)).toBe(20);
});

test("the shards of a search prove together what it proves alone, with caches of any size", LONG, () => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const model = parseModel(
      seed < 2 ? [circular(7), hard(3)][seed] : randomSystem(SYSTEM_KINDS[seed % SYSTEM_KINDS.length], seed),
    );
    const options = { inner: seed % 2 === 0, nodeLimit: 300_000, cacheBytes: seed % 3 === 0 ? 0 : undefined };
    const whole = quadratize(model, options);
    const count = 2 + (seed % 5);
    const shards = Array.from({ length: count }, (_, k) => quadratize(model, { ...options, shard: `${k}/${count}` }));
    const merged = mergeQuadratizations(JSON.parse(JSON.stringify(shards)));
    expect(shards.some((shard) => shard.optimal)).toBe(false);
    expect(merged.lowerBound).toBeLessThanOrEqual(whole.order);
    if (whole.optimal) expect(merged).toMatchObject({ order: whole.order, optimal: true });
    expect(() => mergeQuadratizations(shards.slice(1))).toThrow(`missing shards: ${count}/${count}`);
    expect(() =>
      mergeQuadratizations([quadratize(parseModel("x' = x^9"), { shard: `1/${count}` }), ...shards]),
    ).toThrow(/not shards of one job/);
  }
});

test("the shares of a tree hold an optimal solution between them, with no local search to find it", LONG, () => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const text = seed < 2 ? circular(5 + seed) : randomSystem("general", seed);
    const whole = quadratize(parseModel(text), { nodeLimit: 3000 });
    if (!whole.optimal || partsOf(text, true).length !== 1) continue;
    const orders = [1, 2, 3].map((index) =>
      orderBy(deepen, text, true, undefined, { index, count: 3 }, whole.order + 1),
    );
    expect(Math.min(...orders), text).toBe(whole.order);
  }
});
