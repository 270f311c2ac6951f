// What the species, compartments, reactions and rules of a kinetic model mean, by the specification of SBML. Antimony
// means the same by them.
//
// Each identifier has two meanings: its value at any time, defined under its id, and its value at t = 0, under `id(0)`.
// The rate of a state is defined under `id'`.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Node } from "../graph/graph.js";
import { Remarks } from "../graph/origin.js";
import type { Values } from "../model/bind.js";
import { freshStem } from "../model/model.js";
import type { Written } from "../model/written.js";
import type { Expression } from "./expression.js";
import { negative, number, product, reciprocal, sum } from "./expression.js";
import { labelsOf } from "./labels.js";
import type { Definition } from "./link.js";
import { Linker } from "./link.js";
import { TIME } from "./operators.js";
import type { Source } from "./text.js";

const AT_START = "(0)";

/** Formulas are read when they are needed, so one that nothing uses does no harm. */
export type Formula = () => Expression;

export interface Quantity {
  readonly id: string;
  readonly at: number;
  readonly kind: "species" | "parameter" | "reaction" | "other";
  /** The name to show. */
  readonly name?: string;
  /** Without it and without a rule, this is a symbol. */
  readonly initial?: Formula;
  /** If it is a parameter that is a plain number. */
  readonly value?: Rational;
  /** Its value at all times; for a reaction, the kinetic law. */
  readonly assignment?: Formula;
  readonly rate?: Formula;
  /** For a species that reactions change, the rate of its amount. */
  readonly flow?: Formula;
  readonly compartment?: string;
  /** Whether it is an amount divided by the size of that compartment. */
  readonly isConcentration?: boolean;
}

export interface KineticModel {
  /** In the order of the file, species first. */
  readonly quantities: ReadonlyMap<string, Quantity>;
  /** Functions, and whatever else formulas refer to that never changes. */
  readonly definitions: Map<string, Definition>;
  /** Whether a name that is no quantity can be given a value. */
  readonly isLocal?: (name: string) => boolean;
}

const named = (name: string, at: number): Expression => ({ kind: "name", name, at });
const isState = ({ flow, rate }: Quantity): boolean => (flow ?? rate) !== undefined;
const varies = (quantity: Quantity | undefined): boolean => (quantity?.rate ?? quantity?.assignment) !== undefined;

/**
 * The rate at which reactions change a species. Each reaction counts once, with its net change: were a catalyst's flux
 * taken away and added again, it would swallow the digits of the slower reactions.
 */
export function netFlow(changes: readonly (readonly [reaction: string, by: Expression])[], at: number): Expression {
  const all = new Map<string, Expression[]>();
  for (const [reaction, by] of changes) all.set(reaction, [...(all.get(reaction) ?? []), by]);
  return sum(
    [...all].map(([reaction, parts]) => product([sum(parts, at), named(reaction, at)], at)),
    at,
  );
}

class Semantics {
  private readonly source: Source;
  private readonly model: KineticModel;

  constructor(source: Source, model: KineticModel) {
    this.source = source;
    this.model = model;
  }

  define(quantity: Quantity, given: Rational | undefined): void {
    const { id, at, kind, initial, assignment } = quantity;
    const define = (name: string, body: Formula, parameter?: string): unknown =>
      this.model.definitions.set(name, { body, parameter });
    const both = (name: string, body: Formula, parameter?: string): void => {
      define(name, body, parameter);
      define(name + AT_START, () => this.atStart(body()), parameter);
    };
    if (quantity.flow && varies(quantity))
      throw this.source.error("INVALID_MODEL", `${id} is changed by both a rule and reactions`, at);
    if (assignment !== undefined && given === undefined) {
      both(id, assignment, kind === "reaction" ? undefined : id);
      return;
    }
    if (given !== undefined) define(id + AT_START, () => number(given, at), id);
    else if (initial !== undefined) define(id + AT_START, () => this.atStart(initial()), id);
    else define(id + AT_START, () => ({ kind: "symbol", name: id, at }));
    if (isState(quantity)) both(`${id}'`, () => this.rateOf(quantity));
    else define(id, () => this.unchanged(quantity));
  }

