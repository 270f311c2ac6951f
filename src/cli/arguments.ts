// The options that several commands share, and the reading of their values.
import { extname } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Format } from "../export/format.js";
import { type Limits, resolveLimits } from "../limits.js";

export interface CommonFlags {
  readonly set?: Record<string, string>;
  readonly limit?: Record<string, string>;
  readonly timeLimit?: number;
  readonly format?: Format;
  readonly output?: string;
}

const BY_EXTENSION: Readonly<Record<string, string>> = {
  ".json": "json",
  ".tex": "latex",
};

export function number(text: string): number {
  const value = /^(inf|infinity|none)$/i.test(text) ? Infinity : Number(text);
  if (text.trim() !== "" && value >= 0) return value;
  throw new InvalidArgumentError("It must be a number that is not negative, such as 2.5.");
}

/** `a=5,b=1/3`, added to those of an earlier use of the option. */
export function assignments(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const pairs = text.split(",").map((item) => item.split("=").map((part) => part.trim()));
  if (pairs.some((pair) => pair.length !== 2 || pair.includes(""))) {
    throw new InvalidArgumentError("Write name=value pairs with commas between them, and decimal points: a=0.5,b=1/3.");
  }
  return { ...earlier, ...Object.fromEntries(pairs) };
}

export function withOutput(command: Command, formats: readonly string[]): Command {
  return command
    .addOption(
      new Option("--format <format>", `what to print (default: by the ending of -o, else ${formats[0]})`).choices(
        formats,
      ),
    )
    .option("-o, --output <file>", "write the result to a file")
    .hook("preAction", (self) => {
      const { format, output = "" } = self.opts<CommonFlags>();
      const implied = BY_EXTENSION[extname(output).toLowerCase()];
      if (format === undefined && formats.includes(implied)) self.setOptionValue("format", implied);
    });
}

export function withModel(command: Command, formats: readonly string[]): Command {
  command
    .argument("<model>", 'a model file or a saved result; "-" reads standard input')
    .option("--set <a=5,b=1/3>", "values for parameters, or initial values for states", assignments)
    .option("--time-limit <seconds>", "how long a search may take (default: 10)", number)
    .option("--limit <name=N>", "change a limit on the input's size, such as states=20000", assignments);
  return withOutput(command, formats);
}

export function limitsOf({ limit = {} }: CommonFlags): Limits {
  return resolveLimits(Object.fromEntries(Object.entries(limit).map(([name, value]) => [name, Number(value)])));
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
