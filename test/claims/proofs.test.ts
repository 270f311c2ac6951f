// Claims that are easily made without a proof. Each test has several inputs of one kind.
import { describe, expect, test } from "vitest";
import * as q from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

const read = (text, options) => q.parseModel(text.replaceAll("; ", "\n"), options);
const endOf = (subject, tEnd) => q.simulate(subject, { tEnd, samples: 2 }).values[1];
const summary = (result) => q.formatResult(result, "text", { width: 1000 });

describe("lift", () => {
  test.for(["x' = -x; y' = -2*y; z' = y/x - z; init x=1, y=1", "x' = -3*x; y' = -7*y; z' = y/x^2 - z; init x=2, y=1"])(
    "claims nothing along every bounded trajectory if a block need not be bounded there: %s",
    (text) => {
      const result = q.lift(read(text));
      expect(result.stability.on).not.toBe("everywhere");
      expect(result.stability.certified).toBe(false);
      expect(result.warnings.join()).toMatch(/tends to x = 0/);
    },
  );

  test.for([5, 0.25])("sees a jump at t = %d inside a block", (time) => {
    // After the jump x' = e^(1 − x) − x, which rests at 1.
    const result = q.lift(read(`x' = -x + exp(heav(t-${time}) - x); init x=1`));
    expect(result.warnings.join()).toMatch(/jumps/);
    expect(endOf(result, 25)[0]).toBeCloseTo(1, 6);
  });

  test.for([
    "x' = y - 1; y' = 1 - x; B = exp(x) + x*exp(x+1); z' = -3*z + 1/B + sin(sqrt(B)); init x=1.7, y=1",
    "x' = -x + sin(exp(t)); init x=1",
  ])("says that an error in a neutral direction may grow: %s", (text) => {
    const words = summary(q.lift(read(text), { tEnd: 3 }));
    expect(words).toMatch(/may grow/);
    expect(words).not.toMatch(/neither/);
  });

  test.for(["1.0000004", "1.00000000000007"])("prints no box that is wider than the proven one: %s", (low) => {
    const result = q.lift(read("x' = 1/(x-1) - x^2; init x=1.5"), { box: { x: [low, 2] } });
    expect(Number(/x = ([\d.]+)\.\.2/.exec(summary(result))[1])).toBeGreaterThanOrEqual(Number(low));
  });

  test("proves a range that is given for a state which a conservation law could remove", () => {
    const model = read("a' = -a^3*c + b; b' = a^3*c - b; c' = 1 - c; init a=1, b=1");
    for (const state of "ab")
      expect(q.lift(model, { box: { [state]: [0, 1] } }).stability.box[state]).toEqual(["0", "1"]);
  });

  test.for(["sqrt(x)", "log(x)"])("refuses a box in which %s has no value", (term) => {
    expectFailure(
      () => q.lift(read(`x' = ${term} - x^2`), { box: { x: [-2, -1] } }),
      "UNDECIDED",
      /no value in this box/,
    );
  });

  test("takes the rates of a long chain from its frequency, and not from the square of that", () => {
    const chain = (n) =>
      q.lift(
        read(
          `x[1..${n}]'' = -10000*x[j] - 20*x[j]' - x[j]^3 + x[j-1] + x[j+1]; par x0=0, x${n + 1}=0; init x[1..${n}]=1`,
        ),
      );
    for (const n of [100, 127]) expect(Math.max(...Object.values(chain(n).stability.rateValues))).toBeLessThan(100);
  });
});

describe("a constant that is split off a function", () => {
  test("is rounded as a value, however large its argument", () => {
    const { warnings } = q.lift(read("x' = sin(x); y' = sin(x + 100000000000000000001) - y; init x=1"));
    // cos(10²⁰ + 1), by the addition theorem from the tabulated cosine and sine of 10²⁰.
    const cosine = 0.7639704044417283 * Math.cos(1) + 0.6452512852657808 * Math.sin(1);
    expect(Number(/cos\(\d+\) was rounded to (\S+)/.exec(warnings.join(" "))[1])).toBeCloseTo(cosine, 12);
  });

  test.for([750, 1400, 3])("is not lost in a sweep when it is e^−%d", (a) => {
    const swept = q.sweep(read("par a=1; y' = exp(x) - y; x' = 1 - exp(2*x - a)"));
    expect(endOf(swept.lift({ set: { a, x: a / 2 - 2 } }), 30)[1]).toBeCloseTo(a / 2, 4);
  });
});

