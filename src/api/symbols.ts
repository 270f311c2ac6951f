// A model with its parameters as symbols again.

import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import { didYouMean, listOf, orNothing, QuadliftError } from "../errors.js";
import { Op } from "../graph/graph.js";
import { namesIn } from "../model/equations.js";
import type { Model } from "../model/model.js";
import { boundOf } from "../model/model.js";
import type { System } from "../model/system.js";
import { namesOf } from "../model/system.js";
import { invalidOption } from "../options.js";
import { systemOf } from "../recast/expand/expand.js";
import { modelOfWritten } from "./model.js";

/** The names and the numbers that formulas are made of. */
export function wordsIn(formulas: readonly string[]): Set<string> {
  return new Set(formulas.flatMap((formula) => formula.split(/[-+*/^(), ]/)));
}

/** The names among these that stand in a formula. */
function namedIn(formulas: readonly string[], names: readonly string[]): string[] {
  const words = wordsIn(formulas);
  return names.filter((name) => words.has(name));
}

/** Symbols may make the equations so many times as long, or that long. Past it, numbers are the lesser evil. */
const GROWTH = 20;
const SHORT = 60_000;

/** About the number of characters in the equations, without writing them. */
export function writtenLength(model: Model): number {
  const system = systemOf(model);
  const names = namesOf(system);
  return system.rhs
    .flat()
    .reduce(
      (length, { monomial }) =>
        M.powersOf(monomial).reduce((sum, [index]) => sum + names[index].length + 1, length + 4),
      0,
    );
}

function withSymbols(model: Model, symbols: readonly string[]): Model {
  const { written, values, moved } = boundOf(model);
  const symbolic = modelOfWritten(written, { values, moved, symbols });
  // A model that they make too long is refused now.
  systemOf(symbolic);
  return symbolic;
}

function exponentsOf(system: System): string[] {
  return system.atoms.flatMap(({ call }) => (call?.exponent ? formatPolynomial(call.exponent, namesOf(system)) : []));
}

/** Halves the parameters until those are found that need a number: in an exponent, a condition or too long a formula. */
function withMostSymbols(model: Model): Model {
  let best = model;
  const kept: string[] = [];
  const longest = Math.max(SHORT, GROWTH * writtenLength(model));
  const attempt = (candidates: string[]): void => {
    const tried = orNothing(() => withSymbols(model, [...kept, ...candidates]));
    const fixed = tried ? namedIn(exponentsOf(systemOf(tried)), candidates) : [];
    if (fixed.length > 0) {
      attempt(candidates.filter((name) => !fixed.includes(name)));
    } else if (tried && writtenLength(tried) <= longest) {
      best = tried;
      kept.push(...candidates);
    } else if (candidates.length > 1) {
      attempt(candidates.slice(0, candidates.length >> 1));
      attempt(candidates.slice(candidates.length >> 1));
    }
  };
  attempt(Object.keys(model.values));
  return best;
}

/** With the parameters that are wanted as symbols, or else with all that can be. */
export function symbolicModel(model: Model, wanted?: readonly string[]): Model {
  const known = [...Object.keys(model.values), ...model.parameters];
  if (wanted !== undefined && !Array.isArray(wanted)) throw invalidOption("parameters", "an array of names", wanted);
  const strangers = wanted?.filter((name) => !known.includes(name)) ?? [];
  if (strangers.length > 0)
    throw new QuadliftError(
      "INVALID_OPTION",
      `the model has no parameter ${listOf(strangers)} that is a plain number${known.length > 0 ? `; it has ${listOf(known)}` : ""}${didYouMean(strangers[0], known)}`,
    );
  return wanted === undefined ? withMostSymbols(model) : withSymbols(model, wanted);
}

/** The symbols of a model: those in its equations, and those that only its poles or its initial values have. */
export function symbolsOf(model: Model): string[] {
  const { graph, dropped = [] } = boundOf(model).equations;
  const ofPoles = namesIn(graph, dropped, Op.PARAMETER);
  return [...new Set([...model.parameters, ...ofPoles, ...namedIn(model.initial, Object.keys(model.values))])];
}
