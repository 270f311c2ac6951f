import type { CheckReport } from "../api/check.js";
import type { Ensemble } from "../api/ensemble.js";
import type { Equilibria } from "../api/equilibria.js";
import type { StableLift } from "../api/lift.js";
import { networkOfResult } from "../api/model.js";
import type { Reachability } from "../api/reach.js";
import type { ReactionNetwork } from "../api/reactions.js";
import type { Quadratization } from "../api/result.js";
import type { Simulation } from "../api/simulate.js";
import { counted, QuadliftError } from "../errors.js";
import { checkOptions, invalidOption, oneOf } from "../options.js";
import { isRecord } from "../read/json.js";
import { checkFormat } from "../read/saved.js";
import { checkSummary, checkText } from "./check-text.js";
import { DAE_PROGRAMS, daeProgramOf } from "./code/dae.js";
import { JAVASCRIPT } from "./code/javascript.js";
import { JULIA } from "./code/julia.js";
import { MATLAB } from "./code/matlab.js";
import { JAVASCRIPT_NETWORK } from "./code/network/javascript.js";
import { JULIA_NETWORK } from "./code/network/julia.js";
import { MATLAB_NETWORK } from "./code/network/matlab.js";
import { networkProgramOf } from "./code/network/program.js";
import { PYTHON_NETWORK } from "./code/network/python.js";

import { programOf } from "./code/program.js";
import { PYTHON } from "./code/python.js";
import type { DisplayOptions } from "./display.js";
import { Display } from "./display.js";
import { latexPoints, latexSystem } from "./latex.js";
import { modelFile } from "./ode.js";
import { type BilinearOptions, type OperatorOptions, operatorsOf } from "./operators.js";
import { antimonyOf, reactionSummary, reactionText, sbmlOf } from "./reactions.js";
import {
  csv,
  ensembleTable,
  equilibriaSummary,
  equilibriaTable,
  equilibriaText,
  reachTable,
  reachText,
  simulationSummary,
  simulationTable,
  simulationText,
} from "./tables.js";
import { liftText, rounded, summaryOf } from "./text.js";

/** Whatever a job returns. */
export type Result = Quadratization | CheckReport | Equilibria | Simulation | Ensemble | Reachability | ReactionNetwork;

/** The options of `formatResult`. */
export interface FormatOptions extends Partial<BilinearOptions>, DisplayOptions {}

/** A long text comes in pieces. */
type Writers<Data> = Readonly<
  Record<string, (result: Data, display: Display, options: OperatorOptions) => string | Iterable<string>>
>;

const LANGUAGES = { python: PYTHON, julia: JULIA, matlab: MATLAB, javascript: JAVASCRIPT };
const NETWORK_LANGUAGES = {
  python: PYTHON_NETWORK,
  julia: JULIA_NETWORK,
  matlab: MATLAB_NETWORK,
  javascript: JAVASCRIPT_NETWORK,
};

const LINES_PER_PIECE = 5_000;