describe("a search", () => {
  test("refuses a node that divides by its coupling, whose network it lifts", () => {
    const node = read("coupling D; x' = 1/D(x); init x=1");
    expectFailure(() => q.quadratize(node), "UNSUPPORTED", /coupling/);
    // x² = 1 + t.
    expect(endOf(q.quadratize(q.onNetwork(node, { D: [[2]] })), 3)[0]).toBeCloseTo(2, 6);
  });

  test.for([
    ["x' = 2*x*z^2/y; y' = 2*x*z^2 - 2*y; z' = -2*z^3/y - 2*x*y", 3],
    ["x' = 3/y^2; y' = 5*x^2/y + 7/x^2", 3],
    ["x' = x^4/y; y' = x^3", 1],
  ])("lets variables cancel: %s needs at most %d", ([text, order]) => {
    const model = read(`${text}; init x=0.3, y=1.5`);
    for (const maxOrder of [undefined, order]) {
      const result = q.quadratize(model, { inner: false, maxOrder });
      expect(result.order).toBeLessThanOrEqual(order);
      expect(endOf(result, 0.01)[0]).toBeCloseTo(endOf(model, 0.01)[0], 7);
    }
  });

  test.for(["input u", "u = t"])("knows that both ends of an edge share a function of the time: %s", (line) => {
    expect(q.quadratize(read(`coupling D; ${line}; x' = u*x^2 + x^2*D(u)`)).order).toBe(1);
  });

  test("says among what it has found nothing, or nothing smaller", () => {
    const driven = read("input u; x' = (x-y)^2*u; y' = (x-y)^2*u");
    expectFailure(() => q.quadratize(driven, { inputOrder: 0 }), "NO_QUADRATIZATION", /monomials/);
    expect(summary(q.quadratize(read("x' = x^3")))).toMatch(/optimal.*monomials/);
  });

  test("does not let one way to write a model speak for all", () => {
    expect(q.quadratize(read("input u; x' = exp(x+u)*exp(-u)"), { inputOrder: 0 }).order).toBe(1);
  });
});

describe("no point is proven to be an equilibrium where the model has no value", () => {
  const NONE = /NOT_EQUILIBRIUM|NOT_DISSIPATIVE|INVALID_POINT/;
  const expectRefusal = (job) => expect(job).toThrow(expect.objectContaining({ code: expect.stringMatching(NONE) }));

  test.for(["sqrt(x)^2", "(x^(1/4))^4", "x + 0*log(x)"])("for %s at −1", (term) => {
    expectRefusal(() => q.dissipativeQuadratize(read(`x' = -1 - (${term})`)));
  });

  test.for(["sin(x)/sin(x)", "x/x", "tanh(x)^2/tanh(x)^2"])("for %s at 0", (term) => {
    expectRefusal(() => q.checkDissipativity(read(`x' = -x*${term}; equilibrium x=0`)));
  });

  test("in a network, and in a sweep", () => {
    const network = q.onNetwork(read("coupling D; x' = -x^2/x + D(x)*x^2"), { D: [[1]] });
    expectRefusal(() => q.dissipativeQuadratize(network, { equilibria: [[0]] }));
    const swept = q.sweep(read("par a=0; x' = -x^3 - x + 0/(x-a)"));
    expectRefusal(() => swept.dissipativeQuadratize({ equilibria: [[0]] }));
    expect(swept.dissipativeQuadratize({ set: { a: 1 }, equilibria: [[0]] }).certified).toBe(true);
  });
});

test("a saved lift is judged where it rests, with its neutral directions", () => {
  const saved = q.parseModel(JSON.stringify(q.lift(read("x'' = -sin(x) - 0.1*x'; init x=1"))));
  const { equilibria, dissipative } = q.checkDissipativity(saved, { equilibria: "initial" });
  expect(dissipative).toBe(false);
  expect(equilibria).toMatchObject([{ stability: "marginal" }]);
  expect(equilibria[0].point[0]).toBeCloseTo(0, 9);
});
