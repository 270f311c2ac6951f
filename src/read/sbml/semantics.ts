// What each identifier of an SBML model stands for, by the specification of Levels 2 and 3.
//
// Each has two meanings: its value at any time, defined under its id, and its value at t = 0, under `id(0)`. The rate of
// a state is defined under `id'`. A species is its concentration, unless it has only substance units.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { counted, excerpt } from "../../errors.js";
import type { Expression } from "../expression.js";
import { negative, number, product, reciprocal, sum } from "../expression.js";
import type { Definition } from "../link.js";
import type { Source } from "../text.js";
import { type Entity, localParameters, mathOf, type SbmlModel } from "./document.js";
import { decimal, type MathScope, readMath } from "./mathml.js";
import { attribute, childrenOf, type Element, elementsOf, isSet, localName } from "./xml.js";

/** The ending of a name: none for the value at any time. */
type When = "" | typeof AT_START;
export const AT_START = "(0)";

/** Before Level 3 Version 2, COPASI and libSBML write `rateOf` as a function with this annotation and no real body. */
function isDerivative(entity: Entity | undefined): boolean {
  const annotations = entity?.kind === "function" ? childrenOf(entity.element, "annotation").flatMap(elementsOf) : [];
  return annotations.some(
    (element) => localName(element) === "symbols" && /\/Derivative$/.test(attribute(element, "definition") ?? ""),
  );
}

export class Semantics {
  readonly definitions = new Map<string, Definition>();
  readonly states: readonly string[];
  private readonly source: Source;
  private readonly model: SbmlModel;
  private readonly timeName: string;
  private readonly given: ReadonlyMap<string, Rational>;

  constructor(source: Source, model: SbmlModel, timeName: string, given: ReadonlyMap<string, Rational>) {
    this.source = source;
    this.model = model;
    this.timeName = timeName;
    this.given = given;
    const entities = [...model.entities.values()];
    this.states = entities.filter((entity) => this.isState(entity)).map((entity) => entity.id);
    for (const entity of entities) this.define(entity);
  }

  private isState({ element, changes, rateRule, assignmentRule }: Entity): boolean {
    const reacts = changes.length > 0 && !isSet(element, "boundaryCondition") && !isSet(element, "constant");
    if (reacts && (rateRule ?? assignmentRule)) {
      throw this.source.error(
        "INVALID_MODEL",
        `${attribute(element, "id")} is changed by both a rule and reactions`,
        element.start,
      );
    }
    return reacts || rateRule !== undefined;
  }

  private define(entity: Entity): void {
    const { id, kind, element, assignmentRule } = entity;
    const define = (name: string, body: () => Expression, parameter?: string): unknown =>
      this.definitions.set(name, { body, parameter });
    if (kind === "function") {
      this.defineFunction(entity);
    } else if (kind === "reaction") {
      for (const when of ["", AT_START] as const) define(id + when, () => this.kineticLaw(entity, when));
    } else if (assignmentRule !== undefined && !this.given.has(id)) {
      for (const when of ["", AT_START] as const) define(id + when, () => this.math(assignmentRule, when), id);
    } else {
      const isSymbolic = kind === "parameter" && !entity.initialAssignment && attribute(element, "value") === undefined;
      if (isSymbolic) define(id + AT_START, () => ({ kind: "symbol", name: id, at: element.start }));
      else define(id + AT_START, () => this.initialValue(entity), id);
      if (this.isState(entity))
        for (const when of ["", AT_START] as const) define(`${id}'${when}`, () => this.rate(entity, when));
      else define(id, () => this.unchanged(entity));
    }
  }

