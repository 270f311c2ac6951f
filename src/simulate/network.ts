// Evaluates and integrates a network by its node, which is never written out.

import { largestOf } from "../algebra/doubles.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Node } from "../graph/graph.js";
import { nextJump } from "../graph/intervals.js";
import type { Tape } from "../graph/tape.js";
import type { Address } from "../kernel/exports.js";
import type { Loaded, PackedMatrix } from "../kernel/network.js";
import { Machine } from "../kernel/network.js";
import type { Start } from "../model/bind.js";
import { exactStart, undefinedAtStart } from "../model/bind.js";
import type { Matrix } from "../model/matrix.js";
import { BOUNDARIES, weightsOf } from "../model/matrix.js";
import type { Network } from "../model/network.js";
import { givenCount, hasOwnClock, symbolicNode, valueOfParameter } from "../model/network.js";
import type { Uncoupled } from "../model/uncoupled.js";
import { uncoupled } from "../model/uncoupled.js";
import { jumpsOf } from "./dynamics.js";
import { planOf } from "./stages.js";

function packed(matrix: Matrix): PackedMatrix {
  if (matrix.kind === "mean") return { kind: "mean", starts: [], columns: [], values: new Array(8).fill(1) };
  if (matrix.kind === "grid") {
    const axes = (values: readonly number[], rest: number): number[] =>
      [...[...values].reverse(), rest, rest].slice(0, 3);
    const starts = [...axes(matrix.shape, 1), BOUNDARIES.indexOf(matrix.boundary)];
    return { kind: "grid", starts, columns: [], values: axes(weightsOf(matrix).map(Q.toNumber), 0) };
  }
  const { size, indptr, indices, data } = matrix;
  if (size < 16 || 2 * data.length < size * size)
    return { kind: "rows", starts: indptr, columns: indices, values: data };
  const values = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    for (let e = indptr[i]; e < indptr[i + 1]; e++) values[i * size + indices[e]] += data[e];
  return { kind: "dense", starts: [], columns: [], values };
}

/** The formulas of a node, with these shared parameters left as symbols. */
export interface NodeFormulas {
  readonly parameters: readonly string[];
  readonly rates: Uncoupled;
  /** For a lift. */
  readonly definitions?: Uncoupled;
  /** The step functions of the time. */
  readonly steps?: Tape;
}

/**
 * Undefined for a network that has to be written out, or that lacks a value. With `takesClock`, a state that is the time is
 * read as the time of the run, which must then start at that state's value.
 */
export function formulasOf(
  network: Network,
  parameters: readonly string[] = [],
  takesClock = false,
): NodeFormulas | undefined {
  const { equations, definitions: defined, written, implicit } = symbolicNode(network, parameters);
  if ((hasOwnClock(equations) && !takesClock) || implicit?.mass.length === 0 || written.states.length === 0)
    return undefined;
  const rates = uncoupled(equations, written.states.length, network.columns);
  const definitions = defined && uncoupled(equations, givenCount(network), network.columns, defined.rates);
  const hasValue = (name: string): boolean =>
    network.columns.has(name) || (parameters.includes(name) && valueOfParameter(network, name) !== undefined);
  if (!rates || (defined && !definitions) || ![...rates.symbols, ...(definitions?.symbols ?? [])].every(hasValue))
    return undefined;
  return {
    parameters,
    rates,
    definitions,
    steps: jumpsOf({ ...equations, clock: equations.graph.clock }, defined)?.steps,
  };
}

export function startTimeOf({ node }: Network): number {
  return Q.toNumber(node.written.startTime ?? Q.ZERO);
}

function machineFor(network: Network, parameters: readonly string[]): Machine {
  const { size, matrices, columns, node, limits } = network;
  return new Machine(
    size,
    new Map([...matrices].map(([name, matrix]) => [name, packed(matrix)])),
    new Map([...columns].filter(([name]) => !node.written.states.includes(name))),
    parameters.map((name) => Q.toNumber(valueOfParameter(network, name) as Rational)),
    limits,
  );
}

/** The initial values of one state at all nodes. They may be a formula in parameters that differ between nodes. */
export function startAt(network: Network, state: number): Float64Array {
  const { columns, size, node } = network;
  const column = columns.get(node.written.states[state]);
  if (column) return column;
  const { equations, start } = symbolicNode(network);
  const value = exactStart(start[state] as Start);
  if (value) return new Float64Array(size).fill(Q.toNumber(value));
  const formula = uncoupled(equations, 0, columns, [(start[state] as { node: Node }).node]);
  if (!formula?.symbols.every((name) => columns.has(name))) throw undefinedAtStart();
  const machine = machineFor(network, []);
  const [{ constants, address }, out] = [machine.load(planOf(formula, 0, [])), machine.vector(1)];
  for (const formulas of [constants, address]) machine.kernel.call.evaluateAll(formulas, 0, out);
  return machine.kernel.doubles(out, size).slice();
}

/** The doubles at the start of a `Stepper` in assembly/network/stepper.ts. */
const [TIME, END, EXPLICIT, STIFF, REJECTED, LARGEST, STIFFNESS, RELATIVE, ABSOLUTE, FLOOR, IS_CURRENT, MAY_BE_STIFF] =
  Array(12).keys();
