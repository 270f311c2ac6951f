// The options that several commands share, and the reading of their values.

import { extname } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import * as Q from "../algebra/rational.js";
import type { FindOptions } from "../api/equilibria.js";
import { METHODS } from "../certify/matrix-check.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Format } from "../export/format.js";
import { type Limits, resolveLimits } from "../limits.js";
import { toRational } from "../model/scalar.js";

export interface CommonFlags {
  readonly set?: Record<string, string>;
  readonly ignoreEvents?: boolean;
  readonly coupling?: Record<string, string>;
  readonly nodes?: string;
  readonly size?: number;
  readonly exact?: boolean;
  readonly limit?: Record<string, string>;
  readonly timeLimit?: number;
  readonly workers?: number;
  readonly format?: Format | "mat";
  readonly output?: string;
  readonly equilibria?: string;
  readonly plot?: string;
  readonly plotStates?: string[];
}

const BY_EXTENSION: Readonly<Record<string, Format | "mat">> = {
  ".mat": "mat",
  ".json": "json",
  ".tex": "latex",
  ".csv": "csv",
  ".ode": "ode",
  ".py": "python",
  ".jl": "julia",
  ".m": "matlab",
  ".ant": "antimony",
  ".xml": "sbml",
  ".sbml": "sbml",
  ".js": "javascript",
  ".mjs": "javascript",
};

/** Files that other programs would expect in a format that no command writes. */
const FOREIGN_ENDING =
  /\.(np[yz]|h5|hdf5?|nc|xlsx?|ods|tsv|mtx|pkl|jld2?|ya?ml|toml|pdf|png|jpe?g|svg|html?|docx?|ipynb|zip|gz|c|cpp|r|ts)$/i;

export function number(text: string): number {
  if (/^(inf|infinity|none)$/i.test(text)) return Infinity;
  const value = toRational(text);
  if (value !== undefined && value.num >= 0n) return Q.toNumber(value);
  throw new InvalidArgumentError("It must be a number that is not negative, such as 2.5.");
}

/** `a,b`, added to those of an earlier use of the option. */
export function list(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())];
}

/** `a=5,b=1/3`, added to those of an earlier use of the option. */
export function assignments(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const pairs = text.split(",").map((item) => item.split("=").map((part) => part.trim()));
  if (pairs.some((pair) => pair.length !== 2 || pair.includes(""))) {
    throw new InvalidArgumentError("Write name=value pairs with commas between them, and decimal points: a=0.5,b=1/3.");
  }
  return { ...earlier, ...Object.fromEntries(pairs) };
}

/** A path may hold commas and equals signs, so each use of the option gives one matrix. */
function couplings(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, path] = /^\s*([^=\s]+)\s*=(.+)$/.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Write the name of the coupling and its file: D=matrix.mtx.");
  return { ...earlier, [name]: path };
}

function box(text: string, earlier: FindOptions["box"] = {}): FindOptions["box"] {
  const ranges = Object.entries(assignments(text)).map(([name, range]) => [name, range.split("..")] as const);
  if (ranges.some(([, ends]) => ends.length !== 2 || ends[1].startsWith("."))) {
    throw new InvalidArgumentError("Write each range as name=low..high: x=0..10,y=-1..0.5.");
  }
  return { ...earlier, ...Object.fromEntries(ranges.map(([name, [low, high]]) => [name, [low, high]])) };
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, `${description} (default: ${choices[0]})`).choices(choices);
}

export function withOutput(command: Command, formats: readonly string[]): Command {
  return command
    .addOption(
      new Option("--format <format>", `what to print (default: by the ending of -o, else ${formats[0]})`).choices(
        formats,
      ),
    )
    .option("-o, --output <file>", "write the result to a file")
    .option("--exact", "print long fractions in full, in text and LaTeX")
    .hook("preAction", (self) => {
      const { format, output = "" } = self.opts<CommonFlags>();
      const implied = BY_EXTENSION[extname(output).toLowerCase()];
      if (format !== undefined) return;
      if (formats.includes(implied)) self.setOptionValue("format", implied);
      else if (implied !== undefined || FOREIGN_ENDING.test(output)) {
        const remedy = `choose another name, or give --format: ${listOf(formats, formats.length)}`;
        throw new QuadliftError("INVALID_OPTION", `${self.name()} cannot write ${extname(output)} files; ${remedy}`);
      }
    });
}

export function withModel(command: Command, formats: readonly string[], examples: readonly string[]): Command {
  command
    .argument("<model>", 'an .ode, SBML, .omex or .gz file, or a saved result; "-" reads standard input')
    .option("--set <a=5,b=1/3>", "values for parameters, or initial values for states", assignments)
    .option(
      "--coupling <D=file>",
      'the matrix of a coupling: a Matrix Market or CSV file, "ring(100)" or "grid(50,50,spacing=0.1,boundary=neumann)"',
      couplings,
    )
    .option("--nodes <file>", "a table with a row for each node of a network, of parameters and initial values")
    .option("--size <count>", "the number of nodes, where no matrix and no table gives it", number)
    .option("--ignore-events", "leave out the model's events, and take the flow between them")
    .option(
      "--time-limit <seconds>",
      "how long to search for new variables (default: 10; lift has a short budget of steps instead), or for equilibria in that command (60)",
      number,
    )
    .option("--workers <count>", "run searches and checks on so many threads", number)
    .option("--limit <name=N>", "change a limit on the input's size, such as states=200000", assignments);
  return withOutput(command, formats).addHelpText("after", examplesText(examples));
}

export function withBox(command: Command, meaning: string): Command {
  return command.option("--box <x=0..10,y=0..1>", meaning, box);
}

/** How equilibria are looked for. */
export function withFinding(command: Command, inBox = "look for equilibria only here"): Command {
  return withBox(command, inBox)
    .option("--nonnegative", "leave out equilibria with a negative state")
    .option("--max-paths <count>", "refuse to look for equilibria along more paths (default: 60000)", number);
}

export function withEquilibria(command: Command): Command {
  return command.option(
    "--equilibria <file|auto|initial>",
    "a CSV or JSON table, all that are found, or the one that the initial values lead to (default: the model's own, else auto)",
  );
}

export function withMethod(command: Command): Command {
  return command.addOption(choice("--method <method>", "how to check an equilibrium", METHODS));
}

export function withConservation(command: Command): Command {
  return command.option("--no-conservation", "keep the states that conservation laws determine");
}

export function withPlot(command: Command, subject: string): Command {
  return command
    .option("--plot <file.svg>", `draw ${subject}`)
    .option("--plot-states <x,y>", "the states to draw", list);
}

export function limitsOf({ limit = {} }: CommonFlags): Limits {
  return resolveLimits(Object.fromEntries(Object.entries(limit).map(([name, value]) => [name, Number(value)])));
}

export function examplesText(lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
