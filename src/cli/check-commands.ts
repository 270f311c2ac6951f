// The commands `check` and `merge`.
import type { Command } from "commander";
import { type CheckOptions, type CheckReport, checkDissipativityAsync, mergeChecks } from "../api/check.js";
import { FORMATS } from "../export/format.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { parseJson } from "../model/json.js";
import { decodeText, Source } from "../model/text.js";
import { type CommonFlags, examples, withModel, withOutput } from "./arguments.js";
import { checkOutput, parseFile } from "./files.js";
import { printResult, readInputs } from "./inputs.js";
import { withEquilibria } from "./lift-commands.js";
import { attended } from "./terminal.js";

type CheckFlags = CommonFlags & Pick<CheckOptions, "method" | "shard"> & { readonly equilibria?: string };

export function addCheck(program: Command): void {
  const command = program.command("check").description("tell whether the system is dissipative at the equilibria");
  withEquilibria(command).option("--shard <i/n>", "check every n-th point, starting with the i-th");
  withModel(command, FORMATS.check)
    .addHelpText(
      "after",
      examples(
        "quadlift check examples/bistable.ode",
        "quadlift check lift.json --equilibria points.csv --shard 3/8 -o shard3.json",
      ),
    )
    .action(async (path: string, flags: CheckFlags) => {
      const { model, options } = await readInputs(path, flags);
      const report = await attended((job) =>
        checkDissipativityAsync(model, { ...flags, equilibria: undefined, ...options, ...job }),
      );
      printResult(report, flags, model);
      if (!report.dissipative) process.exitCode ??= 3;
    });
}

export function addMerge(program: Command): void {
  const command = program
    .command("merge")
    .description("put the reports of check --shard together")
    .argument("<reports...>", "the JSON of each shard");
  withOutput(command, FORMATS.check)
    .addHelpText("after", examples("quadlift merge shard*.json"))
    .action(async (paths: string[], flags: CommonFlags) => {
      checkOutput(flags.output, paths);
      const read = (bytes: Uint8Array): unknown =>
        parseJson(new Source(decodeText(bytes, DEFAULT_LIMITS), DEFAULT_LIMITS));
      const reports: unknown[] = [];
      for (const path of paths) reports.push(await parseFile(path, DEFAULT_LIMITS, read));
      const report = mergeChecks(reports as CheckReport[]);
      printResult(report, flags);
      if (!report.dissipative) process.exitCode = 3;
    });
}
