// From equations to the tapes that are run. Nothing is expanded: a model is evaluated as it was written.

import { isJump } from "../algebra/elementary.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { inBatches } from "../graph/batches.js";
import { Builder } from "../graph/builder.js";
import { jacobianOf } from "../graph/derivatives.js";
import { Folder } from "../graph/fold.js";
import type { Node } from "../graph/graph.js";
import { type Graph, Has, Op } from "../graph/graph.js";
import type { Tape } from "../graph/tape.js";
import { tapeOf } from "../graph/tape.js";
import type { Dynamics, Jumps, Scheme, SparseTape } from "../kernel/simulation.js";
import type { Equations } from "../model/equations.js";
import { openInput } from "../model/equations.js";
import type { Mass } from "../model/implicit.js";
import type { Model } from "../model/model.js";
import { boundOf, initialDoubles } from "../model/model.js";
import type { Reduction } from "../recast/conservation.js";

/** Equations and where they start. For a lift, the `definitions` are those of its last states. */
export interface Motion {
  readonly equations: Equations;
  readonly definitions?: Equations;
  readonly initial: readonly number[];
  /** If there is one, the equations give its product with the derivatives. */
  readonly mass?: Mass;
}

/** For a model whose parameters all have values. */
export function motionOf(model: Model): Motion {
  const { equations, definitions } = boundOf(model);
  return { equations, definitions, initial: initialDoubles(model) };
}

/** Past so many states a mass matrix is not inverted, since its inverse and the Jacobian would be dense. */
const MOST_INVERTED = 40;

/** The same, and a large model keeps its mass matrix, unless it is for the explicit method. */
export function sparseMotionOf(model: Model, scheme: Scheme): Motion {
  const { implicit, definitions } = boundOf(model);
  const isKept = implicit && implicit.mass.length > MOST_INVERTED && scheme !== "explicit";
  return isKept ? { ...implicit, definitions, initial: initialDoubles(model) } : motionOf(model);
}

/** Of the states that are kept. */
export function reducedMotion(model: Model, { equations, kept }: Reduction): Motion {
  const whole = motionOf(model);
  return equations === whole.equations ? whole : { equations, initial: kept.map((state) => whole.initial[state]) };
}

/** A model that is run again and again is prepared once. */
function once<Made>(make: (equations: Equations) => Made): (equations: Equations) => Made {
  const known = new WeakMap<Equations, Made>();
  return (equations) =>
    (known.has(equations) ? known.get(equations) : known.set(equations, make(equations)).get(equations)) as Made;
}

const batchesOf = once(({ graph, rates }) => inBatches(graph, rates));

export const ratesOf = once((equations): Tape => {
  const input = openInput(equations);
  if (input === undefined) return tapeOf(equations.graph, batchesOf(equations), equations.states.length);
  const remedy = `write "input ${input} = …" with a formula in t, or pass --set ${input}=…`;
  throw new QuadliftError("MISSING_PARAMETER", `the input ${input} has no values; ${remedy}`);
});

export const slopesOf = once((equations): SparseTape => {
  const { graph, states } = equations;
  const { rows, columns, entries } = jacobianOf(new Builder(graph), batchesOf(equations));
  return {
    rows: Int32Array.from(rows),
    columns: Int32Array.from(columns),
    tape: tapeOf(graph, entries, states.length),
  };
});

/** The step functions of the time in some formulas. */
export function stepsIn(graph: Graph, roots: readonly Node[]): Node[] {
  const isTimed = (node: Node): boolean => graph.has(node, Has.TIME);
  return [...graph.reach(roots.filter(isTimed), isTimed)].filter(
    (node) => graph.op(node) === Op.CALL && isJump(graph.nameOf(node)) && isTimed(node),
  );
}

/** A new variable that has a step function in it jumps with it, and no equation tells it so. */
export function jumpsOf(equations: Equations, definitions: Equations | undefined): Jumps | undefined {
  const { graph, rates, clock } = equations;
  const steps = clock === undefined ? [] : stepsIn(graph, [...rates, ...(definitions?.rates ?? [])]);
  if (clock === undefined || steps.length === 0) return undefined;
  const b = new Builder(0);
  const alone = new Folder(b, { ...equations, stateAt: () => b.graph.state(0) }).fold(graph.unrolled(steps));
  const reset = definitions && stepsIn(graph, definitions.rates).length > 0 ? ratesOf(definitions) : undefined;
  return { clock, steps: tapeOf(b.graph, alone, 1), reset };
}

/** The new variables of a lift that are exponentials. Nothing restores them, so digits that they lose stay lost. */
function exponentialsOf({ states }: Equations, { graph, rates }: Equations): number[] {
  const first = states.length - rates.length;
  return rates.flatMap((node, k) => (graph.op(node) === Op.CALL && graph.nameOf(node) === "exp" ? first + k : []));
}

/** The Jacobian with a place for each entry of the mass matrix, and with those entries. */
function slopesBeside({ graph, states, rates }: Equations, mass: Mass): SparseTape {
  const zero = graph.integer(0);
  const slopes = mass.map((row) => new Map([...row.keys()].map((j) => [j, zero])));
  const { rows, columns, entries } = jacobianOf(new Builder(graph), rates);
  for (const [e, entry] of entries.entries()) slopes[rows[e]].set(columns[e], entry);
  const places = slopes.flatMap((row, i) =>
    [...row].sort((a, b) => a[0] - b[0]).map(([j, entry]) => ({ i, j, entry })),
  );
  return {
    rows: Int32Array.from(places, ({ i }) => i),
    columns: Int32Array.from(places, ({ j }) => j),
    tape: tapeOf(
      graph,
      places.map(({ entry }) => entry),
      states.length,
    ),
    mass: Float64Array.from(places, ({ i, j }) => Q.toNumber(graph.valueOf(mass[i].get(j) ?? zero) as Q.Rational)),
  };
}

export function dynamicsOf({ equations, definitions, mass }: Omit<Motion, "initial">): Dynamics {
  return {
    rates: ratesOf(equations),
    jacobian: () => (mass ? slopesBeside(equations, mass) : slopesOf(equations)),
    jumps: jumpsOf(equations, definitions),
    floors: definitions && exponentialsOf(equations, definitions).map((state) => [state, 1e-200]),
  };
}
