// The commands `simulate` and `reach`.

import { type Command, Option } from "commander";
import type { Runs } from "../api/ensemble.js";
import { type Equilibria, findEquilibria } from "../api/equilibria.js";
import { modelOfBound } from "../api/model.js";
import { REACH_OPTIONS, type ReachOptions, reachAsync } from "../api/reach.js";
import { SIMULATE_OPTIONS, type Simulation, simulate, simulateAsync } from "../api/simulate.js";
import type { SimulateOptions } from "../api/simulate-options.js";
import type { StabilizeOptions } from "../api/stabilize.js";
import { STABILIZE_OPTIONS } from "../api/stabilize.js";
import { QuadliftError } from "../errors.js";
import { briefOf, formatsOf, lines } from "../export/format.js";
import { csv, ensembleFailures, liftedSummary, runsTable, simulationFailures } from "../export/tables.js";
import { SCHEMES } from "../kernel/simulation.js";
import type { Model } from "../model/model.js";
import { boundOf } from "../model/model.js";
import { readPoints } from "../read/table.js";
import {
  assignments,
  type CommonFlags,
  choice,
  list,
  number,
  withEquilibria,
  withModel,
  withPlot,
} from "./arguments.js";
import { appender, checkOutput, parseFile, writeOutput } from "./files.js";
import type { Inputs } from "./inputs.js";
import { jobOptions, printResult, readInputs, withJobs, writePlot } from "./inputs.js";
import { withLiftChoice } from "./lift-commands.js";
import { attended, fitsScreen, forScreen, note, warn } from "./terminal.js";

type SimulateFlags = CommonFlags &
  Omit<SimulateOptions, "lifted"> &
  Pick<StabilizeOptions, "rewrite" | "margin" | "lambda" | "box" | "maxPaths"> & {
    readonly lifted?: boolean;
    readonly dae?: boolean;
    readonly rtol?: number;
    readonly atol?: number;
    readonly phase?: boolean;
    readonly points?: string;
    readonly shard?: string;
    readonly compare?: Record<string, string>[];
  };

/** A picture needs more rows than a table. */
const PLOT_SAMPLES = 401;

/** For a phase plane, which is worth drawing without them too. */
function equilibriaIfAny(model: Model): Equilibria | undefined {
  try {
    return findEquilibria(model, { timeLimitMs: 5000 });
  } catch (error) {
    if (!(error instanceof QuadliftError)) throw error;
    warn([`the plot shows no equilibria: ${error.message}`]);
    return undefined;
  }
}

/** CSV is written as the runs come. */
async function runEnsemble(table: string, inputs: Inputs, flags: SimulateFlags): Promise<void> {
  const {
    model,
    options: { limits },
  } = inputs;
  if (flags.lifted || flags.plot || flags.outputs)
    throw new QuadliftError("INVALID_OPTION", "--points goes with none of --lifted, --plot and --outputs");
  checkOutput(flags.output, [table]);
  const points = await parseFile(table, limits, (bytes) => readPoints(bytes, model, limits));
  if (points.length === 0) throw new QuadliftError("INVALID_POINT", `${table} has no points; write one on each line`);
  // A terminal gets the rows at the end, if they are few.
  const held: string[] | undefined = flags.output === undefined && process.stdout.isTTY ? [] : undefined;
  const append = held ? (text: string): unknown => fitsScreen(held) && held.push(text) : appender(flags.output);
  let batches = 0;
  const onRuns =
    flags.format === "json"
      ? undefined
      : (runs: Runs): unknown => append([...lines(csv(runsTable(runs, batches++ === 0)))].join(""));
  const { tEnd, samples, solver, maxSteps, rtol, atol } = flags;
  const options = {
    tEnd,
    samples,
    solver,
    maxSteps,
    relativeTolerance: rtol,
    absoluteTolerance: atol,
    limits,
    points,
    shard: flags.shard,
    onRuns,
  };
  const result = await withJobs(flags, (jobs, job) => jobs.simulate(model, { ...options, ...job }));
  if (onRuns === undefined) await printResult(result, flags, model);
  else if (held)
    await writeOutput(
      undefined,
      forScreen(held, () => briefOf(result)),
    );
  warn(ensembleFailures(result));
  if (result.failed > 0) process.exitCode ??= 3;
}

