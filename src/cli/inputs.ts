// One run of a command: its inputs, where its jobs run, and its output.

import { checkDissipativityAsync } from "../api/check.js";
import { findEquilibriaAsync } from "../api/equilibria.js";
import { liftAsync } from "../api/lift.js";
import { parseModel } from "../api/model.js";
import { sizeOf, withMatrices } from "../api/network.js";
import { modelFor } from "../api/options.js";
import { outputTexts } from "../api/outputs.js";
import { quadratizeAsync } from "../api/quadratize.js";
import type { Quadratization } from "../api/result.js";
import { simulateAsync } from "../api/simulate.js";
import { dissipativeQuadratizeAsync } from "../api/stabilize.js";
import type { EquilibriaChoice } from "../equilibria/choice.js";
import { QuadliftError } from "../errors.js";
import type { Result } from "../export/format.js";
import { briefOf, piecesOf } from "../export/format.js";
import { matFileOf } from "../export/mat-file.js";
import type { BilinearOptions } from "../export/operators.js";
import type { JobOptions } from "../job.js";
import type { Limits } from "../limits.js";
import type { Matrix } from "../model/matrix.js";
import type { Model } from "../model/model.js";
import { boundOf } from "../model/model.js";
import { wholeNumber } from "../options.js";
import type { Pool } from "../parallel/pool.js";
import { namedGrid } from "../read/grid.js";
import { readMatrix } from "../read/matrix.js";
import { readNodes } from "../read/nodes.js";
import { isXml, type ParseOptions } from "../read/parse.js";
import { parseEquilibria } from "../read/table.js";
import { decodeText, isGzip, isZip } from "../read/text.js";
import { type CommonFlags, limitsOf } from "./arguments.js";
import { checkOutput, parseFile, writeOutput } from "./files.js";
import { attended, forScreen, warn } from "./terminal.js";

export interface Inputs {
  readonly model: Model;
  /** The model again, with further values set. */
  readonly modelWith: (set: ParseOptions["set"]) => Model;
  /** What the flags come to, for the options of a job. */
  readonly options: { readonly limits: Limits; readonly timeLimitMs?: number; readonly equilibria?: EquilibriaChoice };
}

type Jobs = Omit<Pool, "close">;

const ON_THIS_THREAD: Jobs = {
  lift: liftAsync,
  simulate: simulateAsync,
  quadratize: quadratizeAsync,
  dissipativeQuadratize: dissipativeQuadratizeAsync,
  findEquilibria: findEquilibriaAsync,
  checkDissipativity: checkDissipativityAsync,
};

/** Undefined unless the flags make a network of the model. */
async function networkOf(
  node: Model,
  { coupling, nodes, size }: CommonFlags,
  limits: Limits,
): Promise<Model | undefined> {
  if ((coupling ?? nodes ?? size) === undefined) return undefined;
  const columns =
    nodes === undefined
      ? {}
      : Object.fromEntries(await parseFile(nodes, limits, (bytes) => readNodes(bytes, boundOf(node).written, limits)));
  const count = size === undefined ? sizeOf(columns) : wholeNumber("--size", size, 1);
  const matrices = new Map<string, Matrix>();
  for (const [name, file] of Object.entries(coupling ?? {}))
    matrices.set(
      name,
      namedGrid(file)
        ? readMatrix(file, limits)
        : await parseFile(file, limits, (bytes) => readMatrix(bytes, limits, count)),
    );
  return withMatrices(node, matrices, columns, count, limits);
}

