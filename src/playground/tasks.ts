// What the page asks of its workers.

import { compile } from "../api/compile.js";
import type { LiftOptions, StableLift } from "../api/lift.js";
import { liftAsync } from "../api/lift.js";
import { modelFor } from "../api/options.js";
import type { Sweep } from "../api/sweep.js";
import type { Spectrum } from "../certify/spectra.js";
import { modelText } from "../export/model-text.js";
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
  sweep,
} from "../index.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { unpack } from "../read/archive.js";
import { isXml } from "../read/parse.js";
import { decodeText } from "../read/text.js";
import { parseSbml } from "../sbml.js";
import type { Frame, Scene } from "./live.js";
import { Live } from "./live.js";
import type { Pictures } from "./pictures.js";
import { MAX_DRAWN, picturesOf } from "./pictures.js";
import type { Shape } from "./population.js";
import { affordable, populated } from "./population.js";
import { sceneOf } from "./scenes.js";

/** What the controls of the page come to. */
export interface Order {
  readonly text: string;
  readonly method: "lift" | "stabilize" | "dae";
  readonly rewrite: StabilizeOptions["rewrite"];
  readonly box: LiftOptions["box"];
  /** For the node of a network: how its copies are arranged, and the ranges of what differs between them. */
  readonly shape: Shape;
  readonly spread: LiftOptions["box"];
  /** The values of the sliders that have been moved. */
  readonly set: Readonly<Record<string, number>>;
  readonly tEnd: number | undefined;
}

export interface Lifted {
  readonly result: Quadratization | DissipativeQuadratization | StableLift;
  /** The parameters, as the text has them. */
  readonly values: Model["values"];
  /** The first few equilibria, in the states of the result. */
  readonly points: readonly Point[];
  readonly notes: readonly string[];
  /** Whether the text is the node of a network. */
  readonly isNode: boolean;
  /** If it has many states, how to show it while it runs. */
  readonly scene?: Scene;
  readonly milliseconds: number;
}

export interface Explored {
  readonly spectra: readonly Spectrum[];
  readonly run: Simulation;
}

/** What has changed since the last frame. */
export interface Change {
  readonly change: "restart" | "lift" | "switch";
  readonly lifted: Lifted;
  readonly isStabilized: boolean;
}

const SHOWN_POINTS = 6;
const LARGEST_EXPLORED = 120;

/** The latest text, with its sweep once a slider has been moved. */
let latest: { text: string; model: Model; isAtRest: boolean; sweeps: Map<string, Sweep> } | undefined;

let live: Live | undefined;

/** A model that would stay at 0 gets a start that shows something. */
function read(text: string): NonNullable<typeof latest> {
  if (latest?.text === text) return latest;
  const model = isXml(text) ? parseSbml(text) : parseModel(text);
  const canMove =
    model.parameters.length + model.inputs.length > 0 ||
    model.timeDependent ||
    model.couplings ||
    model.initial.some((value) => value !== "0");
  const isAtRest =
    !canMove &&
    !compile(model)
      .rhs(0, new Float64Array(model.states.length))
      .some((rate) => rate !== 0 && Number.isFinite(rate));
  const initial = model.states.map((_, i) => (5 - (i % 4)) / 10);
  latest = { text, model: isAtRest ? modelFor(model, { initial }, []) : model, isAtRest, sweeps: new Map() };
  return latest;
}

/** Without the fields that would write the network out as they were sent to the page. */
function byNode(result: StableLift): StableLift {
  if (!result.node) return result;
  const kept = Object.keys(result).filter(
    (key) => !["states", "newVariables", "equations", "initial", "stability"].includes(key),
  );
  const stability = { ...result.node.stability, fastestRate: result.stability.fastestRate };
  return { ...Object.fromEntries(kept.map((key) => [key, result[key as keyof StableLift]])), stability } as StableLift;
}

