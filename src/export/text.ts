// Results for people to read. The summary comes last, where a terminal leaves it in view.

import * as Q from "../algebra/rational.js";
import type { CheckReport } from "../api/check.js";
import type { Stability, StableLift } from "../api/lift.js";
import type { Quadratization } from "../api/result.js";
import type { DissipativeQuadratization } from "../api/stabilize.js";
import { MAX_SPECTRA, type Spectrum } from "../certify/spectra.js";
import type { Eigenvalue } from "../certify/symbolic.js";
import { counted, listOf } from "../errors.js";
import { toRational } from "../model/scalar.js";
import type { TraceStep } from "../stabilize/trace.js";

const STOP_REASONS = {
  timeLimit: "stopped at the time limit",
  nodeLimit: "stopped at the node limit",
  signal: "interrupted",
  size: "too large to search in full",
  shard: "one shard of a search",
};

export function rounded(value: number, digits = 6): string {
  return String(Number(value.toPrecision(digits)));
}

export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`${title}:`, ...lines.map((line) => `  ${line}`), ""];
}

/** Goes through the rows twice: for the widths of the columns, and then to write them. */
export function* linesOfTable(rows: () => Iterable<readonly string[]>): Iterable<string> {
  let widths: number[] = [];
  for (const row of rows()) widths = row.map((cell, column) => Math.max(widths[column] ?? 0, cell.length));
  for (const row of rows())
    yield row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("   ")
      .trimEnd();
}

export function table(rows: readonly (readonly string[])[]): string[] {
  return [...linesOfTable(() => rows)];
}

function formatEigenvalues(eigenvalues: readonly Eigenvalue[]): string {
  // A conjugate pair is shown once.
  const shown = eigenvalues.filter(({ im }) => im >= 0);
  const texts = shown.map(({ re, im, exact }) => {
    if (exact !== undefined)
      return im === 0 ? exact : exact.includes(" + ") ? exact.replace(" + ", " ± ") : `±${exact}`;
    return im === 0 ? rounded(re) : `${rounded(re)} ± ${rounded(im)}i`;
  });
  return texts.join(", ");
}

function formatPoint({ point }: Spectrum): string {
  return `(${point.map((value) => rounded(value)).join(", ")})`;
}

function formatTrace(trace: readonly TraceStep[]): string[] {
  const cell = ({ eigenvalues, stability }: Spectrum): string =>
    formatEigenvalues(eigenvalues) + (stability === "dissipative" ? "" : " *");
  const wide = table([
    ["λ", ...trace[0].equilibria.map((spectrum) => `at ${formatPoint(spectrum)}`)],
    ...trace.map(({ lambda, equilibria }) => [lambda, ...equilibria.map(cell)]),
  ]);
  const long = trace.flatMap(({ lambda, equilibria }) =>
    equilibria.map((spectrum) => `λ = ${lambda} at ${formatPoint(spectrum)}: ${cell(spectrum)}`),
  );
  return section("Eigenvalues of the lift (* not dissipative)", wide.every((line) => line.length <= 116) ? wide : long);
}

function equilibria(count: number): string {
  return counted(count, "equilibrium", "equilibria");
}

function proof({ certified, method }: Pick<CheckReport, "certified" | "method">): string {
  return `${certified ? "proven" : "not proven"}, method ${method}`;
}

function stabilitySummary(result: DissipativeQuadratization): string {
  if (result.parameters?.includes(result.lambda))
    return `λ is left as the symbol ${result.lambda}; no equilibria were checked`;
  if (!result.dissipative) return `λ = ${result.lambda}, as given; the lift is not shown to be dissipative`;
  const claims = [
    result.saddles ? "no unstable direction added" : "dissipative",
    ...(result.margin === undefined ? [] : [`with the added eigenvalues left of -${result.margin}`]),
  ];
  return `λ = ${result.lambda}: ${claims.join(", ")} at ${equilibria(result.equilibriaChecked)} (${proof(result)})`;
}

function foundSection({ equilibria: found = [], complete, states }: DissipativeQuadratization): string[] {
  const points = found
    .slice(0, MAX_SPECTRA)
    .map(({ point, exact }) => `(${(exact ?? point.map((x) => rounded(x, 10))).join(", ")})`);
  const more = found.length > points.length ? [`and ${found.length - points.length} more`] : [];
  return section(
    `Equilibria found, as (${states.join(", ")}); ${complete ? "proven complete" : "some may be missing"}`,
    [...points, ...more],
  );
}

