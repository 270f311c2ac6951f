import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { forScreen } from "../../src/cli/terminal.js";
import { briefOf, piecesOf } from "../../src/export/format.js";
import { lift, parseModel, quadratize, simulate, sweep } from "../../src/index.js";
import { failureOf } from "../support/lift.js";

let now = performance.now();

/** Each look at the clock finds it 0.3 s later. */
const slowSteps = () =>
  vi.spyOn(performance, "now").mockImplementation(() => {
    now += 300;
    return now;
  });

test("on a clock by which every step is long, lift names each of its phases", () => {
  const clock = slowSteps();
  const messages = [];
  lift(parseModel(readFileSync("examples/pendulum.ode")), { onProgress: ({ message }) => messages.push(message) });
  clock.mockRestore();
  expect(messages.join("\n")).toMatch(/following the model.*new variables.*the rates.*checking the proof.*the result/s);
});

test.for(["choosing the rates", "checking the proof"])(
  "a lift that is stopped while %s is returned, with no claim",
  (phase) => {
    const clock = slowSteps();
    const controller = new AbortController();
    const onProgress = ({ message }) => message === phase && controller.abort();
    const model = parseModel(readFileSync("examples/brusselator.ode"));
    const { order, stability } = lift(model, { onProgress, signal: controller.signal });
    clock.mockRestore();
    expect([order, stability.certified]).toEqual([2, false]);
  },
);

test("the async form of a sweep gives the same results, also for calls that overlap", async () => {
  const model = parseModel("par a=1; x' = -x*(x - a)*(x - 2*a); init x=0.5");
  const [one, other] = [sweep(model), sweep(model)];
  const jobs = [1, 3].map((a) => ({ set: { a } }));
  const results = await Promise.all([...jobs.map(one.liftAsync), ...jobs.map(one.dissipativeQuadratizeAsync)]);
  expect(JSON.stringify(results)).toBe(
    JSON.stringify([...jobs.map(other.lift), ...jobs.map(other.dissipativeQuadratize)]),
  );
});

test("a terminal gets a short result whole, and the summary of a long one, in any format", () => {
  const shown = (result, format) => forScreen(piecesOf(result, format, {}), () => briefOf(result)).join("");
  expect(shown(quadratize(parseModel("x[1..9]' = -x[j]^3")))).toMatch(/x9' = /);
  const long = quadratize(parseModel("x[1..2000]' = -x[j]^3"));
  for (const format of ["text", "json", "python"])
    expect(shown(long, format)).toMatch(/^2,000 new variables \(optimal\).*\nThe whole result .* -o FILE.*\n$/);
  expect(shown(simulate(parseModel("x' = 1"), { tEnd: 2, samples: 5000 }))).toMatch(
    /^1 column at 5,000 times, up to t = 2\n/,
  );
});

test.for([
  ["x' = -e^x", {}, /for e\^x, write exp\(x\)$/],
  ["par alpha=1; x' = -alpah*x^3", {}, /did you mean alpha\?$/],
  ["par alpha=1; x' = -alpha*x^3", { set: { aplha: 2 } }, /did you mean alpha\?$/],
  ["x' = epx(-x)", {}, /did you mean exp\?$/],
  ["hill(u) = u^2; x' = hil(x)", {}, /did you mean hill\?$/],
  ["theta' = -theta^3; init thetta=1", {}, /did you mean theta\?$/],
  ["theta' = -theta^3", { box: { teta: [0, 1] } }, /did you mean theta\?$/],
  ["par k_1=1; x' = k_1 - k_2*x^3", {}, /use quadratize$/],
])("%s with %j gets a fitting suggestion, or none", ([text, options, message]) =>
  expect(failureOf(() => lift(parseModel(text), options)).message).toMatch(message),
);
