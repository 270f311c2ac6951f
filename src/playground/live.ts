// Runs a lift frame by frame, in a worker, with its stabilizers or without.

import { largestOf } from "../algebra/doubles.js";
import type { StableLift } from "../api/lift.js";
import type { DissipativeQuadratization } from "../api/stabilize.js";
import type { Stepper } from "../api/stepper.js";
import { stepper } from "../api/stepper.js";
import { QuadliftError } from "../errors.js";
import type { Lifted } from "./tasks.js";

/** What is shown of a run. */
export interface Scene {
  /** A field has a pixel for each node, a history a row of pixels for each frame, and the others a dot for each node. */
  readonly kind: "field" | "history" | "phases" | "cloud";
  /** The nodes in a row of a field. */
  readonly width: number;
  readonly count: number;
  /** One quantity, or two for a cloud. */
  readonly names: readonly string[];
  readonly isPhase: boolean;
  /** For a model that is written out, its states that make up the first quantity. */
  readonly states?: readonly string[];
}

export interface Frame {
  readonly t: number;
  /** The quantities of the scene, each at all nodes. */
  readonly values: readonly Float32Array[];
  /** The largest distance of a new variable from its definition, as a part of the largest variable. */
  readonly drift: number;
  readonly hasFailed: boolean;
  readonly milliseconds: number;
}

/** The speed is chosen so that the fastest node moves by this part of the picture's range in a frame. */
const MOTION = { phase: 0.012, other: 0.05 };
/** It falls if a frame takes longer than this. */
const AFFORDABLE_MS = 7;
const TOLERANCE = 1e-5;
const LOST = 1e3;

/**
 * The plain lift in the same variables, with no multiple of a stabilizer in it. Where a new variable is a product of two
 * others, it takes the place of that product. Any other gets λ = 0.
 */
function withoutStabilizers(result: Lifted["result"]): Lifted["result"] {
  const { node, stability, lambda } = result as StableLift & DissipativeQuadratization;
  const { newVariables, equations } = node ?? result;
  const [plain, products] = [{ ...equations }, new Map<string, string>()];
  for (const { name, stabilizer } of newVariables) {
    const [first, product, ...others] = stabilizer?.split(/ (?=[-+] )/) ?? [];
    if (first === name && others.length === 0 && /^- \D/.test(product)) products.set(product.slice(2), name);
    else if (stabilizer) plain[name] += ` + (${(node?.stability ?? stability)?.rates[name] ?? lambda})*(${stabilizer})`;
  }
  const substituted = (term: string): string => {
    const [, coefficient, monomial] = /^(-?(?:[\d/]+\*)?)(.*)$/.exec(term) as RegExpExecArray;
    return coefficient + (products.get(monomial) ?? monomial);
  };
  for (const [name, rate] of Object.entries(equations))
    plain[name] =
      rate
        .split(/( [-+] )/)
        .map(substituted)
        .join("") + plain[name].slice(rate.length);
  return node ? ({ ...result, node: { ...node, equations: plain } } as StableLift) : { ...result, equations: plain };
}

export class Live {
  private readonly run: Stepper;
  private readonly scene: Scene;
  /** The number of values that belong to the model's own states. They come first. */
  private readonly own: number;
  private readonly saved: Float64Array;
  private readonly pace: number;
  private dt: number;
  private shown: readonly Float32Array[];
  private hasFailed = false;

  /** It goes on from where `before` is, if that is a run of the same model. */
  constructor({ result, scene }: Lifted, isStabilized: boolean, before?: Live) {
    const { node, network, stability } = result as StableLift;
    const previous = before?.hasFailed ? undefined : before;
    this.run = stepper(isStabilized ? result : withoutStabilizers(result), {
      relativeTolerance: TOLERANCE,
      tStart: previous?.run.t,
    });
    this.scene = scene as Scene;
    const names = Object.keys(this.run.values);
    const states = (node ?? result).states.filter((state) => names.includes(state));
    this.own = states.length * (network?.size ?? 1);
    this.saved = new Float64Array(this.run.state.length);
    this.pace = stability?.fastestRate?.model || 1;
    this.dt = previous?.dt ?? 0.15 / this.pace;
    if (previous?.own === this.own) {
      this.run.state.set(previous.run.state.subarray(0, this.own));
      this.run.refresh();
    }
    this.shown = this.quantities();
  }

  /** Takes over the errors of a run of the same lift, so that they can be seen to decay. */
  inherit(before: Live): void {
    if (!before.hasFailed) this.run.state.set(before.run.state);
  }

  frame(): Frame {
    const began = performance.now();
    try {
      this.run.advance(this.dt);
    } catch (error) {
      if (!(error instanceof QuadliftError)) throw error;
      this.hasFailed = true;
    }
    const [values, drift] = [this.quantities(), this.drift()];
    const milliseconds = performance.now() - began;
    this.hasFailed ||= !(drift < LOST);
    this.adjust(values[0], milliseconds);
    this.shown = values;
    return { t: this.run.t, values, drift, hasFailed: this.hasFailed, milliseconds };
  }

  private quantities(): Float32Array[] {
    const { names, states } = this.scene;
    const { values } = this.run;
    return states
      ? [Float32Array.from(states, (state) => values[state][0])]
      : names.map((name) => new Float32Array(values[name]));
  }

  /** `refresh` puts the definitions in place of the new variables, and they are put back afterwards. */
  private drift(): number {
    const { saved, run } = this;
    const { state } = run;
    saved.set(state);
    run.refresh();
    let [error, size] = [0, 0];
    for (let i = this.own; i < state.length; i++) {
      error = Math.max(error, Math.abs(state[i] - saved[i]));
      size = Math.max(size, Math.abs(state[i]));
    }
    state.set(saved);
    return error / (size || 1);
  }

  private adjust(values: Float32Array, milliseconds: number): void {
    const [before] = this.shown;
    let change = 0;
    for (let i = 0; i < values.length; i++) change = Math.max(change, Math.abs(values[i] - before[i]));
    const wanted = this.scene.isPhase ? MOTION.phase * 2 * Math.PI : MOTION.other * 2 * largestOf(values);
    const factor = milliseconds > AFFORDABLE_MS ? 0.9 : change > wanted ? 0.97 : 1.03;
    this.dt = Math.min(Math.max(this.dt * factor, 1e-3 / this.pace), 5 / this.pace);
  }
}
