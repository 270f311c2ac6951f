// The parts of an SBML model, gathered by identifier. What would change its dynamics and is not supported is refused.
import { excerpt } from "../../errors.js";
import type { Source } from "../text.js";
import { attribute, childrenOf, type Element, elementsOf, isSet, itemsOf, localName, rootOf } from "./xml.js";

export interface Entity {
  readonly id: string;
  readonly kind: "compartment" | "species" | "parameter" | "speciesReference" | "reaction" | "function";
  readonly element: Element;
  /** The `math` of what sets it. */
  initialAssignment?: Element;
  assignmentRule?: Element;
  rateRule?: Element;
  /** For a species: the reactions that change it. */
  readonly changes: { readonly reaction: Entity; readonly reference: Element; readonly sign: 1 | -1 }[];
}

export interface SbmlModel {
  readonly element: Element;
  readonly level: number;
  /** In the order of the file, species first. */
  readonly entities: ReadonlyMap<string, Entity>;
}

/** From Level 3 Version 2 on, an element may lack its formula, and then has no effect. */
export function mathOf(element: Element | undefined): Element | undefined {
  return childrenOf(element, "math").find((math) => elementsOf(math).length > 0);
}

/** Level 2 and Level 3 name them differently. */
export function localParameters(reaction: Element): Element[] {
  const [law] = childrenOf(reaction, "kineticLaw");
  return [...itemsOf(law, "listOfParameters", "parameter"), ...itemsOf(law, "listOfLocalParameters", "localParameter")];
}

function refuseUnsupported(source: Source, root: Element, model: Element): void {
  const refuse = (what: string, element: Element | undefined): void => {
    if (element !== undefined) throw source.error("UNSUPPORTED", `${what} are not supported`, element.start);
  };
  for (const name of Object.keys(root.attributes).filter((key) => key.endsWith(":required") && isSet(root, key))) {
    refuse(`models that require the package ${excerpt(name.split(":")[0])}`, root);
  }
  for (const event of itemsOf(model, "listOfEvents", "event")) source.refuseEvent("events", event.start);
  refuse("algebraic rules", itemsOf(model, "listOfRules", "algebraicRule").find(mathOf));
  refuse(
    "fast reactions",
    itemsOf(model, "listOfReactions", "reaction").find((reaction) => isSet(reaction, "fast")),
  );
  // A delay is refused wherever it stands, even in a rule that no state depends on.
  const elements = [model];
  for (const element of source.text.includes("symbols/delay") ? elements : []) {
    if (localName(element) === "csymbol" && attribute(element, "definitionURL")?.endsWith("symbols/delay"))
      refuse("delays", element);
    if (!/^(notes|annotation)$/.test(localName(element))) for (const child of elementsOf(element)) elements.push(child);
  }
}

export function readDocument(source: Source): SbmlModel {
  const root = rootOf(source);
  const [model] = childrenOf(root, "model");
  if (localName(root) !== "sbml" || model === undefined) {
    throw source.error("INVALID_MODEL", `this XML is no SBML model: it has no <model> in an <sbml>`, root.start);
  }
  const level = Number(attribute(root, "level"));
  if (level !== 2 && level !== 3)
    throw source.error("UNSUPPORTED", `SBML Level ${level} is not supported, only Levels 2 and 3`, root.start);
  refuseUnsupported(source, root, model);

  const entities = new Map<string, Entity>();
  const declare = (kind: Entity["kind"], element: Element): Entity => {
    const id = attribute(element, "id") ?? "";
    if (!/^[A-Za-z_]\w*$/.test(id))
      throw source.error("INVALID_MODEL", `"${excerpt(id)}" is not a valid id for a ${kind}`, element.start);
    if (entities.has(id)) throw source.error("INVALID_MODEL", `the id ${id} is used twice`, element.start);
    const entity = { id, kind, element, changes: [] };
    entities.set(id, entity);
    return entity;
  };
  const target = (element: Element, name: string, kinds: RegExp): Entity => {
    const entity = entities.get(attribute(element, name) ?? "");
    if (entity !== undefined && kinds.test(entity.kind)) return entity;
    const id = excerpt(attribute(element, name) ?? "");
    throw source.error(
      "INVALID_MODEL",
      `the ${name} "${id}" of this ${localName(element)} is not defined as one`,
      element.start,
    );
  };

  const species = itemsOf(model, "listOfSpecies", "species");
  for (const element of species) declare("species", element);
  for (const element of itemsOf(model, "listOfCompartments", "compartment")) declare("compartment", element);
  for (const element of itemsOf(model, "listOfParameters", "parameter")) declare("parameter", element);
  for (const element of itemsOf(model, "listOfFunctionDefinitions", "functionDefinition")) declare("function", element);
  for (const element of species) target(element, "compartment", /compartment/);
  for (const element of itemsOf(model, "listOfReactions", "reaction")) {
    const reaction = declare("reaction", element);
    for (const [list, sign] of [
      ["listOfReactants", -1],
      ["listOfProducts", 1],
    ] as const) {
      for (const reference of itemsOf(element, list, "speciesReference")) {
        target(reference, "species", /^species$/).changes.push({ reaction, reference, sign });
        if (attribute(reference, "id") !== undefined) declare("speciesReference", reference);
      }
    }
  }
  for (const [list, kind, name] of [
    ["listOfInitialAssignments", "initialAssignment", "symbol"],
    ["listOfRules", "assignmentRule", "variable"],
    ["listOfRules", "rateRule", "variable"],
  ] as const) {
    for (const element of itemsOf(model, list, kind).filter(mathOf)) {
      const entity = target(element, name, /compartment|species|parameter/);
      if (entity[kind] ?? entity.assignmentRule)
        throw source.error("INVALID_MODEL", `${entity.id} is set in two ways`, element.start);
      entity[kind] = mathOf(element);
    }
  }
  return { element: model, level, entities };
}