function placeOf({ on, box = {}, equilibria: points = [] }: Stability): string {
  const ranges = Object.entries(box).map(([name, ends]) => `${name} = ${ends.map(decimal).join("..")}`);
  if (on === "box") return `along every trajectory while it stays in the box ${listOf(ranges)}`;
  if (on === "everywhere") return "along every bounded trajectory, wherever the lift is defined";
  const way = "at samples of the trajectory, which is no proof";
  return on === "trajectory" ? way : `near ${equilibria(points.length)}; on the way there they do so ${way}`;
}

function decimal(fraction: string): string {
  return rounded(Q.toNumber(toRational(fraction) as Q.Rational));
}

function regionSummary({ stability, order }: StableLift): string[] {
  const { on, certified, decay, neutral, fastestRate } = stability;
  if (on === "none") return ["Not stabilized: errors in the new variables may grow"];
  const others = `${counted(neutral, "direction")} of ${order} ${neutral === 1 ? "is" : "are"}`;
  return [
    ...(neutral === order
      ? []
      : [
          `${certified ? "Proven" : "Not proven"}: errors in the new variables decay at the rate ${decimal(decay)} or faster ${placeOf(stability)}`,
        ]),
    ...(neutral === 0 ? [] : [`${others} only neutral: an error there neither falls nor grows`]),
    ...(fastestRate ? [`Fastest rate: ${fastestRate.lift} in the lift, ${fastestRate.model} in the model`] : []),
  ];
}

export function summaryOf(result: Quadratization | DissipativeQuadratization | StableLift): string[] {
  const { order, stoppedBy, lowerBound, parameters, blocks, domain } = result;
  const quality =
    stoppedBy === undefined
      ? `optimal${blocks === undefined ? "" : ` for its ${counted(blocks.length, "building block")}`}`
      : `not proven optimal, ${STOP_REASONS[stoppedBy]}; at least ${lowerBound} are needed`;
  return [
    ...(parameters === undefined ? [] : [`Symbolic parameters: ${parameters.join(", ")}`]),
    ...(domain === undefined ? [] : [`Defined where ${listOf(domain)}`]),
    `${counted(order, "new variable")} (${quality})`,
    ...("lambda" in result ? [stabilitySummary(result)] : []),
    ...("stability" in result ? regionSummary(result) : []),
  ];
}

export function eliminatedSection({ eliminated = [] }: Pick<Quadratization, "eliminated">): string[] {
  return section(
    "Eliminated by conservation laws",
    eliminated.map(({ name, definition }) => `${name} = ${definition}`),
  );
}

export function liftText(result: Quadratization | DissipativeQuadratization): string[] {
  const { newVariables, equations, optimalSets } = result;
  return [
    ...eliminatedSection(result),
    ...section("Inputs", result.inputs?.map(({ name, definition }) => `${name} = ${definition ?? `${name}(t)`}`) ?? []),
    ...section(
      "New variables",
      newVariables.map(({ name, definition }) => `${name} = ${definition}`),
    ),
    ...section(
      "Quadratic system",
      Object.entries(equations).map(([name, rhs]) => `${name}' = ${rhs}`),
    ),
    ...section(
      optimalSets?.complete ? "All optimal sets" : "Some optimal sets",
      optimalSets?.sets.map((set) => `{${set.join(", ")}}`) ?? [],
    ),
    ...("lambda" in result ? foundSection(result) : []),
    ...("trace" in result && result.trace !== undefined ? formatTrace(result.trace) : []),
    ...summaryOf(result),
  ];
}

export function checkSummary(report: CheckReport): string {
  const { counts, equilibriaChecked, shard } = report;
  const failures = (["unstable", "marginal", "undecided"] as const).filter((verdict) => counts[verdict] > 0);
  const verdict = report.dissipative
    ? `Dissipative at ${equilibria(equilibriaChecked)}`
    : `${failures.join() === "undecided" ? "Not shown to be" : "Not"} dissipative: of ${equilibria(equilibriaChecked)}, ` +
      failures.map((failure) => `${counts[failure]} ${failure}`).join(", ");
  return `${verdict} (${proof(report)})${shard === undefined ? "" : `; shard ${shard.index}/${shard.count} of ${shard.total} points`}`;
}

export function checkText(report: CheckReport): string[] {
  const lines = report.equilibria.flatMap((spectrum) => [
    `${spectrum.index + 1}. ${formatPoint(spectrum)}: ${spectrum.stability}; eigenvalues ${formatEigenvalues(spectrum.eigenvalues)}`,
    ...(spectrum.characteristicPolynomial === undefined
      ? []
      : [`   det(sI - J) = ${spectrum.characteristicPolynomial}`]),
  ]);
  const all = report.equilibria.length === report.equilibriaChecked;
  const title = all ? "Equilibria" : report.dissipative ? "The first equilibria" : "The first equilibria that fail";
  return [
    ...section(`${title}, as (${report.states.join(", ")})`, lines),
    ...eliminatedSection(report),
    checkSummary(report),
  ];
}