const STATUSES = ["paused", "finished", "stuck"] as const;
/** Unless an absolute tolerance is given, values below this part of their state's largest count as that much. */
const DEFAULT_FLOOR = 0.01;

export interface Tolerances {
  readonly relative: number;
  readonly absolute: number | undefined;
  readonly mayBeStiff: boolean;
}

/** All its memory is allocated at once, so its views last as long as it does. */
export class NetworkRun {
  readonly machine: Machine;
  /** State after state, each at all nodes. It starts at the initial values. */
  readonly state: Float64Array;
  /** Room for the rates; empty if the run is for stepping. */
  readonly rates: Float64Array;
  /** The time, and then the shared parameters. */
  readonly point: Float64Array;
  readonly steps: Tape | undefined;
  private readonly formulas: Loaded;
  private readonly definitions: Loaded | undefined;
  private readonly givenBytes: number;
  private readonly stepper: Address = 0;
  private readonly tally: Float64Array;

  constructor(network: Network, { parameters, rates, definitions, steps }: NodeFormulas, tolerances?: Tolerances) {
    const [machine, count, given] = [machineFor(network, parameters), rates.formulas.length, givenCount(network)];
    const { kernel, size } = machine;
    this.machine = machine;
    this.steps = steps;
    this.givenBytes = 8 * given * size;
    this.formulas = machine.load(planOf(rates, count, parameters));
    this.definitions = definitions && machine.load(planOf(definitions, given, parameters));
    const [state, out] = [machine.vector(count), machine.vector(tolerances ? 0 : count)];
    if (tolerances) this.stepper = kernel.call.openStepper(this.formulas.address, state);
    this.state = kernel.doubles(state, count * size);
    this.rates = kernel.doubles(out, tolerances ? 0 : count * size);
    this.point = kernel.doubles(machine.point, 1 + parameters.length);
    this.tally = tolerances ? kernel.doubles(this.stepper, MAY_BE_STIFF + 1) : new Float64Array(MAY_BE_STIFF + 1);
    const { relative = 0, absolute, mayBeStiff } = tolerances ?? {};
    this.tally[TIME] = startTimeOf(network);
    this.tally[RELATIVE] = relative;
    this.tally[ABSOLUTE] = absolute ?? 1e-14;
    this.tally[FLOOR] = absolute === undefined ? DEFAULT_FLOOR : 0;
    this.tally[MAY_BE_STIFF] = Number(mayBeStiff);
    for (let k = 0; k < given; k++) this.state.set(startAt(network, k), k * size);
    this.refresh();
  }

  get time(): number {
    return this.tally[TIME];
  }

  get largest(): number {
    return this.tally[LARGEST];
  }

  /** An estimate of the spectral radius if that holds the steps back, and else 0. */
  get stiffness(): number {
    return this.tally[STIFFNESS];
  }

  get stepCounts(): { explicit: number; stiff: number; rejected: number } {
    return { explicit: this.tally[EXPLICIT], stiff: this.tally[STIFF], rejected: this.tally[REJECTED] };
  }

  /** The rates at one state, both in the kernel's memory, and at the time in `point`. */
  evaluate(state: Float64Array, rates: Float64Array): void {
    this.machine.kernel.exports.evaluateAll(this.formulas.address, state.byteOffset, rates.byteOffset);
  }

  /** Sets the new variables of a state in the kernel's memory to their definitions, at the time in `point`. */
  relift({ byteOffset }: Float64Array): void {
    if (this.definitions)
      this.machine.kernel.exports.evaluateAll(this.definitions.address, byteOffset, byteOffset + this.givenBytes);
  }

  restartAt(time: number): void {
    this.tally[TIME] = time;
    this.refresh();
  }

  /** After the state or a parameter has changed. */
  refresh(): void {
    const { exports } = this.machine.kernel;
    this.point[0] = this.tally[TIME];
    exports.evaluateAll(this.formulas.constants, 0, 0);
    if (this.definitions) exports.evaluateAll(this.definitions.constants, 0, 0);
    this.relift(this.state);
    this.tally[IS_CURRENT] = 0;
  }

  setAbsolute(tolerance: number): void {
    this.tally[ABSOLUTE] = tolerance;
    this.tally[FLOOR] = 0;
  }

  requireDefined(): void {
    if (!(largestOf(this.state) < Infinity)) throw undefinedAtStart();
  }

  /** At most so many steps towards a time. No step crosses a jump, and a lift goes on from its definitions there. */
  advance(end: number, maxSteps: number): (typeof STATUSES)[number] {
    const { tally, steps } = this;
    const jump = steps && nextJump(steps, tally[TIME], end);
    tally[END] = jump ? Math.min(jump[0], end) : end;
    const status = STATUSES[this.machine.kernel.exports.advance(this.stepper, maxSteps)];
    if (!jump || status !== "finished") return status;
    tally[TIME] = Math.min(jump[1], end);
    this.refresh();
    return tally[TIME] < end ? "paused" : status;
  }
}
