// The reader of SBML Levels 2 and 3.

import * as Q from "../../algebra/rational.js";
import type { Node } from "../../graph/graph.js";
import { Remarks } from "../../graph/origin.js";
import type { Values } from "../../model/bind.js";
import { freshStem } from "../../model/model.js";
import { toRational } from "../../model/scalar.js";
import type { Written } from "../../model/written.js";
import { Linker } from "../link.js";
import type { Source } from "../text.js";
import { type Entity, localParameters, readDocument, type SbmlModel } from "./document.js";
import { labelsOf } from "./labels.js";
import { AT_START, Semantics } from "./semantics.js";
import { attribute } from "./xml.js";

/** An id, or `reaction.parameter` for a local parameter. */
function isSettable({ entities }: SbmlModel, name: string): boolean {
  const [id, local] = name.split(".");
  const entity = entities.get(id);
  if (local === undefined || entity === undefined)
    return entity !== undefined && entity.kind !== "reaction" && entity.kind !== "function";
  return localParameters(entity.element).some((parameter) => attribute(parameter, "id") === local);
}

/** The global parameters that nothing but a number determines. */
function valuesOf({ entities }: SbmlModel): Values {
  const plain = [...entities.values()].filter(
    (entity) => entity.kind === "parameter" && !(entity.rateRule ?? entity.assignmentRule ?? entity.initialAssignment),
  );
  return new Map(
    plain.flatMap(({ id, element }) => {
      const text = attribute(element, "value") ?? "";
      const value = Q.decimalSize(text) < 400 ? toRational(text) : undefined;
      return value ? [[id, value]] : [];
    }),
  );
}

export function readSbml(source: Source, given: Values): Written {
  const model = readDocument(source);
  const { entities } = model;
  const timeName = freshStem("t", [...entities.keys()], /$/);
  const { states, definitions } = new Semantics(source, model, timeName, given);
  if (states.length > source.limits.states)
    throw source.pastLimit("the number of states", "states", model.element.start);

  const positions = new Map(states.map((state, i) => [state, i]));
  const linker = new Linker(source, {
    stateCount: states.length,
    timeName,
    stateOf: (name) => positions.get(name),
    nameOfState: (index) => states[index],
    definitionOf: (name) => definitions.get(name),
  });
  const named = (id: string, ending = ""): Node =>
    linker.link({ kind: "name", name: id + ending, at: (entities.get(id) as Entity).element.start });
  const others = [...entities.values()]
    .filter(({ id, kind }) => kind === "species" && !positions.has(id))
    .map(({ id }) => id);
  return {
    graph: linker.graph,
    origin: source,
    states,
    timeName,
    rates: states.map((state) => named(state, "'")),
    initial: states.map((state) => named(state, AT_START)),
    remarks: new Remarks(source.remarks),
    values: valuesOf(model),
    settable: (name) => (isSettable(model, name) ? name : undefined),
    labels: labelsOf(model, [...states, ...others]),
    quantities: {
      usual: others,
      nodeOf: (id) => ((entities.get(id)?.kind ?? "function") === "function" ? undefined : named(id)),
    },
    isChemical: true,
  };
}
