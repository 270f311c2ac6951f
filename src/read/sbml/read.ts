// The reader of SBML Levels 2 and 3.

import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { listOf, QuadliftError } from "../../errors.js";
import { createModel, freshStem, type Model, type Observables } from "../../model/model.js";
import { toRational } from "../../model/scalar.js";
import { Evaluator } from "../evaluate.js";
import type { Expression } from "../expression.js";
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
function valuesOf({ entities }: SbmlModel, given: ReadonlyMap<string, Rational>): Record<string, string> {
  const plain = [...entities.values()].filter(
    (entity) => entity.kind === "parameter" && !(entity.rateRule ?? entity.assignmentRule ?? entity.initialAssignment),
  );
  return Object.fromEntries(
    plain.flatMap(({ id, element }) => {
      const text = attribute(element, "value") ?? "";
      const value = given.get(id) ?? (Q.decimalSize(text) < 400 ? toRational(text) : undefined);
      return value ? [[id, Q.format(value)]] : [];
    }),
  );
}

export function readSbml(source: Source, given: ReadonlyMap<string, Rational>): Model {
  const model = readDocument(source);
  const { entities } = model;
  const unknown = [...given.keys()].filter((name) => !isSettable(model, name));
  if (unknown.length > 0)
    throw new QuadliftError("INVALID_OPTION", `the model has no parameter or species named ${listOf(unknown)}`);
  const timeName = freshStem("t", [...entities.keys()], /$/);
  const { states, definitions } = new Semantics(source, model, timeName, given);
  if (states.length > source.limits.states)
    throw source.pastLimit("the number of states", "states", model.element.start);

  const evaluator = new Evaluator(source, states, definitions, timeName);
  const placeOf = (id: string): number => (entities.get(id) as Entity).element.start;
  const named = (id: string, ending = ""): Expression => ({ kind: "name", name: id + ending, at: placeOf(id) });
  const rates = states.map((state) =>
    evaluator.expansion.equation(evaluator.evaluate(named(state, "'")), placeOf(state)),
  );
  const { system, parameters, timeDependent } = evaluator.variables.assemble(
    rates.map((rate) => evaluator.expansion.force(rate)),
  );

  const initial = states.map((state) => {
    const value = evaluator.polynomial(named(state, AT_START));
    const stray = [...P.variablesOf(value)]
      .map((index) => evaluator.variables.names[index])
      .find((name) => !system.atoms.some((atom) => atom.name === name));
    // Symbols stand for values with which the model has been read before.
    if (stray === undefined || source.symbols.length > 0) return evaluator.variables.format(value);
    throw source.error(
      "MISSING_PARAMETER",
      `the initial value of ${state} needs a value for ${stray}; pass --set ${stray}=…`,
      placeOf(state),
    );
  });

  const quantity = (id: string): Polynomial => {
    if (!entities.has(id) || entities.get(id)?.kind === "function")
      throw new QuadliftError("INVALID_OPTION", `the model has no quantity named ${listOf([id])}`);
    return evaluator.polynomial(named(id));
  };
  const select: Observables["select"] = (names) => {
    const { system: outputs, parameters: open } = evaluator.variables.assemble(names.map(quantity));
    if (open.length > 0) throw new QuadliftError("MISSING_PARAMETER", `the outputs need a value for ${listOf(open)}`);
    return { ...outputs, rhs: outputs.rhs.slice(0, names.length) };
  };
  const isNumeric = (id: string): boolean => {
    try {
      const { variables } = evaluator;
      return [...variables.usedBy(P.variablesOf(quantity(id)))].every((index) => variables.varies(P.variable(index)));
    } catch (error) {
      if (error instanceof QuadliftError) return false;
      throw error;
    }
  };
  const warnings = source.warnings();
  const stateSet = new Set(states);
  const usual = (): string[] =>
    [...entities.values()]
      .filter(({ id, kind }) => kind === "species" && !stateSet.has(id) && isNumeric(id))
      .map(({ id }) => id);
  return createModel(
    { ...system, observables: { usual, select } },
    {
      parameters,
      values: valuesOf(model, given),
      labels: labelsOf(model, [
        ...states,
        ...[...entities.values()].filter(({ id, kind }) => kind === "species" && !stateSet.has(id)).map(({ id }) => id),
      ]),
      timeDependent,
      initial: system.states.map((_, i) => initial[i] ?? "0"),
      warnings,
    },
  );
}
