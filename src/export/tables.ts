// Results that are tables: equilibria, trajectories and enclosures, as CSV and as text.

import type { Ensemble, Runs } from "../api/ensemble.js";
import type { Equilibria } from "../api/equilibria.js";
import type { Run } from "../api/lifted-run.js";
import type { Reachability } from "../api/reach.js";
import type { Simulation } from "../api/simulate.js";
import { counted, grouped } from "../errors.js";
import type { Display } from "./display.js";
import { eliminatedSection, linesOfTable, rounded, section, summarized, table } from "./text.js";

type Cell = string | number;
/** The rows of a long table are made as they are written. */
type Table = Iterable<readonly Cell[]>;

/** A text shows about so many rows of a long table. */
const SHOWN_SEGMENTS = 10;

/** A name that a spreadsheet would take for a formula gets the apostrophe that marks it as text. */
export function* csv(rows: Table): Iterable<string> {
  const field = (cell: Cell): string => {
    if (typeof cell === "number") return String(cell);
    const text = /^[-+=@\t\r]/.test(cell) && !/^-?[\d./e+-]+$/.test(cell) ? `'${cell}` : cell;
    return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  for (const row of rows) yield row.map(field).join(",");
}

function aligned(rows: () => Table, room: number, digits = 8): Iterable<string> {
  return linesOfTable(function* () {
    for (const row of rows()) yield row.map((cell) => (typeof cell === "number" ? rounded(cell, digits) : cell));
  }, room);
}

/** With doubles for the fractions, since a spreadsheet would read 1/3 as a date. */
export function equilibriaTable({ states, equilibria }: Equilibria): Table {
  const label = states.includes("stability") ? "stability of the point" : "stability";
  return [[...states, label], ...equilibria.map(({ point, stability }) => [...point, stability])];
}

export function equilibriaSummary({ equilibria, complete, box, nonnegative, continua }: Equilibria): string {
  const counts = (["dissipative", "unstable", "marginal", "undecided"] as const)
    .map((verdict) => [equilibria.filter(({ stability }) => stability === verdict).length, verdict] as const)
    .flatMap(([count, verdict]) => (count > 0 ? `${grouped(count)} ${verdict}` : []));
  const kind = continua ? "isolated " : "";
  const where = `${box ? " in the box" : ""}${nonnegative ? " with no negative state" : ""}`;
  const found = `${counted(equilibria.length, `${kind}equilibrium`, `${kind}equilibria`)}${where}${counts.length > 0 ? `: ${counts.join(", ")}` : ""}`;
  if (continua)
    return `The equilibria are not isolated: all of ${continua.join(", and all of ")}${equilibria.length > 0 ? `; and ${found}` : ""}`;
  return `${found} (${complete ? "proven complete" : "some may be missing"})`;
}

export function equilibriaText(result: Equilibria, display: Display): string[] {
  const rows = [
    [...result.states.map((state) => display.name(state)), "", ""],
    ...result.equilibria.map(({ point, exact, radius, stability }) => [
      ...(exact?.map((x) => display.formula(x)) ?? point),
      exact ? "exact" : `±${rounded(2 * radius, 1)}`,
      stability,
    ]),
  ];
  const inOnePanel = [...aligned(() => rows, Infinity, 16)];
  // Several panels need a number to tell the points by.
  const lines = inOnePanel.every((line) => line.length <= display.width - 2)
    ? inOnePanel
    : [...aligned(() => rows.map((row, k) => [k === 0 ? "" : `${k}.`, ...row]), display.width - 2, 16)];
  const body = [...section("Equilibria", rows.length > 1 ? lines : []), ...eliminatedSection(result, display)];
  return summarized(body, [...display.notes(), equilibriaSummary(result)]);
}

export function* simulationTable({ t, states, values, lifted }: Simulation, display?: Display): Table {
  const runs: Run[] = [{ states, values } as Run, ...(lifted === undefined ? [] : [lifted])];
  const own = new Set(states);
  const header = [
    ...states,
    ...(lifted?.states.map((name) => (own.has(name) || name === "t" ? `${name} (lift)` : name)) ?? []),
  ];
  yield ["t", ...header.map((name) => display?.name(name) ?? name)];
  for (const [k, time] of t.entries())
    yield [time, ...runs.flatMap((run): readonly Cell[] => run.values[k] ?? run.states.map(() => ""))];
}

const FAILURES = {
  blowUp: "blows up at",
  stepTooSmall: "cannot be continued, since no step meets the tolerance, past",
  tooManySteps: "reached the limit on steps at",
  interrupted: "was interrupted at",
};

/** What went wrong, if anything did. */
export function simulationFailures({ failure, lifted }: Simulation): string[] {
  return Object.entries({ solution: failure, lift: lifted?.failure }).flatMap(([name, problem]) =>
    problem === undefined ? [] : `the ${name} ${FAILURES[problem.reason]} t = ${rounded(problem.time)}`,
  );
}

export function liftedSummary({ lifted }: Simulation): string[] {
  if (lifted === undefined) return [];
  return [
    `Lift with λ = ${lifted.lambda}: deviation from the original ${rounded(lifted.deviation, 2)}, drift |y - g(x)| ${rounded(lifted.drift, 2)}`,
  ];
}

export function simulationSummary(result: Simulation): string[] {
  const { explicit, stiff, rejected } = result.steps;
  return [
    `Steps: ${explicit} explicit, ${stiff} stiff, ${rejected} rejected`,
    ...liftedSummary(result),
    ...simulationFailures(result).map((failure) => `Stopped early: ${failure}`),
  ];
}

export function* simulationText(result: Simulation, display: Display): Iterable<string> {
  yield* aligned(() => simulationTable(result, display), display.width);
  yield* ["", ...simulationSummary(result)];
}

/** A row for each point and time. Points count from 1. */
export function* runsTable({ start, count, values, states, t }: Runs, hasHeader: boolean): Table {
  if (hasHeader) yield [states.includes("point") ? "number of the point" : "point", "t", ...states];
  for (let row = 0; row < count * t.length; row++) {
    const x = values.subarray(row * states.length, (row + 1) * states.length);
    if (!Number.isNaN(x[0])) yield [start + Math.floor(row / t.length) + 1, t[row % t.length], ...x];
  }
}

export function* ensembleTable({ states, t, runs, start = 0 }: Ensemble): Table {
  for (const [k, rows] of runs.entries())
    yield* runsTable(
      { start: start + k, count: 1, values: Float64Array.from(rows.flat()), states, t: t.slice(0, rows.length) },
      k === 0,
    );
}

export function ensembleFailures({ count, failed, failures: [first] }: Ensemble): string[] {
  return failed === 0
    ? []
    : [
        `${failed} of ${counted(count, "run")} ended early; that from point ${first.point + 1} ${FAILURES[first.reason]} t = ${rounded(first.time)}`,
      ];
}

export function* reachTable({ states, segments }: Reachability): Table {
  yield ["t from", "t to", ...states.flatMap((state) => [`${state} lower`, `${state} upper`])];
  for (const { t, lower, upper } of segments) yield [...t, ...lower.flatMap((low, i) => [low, upper[i]])];
}

/** Rounded outwards, so that the printed box holds the true one. */
function outward(value: number, direction: number): string {
  return rounded(value + direction * 1e-5 * Math.abs(value));
}

export function reachText(result: Reachability, display: Display): string[] {
  const { states, segments, largestRadius, reevaluations } = result;
  const stride = Math.ceil(segments.length / SHOWN_SEGMENTS);
  const shown = segments.filter((_, k) => k === 0 || (segments.length - 1 - k) % stride === 0);
  const rows = shown.map(({ t, lower, upper }) => [
    `[${rounded(t[0])}, ${rounded(t[1])}]`,
    ...lower.map((low, i) => `[${outward(low, -1)}, ${outward(upper[i], 1)}]`),
  ]);
  const restarts =
    reevaluations.length > 4
      ? counted(reevaluations.length, "re-evaluation")
      : `re-evaluated at t = ${reevaluations.map((t) => rounded(t)).join(", ")}`;
  return [
    ...section(
      `${shown.length} of ${counted(segments.length, "box", "boxes")} (--format csv or json gives all)`,
      table([["t", ...states.map((state) => display.name(state))], ...rows], display.width - 2),
    ),
    `Around the equilibrium (${result.equilibrium.map((x) => rounded(x)).join(", ")}), with λ = ${result.lambda} and order ${result.order}${reevaluations.length > 0 ? `; ${restarts}` : ""}`,
    `R = ${rounded(result.R)}; largest admissible initial radius with no re-evaluation: ${largestRadius ?? "any"}`,
  ];
}
