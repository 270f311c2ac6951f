// Gives a written model its values. Other values take another pass over its graph, and nothing is read again.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { didYouMean, excerpt, listOf, orNothing, QuadliftError } from "../errors.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Graph, Node } from "../graph/graph.js";
import { Has, Op } from "../graph/graph.js";
import { Remarks } from "../graph/origin.js";
import { lazy } from "../steps.js";
import type { Equations } from "./equations.js";
import { namesIn } from "./equations.js";
import type { Mass } from "./implicit.js";
import { forcesOf, massOf, solved, unknownRate } from "./implicit.js";
import type { Written } from "./written.js";

export type Values = ReadonlyMap<string, Rational>;

/** An initial value. A double means the decimal that it prints as, and a node of the folded graph has symbols. */
export type Start = Rational | number | { readonly node: Node };

export interface Choices {
  /** For parameters and inputs, and initial values for states, by the names that the model knows. */
  readonly values: Values;
  /** The parameters that stay symbols although they have values. */
  readonly symbols?: readonly string[];
  /** Further initial values, by position. */
  readonly moved?: readonly (Rational | number | undefined)[];
}

export interface Bound extends Choices {
  readonly written: Written;
  /** With a mass matrix, the `rates` are solved for when they are first read. */
  readonly equations: Equations;
  /** E·x' = f(x), if the model was written so; f stands in place of the rates. E has no rows where a node leaves it to its network. */
  readonly implicit?: { readonly equations: Equations; readonly mass: Mass };
  /** The symbols in the equations. */
  readonly parameters: readonly string[];
  readonly start: readonly Start[];
  readonly equilibria: readonly (readonly Start[])[] | undefined;
  /** For a saved lift: its new variables as functions of its other states. */
  readonly definitions: Equations | undefined;
  /** Named quantities as functions of the states and then the time. By default, the usual ones that have values. */
  readonly select: (names?: readonly string[]) => { readonly names: readonly string[]; readonly values: Equations };
  readonly warnings: readonly string[];
}

export function undefinedAtStart(): QuadliftError {
  const remedy = "give others with init or --set";
  return new QuadliftError(
    "INVALID_POINT",
    `a denominator is zero at the initial values, or a function has no value there; ${remedy}`,
  );
}

export function exactStart(start: Start): Rational | undefined {
  return typeof start === "number" ? Q.fromNumber(start) : "node" in start ? undefined : start;
}

/** The values under the names that the model knows them by. */
export function resolved({ settable, isChemical, states, values }: Written, given: Values): Values {
  const strangers = [...given.keys()].filter((name) => settable(name) === undefined);
  if (strangers.length === 0) return new Map([...given].map(([name, value]) => [settable(name) as string, value]));
  const kind = isChemical ? "species" : "state";
  const hint = didYouMean(strangers[0], [...values.keys(), ...states]);
  throw new QuadliftError("INVALID_OPTION", `the model has no parameter or ${kind} named ${listOf(strangers)}${hint}`);
}

/** The initial values of a saved lift's new variables, or of those at any other point of its states. */
export function definedAt(definitions: Equations, x: readonly Start[]): Start[] | undefined {
  const { graph, rates } = definitions;
  const b = new Builder(graph);
  const stateAt = (i: number): Node => (x[i] as { node?: Node }).node ?? graph.number(exactStart(x[i]) as Rational);
  const images = new Folder(b, { ...definitions, stateAt, putsInputsIn: true }).imagesOf(rates);
  return images.some((node) => node < 0) ? undefined : images.map((node) => graph.valueOf(node) ?? { node });
}

