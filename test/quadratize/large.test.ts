// Closed forms on both sides of the sizes at which the search changes its ways.
import { expect, test } from "vitest";
import { parseModel, quadratize } from "../../src/index.js";
import { cycle, disguised, withTerm } from "../support/families.js";
import { expectValidLift } from "../support/lift.js";

const ring = (n, rate) =>
  Array.from({ length: n }, (_, i) => `x${i}' = ${rate(`x${i}`, `x${(i + 1) % n}`)}`).join("\n");

// Each cube needs a power of its own state, and the squares suffice.
test.each([31, 33, 3990, 4010])("a ring of %d cubes with linear coupling takes the squares", (n) => {
  const result = quadratize(
    parseModel(
      disguised(
        ring(n, (x, next) => `${next} - ${x}^3`),
        n,
      ),
    ),
  );
  expect(result).toMatchObject({ order: n, lowerBound: n, optimal: true });
});

// The squares and cubes suffice, so no bound may pass 2n, although those at the root are not tight.
test.each([31, 33, 4010])("the bound for cycle(%d) is true when the search is cut short", (n) => {
  const result = quadratize(parseModel(cycle(n)), { inner: false, nodeLimit: 50 });
  expect(result.lowerBound).toBeGreaterThan(n / 2);
  expect(result.lowerBound).toBeLessThanOrEqual(Math.min(2 * n, result.order));
  if (n < 100) expectValidLift(cycle(n), result, false);
});

test("a term across cycle(20) costs one variable, with a proof", () => {
  const text = disguised(withTerm(cycle(20), "x3", "x5*x12"), 2);
  const result = quadratize(parseModel(text), { inner: false });
  expect(result).toMatchObject({ order: 41, optimal: true });
  expectValidLift(text, result, false);
});