async function runSimulate(path: string, flags: SimulateFlags): Promise<void> {
  if (flags.plot === undefined && (flags.phase || flags.compare))
    throw new QuadliftError("INVALID_OPTION", "--phase and --compare need --plot");
  if (flags.shard !== undefined && flags.points === undefined)
    throw new QuadliftError("INVALID_OPTION", "--shard needs --points");
  const inputs = await readInputs(path, flags);
  if (flags.points !== undefined) return runEnsemble(flags.points, inputs, flags);
  const { model, modelWith } = inputs;
  const run = (
    subject: Model,
    lambda: StabilizeOptions["lambda"],
    samples: number | undefined,
  ): Promise<Simulation> => {
    const lifted = flags.dae
      ? ({ dae: true } as const)
      : flags.lifted || lambda !== undefined
        ? { ...jobOptions(STABILIZE_OPTIONS, flags, inputs), lambda }
        : false;
    const tolerances = { relativeTolerance: flags.rtol, absoluteTolerance: flags.atol };
    return attended((job) =>
      simulateAsync(subject, {
        ...jobOptions(SIMULATE_OPTIONS, flags, inputs),
        ...tolerances,
        samples,
        lifted,
        ...job,
      }),
    );
  };
  const result = await run(model, flags.lambda, flags.samples);
  await printResult(result, flags, model);
  if (flags.format === "csv") note(liftedSummary(result));
  warn(simulationFailures(result));
  if (result.failure ?? result.lifted?.failure) process.exitCode ??= 3;
  await writePlot(flags, async (plots) => {
    const runs: Simulation[] = [];
    for (const { lambda = flags.lambda, ...set } of [{}, ...(flags.compare ?? [])] as Record<string, string>[]) {
      runs.push(await run(modelWith(set), lambda, Math.max(flags.samples ?? 0, PLOT_SAMPLES)));
    }
    const states = flags.plotStates;
    return flags.phase
      ? plots.plotPhasePlane(model, { equilibria: equilibriaIfAny(model), trajectories: runs, states })
      : plots.plotTrajectories(runs, { states });
  });
}

export function addSimulate(program: Command): void {
  const command = program
    .command("simulate")
    .description("integrate the system, and on request its lift")
    .requiredOption("--t-end <time>", "the end of the simulation", number)
    .option("--samples <count>", "the number of evenly spaced rows (default: 101)", number)
    .addOption(choice("--solver <solver>", "Dormand-Prince, Rosenbrock, or each where it suits", SCHEMES))
    .option("--rtol <tolerance>", "the relative tolerance (default: 1e-8)", number)
    .option("--atol <tolerance>", "the absolute tolerance (default: at most 1e-14)", number)
    .option("--max-steps <count>", "give up after so many steps (default: 10000000)", number)
    .option("--outputs <a,b>", "further columns: quantities of the model that are no states", list)
    .option("--points <file>", "a table of initial points; the runs from all of them are printed as CSV, or as JSON")
    .option("--shard <i/n>", "run only the i-th of n consecutive shares of the points")
    .option("--lifted", "integrate the lift too, and report its deviation and drift")
    .addOption(new Option("--dae", "the same for the lift with algebraic equations").implies({ lifted: true }));
  withPlot(withLiftChoice(command), "the trajectories")
    .option("--phase", "draw the phase plane with the equilibria instead")
    .option(
      "--compare <lambda=-12,x=0.4>",
      "add a run with these changes to the plot; may be repeated",
      (text: string, earlier: Record<string, string>[] = []) => [...earlier, assignments(text)],
    );
  withModel(command, formatsOf("simulation"), [
    "quadlift simulate examples/duffing.ode --t-end 10 --lifted --format csv",
    "quadlift simulate examples/bistable.ode --t-end 200 --lifted --compare x=-0.1 --plot bistable.svg",
  ]).action(runSimulate);
}

export function addReach(program: Command): void {
  const times = (text: string): ReachOptions["reevaluate"] =>
    text === "auto" || text === "none" ? text : list(text).map(number);
  const radii = (text: string): ReachOptions["radius"] => {
    if (text.includes("="))
      return Object.fromEntries(Object.entries(assignments(text)).map(([name, radius]) => [name, number(radius)]));
    return text.includes(",") ? list(text).map(number) : number(text);
  };
  const command = program
    .command("reach")
    .description("enclose all trajectories from a box of initial values")
    .requiredOption("--t-end <time>", "the end of the enclosure", number)
    .option("--order <N>", "the order of the Carleman linearization (default: 5, less for a large system)", number)
    .option("--radius <R|x=R,y=R>", "widen every initial value by ±R, or each by its own", radii)
    .option(
      "--reevaluate <T1,…|auto|none>",
      "when to start the error bound afresh (default: auto where it is needed)",
      times,
    )
    .option("--segments <count>", "the number of time spans (default: 1000)", number);
  withModel(withPlot(withEquilibria(command), "the enclosure"), formatsOf("reach"), [
    "quadlift reach examples/duffing.ode --t-end 10 --reevaluate 4 --plot reach.svg",
    "quadlift reach examples/duffing.ode --t-end 10 --radius 0.02 --format csv",
  ]).action(async (path: string, flags: CommonFlags & Omit<ReachOptions, "equilibria">) => {
    const inputs = await readInputs(path, flags);
    const { model } = inputs;
    const bound = boundOf(model);
    const result = await attended((job) => reachAsync(model, { ...jobOptions(REACH_OPTIONS, flags, inputs), ...job }));
    await printResult(result, flags, model);
    await writePlot(flags, (plots) =>
      plots.plotEnclosure(result, {
        trajectory: simulate(modelOfBound({ ...bound, written: { ...bound.written, startTime: undefined } }), {
          tEnd: flags.tEnd,
          samples: PLOT_SAMPLES,
        }),
        states: flags.plotStates,
      }),
    );
  });
}
