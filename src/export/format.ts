import type { CheckReport } from "../api/check.js";
import type { Quadratization } from "../api/result.js";
import { isRecord } from "../model/json.js";
import { checkFormat } from "../model/saved.js";
import { invalidOption, oneOf } from "../options.js";
import { latexPoints, latexSystem } from "./latex.js";
import { checkSummary, checkText, liftText, rounded, summaryOf } from "./text.js";

export type Result = Quadratization | CheckReport;

type Writers<Data> = Readonly<Record<string, (result: Data) => string>>;

const lines = (texts: readonly string[]): string => `${texts.join("\n")}\n`;
const json = (result: Result): string => `${JSON.stringify(result)}\n`;
const latexComments = (texts: readonly string[]): string =>
  lines(texts.map((text) => `% ${text.replace(/λ/g, "lambda").replace(/\s/g, " ")}`));

const LIFT = {
  text: (result) => lines(liftText(result)),
  json,
  latex: (result) => latexComments(summaryOf(result)) + latexSystem(result),
} satisfies Writers<Quadratization>;

const CHECK = {
  text: (report) => lines(checkText(report)),
  json,
  latex: (report) =>
    latexComments([checkSummary(report)]) +
    latexPoints(
      report.states,
      report.equilibria.map(({ point, stability }) => ({ values: point.map((x) => rounded(x)), stability })),
    ),
} satisfies Writers<CheckReport>;

export type Format = keyof typeof LIFT | keyof typeof CHECK;

/** The formats of each kind of result, the default first. */
export const FORMATS = { lift: Object.keys(LIFT), check: Object.keys(CHECK) };

function write<Data>(writers: Writers<Data>, result: Data, format: Format | undefined): string {
  return writers[oneOf("the format", format, Object.keys(writers))](result);
}

/** What the command line prints with `--format`. The result may have been saved as JSON and parsed again. */
export function formatResult(result: Result, format?: Format): string {
  if (isRecord(result as unknown)) {
    checkFormat({ format: result.format });
    if ("newVariables" in result) return write(LIFT, result, format);
    if ("counts" in result) return write(CHECK, result, format);
  }
  throw invalidOption("the result", "one that quadlift returned", result);
}