async function lifted(
  { text, method, rewrite, box, set, shape, spread }: Order,
  job: JobOptions,
): Promise<Lifted["result"]> {
  const { model, sweeps } = read(text);
  const whole = model.couplings ? populated(model, shape, spread) : model;
  if (method === "dae") return liftAsync(whole, { dae: true, set, ...job });
  if (model.couplings) return byNode(await liftAsync(whole, { box, set, ...job }));
  const parameters = Object.keys(set).sort();
  const afresh = (): Promise<Lifted["result"]> =>
    method === "lift"
      ? liftAsync(model, { box, set, ...job })
      : dissipativeQuadratizeAsync(model, { rewrite, box, set, ...job });
  // Without values there is no stability to prove.
  if (model.parameters.length > 0) return quadratizeAsync(model, { set, ...job });
  if (parameters.length === 0) return afresh();
  try {
    const swept = sweeps.get(parameters.join()) ?? sweep(model, { parameters, timeLimitMs: 1000 });
    sweeps.set(parameters.join(), swept);
    return await (method === "lift"
      ? swept.liftAsync({ box, set, ...job })
      : swept.dissipativeQuadratizeAsync({ rewrite, box, set, ...job }));
  } catch (error) {
    // A parameter in an exponent or in a conservation law suits no sweep.
    if (!(error instanceof QuadliftError)) throw error;
    return afresh();
  }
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
  async open(_job: JobOptions, bytes: Uint8Array, longest: number): Promise<string | undefined> {
    const text = decodeText(unpack(bytes), DEFAULT_LIMITS);
    const shown = (isXml(text) && modelText(parseSbml(text), longest)) || text;
    return shown.length <= longest ? shown : undefined;
  },

  async lift(job: JobOptions, order: Order): Promise<Lifted> {
    const start = performance.now();
    const { model, isAtRest } = read(order.text);
    const shape = model.couplings ? affordable(model, order.shape, order.spread, order.method === "dae") : order.shape;
    const result = await lifted({ ...order, shape }, job);
    const isExplored = "lambda" in result && result.states.length + result.order <= LARGEST_EXPLORED;
    const notes = [
      ...(result.warnings ?? []),
      ...(shape === order.shape
        ? []
        : ["This lift needs the equations of every node, so the network has been made small."]),
      ...(isAtRest
        ? ["The model has no initial values, so it starts from 0.5, 0.4, …; an init line gives others."]
        : []),
    ];
    const points = isExplored ? firstPoints(modelFor(model, { set: order.set }, []), result) : [];
    const isNode = model.couplings !== undefined;
    const isLarge = isNode || result.order + result.states.length > MAX_DRAWN;
    const scene = result.parameters ? undefined : sceneOf(model, result, isNode ? shape : undefined, isLarge);
    const shared = Object.entries(model.values).filter(([name]) => !(isNode && order.spread?.[name]));
    return {
      result,
      values: Object.fromEntries(shared),
      points,
      notes,
      isNode,
      scene,
      milliseconds: performance.now() - start,
    };
  },

  async pictures(job: JobOptions, { text, set, tEnd }: Order, result: Lifted["result"]): Promise<Pictures> {
    return picturesOf(modelFor(read(text).model, { set }, []), result, tEnd, job);
  },

  async frame(_job: JobOptions, request: Change | undefined): Promise<Frame> {
    if (request) {
      const before = request.change === "restart" ? undefined : live;
      live = new Live(request.lifted, request.isStabilized, before);
      if (before && request.change === "switch") live.inherit(before);
    }
    return (live as Live).frame();
  },

  async explore(
    job: JobOptions,
    { text, set, tEnd = 10 }: Order,
    { result, points }: Lifted,
    lambda: number,
  ): Promise<Explored> {
    const changed = atLambda(result as DissipativeQuadratization, lambda);
    const system = parseModel(JSON.stringify(changed));
    const spectra = points.map((point) => {
      const [spectrum] = checkDissipativity(system, { equilibria: [point], method: "numeric" }).equilibria;
      return { ...spectrum, point: spectrum.point.slice(0, result.states.length) };
    });
    return {
      spectra,
      run: await simulateAsync(read(text).model, {
        set,
        tEnd,
        samples: 301,
        maxSteps: 50_000,
        lifted: changed,
        ...job,
      }),
    };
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
