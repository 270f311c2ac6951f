// The reader of SBML Levels 2 and 3: the elements of a document as the quantities and formulas of a kinetic model.

import * as Q from "../../algebra/rational.js";
import { counted, excerpt } from "../../errors.js";
import type { Values } from "../../model/bind.js";
import { toRational } from "../../model/scalar.js";
import type { Written } from "../../model/written.js";
import type { Expression } from "../expression.js";
import { negative, number, product, reciprocal } from "../expression.js";
import type { Formula, Quantity } from "../kinetics.js";
import { netFlow, readKinetics } from "../kinetics.js";
import type { Definition } from "../link.js";
import { decimal } from "../operators.js";
import type { Source } from "../text.js";
import type { Entity, SbmlModel } from "./document.js";
import { localParameters, mathOf, readDocument } from "./document.js";
import type { MathScope } from "./mathml.js";
import { readMath } from "./mathml.js";
import type { Element } from "./xml.js";
import { attribute, childrenOf, elementsOf, isSet, localName } from "./xml.js";

/** Before Level 3 Version 2, COPASI and libSBML write `rateOf` as a function with this annotation and no real body. */
function isDerivative(entity: Entity | undefined): boolean {
  const annotations = entity?.kind === "function" ? childrenOf(entity.element, "annotation").flatMap(elementsOf) : [];
  return annotations.some(
    (element) => localName(element) === "symbols" && /\/Derivative$/.test(attribute(element, "definition") ?? ""),
  );
}

class Elements {
  readonly definitions = new Map<string, Definition>();
  private readonly source: Source;
  private readonly model: SbmlModel;
  private readonly given: Values;
  private readonly scope: MathScope;

  constructor(source: Source, model: SbmlModel, given: Values) {
    this.source = source;
    this.model = model;
    this.given = given;
    this.scope = { name: (id, at) => this.name(id, at), call: (id, operands, at) => this.call(id, operands, at) };
  }

