// The result of `lift` for a network: the lift of its node, its data, and getters that write it out.

import type { Polynomial } from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { Has } from "../graph/graph.js";
import { exactStart } from "../model/bind.js";
import type { Matrix, RowBounds } from "../model/matrix.js";
import { entryCount } from "../model/matrix.js";
import type { Scalar } from "../model/model.js";
import type { Network } from "../model/network.js";
import { namesAt, symbolicNode, valueOfParameter } from "../model/network.js";
import { formatEquations } from "../model/system.js";
import { writtenOut } from "../model/written-out.js";
import type { MatrixInput } from "../read/matrix.js";
import { FORMAT } from "../read/saved.js";
import { liftedNode } from "../read/saved-network.js";
import { conditionsOf } from "../recast/definitions.js";
import { expand, expandedText } from "../recast/expand/expand.js";
import { startAt } from "../simulate/network.js";
import { lazy } from "../steps.js";
import type { Range } from "../verify/claim.js";
import type { NodeClaim } from "../verify/node/claim.js";
import { NodeVariables } from "../verify/node/claim.js";
import { statesInUse } from "../verify/node/errors.js";
import { definitionText, nodeText } from "../verify/node/text.js";
import { formOf } from "../verify/region.js";
import { liftedNetworks, modelOfBound } from "./model.js";
import type { NewVariable } from "./result.js";
import { freeze, nonEmpty } from "./result.js";
import type { Stability } from "./stability.js";
import { boxFields, rateFields } from "./stability.js";

/** What is proven of every network of a node, in the node's own names. */
export interface NodeStability extends Stability {
  /** The ranges of the parameters that the proof allows. */
  readonly parameters?: Readonly<Record<string, readonly [low: string, high: string]>>;
  /** For each matrix, the bounds on the sums of its rows that the proof allows. */
  readonly couplings?: Readonly<Record<string, RowBounds>>;
}

/** The lift of one node. In its equations, D(f) is the node's row of D times the values of f at all nodes. */
export interface LiftedNode {
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** The names of the matrices. */
  readonly couplings: readonly string[];
  /** Those that differ between the nodes, or that were given a range. */
  readonly parameters?: readonly string[];
  /** The values of the latter. */
  readonly values?: Readonly<Record<string, string>>;
  /** The new variables of one node. */
  readonly newVariables: readonly NewVariable[];
  /** For each state and new variable, what its name at a node starts with. The number of the node follows. */
  readonly stems: readonly string[];
  /** The conditions under which they are defined. */
  readonly domain?: readonly string[];
  /** The rate of each state and new variable. */
  readonly equations: Readonly<Record<string, string>>;
  /** The number of new variables of one node. */
  readonly order: number;
  /** What is proven, and for which networks. */
  readonly stability: NodeStability;
}

/** What `onNetwork` was given. */
export interface NetworkData {
  /** The number of nodes. */
  readonly size: number;
  /** The matrix of each coupling. */
  readonly matrices: Readonly<Record<string, MatrixInput>>;
  /** The parameters that differ between nodes. */
  readonly values: Readonly<Record<string, readonly number[]>>;
  /** For each state, one initial value, or one for each node. */
  readonly initial: Readonly<Record<string, Scalar | readonly number[]>>;
}

/** What the proposer says of a lift, and no proof depends on. */
export interface Commentary {
  readonly stabilizers: ReadonlyMap<number, Polynomial>;
  readonly rate: Rational;
}

function stabilityOf(claim: NodeClaim, variables: NodeVariables, rate: Rational): NodeStability {
  const { region, decay, equations, algebra } = claim;
  const { letters, names, all, functions } = variables;
  const rangesOf = (own: readonly string[]): (readonly [string, Range])[] =>
    own.flatMap((name) => (region?.ranges.has(name) ? [[name, region.ranges.get(name) as Range] as const] : []));
  const used = statesInUse(variables, equations).map((i) => names[i]);
  const box = region?.on === "box" ? rangesOf(names.slice(0, algebra.model.clock)) : undefined;
  const rateOf = (i: number): Rational =>
    !functions.includes(i)
      ? rate
      : letters.roleOf(i) === "independent"
        ? (letters.blockOf(i)?.rate as Rational)
        : Q.ZERO;
  return {
    on: region?.on ?? "none",
    bounded: region?.on === "everywhere" ? used : undefined,
    ...boxFields(box),
    parameters: region && boxFields(rangesOf(algebra.model.symbols)).box,
    couplings: region && Object.fromEntries(region.couplings),
    certified: region !== undefined,
    decay: Q.format(decay),
    decayValue: Q.toNumber(decay),
    neutral: functions.filter((i) => letters.roleOf(i) === "neutral").length,
    ...rateFields(all.map((i) => [names[i], rateOf(i)])),
  };
}