/** Refuses a point that depends on a state, or on a symbol that the equations do not have. */
function requireConstant(
  { graph, states }: Equations,
  point: readonly Start[],
  written: Written,
  allowed: string[],
): void {
  point.forEach((value, i) => {
    if (typeof value === "number" || !("node" in value)) return;
    const state = graph.reach([value.node]).find((node) => graph.op(node) === Op.STATE);
    const symbol = namesIn(graph, [value.node], Op.PARAMETER).find((name) => !allowed.includes(name));
    const [place, stray] = [
      written.graph.place(written.initial[i]),
      state === undefined ? symbol : states[graph.datum(state)],
    ];
    if (stray === undefined) return;
    const message = written.isChemical
      ? `the initial value of ${states[i]} needs a value for ${stray}; pass --set ${stray}=…`
      : `the value of ${states[i]} must be a number, but depends on ${excerpt(stray)}`;
    throw written.origin.error(state === undefined ? "MISSING_PARAMETER" : "INVALID_MODEL", message, place);
  });
}

function selection(
  written: Written,
  folder: Folder,
  equations: Equations,
  wanted?: readonly string[],
): ReturnType<Bound["select"]> {
  const { graph } = equations;
  const nodeOf = (name: string): Node => {
    const node = written.quantities?.nodeOf(name);
    if (node !== undefined) return node;
    const hint = didYouMean(name, [...(written.quantities?.usual ?? []), ...written.states]);
    throw new QuadliftError("INVALID_OPTION", `the model has no quantity named ${listOf([name])}${hint}`);
  };
  const hasValue = (name: string): boolean => {
    const image = orNothing(() => folder.imagesOf([nodeOf(name)])[0]) ?? -1;
    return image >= 0 && !graph.has(image, Has.SYMBOL);
  };
  const names = wanted ?? written.quantities?.usual.filter(hasValue) ?? [];
  const rates = folder.fold(names.map(nodeOf));
  const open = namesIn(graph, rates, Op.PARAMETER);
  if (open.length > 0) throw new QuadliftError("MISSING_PARAMETER", `the outputs need a value for ${listOf(open)}`);
  return { names, values: { graph, origin: written.origin, states: [...written.states, written.timeName], rates } };
}

/** A graph with more nodes gets its first values in place, where all that they leave unchanged is shared. */
const LARGE_GRAPH = 50_000;
const folded = new WeakSet<Graph>();