  private defineFunction({ id, element }: Entity): void {
    let [lambda] = elementsOf(mathOf(element));
    if (lambda !== undefined && localName(lambda) === "semantics") [lambda] = elementsOf(lambda);
    const args = elementsOf(lambda)
      .filter((child) => localName(child) === "bvar")
      .map((bvar) => bvar.text.trim());
    const name: MathScope["name"] = (text, at) => {
      if (args.includes(text)) return { kind: "argument", name: text, position: args.indexOf(text), at };
      throw this.source.error("INVALID_MODEL", `${excerpt(text)} is not an argument of the function ${id}`, at);
    };
    const body = (): Expression => {
      if (lambda !== undefined && localName(lambda) === "lambda")
        return readMath(this.source, lambda, { ...this.scope(""), name });
      throw this.source.error("INVALID_MODEL", `the function ${id} has no formula`, element.start);
    };
    this.definitions.set(id, { arity: args.length, body });
  }

  private name(id: string, when: When, at: number): Expression {
    const kind = this.model.entities.get(id)?.kind ?? "function";
    if (kind !== "function") return { kind: "name", name: id + when, at };
    throw this.source.error("INVALID_MODEL", `${excerpt(id)} is not defined as a quantity`, at);
  }

  private scope(when: When): MathScope {
    return {
      name: (id, at) => this.name(id, when, at),
      time: (at) => (when === AT_START ? number(Q.ZERO, at) : { kind: "name", name: this.timeName, at }),
      rateOf: (operand, at) => this.rateOf(operand, when, at),
      call: (name, operands, at) => {
        if (operands.length === 1 && isDerivative(this.model.entities.get(name)))
          return this.rateOf(operands[0], when, at);
        const arity = this.definitions.get(name)?.arity;
        if (arity === operands.length) return { kind: "call", name, operands, at };
        const cause = arity === undefined ? "is not defined as a function" : `takes ${counted(arity, "argument")}`;
        throw this.source.error("INVALID_MODEL", `${excerpt(name)} ${cause}`, at);
      },
    };
  }

  private math(math: Element, when: When): Expression {
    return readMath(this.source, math, this.scope(when));
  }

  private rateOf(operand: Expression, when: When, at: number): Expression {
    if (when === "" || operand.kind !== "name") return { kind: "rate", name: "rateOf", operands: [operand], at };
    const entity = this.model.entities.get(operand.name.slice(0, -AT_START.length)) as Entity;
    if (this.isState(entity)) return { kind: "name", name: `${entity.id}'${AT_START}`, at };
    const compartment = this.sizeOf(entity);
    if (!this.varies(entity) && !(compartment && this.varies(compartment))) return number(Q.ZERO, at);
    throw this.source.error(
      "UNSUPPORTED",
      `rateOf(${entity.id}), which a rule determines, is not supported in an initial value`,
      at,
    );
  }

  private varies(entity: Entity): boolean {
    return (entity.rateRule ?? entity.assignmentRule) !== undefined;
  }

  /** The compartment that a species' amount is divided by, if the species is a concentration. */
  private sizeOf(species: Entity): Entity | undefined {
    const compartment = this.compartmentOf(species);
    return isSet(species.element, "hasOnlySubstanceUnits") ? undefined : compartment;
  }

  /** Undefined for what is no species, and for a compartment of no dimensions, which has no size. */
  private compartmentOf({ kind, element }: Entity): Entity | undefined {
    const compartment =
      kind === "species" ? this.model.entities.get(attribute(element, "compartment") as string) : undefined;
    if (compartment === undefined || Number(attribute(compartment.element, "spatialDimensions") ?? 3) !== 0)
      return compartment;
    const isSized =
      attribute(compartment.element, "size") !== undefined || compartment.initialAssignment || this.varies(compartment);
    return isSized ? compartment : undefined;
  }

  private numberIn(element: Element, name: string, fallback: number, owner: string): Expression {
    const text = attribute(element, name);
    if (text !== undefined) return decimal(this.source, text, element.start);
    if (this.model.level === 3 || name !== "stoichiometry")
      this.source.warn(`${owner} has no ${name}, so ${fallback} is used`, element.start);
    return number(Q.integer(fallback), element.start);
  }

