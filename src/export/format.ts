import type { CheckReport } from "../api/check.js";
import type { Equilibria } from "../api/equilibria.js";
import type { Reachability } from "../api/reach.js";
import type { Quadratization } from "../api/result.js";
import type { Simulation } from "../api/simulate.js";
import { QuadliftError } from "../errors.js";
import { invalidOption, oneOf } from "../options.js";
import { isRecord } from "../read/json.js";
import { checkFormat } from "../read/saved.js";
import { JAVASCRIPT } from "./code/javascript.js";
import { JULIA } from "./code/julia.js";
import { MATLAB } from "./code/matlab.js";
import { programOf } from "./code/program.js";
import { PYTHON } from "./code/python.js";
import { latexPoints, latexSystem } from "./latex.js";
import { modelFile } from "./ode.js";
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

/** A long text comes in pieces. */
type Writers<Data> = Readonly<Record<string, (result: Data, options: OperatorOptions) => string | Iterable<string>>>;

const LINES_PER_PIECE = 5_000;

function* lines(texts: Iterable<string>): Iterable<string> {
  const piece: string[] = [];
  for (const text of texts) if (piece.push(`${text}\n`) === LINES_PER_PIECE) yield piece.splice(0).join("");
  yield piece.join("");
}

const json = (data: object): string => `${JSON.stringify(data)}\n`;

/** The same text, with the long arrays of a table in pieces. */
function* jsonOfTable(data: unknown, ending = "\n"): Iterable<string> {
  if (Array.isArray(data) && data.length > LINES_PER_PIECE) {
    for (let at = 0; at < data.length; at += LINES_PER_PIECE)
      yield (at === 0 ? "[" : ",") + JSON.stringify(data.slice(at, at + LINES_PER_PIECE)).slice(1, -1);
    yield `]${ending}`;
  } else if (
    isRecord(data) &&
    Object.values(data).some((value) => Array.isArray(value) && value.length > LINES_PER_PIECE)
  ) {
    for (const [k, [key, value]] of Object.entries(data)
      .filter(([, field]) => field !== undefined)
      .entries()) {
      yield `${k === 0 ? "{" : ","}${JSON.stringify(key)}:`;
      yield* jsonOfTable(value, "");
    }
    yield `}${ending}`;
  } else yield JSON.stringify(data) + ending;
}

const comments = (mark: string, texts: readonly string[]): string =>
  texts.map((text) => `${mark} ${text.replace(/λ/g, "lambda").replace(/\s/g, " ")}\n`).join("");

const LIFT = {
  text: (result) => lines(liftText(result)),
  json,
  latex: (result) => comments("%", summaryOf(result)) + latexSystem(result),
  ode: modelFile,
  python: (result) => programOf(result, PYTHON),
  julia: (result) => programOf(result, JULIA),
  matlab: (result) => programOf(result, MATLAB),
  javascript: (result) => programOf(result, JAVASCRIPT),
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
  json: (result) => jsonOfTable(result),
  csv: (result) => lines(csv(simulationTable(result))),
} satisfies Writers<Simulation>;

const REACH = {
  text: (result) => lines(reachText(result)),
  json: (result) => jsonOfTable(result),
  csv: (result) => lines(csv(reachTable(result))),
} satisfies Writers<Reachability>;

export type Format = keyof typeof LIFT | keyof typeof EQUILIBRIA;

/** The formats of each kind of result, the default first. */
export function formatsOf(kind: "lift" | "check" | "equilibria" | "simulation" | "reach"): string[] {
  return Object.keys({ lift: LIFT, check: CHECK, equilibria: EQUILIBRIA, simulation: SIMULATION, reach: REACH }[kind]);
}

/** What the command line prints with `--format`. The result may have been saved as JSON and parsed again. */
export function formatResult(result: Result, format?: Format, options: OperatorOptions = {}): string {
  try {
    return [...piecesOf(result, format, options)].join("");
  } catch (error) {
    throw error instanceof RangeError ? tooLarge() : error;
  }
}

function tooLarge(): QuadliftError {
  return new QuadliftError("LIMIT", "the result is too large to be written as one text");
}

/** The same, for a writer that need not hold it all. */
export function* piecesOf(result: Result, format: Format | undefined, options: OperatorOptions): Iterable<string> {
  const write = <Data>(writers: Writers<Data>, data: Data): Iterable<string> => {
    const text = writers[oneOf("the format", format, Object.keys(writers))](data, options);
    return typeof text === "string" ? [text] : text;
  };
  if (!isRecord(result as unknown)) throw invalidOption("the result", "one that quadlift returned", result);
  checkFormat({ format: result.format });
  try {
    if ("newVariables" in result) yield* write(LIFT, result);
    else if ("counts" in result) yield* write(CHECK, result);
    else if ("segments" in result) yield* write(REACH, result);
    else yield* "values" in result ? write(SIMULATION, result) : write(EQUILIBRIA, result);
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge();
    throw error instanceof TypeError
      ? invalidOption("the result", "one that quadlift returned, with all its fields", result)
      : error;
  }
}
