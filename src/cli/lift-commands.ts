// The commands `lift`, `stabilize`, `quadratize` and `reactions`.

import { type Command, Option } from "commander";
import type { LiftOptions } from "../api/lift.js";
import { LIFT_OPTIONS, liftJob } from "../api/lift.js";
import type { ModelOptions } from "../api/options.js";
import type { QuadratizeOptions } from "../api/quadratize.js";
import { QUADRATIZE_OPTIONS, SEARCH_OPTIONS } from "../api/quadratize.js";
import { REACTION_OPTIONS, type ReactionOptions, reactionsAsync } from "../api/reactions.js";
import type { StabilizeOptions } from "../api/stabilize.js";
import { STABILIZE_OPTIONS, stabilizeJob } from "../api/stabilize.js";
import { Sweeper } from "../api/sweep.js";
import { QuadliftError } from "../errors.js";
import { formatsOf } from "../export/format.js";
import { runAsync } from "../job.js";
import type { Model } from "../model/model.js";
import {
  type CommonFlags,
  choice,
  list,
  number,
  withBox,
  withConservation,
  withEquilibria,
  withFinding,
  withMethod,
  withModel,
} from "./arguments.js";
import { jobOptions, type OperatorFlags, printResult, readInputs, withJobs, writePlot } from "./inputs.js";

const REWRITE = "how to write a term that is a new variable";

function inputOrder(): Option {
  return new Option("--input-order <K>", "the highest derivative of an input that may be used (default: 1)").argParser(
    number,
  );
}

function withSearch(command: Command, examples: readonly string[]): Command {
  command
    .option("--node-limit <count>", "stop the search after so many nodes, with the same result on every run", number)
    .option("--max-order <count>", "fail rather than use more new variables", number)
    .option("--include <x^2,x*y>", "monomials that must be among the new variables", list)
    .option("--all", "list every optimal set of new variables");
  return withModel(command, [...formatsOf("lift"), "mat"], examples)
    .addOption(
      choice("--layout <layout>", "the columns of H in --format operators and mat", ["kronecker", "compressed"]),
    )
    .option("--dense", "dense matrices in --format operators and mat")
    .addOption(
      new Option("--form <form>", "the operators as E z' = c + Az + H(z ⊗ z) + N(u ⊗ z) + Bu, with y = Cz").choices([
        "qb",
      ]),
    )
    .option("--centre", "with --form qb: move the origin to the equilibrium that the initial values lead to")
    .addOption(new Option("--center").hideHelp().implies({ centre: true }))
    .option(
      "--outputs <a,b>",
      "with --form qb: the states and quantities in y (default: the aux lines, else the states)",
      list,
    )
    .hook("preAction", (self) => {
      const { form, centre, outputs, format = "operators", output = "" } = self.opts<CommonFlags & OperatorFlags>();
      if ((form ?? centre ?? outputs) === undefined || format === "operators" || format === "mat") return;
      // The operators are JSON too.
      if (format === "json" && /\.json$/i.test(output)) return void self.setOptionValue("format", "operators");
      throw new QuadliftError(
        "INVALID_OPTION",
        `--form, --centre and --outputs are for --format operators or mat, and not for ${format}`,
      );
    });
}

type KeepFlag = { readonly keepParameters?: true | string[] };

function keepOption(): Option {
  return new Option(
    "--keep-parameters [a,b]",
    "write parameters as symbols, and use their values for the checks",
  ).argParser(list);
}

/** Runs a job as the one use of a sweep, whose result has the parameters as symbols. */
function keeping<Options extends ModelOptions, Result>(
  model: Model,
  kept: true | string[],
  job: Parameters<typeof Sweeper.prototype.run<Options, Result>>[0],
  options: Options,
): Promise<Result> {
  const search = Object.entries(options).filter(([name]) => [...SEARCH_OPTIONS, "limits"].includes(name));
  const sweeper = new Sweeper(model, {
    ...Object.fromEntries(search),
    parameters: kept === true ? undefined : kept,
    symbols: true,
  });
  return runAsync(sweeper.run(job, options), options);
}

/** The options that decide which lift is made. */
export function withLiftChoice(command: Command): Command {
  return withFinding(withEquilibria(command))
    .addOption(choice("--rewrite <how>", REWRITE, ["keep", "substitute", "best"]))
    .option("--margin <r>", "put every added eigenvalue left of -r")
    .option("--lambda <value>", 'use this λ instead of looking for one; "symbolic" leaves it a symbol');
}