/** @internal A claim that the verifier has not passed must come without its region. */
export function nodeOf(network: Network, claim: NodeClaim, { stabilizers, rate }: Commentary): LiftedNode {
  const variables = new NodeVariables(claim, network.limits);
  const { names, all, letters } = variables;
  const { clock, symbols, firstTerm, states } = claim.algebra.model;
  const shared = symbols.filter((name) => !network.columns.has(name));
  const termText = (i: number): string =>
    nodeText(variables, claim.algebra.opened([{ coefficient: Q.ONE, monomial: [i, 1] }]), true);
  const shown = letters.lift.names.map((name, i) => (i >= firstTerm && i < states.length ? `(${termText(i)})` : name));
  return freeze({
    states: names.slice(0, clock),
    couplings: [...network.matrices.keys()],
    parameters: nonEmpty(symbols),
    values:
      shared.length > 0
        ? Object.fromEntries(shared.map((name) => [name, Q.format(valueOfParameter(network, name) as Rational)]))
        : undefined,
    newVariables: all.map((i) => ({
      name: names[i],
      definition: definitionText(variables, i),
      stabilizer: stabilizers.has(i) ? nodeText(variables, stabilizers.get(i) as Polynomial, false) : null,
      per: "node" as const,
    })),
    stems: [...network.stems, ...all.map((i) => `${names[i]}_`)],
    domain: nonEmpty([...new Set(conditionsOf({ ...formOf(letters), names: shown }).flat())]),
    equations: Object.fromEntries(
      [...claim.equations].flatMap(([i, p]) => (i === clock ? [] : [[names[i], nodeText(variables, p, false)]])),
    ),
    order: all.length,
    stability: stabilityOf(claim, variables, rate),
  });
}

/** The network of the lifted nodes. It shares the matrices and the columns of the model. */
export function liftedNetwork(network: Network, node: LiftedNode): Network {
  const { written } = network.node;
  const lifted = liftedNode({ ...node }, written.startTime && Q.format(written.startTime), network.limits);
  const { start } = symbolicNode(network);
  const shared = node.states.map((state, k) => (network.columns.has(state) ? undefined : exactStart(start[k])));
  const columns = [
    ...(node.parameters ?? []).flatMap((name) =>
      network.columns.has(name) ? [[name, network.columns.get(name) as Float64Array] as const] : [],
    ),
    ...node.states.flatMap((state, k) => (shared[k] ? [] : [[state, startAt(network, k)] as const])),
  ];
  const own = { ...lifted.node, moved: shared, start: lifted.node.start.map((value, k) => shared[k] ?? value) };
  return { ...network, node: own, stems: lifted.stems, columns: new Map(columns) };
}

function dataOf({ size, matrices, columns, node }: Network, { states }: LiftedNode): NetworkData {
  const inputOf = (matrix: Exclude<Matrix, { kind: "mean" }>): MatrixInput => {
    if (matrix.kind === "grid")
      return { grid: matrix.shape, spacing: matrix.spacing.map(Q.format), boundary: matrix.boundary };
    const data = Array.from(matrix.data, (value, e) =>
      matrix.exact?.get(e) ? Q.format(matrix.exact.get(e) as Rational) : value,
    );
    return { shape: [size, size], indptr: Array.from(matrix.indptr), indices: Array.from(matrix.indices), data };
  };
  return {
    size,
    matrices: Object.fromEntries(
      [...matrices].flatMap(([name, matrix]) => (matrix.kind === "mean" ? [] : [[name, inputOf(matrix)]])),
    ),
    values: Object.fromEntries(
      [...columns].flatMap(([name, column]) => (states.includes(name) ? [] : [[name, Array.from(column)]])),
    ),
    initial: Object.fromEntries(
      states.map((state, k) => {
        const column = columns.get(state);
        return [state, column ? Array.from(column) : Q.format(exactStart(node.start[k]) as Rational)];
      }),
    ),
  };
}

/** Whether the equations of a lift are within the limits, by a bound on their terms. */
function canBeWritten({ size, matrices, limits }: Network, { states, equations }: LiftedNode): boolean {
  const width = Math.max(1, ...[...matrices.values()].map((matrix) => entryCount(matrix) / size));
  const terms = Object.values(equations).flatMap((text) => text.split(/ [-+] /));
  const couplingsIn = (term: string): number =>
    [...matrices.keys()].reduce((count, name) => count + term.split(`${name}(`).length - 1, 0);
  const total = terms.reduce((count, term) => count + width ** (couplingsIn(term) * (/\)\^2/.test(term) ? 2 : 1)), 0);
  return size * states.length <= limits.states && size * total <= limits.terms;
}