export async function readInputs(path: string, flags: CommonFlags): Promise<Inputs> {
  const limits = limitsOf(flags);
  const keyword = (["auto", "initial"] as const).find((word) => word === flags.equilibria);
  const table = keyword === undefined ? flags.equilibria : undefined;
  if (path === "-" && table === "-") {
    throw new QuadliftError("INVALID_OPTION", "the model and the equilibria cannot both come from standard input");
  }
  if (/\.di[sf]$/i.test(path)) {
    const remedy = "if these are differential equations, give the file the ending .ode";
    throw new QuadliftError(
      "UNSUPPORTED",
      `${path}: XPPAUT reads a .dis or .dif file as a discrete map, and quadlift lifts ODEs only; ${remedy}`,
    );
  }
  for (const output of [flags.output, flags.plot])
    checkOutput(output, [path, table, flags.nodes, ...Object.values(flags.coupling ?? {})]);
  if (flags.plot !== undefined && (!/\.svg$/i.test(flags.plot) || flags.plot === flags.output)) {
    throw new QuadliftError(
      "INVALID_OPTION",
      "--plot writes SVG, so it needs a file of its own whose name ends in .svg",
    );
  }
  const { node, readWith } = await parseFile(path, limits, async (bytes) => {
    const text = decodeText(
      isGzip(bytes) || isZip(bytes) ? (await import("../sbml.js")).unpack(bytes, { limits }) : bytes,
      limits,
    );
    const parse = isXml(text) ? (await import("../sbml.js")).parseSbml : parseModel;
    const read: Inputs["modelWith"] = (set) => parse(text, { limits, ignoreEvents: flags.ignoreEvents, set });
    return { node: read((flags.coupling ?? flags.nodes ?? flags.size) === undefined ? flags.set : {}), readWith: read };
  });
  const network = await networkOf(node, flags, limits);
  const modelWith: Inputs["modelWith"] = (more) => {
    const set = { ...flags.set, ...more };
    return network ? modelFor(network, { set }, []) : readWith(set);
  };
  const model = network ? modelWith({}) : node;
  warn(model.warnings);
  const listed =
    table === undefined
      ? undefined
      : await parseFile(table, limits, (bytes) => parseEquilibria(bytes, model, { limits }));
  const timeLimitMs = flags.timeLimit === undefined ? undefined : 1000 * flags.timeLimit;
  return {
    model,
    modelWith,
    options: { limits, timeLimitMs, equilibria: keyword ?? listed },
  };
}

/** Those of the flags and the inputs that are options of a job. The model has been read with `--set` already. */
export function jobOptions<Flags extends object>(
  known: readonly string[],
  flags: Flags,
  { options }: Inputs,
): Omit<Flags, "equilibria" | "set"> & Inputs["options"] {
  const entries = Object.entries({ ...flags, ...options }).filter(
    ([name]) => name === "limits" || known.includes(name),
  );
  return Object.fromEntries(entries) as Omit<Flags, "equilibria" | "set"> & Inputs["options"];
}

/** Runs jobs with a progress line and Ctrl-C, on workers if the flags ask for them. */
export async function withJobs<Value>(
  { workers }: CommonFlags,
  run: (jobs: Jobs, options: JobOptions) => Promise<Value>,
): Promise<Value> {
  const pool = workers === undefined ? undefined : (await import("../parallel/node.js")).createPool({ workers });
  try {
    return await attended((options) => run(pool ?? ON_THIS_THREAD, options));
  } finally {
    await pool?.close();
  }
}

export interface OperatorFlags extends Partial<Omit<BilinearOptions, "outputs">> {
  readonly outputs?: readonly string[];
}

/** A lift with algebraic equations has been given variables for its outputs. Any other has only the model's formulas. */
function formulasOf(names: readonly string[], { dae }: Quadratization, model?: Model): BilinearOptions["outputs"] {
  return dae || !model ? names : outputTexts(boundOf(model), names);
}

/** The model's own warnings have been shown already. */
export async function printResult(result: Result, flags: CommonFlags & OperatorFlags, model?: Model): Promise<void> {
  warn(result.warnings?.filter((warning) => !model?.warnings.includes(warning)));
  const { output, layout, dense, exact, form, centre } = flags;
  const outputs = "newVariables" in result && flags.outputs ? formulasOf(flags.outputs, result, model) : undefined;
  const operators = { layout, dense, form, centre, outputs };
  const { format = (form ?? centre ?? outputs) && "operators" } = flags;
  if (format === "mat") return writeOutput(output, [matFileOf(result as Quadratization, operators)]);
  const width = (output === undefined && process.stdout.columns) || Number(process.env.COLUMNS) || undefined;
  const pieces = piecesOf(result, format || undefined, { ...operators, exact, width });
  const isScreen = output === undefined && process.stdout.isTTY;
  await writeOutput(output, isScreen ? forScreen(pieces, () => briefOf(result)) : pieces);
}

/** The plotting library is loaded only here. */
export async function writePlot(
  flags: CommonFlags,
  draw: (plots: typeof import("../plot/svg.js")) => string | Promise<string>,
): Promise<void> {
  if (flags.plot !== undefined) await writeOutput(flags.plot, [await draw(await import("../plot/svg.js"))]);
}