  defineFunction({ id, element }: Entity): void {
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
        return readMath(this.source, lambda, { ...this.scope, name });
      throw this.source.error("INVALID_MODEL", `the function ${id} has no formula`, element.start);
    };
    this.definitions.set(id, { arity: args.length, body });
  }

  /** A species is its concentration, unless it has only substance units. */
  quantityOf(entity: Entity): Quantity {
    const { id, kind, element, changes, initialAssignment, assignmentRule, rateRule } = entity;
    const formula = (math: Element | undefined): Formula | undefined =>
      math && (() => readMath(this.source, math, this.scope));
    const text = kind === "parameter" ? attribute(element, "value") : undefined;
    const isSymbol = kind === "parameter" && text === undefined && rateRule === undefined;
    const reacts = changes.length > 0 && !isSet(element, "boundaryCondition") && !isSet(element, "constant");
    return {
      id,
      at: element.start,
      kind: kind === "species" || kind === "parameter" || kind === "reaction" ? kind : "other",
      name: attribute(element, "name"),
      initial: formula(initialAssignment) ?? (isSymbol ? undefined : () => this.initialValue(entity)),
      value: !initialAssignment && Q.decimalSize(text ?? "") < 400 ? toRational(text) : undefined,
      assignment: kind === "reaction" ? () => this.kineticLaw(entity) : formula(assignmentRule),
      rate: formula(rateRule),
      flow: reacts ? () => this.flow(entity) : undefined,
      compartment: attribute(element, "compartment"),
      isConcentration: this.compartmentOf(entity) !== undefined && !isSet(element, "hasOnlySubstanceUnits"),
    };
  }

  private name(id: string, at: number): Expression {
    if ((this.model.entities.get(id)?.kind ?? "function") !== "function") return { kind: "name", name: id, at };
    throw this.source.error("INVALID_MODEL", `${excerpt(id)} is not defined as a quantity`, at);
  }

  private call(name: string, operands: Expression[], at: number): Expression {
    if (operands.length === 1 && isDerivative(this.model.entities.get(name)))
      return { kind: "rate", name: "rateOf", operands, at };
    const arity = this.definitions.get(name)?.arity;
    if (arity === operands.length) return { kind: "call", name, operands, at };
    const cause = arity === undefined ? "is not defined as a function" : `takes ${counted(arity, "argument")}`;
    throw this.source.error("INVALID_MODEL", `${excerpt(name)} ${cause}`, at);
  }

  /** Undefined for what is no species, and for a compartment of no dimensions, which has no size. */
  private compartmentOf({ kind, element }: Entity): Entity | undefined {
    const compartment =
      kind === "species" ? this.model.entities.get(attribute(element, "compartment") as string) : undefined;
    if (compartment === undefined || Number(attribute(compartment.element, "spatialDimensions") ?? 3) !== 0)
      return compartment;
    const { initialAssignment, assignmentRule, rateRule } = compartment;
    return (attribute(compartment.element, "size") ?? initialAssignment ?? assignmentRule ?? rateRule) === undefined
      ? undefined
      : compartment;
  }

  private numberIn(element: Element, name: string, fallback: number, owner: string): Expression {
    const text = attribute(element, name);
    if (text !== undefined) return decimal(this.source, text, element.start);
    if (this.model.level === 3 || name !== "stoichiometry")
      this.source.warn(`${owner} has no ${name}, so ${fallback} is used`, element.start);
    return number(Q.integer(fallback), element.start);
  }

  private initialValue(entity: Entity): Expression {
    const { id, kind, element } = entity;
    if (kind === "compartment") return this.numberIn(element, "size", 1, id);
    if (kind === "parameter" && attribute(element, "value") === undefined)
      return { kind: "symbol", name: id, at: element.start };
    if (kind !== "species") return this.numberIn(element, kind === "parameter" ? "value" : "stoichiometry", 1, id);
    const isAmount = attribute(element, "initialAmount") !== undefined;
    const value = this.numberIn(element, isAmount ? "initialAmount" : "initialConcentration", 0, id);
    const compartment = this.compartmentOf(entity);
    if (compartment === undefined || isAmount === isSet(element, "hasOnlySubstanceUnits")) return value;
    const size = this.name(compartment.id, element.start);
    return product([value, isAmount ? reciprocal(size) : size], element.start);
  }

  private kineticLaw({ id, element }: Entity): Expression {
    const math = mathOf(childrenOf(element, "kineticLaw")[0]);
    if (math === undefined)
      throw this.source.error(
        "UNSUPPORTED",
        `the reaction ${id} has no kinetic law; flux balance models (fbc) are not supported`,
        element.start,
      );
    const locals = localParameters(element);
    const name: MathScope["name"] = (text, at) => {
      const local = locals.find((parameter) => attribute(parameter, "id") === text);
      if (local === undefined) return this.name(text, at);
      const [parameter, value] = [`${id}.${text}`, attribute(local, "value")];
      const given = this.given.get(parameter);
      if (given === undefined && value === undefined)
        throw this.source.error(
          "MISSING_PARAMETER",
          `the local parameter ${text} has no value; pass --set ${parameter}=…`,
          local.start,
        );
      this.definitions.set(parameter, {
        parameter,
        body: () => (given ? number(given, at) : decimal(this.source, value as string, local.start)),
      });
      return { kind: "name", name: parameter, at };
    };
    return readMath(this.source, math, { ...this.scope, name });
  }

  private stoichiometry(reference: Element): Expression {
    const math = mathOf(childrenOf(reference, "stoichiometryMath")[0]);
    const id = attribute(reference, "id");
    if (math !== undefined) return readMath(this.source, math, this.scope);
    return id !== undefined
      ? this.name(id, reference.start)
      : this.numberIn(reference, "stoichiometry", 1, `a reference to ${attribute(reference, "species")}`);
  }

  private flow({ element, changes }: Entity): Expression {
    const at = element.start;
    const signed = (by: Expression, sign: number): Expression => (sign < 0 ? negative(by) : by);
    const flow = netFlow(
      changes.map(({ reaction, reference, sign }) => [reaction.id, signed(this.stoichiometry(reference), sign)]),
      at,
    );
    const factor = attribute(element, "conversionFactor") ?? attribute(this.model.element, "conversionFactor");
    return factor === undefined ? flow : product([flow, this.name(factor, at)], at);
  }
}

export function readSbml(source: Source, given: Values): Written {
  const model = readDocument(source);
  const elements = new Elements(source, model, given);
  const quantities = new Map<string, Quantity>();
  for (const entity of model.entities.values()) {
    if (entity.kind === "function") elements.defineFunction(entity);
    else quantities.set(entity.id, elements.quantityOf(entity));
  }
  /** `reaction.parameter`. */
  const isLocal = (name: string): boolean => {
    const [id, local] = name.split(".");
    const reaction = model.entities.get(id)?.element;
    return (
      reaction !== undefined && localParameters(reaction).some((parameter) => attribute(parameter, "id") === local)
    );
  };
  return readKinetics(source, { quantities, definitions: elements.definitions, isLocal }, given);
}
