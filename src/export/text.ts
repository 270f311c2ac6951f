// Results for people to read. The summary comes last, where a terminal leaves it in view, and in a long text first too.

import * as Q from "../algebra/rational.js";
import type { CheckReport } from "../api/check.js";
import type { StableLift } from "../api/lift.js";
import type { NodeStability } from "../api/network-result.js";
import type { Quadratization } from "../api/result.js";
import type { Stability } from "../api/stability.js";
import type { DissipativeQuadratization } from "../api/stabilize.js";
import { MAX_SPECTRA, type Spectrum } from "../certify/spectra.js";
import type { Eigenvalue } from "../certify/symbolic.js";
import { counted, listOf } from "../errors.js";
import { MEAN } from "../model/matrix.js";
import { toRational } from "../model/scalar.js";
import type { TraceStep } from "../stabilize/trace.js";
import { Display } from "./display.js";
import { leftSides } from "./syntax.js";

const STOP_REASONS = {
  timeLimit: "stopped at the time limit",
  nodeLimit: "stopped at its limit on work",
  signal: "interrupted",
  size: "too large to search in full",
  shard: "one shard of a search",
  sweep: "searched once for all values of the parameters",
};

export function rounded(value: number, digits = 6): string {
  return String(Number(value.toPrecision(digits)));
}

export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`${title}:`, ...lines.map((line) => `  ${line}`), ""];
}

/** More lines than this do not fit a screen. */
const LONG = 40;

export function summarized(body: readonly string[], summary: readonly string[]): string[] {
  const lines = body.reduce((count, line) => count + Math.ceil(line.length / 200 || 1), 0);
  return [...(lines > LONG ? [...summary, ""] : []), ...body, ...summary];
}

const GAP = "   ";

/** Goes through the rows for the widths of the columns, and again for each panel. Every panel starts with the first column. */
export function* linesOfTable(rows: () => Iterable<readonly string[]>, room = Infinity): Iterable<string> {
  let widths: number[] = [];
  for (const row of rows()) widths = row.map((cell, column) => Math.max(widths[column] ?? 0, cell.length));
  const panels: number[][] = [];
  for (let column = 1, used = 0; column < widths.length || panels.length === 0; column++) {
    used += GAP.length + widths[column];
    if (panels.length === 0 || used > room)
      used = widths[panels[panels.push([0]) - 1][0]] + GAP.length + widths[column];
    if (column < widths.length) panels[panels.length - 1].push(column);
  }
  const again = panels.length > 1 ? [...rows()] : rows();
  for (const panel of panels) {
    if (panel !== panels[0]) yield "";
    for (const row of again)
      yield panel
        .map((column) => row[column].padEnd(widths[column]))
        .join(GAP)
        .trimEnd();
  }
}

export function table(rows: readonly (readonly string[])[], room?: number): string[] {
  return [...linesOfTable(() => rows, room)];
}

export function formatEigenvalues(eigenvalues: readonly Eigenvalue[]): string {
  // A conjugate pair is shown once.
  const shown = eigenvalues.filter(({ im }) => im >= 0);
  const texts = shown.map(({ re, im, exact }) => {
    if (exact !== undefined)
      return im === 0 ? exact : exact.includes(" + ") ? exact.replace(" + ", " ± ") : `±${exact}`;
    return im === 0 ? rounded(re) : `${rounded(re)} ± ${rounded(im)}i`;
  });
  return texts.join(", ");
}

export function formatPoint({ point }: Spectrum): string {
  return `(${point.map((value) => rounded(value)).join(", ")})`;
}

function formatTrace(trace: readonly TraceStep[], width: number): string[] {
  const cell = ({ eigenvalues, stability }: Spectrum): string =>
    formatEigenvalues(eigenvalues) + (stability === "dissipative" ? "" : " *");
  const wide = table([
    ["λ", ...trace[0].equilibria.map((spectrum) => `at ${formatPoint(spectrum)}`)],
    ...trace.map(({ lambda, equilibria }) => [lambda, ...equilibria.map(cell)]),
  ]);
  const long = trace.flatMap(({ lambda, equilibria }) =>
    equilibria.map((spectrum) => `λ = ${lambda} at ${formatPoint(spectrum)}: ${cell(spectrum)}`),
  );
  return section(
    "Eigenvalues of the lift (* not dissipative)",
    wide.every((line) => line.length <= width - 2) ? wide : long,
  );
}

export function equilibria(count: number): string {
  return counted(count, "equilibrium", "equilibria");
}

