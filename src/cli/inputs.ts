// One run of a command: its inputs, and its output.
import { QuadliftError } from "../errors.js";
import { formatResult, type Result } from "../export/format.js";
import type { Limits } from "../limits.js";
import type { Model, Point } from "../model/model.js";
import { parseModel } from "../model/parse.js";
import { parseEquilibria } from "../model/table.js";
import { type CommonFlags, limitsOf } from "./arguments.js";
import { checkOutput, parseFile, writeOutput } from "./files.js";
import { warn } from "./terminal.js";

export interface Inputs {
  readonly model: Model;
  /** The options that every job of the library takes. */
  readonly options: { readonly limits: Limits; readonly timeLimitMs?: number; readonly equilibria?: Point[] };
}

export async function readInputs(path: string, flags: CommonFlags & { readonly equilibria?: string }): Promise<Inputs> {
  const limits = limitsOf(flags);
  const table = flags.equilibria;
  if (path === "-" && table === "-") {
    throw new QuadliftError("INVALID_OPTION", "the model and the equilibria cannot both come from standard input");
  }
  checkOutput(flags.output, [path, table]);
  const model = await parseFile(path, limits, (bytes) => parseModel(bytes, { set: flags.set, limits }));
  warn(model.warnings);
  const equilibria =
    table === undefined
      ? undefined
      : await parseFile(table, limits, (bytes) => parseEquilibria(bytes, model, { limits }));
  const timeLimitMs = flags.timeLimit === undefined ? undefined : 1000 * flags.timeLimit;
  return { model, options: { limits, timeLimitMs, equilibria } };
}

/** The model's own warnings have been shown already. */
export function printResult(result: Result, flags: CommonFlags, model?: Model): void {
  warn(result.warnings?.filter((warning) => !model?.warnings.includes(warning)));
  writeOutput(flags.output, formatResult(result, flags.format));
}