export function bind(written: Written, choices: Choices): Bound {
  const { origin, network } = written;
  const { values, symbols = [], moved = [] } = choices;
  const isInPlace = written.graph.size > LARGE_GRAPH && !folded.has(written.graph);
  if (isInPlace) folded.add(written.graph);
  const b = new Builder(isInPlace ? written.graph : written.graph.clock);
  const { graph } = b;
  const remarks = new Remarks(written.remarks);
  const task = { ...written, remarks, values, symbols: new Set(symbols) };
  const residuals = written.isImplicit ? new Folder(b, task).fold(written.rates) : undefined;
  const mass = residuals && massOf(b, residuals, written);
  const first = unknownRate(written.states.length, 0);
  const folder = new Folder(b, { ...task, stateAt: residuals && ((i) => solution(i - first) ?? graph.state(i)) });
  const forces = residuals ? forcesOf(b, residuals, written) : folder.fold(written.rates);

  // A model in which nothing changes still needs a state to be simulated.
  const isOwn = graph.clock < forces.length;
  const addsClock = !isOwn && (forces.length === 0 || forces.some((rate) => graph.has(rate, Has.TIME)));
  const states = addsClock ? [...written.states, written.timeName] : written.states;
  const withClock = (rates: Node[]): Node[] => (addsClock ? [...rates, b.one] : rates);
  const forced: Equations = {
    graph,
    origin,
    states,
    rates: withClock(forces),
    clock: isOwn || addsClock ? graph.clock : undefined,
    addsClock,
    dropped: [...b.dropped],
    network: network && { ...network, node: () => bind(network.node, { values, symbols }).equations },
  };
  const rates = lazy(() => {
    if (mass) return withClock(solved(b, mass, forces, written));
    const remedy = "give it with --coupling or onNetwork";
    throw new QuadliftError("MISSING_PARAMETER", `the derivatives of this node are coupled by a matrix; ${remedy}`);
  });
  const solution = (state: number): Node | undefined => (state < 0 ? undefined : rates()[state]);
  const equations = residuals ? Object.defineProperty({ ...forced }, "rates", { get: rates }) : forced;
  const clockRow = addsClock ? [new Map([[graph.clock, b.one]])] : [];
  const parameters = namesIn(graph, residuals ?? forces, Op.PARAMETER);

  const given = (i: number): Rational | number | undefined =>
    moved[i] ?? (values.size > 0 ? values.get(states[i]) : undefined);
  const ownTime = isOwn ? given(graph.clock) : (written.startTime ?? Q.ZERO);
  const time =
    ownTime === undefined
      ? folder.fold([written.initial[graph.clock]])[0]
      : graph.number(exactStart(ownTime) as Rational);
  const atStart = new Folder(b, {
    ...forced,
    remarks,
    stateAt: (i) => (i === graph.clock ? time : graph.state(i)),
    putsInputsIn: true,
  });
  const pointOf = (nodes: readonly Node[]): Start[] =>
    atStart.fold(folder.fold(nodes)).map((node) => graph.valueOf(node) ?? { node });

  const n = written.states.length - (written.definitions?.length ?? 0);
  const definitions = written.definitions && {
    graph,
    origin,
    clock: equations.clock,
    states: states.slice(0, n),
    rates: folder.fold(written.definitions),
  };
  const isRelifted = definitions?.states.some((_, i) => given(i) !== undefined);
  const zero = written.graph.integer(0);
  let start = pointOf(
    written.initial.map((node, i) => (given(i) !== undefined || (isRelifted && i >= n) ? zero : node)),
  );
  start = start.map((value, i) => given(i) ?? value);
  if (addsClock) start.push(written.startTime ?? Q.ZERO);
  if (definitions && isRelifted) {
    const lifted = definedAt(definitions, [...start, written.startTime ?? Q.ZERO]);
    if (lifted === undefined) throw undefinedAtStart();
    start = [...start.slice(0, n), ...lifted];
  }
  const equilibria = written.equilibria?.map(pointOf);
  // Symbols stand for values with which the model has been bound before.
  if (symbols.length === 0)
    for (const point of [start, ...(equilibria ?? [])]) requireConstant(equations, point, written, parameters);
  return {
    ...choices,
    written,
    equations,
    implicit: residuals && { equations: forced, mass: mass ? [...mass, ...clockRow] : [] },
    parameters,
    start,
    equilibria,
    definitions,
    select: (names) => selection(written, folder, equations, names),
    warnings: remarks.list(origin),
  };
}

const symbolic = new WeakMap<Written, { key: string; bound: Bound }>();

/** With these parameters as symbols. The equations then do not depend on their values, so a sweep binds them once. */
export function withSymbols({ written, values, moved }: Bound, symbols: readonly string[]): Pick<Bound, "equations"> {
  const others = [...values].filter(([name]) => !symbols.includes(name));
  const key = `${symbols};${others.map(([name, value]) => `${name}=${Q.format(value)}`)}`;
  if (symbolic.get(written)?.key !== key)
    symbolic.set(written, { key, bound: bind(written, { values, moved, symbols }) });
  return (symbolic.get(written) as { bound: Bound }).bound;
}

/** With further values, and with initial values by position. */
export function rebind(bound: Bound, given: Values, initial: Choices["moved"] = []): Bound {
  const { written, equations } = bound;
  const more = new Map(resolved(written, given));
  const moved = [...(bound.moved ?? [])];
  written.states.forEach((state, i) => {
    const value = initial[i] ?? (more.size > 0 ? more.get(state) : undefined);
    if (value === undefined) return;
    moved[i] = value;
    // In SBML, other values may follow from those of the states.
    if (written.isChemical) more.set(state, exactStart(value) as Rational);
    else more.delete(state);
  });
  if (
    more.size > 0 ||
    written.definitions ||
    (equations.clock === written.graph.clock && equations.clock < written.states.length)
  )
    return bind(written, { values: new Map([...bound.values, ...more]), symbols: bound.symbols, moved });
  return { ...bound, moved, start: bound.start.map((value, i) => moved[i] ?? value) };
}
