// The commands `equilibria`, `check` and `merge`.

import type { Command } from "commander";
import { CHECK_OPTIONS, type CheckOptions, type CheckReport, mergeChecks } from "../api/check.js";
import type { FindOptions } from "../api/equilibria.js";
import { EQUILIBRIA_OPTIONS } from "../api/equilibria.js";
import type { StableLift } from "../api/lift.js";
import { mergeQuadratizations } from "../api/quadratize.js";
import type { Quadratization } from "../api/result.js";
import { verifyAsync } from "../api/verify.js";
import { Display } from "../export/display.js";
import { formatsOf } from "../export/format.js";
import { regionSummary } from "../export/text.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { isRecord, parseJson } from "../read/json.js";
import { decodeText, Source } from "../read/text.js";
import {
  type CommonFlags,
  examplesText,
  withConservation,
  withEquilibria,
  withFinding,
  withMethod,
  withModel,
  withOutput,
  withPlot,
} from "./arguments.js";
import { checkOutput, parseFile, writeOutput } from "./files.js";
import { jobOptions, printResult, readInputs, withJobs, writePlot } from "./inputs.js";

export function addEquilibria(program: Command): void {
  const command = program.command("equilibria").description("find, enclose and classify the equilibria");
  withModel(
    withPlot(withConservation(withFinding(command)), "the phase plane with the equilibria"),
    formatsOf("equilibria"),
    [
      "quadlift equilibria examples/toggle.ode --plot toggle.svg",
      "quadlift equilibria examples/toggle.ode --box u=0..1,v=0..5 --format json",
    ],
  ).action(async (path: string, flags: CommonFlags & FindOptions) => {
    const inputs = await readInputs(path, flags);
    const { model } = inputs;
    const equilibria = await withJobs(flags, (jobs, job) =>
      jobs.findEquilibria(model, { ...jobOptions(EQUILIBRIA_OPTIONS, flags, inputs), ...job }),
    );
    await printResult(equilibria, flags, model);
    await writePlot(flags, (plots) => plots.plotPhasePlane(model, { equilibria, states: flags.plotStates }));
  });
}

export function addCheck(program: Command): void {
  const command = program.command("check").description("tell whether the system is dissipative at the equilibria");
  withMethod(withFinding(withEquilibria(command)))
    .option("--shard <i/n>", "check every n-th point, starting with the i-th")
    .option("--conservation", "first eliminate the states that conservation laws determine");
  withModel(command, formatsOf("check"), [
    "quadlift check examples/bistable.ode",
    "quadlift check lift.json --equilibria points.csv --shard 3/8 -o shard3.json",
  ]).action(async (path: string, flags: CommonFlags & Omit<CheckOptions, "equilibria">) => {
    const inputs = await readInputs(path, flags);
    const { model } = inputs;
    const report = await withJobs(flags, (jobs, job) =>
      jobs.checkDissipativity(model, { ...jobOptions(CHECK_OPTIONS, flags, inputs), ...job }),
    );
    await printResult(report, flags, model);
    if (!report.dissipative) process.exitCode ??= 3;
  });
}

export function addVerify(program: Command): void {
  const command = program
    .command("verify")
    .description("check the proof of a result of lift --certificate, or of lift --dae");
  withModel(
    command,
    ["text", "json"],
    [
      "quadlift lift examples/brusselator.ode --certificate -o lift.json",
      "quadlift verify examples/brusselator.ode lift.json",
    ],
  )
    .argument("<result>", "the JSON of the lift")
    .action(async (path: string, resultPath: string, flags: CommonFlags) => {
      checkOutput(flags.output, [resultPath]);
      const {
        model,
        options: { limits },
      } = await readInputs(path, flags);
      const result = await parseFile(
        resultPath,
        limits,
        (bytes) => parseJson(new Source(decodeText(bytes, limits), limits)) as StableLift,
      );
      const verification = await withJobs({}, (_, job) => verifyAsync(model, result, { limits, ...job }));
      const lines = verification.valid
        ? [
            "Valid: the lift is quadratic, and is the model where its new variables have their values",
            ...regionSummary(
              { ...result, stability: { ...result.stability, fastestRate: undefined } },
              new Display(result),
            ),
            result.dae
              ? "Its index is 1 wherever the conditions of its domain hold. Not checked: optimal"
              : "Not checked: optimal, lowerBound, the stabilizers as they are listed, fastestRate, and any outputs",
          ]
        : [`Invalid: ${verification.failure}`];
      await writeOutput(flags.output, [
        `${flags.format === "json" ? JSON.stringify(verification) : lines.join("\n")}\n`,
      ]);
      if (!verification.valid) process.exitCode = 3;
    });
}

export function addMerge(program: Command): void {
  const command = program
    .command("merge")
    .description("put the shards of a check, or of quadratize, together")
    .argument("<reports...>", "the JSON of each shard");
  withOutput(command, formatsOf("lift"))
    .addHelpText("after", examplesText(["quadlift merge shard*.json"]))
    .action(async (paths: string[], flags: CommonFlags) => {
      checkOutput(flags.output, paths);
      const read = (bytes: Uint8Array): unknown =>
        parseJson(new Source(decodeText(bytes, DEFAULT_LIMITS), DEFAULT_LIMITS));
      const reports: unknown[] = [];
      for (const path of paths) reports.push(await parseFile(path, DEFAULT_LIMITS, read));
      if (isRecord(reports[0]) && "newVariables" in reports[0])
        return printResult(mergeQuadratizations(reports as Quadratization[]), flags);
      const report = mergeChecks(reports as CheckReport[]);
      await printResult(report, flags);
      if (!report.dissipative) process.exitCode = 3;
    });
}