export function proof({ certified, method }: Pick<CheckReport, "certified" | "method">): string {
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

function foundSection(
  { equilibria: found = [], complete, states }: DissipativeQuadratization,
  display: Display,
): string[] {
  const points = found
    .slice(0, MAX_SPECTRA)
    .map(
      ({ point, exact }) =>
        `(${(exact?.map((x) => display.formula(x)) ?? point.map((x) => rounded(x, 10))).join(", ")})`,
    );
  const more = found.length > points.length ? [`and ${found.length - points.length} more`] : [];
  return section(
    `Equilibria found, as (${states.map((state) => display.formula(state)).join(", ")}); ${complete ? "proven complete" : "some may be missing"}`,
    [...points, ...more],
  );
}

function placeOf(
  { on, box = {}, bounded, equilibria: points = [] }: Stability,
  { inputs, states }: StableLift,
  display: Display,
): string {
  const ranges = Object.entries(box).map(
    ([name, ends]) => `${display.formula(name)} = ${ends.map(decimal).join("..")}`,
  );
  if (on === "box") return `along every trajectory while it stays in the box ${listOf(ranges)}`;
  if (on === "everywhere" && bounded && !states.every((state) => bounded.includes(state)))
    return `along every trajectory${bounded.length > 0 ? ` that keeps ${listOf(bounded.map((name) => display.formula(name)))} bounded` : ""}`;
  if (on === "everywhere") return `along every bounded trajectory${inputs ? ", while the inputs are bounded too" : ""}`;
  const way = "at samples of the trajectory, which is no proof";
  return on === "trajectory" ? way : `near ${equilibria(points.length)}; on the way there they do so ${way}`;
}

/** A number in a claim is never rounded, since the claim might not hold for another. */
function decimal(fraction: string): string {
  const value = toRational(fraction) as Q.Rational;
  const nearest = Q.toNumber(value);
  return Number.isFinite(nearest) && Q.equals(Q.fromNumber(nearest), value) ? String(nearest) : fraction;
}

/** At most six digits, and no more than the number. */
function lowerDecimal(fraction: string): string {
  const value = toRational(fraction) as Q.Rational;
  const nearest = Number(Q.toNumber(value).toPrecision(6));
  return Q.compare(Q.fromNumber(nearest), value) <= 0
    ? String(nearest)
    : rounded(nearest - 10 ** (Math.floor(Math.log10(nearest * (1 - 1e-9))) - 5));
}

/** The networks that the proof of a node holds for. */
function assumptionsOf({ couplings = {}, parameters = {}, certified }: NodeStability): string[] {
  const rows = Object.entries(couplings).map(([name, { positive, negative }]) =>
    name === MEAN && positive === 1 && negative === 0
      ? "mean is an average"
      : `the positive entries in each row of ${name} add up to at most ${positive}${negative > 0 ? `, and the negative ones to at least -${negative}` : ", and none is negative"}`,
  );
  const ranges = Object.entries(parameters).map(([name, ends]) => `${name} is within ${ends.map(decimal).join("..")}`);
  const all = [...rows, ...ranges];
  return certified
    ? [`That holds for any number of nodes${all.length > 0 ? `, on every network in which ${all.join("; ")}` : ""}`]
    : [];
}

export function regionSummary(result: StableLift, display: Display): string[] {
  if (result.dae) return [];
  if (result.node) {
    const { stability, order, states } = result.node;
    const own = { states, order, stability: { ...stability, fastestRate: result.stability.fastestRate } };
    const [claim, ...others] = regionSummary(own as StableLift, display);
    return [claim, ...(stability.neutral < order ? assumptionsOf(stability) : []), ...others].filter(Boolean);
  }
  const { stability, order } = result;
  const { on, certified, decay, neutral, fastestRate } = stability;
  if (on === "none") return ["Not stabilized: errors in the new variables may grow"];
  const others = `${counted(neutral, "direction")} of ${order} ${neutral === 1 ? "is" : "are"}`;
  return [
    ...(neutral === order
      ? []
      : [
          `${certified ? "Proven" : "Not proven"}: errors in the new variables${neutral > 0 ? ", but for the neutral directions," : ""} decay at the rate ${lowerDecimal(decay)} or faster ${placeOf(stability, result, display)}`,
        ]),
    ...(neutral === 0 ? [] : [`${others} only neutral: nothing pulls an error there back, and it may grow`]),
    ...(fastestRate ? [`Fastest rate: ${fastestRate.lift} in the lift, ${fastestRate.model} in the model`] : []),
  ];
}

function daeSummary({ order, newVariables }: Quadratization): string[] {
  const algebraic = newVariables.filter((variable) => variable.algebraic).length;
  const others = `${counted(order - algebraic, "variable has", "variables have")} a differential equation: nothing pulls an error there back, and it may grow`;
  return [
    `${counted(order, "new variable")}${algebraic > 0 ? `, ${algebraic < order ? `${algebraic} of them ` : ""}with algebraic equations, of index 1` : ""}`,
    ...(algebraic < order ? [others] : []),
  ];
}

export function summaryOf(
  result: Quadratization | DissipativeQuadratization | StableLift,
  display = new Display({}, { exact: true }),
): string[] {
  const { order, stoppedBy, lowerBound, parameters, values, blocks, relations, couplings, among } = result;
  const { domain } = (result as StableLift).node ?? result;
  const per = (kind: string): number => result.newVariables.filter((variable) => variable.per === kind).length;
  const { node } = result as StableLift;
  const kinds = node
    ? `: ${node.order} for each node`
    : couplings &&
      `: ${per("node")} for each node and ${per("edge")} for each edge, for every matrix ${listOf(couplings)}`;
  const quality =
    stoppedBy === undefined
      ? `optimal${blocks === undefined && relations === undefined ? "" : ` for its ${[blocks && counted(blocks.length, "building block"), relations && counted(relations.length, "relation")].filter(Boolean).join(" and ")}`}`
      : `not proven optimal, ${STOP_REASONS[stoppedBy]}${lowerBound > 0 ? `; at least ${lowerBound} ${lowerBound === 1 ? "is" : "are"} needed` : ""}`;
  const scope =
    !among || order === 0 || lowerBound === 0
      ? ""
      : stoppedBy === undefined
        ? `; no lift by ${among} has fewer`
        : `; that is for ${among}`;
  return [
    ...(parameters === undefined ? [] : [`Symbolic parameters: ${parameters.join(", ")}`]),
    ...(values === undefined
      ? []
      : [
          `Stability is for ${Object.entries(values)
            .map(([name, value]) => `${name} = ${decimal(value)}`)
            .join(", ")}`,
        ]),
    ...(domain === undefined ? [] : [`Defined where ${listOf(domain.map((condition) => display.formula(condition)))}`]),
    ...(result.dae ? daeSummary(result) : [`${counted(order, "new variable")} (${quality})${kinds ?? ""}${scope}`]),
    ...("lambda" in result ? [stabilitySummary(result)] : []),
    ...("stability" in result ? regionSummary(result, display) : []),
  ];
}

export function eliminatedSection({ eliminated = [] }: Pick<Quadratization, "eliminated">, display: Display): string[] {
  return section(
    "Eliminated by conservation laws",
    eliminated.map(({ name, definition }) => display.formula(`${name} = ${definition}`)),
  );
}

export function liftText(result: Quadratization | DissipativeQuadratization, display: Display): string[] {
  const { optimalSets, inputs = [] } = result;
  const { node } = result as StableLift;
  const { newVariables, equations, couplings } = node ?? result;
  const leftOf = leftSides(node ? { newVariables } : result, (name) => `${name}'`);
  const formulas = (title: string, texts: readonly string[]): string[] =>
    section(
      title,
      texts.map((text) => display.formula(text)),
    );
  const body = [
    ...eliminatedSection(result, display),
    ...formulas(
      "Inputs",
      inputs.map(({ name, definition }) => `${name} = ${definition ?? `${name}(t)`}`),
    ),
    ...formulas(
      "New variables",
      newVariables.map(({ name, definition, per }) => `${name} = ${definition}${per ? `, for each ${per}` : ""}`),
    ),
    ...formulas(
      "Quadratic system",
      Object.entries(equations).map(([name, rhs]) => `${leftOf(name)} = ${rhs}`),
    ),
    ...(node?.couplings[0] && node.couplings[0] !== MEAN
      ? [`${node.couplings[0]}(f) is the node's row of that matrix, times the values of f at all nodes.`, ""]
      : []),
    ...(couplings && !node
      ? [
          `far(…) is at the other end of an edge. ${couplings[0]}(…) sums over the edges of a node, and their other ends.`,
          "",
        ]
      : []),
    ...formulas(
      optimalSets?.complete ? "All optimal sets" : "Some optimal sets",
      optimalSets?.sets.map((set) => `{${set.join(", ")}}`) ?? [],
    ),
    ...("lambda" in result ? foundSection(result, display) : []),
    ...("trace" in result && result.trace !== undefined ? formatTrace(result.trace, display.width) : []),
  ];
  return summarized(body, [...display.notes(), ...summaryOf(result, display)]);
}
