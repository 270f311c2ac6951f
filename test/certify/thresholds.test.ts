// Verdicts on either side of the sizes at which a check changes its ways.
import { expect, test } from "vitest";
import { checkDissipativity, parseModel } from "../../src/index.js";

const lines = (n, line) => Array.from({ length: n }, (_, i) => line(i)).join("\n");
const verdictAt = (text, point, method) =>
  checkDissipativity(parseModel(text), { equilibria: [point], method }).equilibria[0].stability;

test("more distinct exact blocks than the cache holds keep their own verdicts", () => {
  // Every point of y = 0 is an equilibrium with one eigenvalue 0, and a spiral that turns unstable where x passes 4,500.
  const model = parseModel("x' = 0; y' = (x - 4500)*y + z; z' = -y");
  const equilibria = Array.from({ length: 9000 }, (_, k) => [k % 5000, 0, 0]);
  expect(checkDissipativity(model, { equilibria, method: "hurwitz" }).counts).toMatchObject({
    unstable: 499,
    marginal: 8501,
  });
});

test.for([99, 100, 101, 102])("the last of %i states decides, at an exact point and at a rounded one", (n) => {
  for (const [sign, verdict] of [
    ["", "dissipative"],
    ["-", "unstable"],
  ]) {
    const text = lines(n, (i) => `x${i}' = ${i === n - 1 ? sign : ""}(1 - 9*x${i}^2)`);
    expect(["1/3", 0.3333].map((value) => verdictAt(text, new Array(n).fill(value)))).toEqual([verdict, verdict]);
  }
});

// A ring x' = c·x + (next − previous) has eigenvalues with the real part c, and here c is far below rounding.
test.for([4, 9, 10, 17, 18])("a block of %i states at an irrational point is decided rightly or not at all", (n) => {
  for (const [c, truth] of [
    ["-1e-30", "dissipative"],
    ["1e-30", "unstable"],
  ]) {
    const ring = lines(n, (i) => `x${i}' = ${c}*u*x${i} + x${(i + 1) % n} - x${(i + n - 1) % n}`);
    const text = `u' = 2 - u^2\n${ring}`;
    const verdict = (() => {
      try {
        return verdictAt(text, [Math.SQRT2, ...new Array(n).fill(0)]);
      } catch (error) {
        return error.code === "UNDECIDED" ? "undecided" : error;
      }
    })();
    expect(n < 10 ? [truth] : [truth, "undecided"]).toContain(verdict);
  }
});

test("a rational block past the reach of exact arithmetic is undecided, not guessed", () => {
  const ring = (n) => lines(n, (i) => `x${i}' = -1e-30*x${i} + x${(i + 1) % n} - x${(i + n - 1) % n}`);
  expect([12, 180].map((n) => verdictAt(ring(n), new Array(n).fill(0)))).toEqual(["dissipative", "undecided"]);
});
