// The parts of a model that a lift with algebraic equations repeats, as its result writes them.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { derivativeName } from "../../model/atoms.js";
import type { Bound } from "../../model/bind.js";
import type { DeclaredInput } from "../../model/system.js";
import { expandedText } from "../expand/expand.js";
import type { DaeLetters } from "./letters.js";

/** The states, and then the inputs with their derivatives. */
export function givenNames({ equations, inputs }: DaeLetters): string[] {
  return [...equations.states, ...inputs.map(({ of, order }) => derivativeName(of, order))];
}

/** Each input once, with its highest derivative. */
export function declaredInputsOf({ equations, inputs }: DaeLetters): (DeclaredInput & { order: number })[] {
  return [...new Map(inputs.map((input) => [input.of, input])).values()].map(({ of, formula, order }) => ({
    name: of,
    definition: formula === undefined ? undefined : expandedText(equations, formula),
    order,
  }));
}

/** The rows of the mass matrix that are not those of the identity. Undefined if there are none. */
export function massByName({ implicit }: Bound): Record<string, Record<string, string>> | undefined {
  if (implicit === undefined) return undefined;
  const { graph, states } = implicit.equations;
  const rows = implicit.mass.flatMap((row, i) => {
    const entries = [...row].map(([j, entry]) => [states[j], Q.format(graph.valueOf(entry) as Rational)]);
    return `${entries}` === `${states[i]},1` ? [] : [[states[i], Object.fromEntries(entries)]];
  });
  return rows.length > 0 ? Object.fromEntries(rows) : undefined;
}