  private sizeOf({ compartment = "", isConcentration }: Quantity): Quantity | undefined {
    return isConcentration ? this.model.quantities.get(compartment) : undefined;
  }

  /** A species that nothing changes keeps its amount, so its concentration follows its compartment. */
  private unchanged(quantity: Quantity): Expression {
    const { id, at } = quantity;
    const size = this.sizeOf(quantity);
    if (size === undefined || !varies(size)) return named(id + AT_START, at);
    return product([named(id + AT_START, at), named(size.id + AT_START, at), reciprocal(named(size.id, at))], at);
  }

  /** Reactions change the amount n. For a concentration c = n/V, c' = (n' − c·V')/V. */
  private rateOf(quantity: Quantity): Expression {
    const { id, at, rate, flow } = quantity;
    const [change, compartment] = [((rate ?? flow) as Formula)(), this.sizeOf(quantity)];
    if (rate !== undefined || compartment === undefined) return change;
    const size = named(compartment.id, at);
    const dilution = negative(product([named(id, at), { kind: "rate", name: "rateOf", operands: [size], at }], at));
    return product([varies(compartment) ? sum([change, dilution], at) : change, reciprocal(size)], at);
  }

  private atStart(e: Expression): Expression {
    const { quantities } = this.model;
    if (e.kind === "name")
      return e.name === TIME ? number(Q.ZERO, e.at) : quantities.has(e.name) ? named(e.name + AT_START, e.at) : e;
    if (!("operands" in e)) return e;
    const quantity =
      e.kind === "rate" && e.operands[0].kind === "name" ? quantities.get(e.operands[0].name) : undefined;
    if (quantity === undefined)
      return { ...e, operands: e.operands.map((operand) => this.atStart(operand)) } as Expression;
    if (isState(quantity)) return named(`${quantity.id}'${AT_START}`, e.at);
    if (!varies(quantity) && !varies(this.sizeOf(quantity))) return number(Q.ZERO, e.at);
    throw this.source.error(
      "UNSUPPORTED",
      `rateOf(${quantity.id}), which a rule determines, is not supported in an initial value`,
      e.at,
    );
  }
}

export function readKinetics(source: Source, model: KineticModel, given: Values): Written {
  const { quantities, definitions } = model;
  const all = [...quantities.values()];
  const timeName = freshStem("t", [...quantities.keys(), ...definitions.keys()], /$/);
  const semantics = new Semantics(source, model);
  for (const quantity of all)
    semantics.define(quantity, quantity.kind === "reaction" ? undefined : given.get(quantity.id));
  definitions.set(TIME, { body: () => named(timeName, 0) });
  const states = all.filter(isState).map(({ id }) => id);
  if (states.length > source.limits.states) throw source.pastLimit("the number of states", "states", 0);

  const positions = new Map(states.map((state, i) => [state, i]));
  const linker = new Linker(source, {
    stateCount: states.length,
    timeName,
    stateOf: (name) => positions.get(name),
    nameOfState: (index) => states[index],
    definitionOf: (name) => definitions.get(name),
  });
  const nodeOf = (id: string, ending = ""): Node =>
    linker.link(named(id + ending, (quantities.get(id) as Quantity).at));
  const others = all.filter((quantity) => quantity.kind === "species" && !isState(quantity)).map(({ id }) => id);
  const isSettable = (name: string): boolean =>
    quantities.has(name) ? quantities.get(name)?.kind !== "reaction" : model.isLocal?.(name) === true;
  return {
    graph: linker.graph,
    origin: source,
    states,
    timeName,
    rates: states.map((state) => nodeOf(state, "'")),
    initial: states.map((state) => nodeOf(state, AT_START)),
    remarks: new Remarks(source.remarks),
    values: new Map(
      all.flatMap((quantity) => (quantity.value && !varies(quantity) ? [[quantity.id, quantity.value]] : [])),
    ),
    settable: (name) => (isSettable(name) ? name : undefined),
    labels: labelsOf(quantities, [...states, ...others]),
    quantities: { usual: others, nodeOf: (id) => (quantities.has(id) ? nodeOf(id) : undefined) },
    isChemical: true,
  };
}
