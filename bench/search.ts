import { duffing, parseModel, type Quadratization, quadratize } from "../dist/index.js";
import { createPool } from "../dist/parallel.js";
import {
  bicycle,
  circular,
  cycle,
  dense,
  disguised,
  duffingText,
  hard,
  hill,
  monom,
  withTerm,
} from "../test/support/families.js";
import { duration, figure, inFreshProcess, median, once, peer, ratio, seconds, table } from "./measure.js";

const SUITE: Record<string, string> = {
  "circular(6)": circular(6),
  "hill(20)": hill(20),
  "hill(30)": hill(30),
  "hard(3)": hard(3),
  "hard(4)": hard(4),
  "monom(3)": monom(3),
  "cycle(7)": cycle(7),
  "bicycle(8)": bicycle(8),
};

const FIRST_CALL = `const [model, begin] = [q.parseModel(input), performance.now()];
q.quadratize(model, { inner: false });
return (performance.now() - begin) / 1000;`;

function quality({ order, lowerBound, optimal }: Quadratization): string {
  return optimal ? `${order}, optimal` : `${order} ≥ ${lowerBound}`;
}

export function searchSuite(): void {
  const row = table(
    "The search suite, plain, beside QBee",
    "case",
    "order",
    "QBee's order",
    "quadlift, warm",
    "first call",
    "QBee",
    "ratio, warm",
    "ratio, first call",
  );
  const ratios = Object.entries(SUITE).map(([name, text]) => {
    const model = parseModel(text);
    const ours = seconds(() => quadratize(model, { inner: false }));
    const first = median([0, 1, 2, 3, 4].map(() => inFreshProcess(FIRST_CALL, text).value));
    const theirs = peer("qbee", { equations: model.equations });
    row(
      name,
      quality(quadratize(model, { inner: false })),
      theirs?.order ?? "–",
      duration(ours),
      duration(first),
      duration(theirs?.seconds),
      ratio(theirs?.seconds, ours),
      ratio(theirs?.seconds, first),
    );
    return [ours, first].map((time) => (theirs?.seconds ?? Number.NaN) / time);
  });
  const mean = (k: number): string =>
    figure(Math.exp(ratios.reduce((sum, r) => sum + Math.log(r[k]), 0) / ratios.length));
  row("geometric mean", "", "", "", "", "", mean(0), mean(1));
}

export function structure(): void {
  const row = table(
    "Proofs within the default time limit, one run each",
    "case",
    "as written",
    "renamed and reordered",
    "and with a local term added",
    "and with a distant one instead",
  );
  const cases: [string, string, boolean, string, string, string][] = [
    ["inner circular(10)", circular(10), true, "x", "x*y", "x^2"],
    ["plain cycle(20)", cycle(20), false, "x3", "x3^2*x4", "x5*x12"],
    ["inner bicycle(40)", bicycle(40), true, "x3", "x3^2*x4", "x3*x9*x25"],
    ["inner duffing(500)", duffingText(500), true, "z3", "x3^2*z4", "x3*x90*x315"],
  ];
  for (const [name, text, inner, state, ...terms] of cases) {
    const variants = [text, disguised(text, 1), ...terms.map((term) => disguised(withTerm(text, state, term), 2))];
    const runs = variants.map((variant) => once(() => quadratize(parseModel(variant), { inner })));
    row(name, ...runs.map((run) => `${quality(run.value)}, ${duration(run.seconds)}`));
  }
}

export function scaling(): void {
  const row = table(
    "Reading, searching and rewriting duffing(n)",
    "n",
    "order",
    "time",
    "peak memory of a process that does it once",
  );
  for (const n of [50, 500]) {
    const text = duffingText(n);
    const run = (): string => JSON.stringify(quadratize(parseModel(text)));
    const { megabytes } = inFreshProcess("return JSON.stringify(q.quadratize(q.parseModel(input))).length;", text);
    row(n, quality(quadratize(duffing(n))), duration(seconds(run, 3)), `${figure(megabytes)} MB`);
  }
}

export function anytime(): void {
  const row = table(
    "Order and lower bound where the search cannot finish, inner",
    "case",
    "at 1 s",
    "at 10 s",
    "overshoot of the limit",
  );
  const cases: Record<string, string> = {
    "monom(4)": monom(4),
    "monom(5)": monom(5),
    "circular(16)": circular(16),
    "10 states, degree 5, 20 random terms each": dense(10, 5, 20, 1),
    "10 states, degree 5, all 3,003 terms each": dense(10, 5, undefined, 1),
  };
  for (const [name, text] of Object.entries(cases)) {
    const model = parseModel(text);
    const runs = [1, 10].map((limit) => ({ limit, ...once(() => quadratize(model, { timeLimitMs: 1000 * limit })) }));
    row(
      name,
      ...runs.map((run) => quality(run.value)),
      duration(Math.max(...runs.map((run) => run.seconds - run.limit))),
    );
  }
}

export async function searchOnWorkers(): Promise<void> {
  const row = table(
    "One proof on a pool, the median of three runs",
    "case",
    "order",
    "one worker",
    "two workers",
    "ratio",
  );
  const model = parseModel("x' = y^12; y' = x^11");
  const times: number[] = [];
  let order = "";
  for (const workers of [1, 2]) {
    const [pool, runs] = [createPool({ workers }), [] as number[]];
    for (const start = performance.now(); runs.length < 3; ) {
      order = quality(await pool.quadratize(model, { timeLimitMs: Infinity }));
      runs.push((performance.now() - start) / 1000 - runs.reduce((a, b) => a + b, 0));
    }
    times.push(median(runs));
    await pool.close();
  }
  row("inner x' = y¹², y' = x¹¹", order, duration(times[0]), duration(times[1]), ratio(times[0], times[1]));
}