  private initialValue(entity: Entity): Expression {
    const { id, kind, element, initialAssignment } = entity;
    const at = element.start;
    const given = this.given.get(id);
    if (given !== undefined) return number(given, at);
    if (initialAssignment !== undefined) return this.math(initialAssignment, AT_START);
    if (kind === "compartment") return this.numberIn(element, "size", 1, id);
    if (kind !== "species") return this.numberIn(element, kind === "parameter" ? "value" : "stoichiometry", 1, id);
    const isAmount = attribute(element, "initialAmount") !== undefined;
    const value = this.numberIn(element, isAmount ? "initialAmount" : "initialConcentration", 0, id);
    const compartment = this.compartmentOf(entity);
    if (compartment === undefined || isAmount === (this.sizeOf(entity) === undefined)) return value;
    const size = this.name(compartment.id, AT_START, at);
    return product([value, isAmount ? reciprocal(size) : size], at);
  }

  /** A species that nothing changes keeps its amount, so its concentration follows its compartment. */
  private unchanged(entity: Entity): Expression {
    const at = entity.element.start;
    const start = this.name(entity.id, AT_START, at);
    const size = this.sizeOf(entity);
    if (size === undefined || !this.varies(size)) return start;
    return product([start, this.name(size.id, AT_START, at), reciprocal(this.name(size.id, "", at))], at);
  }

  private kineticLaw({ id, element }: Entity, when: When): Expression {
    const [law] = childrenOf(element, "kineticLaw");
    const math = mathOf(law);
    if (math === undefined)
      throw this.source.error(
        "UNSUPPORTED",
        `the reaction ${id} has no kinetic law; flux balance models (fbc) are not supported`,
        element.start,
      );
    const locals = localParameters(element);
    const name: MathScope["name"] = (text, at) => {
      const local = locals.find((parameter) => attribute(parameter, "id") === text);
      if (local === undefined) return this.name(text, when, at);
      const [parameter, value] = [`${id}.${text}`, attribute(local, "value")];
      const given = this.given.get(parameter);
      if (given !== undefined || value !== undefined) {
        const body = (): Expression => (given ? number(given, at) : decimal(this.source, value as string, local.start));
        this.definitions.set(parameter, { body, parameter });
        return { kind: "name", name: parameter, at };
      }
      throw this.source.error(
        "MISSING_PARAMETER",
        `the local parameter ${text} has no value; pass --set ${id}.${text}=…`,
        local.start,
      );
    };
    return readMath(this.source, math, { ...this.scope(when), name });
  }

  private stoichiometry(reference: Element, when: When): Expression {
    const math = mathOf(childrenOf(reference, "stoichiometryMath")[0]);
    const id = attribute(reference, "id");
    if (math !== undefined) return this.math(math, when);
    return id !== undefined
      ? this.name(id, when, reference.start)
      : this.numberIn(reference, "stoichiometry", 1, `a reference to ${attribute(reference, "species")}`);
  }

  /** Reactions change the amount n. For a concentration c = n/V, c' = (n' − c·V')/V. */
  private rate(entity: Entity, when: When): Expression {
    const { id, element, rateRule, changes } = entity;
    const at = element.start;
    if (rateRule !== undefined) return this.math(rateRule, when);
    const flows = changes.map(({ reaction, reference, sign }) => {
      const flow = product([this.stoichiometry(reference, when), this.name(reaction.id, when, at)], reference.start);
      return sign < 0 ? negative(flow) : flow;
    });
    const factor = attribute(element, "conversionFactor") ?? attribute(this.model.element, "conversionFactor");
    const amountRate = product([sum(flows, at), ...(factor === undefined ? [] : [this.name(factor, when, at)])], at);
    const compartment = this.sizeOf(entity);
    if (compartment === undefined) return amountRate;
    const size = this.name(compartment.id, when, at);
    const dilution = this.varies(compartment)
      ? [negative(product([this.name(id, when, at), this.rateOf(size, when, at)], at))]
      : [];
    return product([sum([amountRate, ...dilution], at), reciprocal(size)], at);
  }
}