export function* lines(texts: Iterable<string>): Iterable<string> {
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
  texts
    .map((text) => `${mark} ${text.replace(/λ/g, "lambda").replace("in … are", "in dots are").replace(/\s/g, " ")}\n`)
    .join("");

function program(name: keyof typeof LANGUAGES, result: Quadratization): string {
  if (result.dae) return daeProgramOf(result, LANGUAGES[name], DAE_PROGRAMS[name]);
  const network = networkOfResult(result);
  return network ? networkProgramOf(network, NETWORK_LANGUAGES[name]) : programOf(result, LANGUAGES[name]);
}

/** The saved lift of a large network has only its node. */
function writtenOut(result: Quadratization): Quadratization {
  if (!("node" in result) || "equations" in (result as object)) return result;
  const remedy = "export it as a program, or as text, LaTeX or JSON";
  throw new QuadliftError(
    "LIMIT",
    `this format needs the equations of every node, and the result has only one node's; ${remedy}`,
  );
}

const LIFT = {
  text: (result, display) => lines(liftText(result, display)),
  json,
  latex(result, display) {
    const system = latexSystem(((result as StableLift).node ?? result) as Quadratization, display);
    const summary = summaryOf(result, display);
    return comments("%", [...summary, ...display.notes()]) + system;
  },
  ode: (result) => modelFile(writtenOut(result)),
  python: (result) => program("python", result),
  julia: (result) => program("julia", result),
  matlab: (result) => program("matlab", result),
  javascript: (result) => program("javascript", result),
  operators: (result, _, options) => json(operatorsOf(writtenOut(result), options)),
} satisfies Writers<Quadratization>;

const CHECK = {
  text: (report, display) => lines(checkText(report, display)),
  json,
  latex: (report, display) =>
    comments("%", [checkSummary(report)]) +
    latexPoints(
      display,
      report.states,
      report.equilibria.map(({ point, stability }) => ({ values: point.map((x) => rounded(x)), stability })),
    ),
} satisfies Writers<CheckReport>;

const EQUILIBRIA = {
  text: (result, display) => lines(equilibriaText(result, display)),
  json,
  csv: (result) => lines(csv(equilibriaTable(result))),
  latex: (result, display) =>
    comments("%", [equilibriaSummary(result)]) +
    latexPoints(
      display,
      result.states,
      result.equilibria.map(({ point, exact, stability }) => ({
        values: exact ?? point.map((x) => rounded(x, 10)),
        stability,
      })),
    ),
} satisfies Writers<Equilibria>;

const SIMULATION = {
  text: (result, display) => lines(simulationText(result, display)),
  json: (result) => jsonOfTable(result),
  csv: (result) => lines(csv(simulationTable(result))),
} satisfies Writers<Simulation>;

const ENSEMBLE = {
  csv: (result) => lines(csv(ensembleTable(result))),
  json: (result) => jsonOfTable(result),
} satisfies Writers<Ensemble>;

const REACH = {
  text: (result, display) => lines(reachText(result, display)),
  json: (result) => jsonOfTable(result),
  csv: (result) => lines(csv(reachTable(result))),
} satisfies Writers<Reachability>;

const REACTIONS = {
  text: (result, display) => lines(reactionText(result, display)),
  json,
  antimony: (result, display) => lines(antimonyOf(result, display)),
  sbml: (result, display) => lines(sbmlOf(result, display)),
} satisfies Writers<ReactionNetwork>;

/** What `formatResult` can write. Each kind of result takes some of these. */
export type Format = keyof typeof LIFT | keyof typeof EQUILIBRIA | keyof typeof REACTIONS;

const KINDS = {
  lift: LIFT,
  check: CHECK,
  equilibria: EQUILIBRIA,
  simulation: SIMULATION,
  reach: REACH,
  reactions: REACTIONS,
};

/** The formats of each kind of result, the default first. */
export function formatsOf(kind: keyof typeof KINDS): string[] {
  return Object.keys(KINDS[kind]);
}

/** What the command line prints with `--format`. The result may have been saved as JSON and parsed again. */
export function formatResult(result: Result, format?: Format, options: FormatOptions = {}): string {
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
export function* piecesOf(result: Result, format: Format | undefined, options: FormatOptions): Iterable<string> {
  const write = <Data>(writers: Writers<Data>, data: Data): Iterable<string> => {
    const text = writers[oneOf("the format", format, Object.keys(writers))](
      data,
      new Display("lift" in result ? result.lift : (result as Simulation), options),
      options,
    );
    return typeof text === "string" ? [text] : text;
  };
  if (!isRecord(result as unknown)) throw invalidOption("the result", "one that quadlift returned", result);
  checkFormat({ format: result.format });
  checkOptions(options);
  try {
    if ("newVariables" in result || "node" in result) yield* write(LIFT, result as Quadratization);
    else if ("reactions" in result) yield* write(REACTIONS, result);
    else if ("counts" in result) yield* write(CHECK, result);
    else if ("runs" in result) yield* write(ENSEMBLE, result);
    else if ("segments" in result) yield* write(REACH, result);
    else yield* "values" in result ? write(SIMULATION, result) : write(EQUILIBRIA, result);
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge();
    throw error instanceof TypeError
      ? invalidOption("the result", "one that quadlift returned, with all its fields", result)
      : error;
  }
}

/** The few lines that stand for a result which is too long to show. */
export function briefOf(result: Result): string[] {
  const display = new Display("lift" in result ? result.lift : (result as Simulation));
  if ("newVariables" in result) return summaryOf(result, display);
  if ("reactions" in result) return reactionSummary(result, display);
  if ("counts" in result) return [checkSummary(result)];
  if ("runs" in result) return [counted(result.count, "run")];
  if ("segments" in result) return [counted(result.segments.length, "box", "boxes")];
  if (!("values" in result)) return [equilibriaSummary(result)];
  const size = `${counted(result.states.length, "column")} at ${counted(result.t.length, "time")}, up to t = ${result.t.at(-1)}`;
  return [size, ...simulationSummary(result)];
}