export function addStabilize(program: Command): void {
  const command = program
    .command("stabilize", { isDefault: true })
    .description("quadratize, and keep the stable equilibria stable (the default command)");
  withConservation(withMethod(withLiftChoice(command)))
    .addOption(keepOption())
    .option("--saddles", "accept unstable equilibria, and add no unstable direction to them")
    .option("--trace", "print the eigenvalues for each λ that was tried")
    .option("--plot <file.svg>", "draw those eigenvalues; implies --trace");
  withSearch(command, [
    "quadlift examples/duffing8.ode",
    "quadlift stabilize examples/multistable.ode --trace",
    "quadlift stabilize examples/multistable.ode --set a=100 --rewrite best --format python",
  ]).action(async (path: string, flags: CommonFlags & KeepFlag & Omit<StabilizeOptions, "equilibria">) => {
    const inputs = await readInputs(path, flags);
    const { model } = inputs;
    const trace = flags.trace ?? flags.plot !== undefined;
    const result = await withJobs(flags, (jobs, job) => {
      const options: StabilizeOptions = { ...jobOptions(STABILIZE_OPTIONS, flags, inputs), trace, ...job };
      return flags.keepParameters
        ? keeping(model, flags.keepParameters, stabilizeJob, options)
        : jobs.dissipativeQuadratize(model, options);
    });
    await printResult(result, flags, model);
    await writePlot(flags, (plots) => plots.plotSpectrum(result));
  });
}

export function addQuadratize(program: Command): void {
  const command = program
    .command("quadratize")
    .description("rewrite the system as a quadratic one with the fewest new variables")
    .option("--plain", "drop the inner-quadratic condition")
    .option("--shard <i/n>", "search the i-th of n shares of the proof, for merge to put together")
    .addOption(inputOrder())
    .addOption(choice("--rewrite <how>", REWRITE, ["keep", "substitute"]));
  withSearch(command, [
    `echo "x' = x^5" | quadlift quadratize - --plain`,
    "quadlift quadratize examples/stabilizers.ode --all --format latex",
  ]).action(async (path: string, flags: CommonFlags & QuadratizeOptions & { readonly plain?: boolean }) => {
    const inputs = await readInputs(path, flags);
    const { model } = inputs;
    await printResult(
      await withJobs(flags, (jobs, job) =>
        jobs.quadratize(model, { ...jobOptions(QUADRATIZE_OPTIONS, flags, inputs), inner: !flags.plain, ...job }),
      ),
      flags,
      model,
    );
  });
}

export function addLift(program: Command): void {
  const command = program
    .command("lift")
    .description("a small quadratic lift that stays on the model, whatever the model does");
  withConservation(withFinding(withEquilibria(command), "prove the lift stable here"))
    .addOption(keepOption())
    .option("--t-end <time>", "follow the trajectory up to this time (default: until it rests or repeats)", number)
    .option("--margin <r>", "make errors decay at least at this rate")
    .option("--certificate", "add the proof to the JSON result, for verify to check")
    .option("--dae", "allow algebraic equations: a lift of about the model's size, with no search")
    .addOption(inputOrder());
  withSearch(command, [
    "quadlift lift examples/brusselator.ode",
    "quadlift lift examples/pendulum.ode --box x=-4..4,x_t=-3..3 --format python",
  ]).action(async (path: string, flags: CommonFlags & KeepFlag & Omit<LiftOptions, "equilibria">) => {
    const { format = flags.certificate ? "json" : undefined } = flags;
    if (flags.certificate && format !== "json")
      throw new QuadliftError(
        "INVALID_OPTION",
        `a certificate is part of the JSON result, and --format ${format} cannot hold it`,
      );
    const inputs = await readInputs(path, flags);
    const result = await withJobs(flags, (jobs, job) => {
      const options: LiftOptions = { ...jobOptions(LIFT_OPTIONS, flags, inputs), ...job };
      return flags.keepParameters
        ? keeping(inputs.model, flags.keepParameters, liftJob, options)
        : jobs.lift(inputs.model, options);
    });
    await printResult(result, { ...flags, format }, inputs.model);
  });
}

export function addReactions(program: Command): void {
  const command = program
    .command("reactions")
    .description("mass-action reactions with at most two reactants, whose species follow the model");
  withBox(command, "prove that the species stay on the model here")
    .option("--t-end <time>", "follow the trajectory up to this time (default: until it rests or repeats)", number)
    .option("--margin <r>", "make errors decay at least at this rate");
  withModel(command, formatsOf("reactions"), [
    "quadlift reactions examples/brusselator.ode",
    "quadlift reactions examples/toggle.ode -o toggle.xml",
  ]).action(async (path: string, flags: CommonFlags & ReactionOptions) => {
    const inputs = await readInputs(path, flags);
    const { model } = inputs;
    const options = jobOptions(REACTION_OPTIONS, flags, inputs);
    await printResult(await withJobs({}, (_, job) => reactionsAsync(model, { ...options, ...job })), flags, model);
  });
}
