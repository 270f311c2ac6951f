import type { CheckReport } from "../api/check.js";
import type { Equilibria } from "../api/equilibria.js";
import type { Reachability } from "../api/reach.js";
import type { Quadratization } from "../api/result.js";
import type { Simulation } from "../api/simulate.js";
import { QuadliftError } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { invalidOption, oneOf } from "../options.js";
import { isRecord } from "../read/json.js";
import { symbolsLine } from "../read/ode/read.js";
import { checkFormat, liftedModel } from "../read/saved.js";
import { LANGUAGES, programOf } from "./code.js";
import { latexPoints, latexSystem } from "./latex.js";
import { type OperatorOptions, operatorsOf } from "./operators.js";
import {
  csv,
  equilibriaSummary,
  equilibriaTable,
  equilibriaText,
  reachTable,
  reachText,
  simulationTable,
  simulationText,
} from "./tables.js";
import { checkSummary, checkText, liftText, rounded, summaryOf } from "./text.js";

export type Result = Quadratization | CheckReport | Equilibria | Simulation | Reachability;

type Writers<Data> = Readonly<Record<string, (result: Data, options: OperatorOptions) => string>>;

const lines = (texts: readonly string[]): string => `${texts.join("\n")}\n`;
const json = (data: object): string => `${JSON.stringify(data)}\n`;
const comments = (mark: string, texts: readonly string[]): string =>
  lines(texts.map((text) => `${mark} ${text.replace(/λ/g, "lambda").replace(/\s/g, " ")}`));

/** A model file that reads back to the quadratic system, with the lifted initial values. */
function modelFile(result: Quadratization): string {
  const { states, equations, initial } = liftedModel(result, DEFAULT_LIMITS);
  const definitions = [...result.newVariables, ...(result.eliminated ?? [])].map(
    ({ name, definition }) => `${name} = ${definition}`,
  );
  return (
    comments("#", [...summaryOf(result), ...definitions]) +
    lines([
      ...symbolsLine(result.parameters),
      ...states.map((state) => `${state}' = ${equations[state]}`),
      ...(result.initial === undefined ? [] : states.map((state, i) => `${state}(0) = ${initial[i]}`)),
      "done",
    ])
  );
}

const LIFT = {
  text: (result) => lines(liftText(result)),
  json,
  latex: (result) => comments("%", summaryOf(result)) + latexSystem(result),
  ode: modelFile,
  python: (result) => programOf(result, LANGUAGES.python),
  julia: (result) => programOf(result, LANGUAGES.julia),
  matlab: (result) => programOf(result, LANGUAGES.matlab),
  javascript: (result) => programOf(result, LANGUAGES.javascript),
  operators: (result, options) => json(operatorsOf(result, options)),
} satisfies Writers<Quadratization>;

const CHECK = {
  text: (report) => lines(checkText(report)),
  json,
  latex: (report) =>
    comments("%", [checkSummary(report)]) +
    latexPoints(
      report.states,
      report.equilibria.map(({ point, stability }) => ({ values: point.map((x) => rounded(x)), stability })),
    ),
} satisfies Writers<CheckReport>;

const EQUILIBRIA = {
  text: (result) => lines(equilibriaText(result)),
  json,
  csv: (result) => lines(csv(equilibriaTable(result))),
  latex: (result) =>
    comments("%", [equilibriaSummary(result)]) +
    latexPoints(
      result.states,
      result.equilibria.map(({ point, exact, stability }) => ({
        values: exact ?? point.map((x) => rounded(x, 10)),
        stability,
      })),
    ),
} satisfies Writers<Equilibria>;

const SIMULATION = {
  text: (result) => lines(simulationText(result)),
  json,
  csv: (result) => lines(csv(simulationTable(result))),
} satisfies Writers<Simulation>;

const REACH = {
  text: (result) => lines(reachText(result)),
  json,
  csv: (result) => lines(csv(reachTable(result))),
} satisfies Writers<Reachability>;

export type Format = keyof typeof LIFT | keyof typeof EQUILIBRIA;

/** The formats of each kind of result, the default first. */
export function formatsOf(kind: "lift" | "check" | "equilibria" | "simulation" | "reach"): string[] {
  return Object.keys({ lift: LIFT, check: CHECK, equilibria: EQUILIBRIA, simulation: SIMULATION, reach: REACH }[kind]);
}

/** What the command line prints with `--format`. The result may have been saved as JSON and parsed again. */
export function formatResult(result: Result, format?: Format, options: OperatorOptions = {}): string {
  const write = <Data>(writers: Writers<Data>, data: Data): string =>
    writers[oneOf("the format", format, Object.keys(writers))](data, options);
  if (!isRecord(result as unknown)) throw invalidOption("the result", "one that quadlift returned", result);
  checkFormat({ format: result.format });
  try {
    if ("newVariables" in result) return write(LIFT, result);
    if ("counts" in result) return write(CHECK, result);
    if ("segments" in result) return write(REACH, result);
    return "values" in result ? write(SIMULATION, result) : write(EQUILIBRIA, result);
  } catch (error) {
    if (error instanceof RangeError)
      throw new QuadliftError("LIMIT", "the result is too large to be written as one text");
    throw error instanceof TypeError
      ? invalidOption("the result", "one that quadlift returned, with all its fields", result)
      : error;
  }
}