/** The fields that any lift has, each for all nodes. */
function writtenFields(lifted: Network, node: LiftedNode): Record<string, () => unknown> {
  const { size } = lifted;
  const bound = lazy(() => writtenOut(lifted));
  const count = size * node.states.length;
  const names = lazy(() => namesAt(lifted));
  const { equations, definitions } = lifted.node;
  const isTimed = [...equations.rates, ...(definitions?.rates ?? [])].some((rate) =>
    equations.graph.has(rate, Has.TIME),
  );
  const clock = isTimed ? lifted.node.written.timeName : undefined;
  const withClock = (values: Readonly<Record<string, string>>, own: string): Record<string, string> => {
    const entries = names().map((name) => [name, values[name]]);
    return Object.fromEntries([...entries.slice(0, count), ...(clock ? [[clock, own]] : []), ...entries.slice(count)]);
  };
  const withTime = lazy(() => {
    const whole = bound().equations;
    return clock && !whole.addsClock ? { ...whole, states: [...whole.states, clock], clock: whole.graph.clock } : whole;
  });
  const stabilizers = lazy(() => {
    const texts = {
      ...Object.fromEntries(node.states.map((state) => [state, "0"])),
      ...Object.fromEntries(node.newVariables.map(({ name, stabilizer }) => [name, stabilizer ?? "0"])),
    };
    const own = liftedNode({ ...node, equations: texts }, undefined, lifted.limits).node;
    return formatEquations(
      expand(writtenOut({ ...lifted, node: { ...own, moved: lifted.node.moved } }, false).equations),
    );
  });
  return {
    states: () => [...namesAt(lifted, [...node.states.keys()]), ...(clock ? [clock] : [])],
    newVariables: () =>
      (bound().definitions?.rates ?? []).map((definition, k) => ({
        name: names()[count + k],
        definition: expandedText(withTime(), definition),
        stabilizer: node.newVariables[Math.floor(k / size)].stabilizer && stabilizers()[names()[count + k]],
      })),
    equations: () => withClock(formatEquations(expand(bound().equations)), "1"),
    initial: () => {
      const { initial } = modelOfBound(bound());
      return withClock(
        Object.fromEntries(names().map((name, i) => [name, initial[i]])),
        Q.format(lifted.node.written.startTime ?? Q.ZERO),
      );
    },
  };
}

/** Within the limit on states, its records and lists have the names at all nodes. */
function wholeStability(
  lifted: Network,
  { stability: { parameters: _, couplings: __, ...own } }: LiftedNode,
  fastestRate: Stability["fastestRate"],
): Stability {
  const { states } = lifted.node.written;
  const whole = { ...own, neutral: lifted.size * own.neutral, fastestRate };
  if (lifted.size * (states.length - Object.keys(own.rates).length) > lifted.limits.states) return whole;
  const spread = (name: string): string[] => namesAt(lifted, [states.indexOf(name)]);
  for (const key of ["bounded", "box", "boxValues", "rates", "rateValues"] as const) {
    const field = own[key];
    const compute = (): unknown =>
      Array.isArray(field)
        ? field.flatMap(spread)
        : Object.fromEntries(
            Object.entries(field ?? {}).flatMap(([name, value]) => spread(name).map((at) => [at, value])),
          );
    if (field) Object.defineProperty(whole, key, { enumerable: true, get: lazy(() => freeze(compute())) });
  }
  return whole;
}

/** Past the limits, the fields that write it out refuse, and JSON leaves them out. */
export function networkResult<Rest extends object>(
  lifted: Network,
  node: LiftedNode,
  fastestRate: Stability["fastestRate"],
  rest: Rest,
): object {
  const { startTime } = lifted.node.written;
  const result = { format: FORMAT };
  const enumerable = canBeWritten(lifted, node);
  for (const [key, compute] of Object.entries(writtenFields(lifted, node)))
    Object.defineProperty(result, key, { enumerable, get: lazy(() => freeze(compute())) });
  Object.assign(result, {
    order: lifted.size * node.order,
    ...rest,
    stability: wholeStability(lifted, node, fastestRate),
    startTime: startTime?.num ? Q.format(startTime) : undefined,
    node,
  });
  Object.defineProperty(result, "network", { enumerable: true, get: lazy(() => dataOf(lifted, node)) });
  liftedNetworks.set(result, lifted);
  return freeze(result);
}
