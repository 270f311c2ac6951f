// What the page asks of its workers.

import type { Spectrum } from "../certify/spectra.js";
import {
  checkDissipativity,
  type DissipativeQuadratization,
  dissipativeQuadratizeAsync,
  duffing,
  type Format,
  formatResult,
  type JobOptions,
  type Model,
  type Point,
  parseModel,
  QuadliftError,
  type Quadratization,
  quadratizeAsync,
  type Simulation,
  type StabilizeOptions,
  simulateAsync,
} from "../index.js";
import { isXml } from "../read/parse.js";
import { parseSbml } from "../sbml.js";

export interface Lifted {
  readonly result: Quadratization | DissipativeQuadratization;
  /** The first few equilibria, in the states of the result. */
  readonly points: readonly Point[];
  readonly notes: readonly string[];
  readonly milliseconds: number;
}

export interface Explored {
  readonly spectra: readonly Spectrum[];
  readonly run: Simulation;
}

const SHOWN_POINTS = 6;
const LARGEST_EXPLORED = 120;

function read(text: string): Model {
  return isXml(text) ? parseSbml(text) : parseModel(text);
}

function firstPoints(model: Model, result: DissipativeQuadratization): Point[] {
  if (result.equilibria !== undefined)
    return result.equilibria.slice(0, SHOWN_POINTS).map(({ exact, point }) => exact ?? point);
  const listed = result.dissipative ? [...(model.equilibria ?? [])].slice(0, SHOWN_POINTS) : [];
  return listed.map((point) => result.states.map((state) => point[model.states.indexOf(state)]));
}

/** The same lift at another λ: adding a multiple of a stabilizer changes nothing else. */
function atLambda(result: DissipativeQuadratization, lambda: number): DissipativeQuadratization {
  const changed = result.newVariables.flatMap(({ name, stabilizer }) =>
    stabilizer === null ? [] : [[name, `${result.equations[name]} + (${result.lambda} - (${lambda}))*(${stabilizer})`]],
  );
  return { ...result, lambda: String(lambda), equations: { ...result.equations, ...Object.fromEntries(changed) } };
}

export const TASKS = {
  async lift(job: JobOptions, text: string, rewrite: StabilizeOptions["rewrite"]): Promise<Lifted> {
    const start = performance.now();
    const model = read(text);
    try {
      const result = await dissipativeQuadratizeAsync(model, { rewrite, ...job });
      const points = result.states.length + result.order <= LARGEST_EXPLORED ? firstPoints(model, result) : [];
      return { result, points, notes: result.warnings ?? [], milliseconds: performance.now() - start };
    } catch (error) {
      const canStillLift =
        error instanceof QuadliftError && ["NOT_DISSIPATIVE", "UNSUPPORTED", "LIMIT", "UNDECIDED"].includes(error.code);
      if (!canStillLift) throw error;
      const result = await quadratizeAsync(model, { rewrite: rewrite === "substitute" ? rewrite : "keep", ...job });
      const notes = [`Not stabilized: ${error.message.split(";")[0]}.`, ...(result.warnings ?? [])];
      return { result, points: [], notes, milliseconds: performance.now() - start };
    }
  },

  async explore(
    job: JobOptions,
    text: string,
    { result, points }: Lifted,
    lambda: number,
    tEnd: number,
  ): Promise<Explored> {
    const lifted = atLambda(result as DissipativeQuadratization, lambda);
    const system = parseModel(JSON.stringify(lifted));
    const spectra = points.map((point) => {
      const [spectrum] = checkDissipativity(system, { equilibria: [point], method: "numeric" }).equilibria;
      return { ...spectrum, point: spectrum.point.slice(0, result.states.length) };
    });
    return { spectra, run: await simulateAsync(read(text), { tEnd, samples: 301, maxSteps: 50_000, lifted, ...job }) };
  },

  async ensemble(
    job: JobOptions,
    n: number,
  ): Promise<{ order: number; lambda: string; checked: number; certified: boolean; milliseconds: number }> {
    const start = performance.now();
    const { order, lambda, equilibriaChecked, certified } = await dissipativeQuadratizeAsync(duffing(n), job);
    return { order, lambda, checked: equilibriaChecked, certified, milliseconds: performance.now() - start };
  },

  async write(_job: JobOptions, result: Quadratization, format: Format): Promise<string> {
    return formatResult(result, format);
  },
};
