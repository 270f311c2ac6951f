// Reads a saved JSON result as the model of its quadratic system.
import type { Rational } from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import { isRecord, parseJson } from "./json.js";
import { createModel, type Model, type Point, systemOf } from "./model.js";
import { NAME } from "./ode/lexer.js";
import { readOde } from "./ode/read.js";
import { Source } from "./text.js";

/** The version of the JSON that this release writes. It reads all versions up to it. */
export const FORMAT = 1;

const IS_NAME = new RegExp(`^${NAME}$`, "u");

function malformed(what: string): QuadliftError {
  return new QuadliftError("INVALID_MODEL", `this JSON is not a result of quadratize or stabilize: ${what}`);
}

export function checkFormat(data: Record<string, unknown>): void {
  if (data.format === FORMAT) return;
  const found = typeof data.format === "number" ? `has format ${data.format}` : 'has no field "format"';
  throw new QuadliftError("UNSUPPORTED", `this JSON ${found}, and this release of quadlift reads format ${FORMAT}`);
}

function nameOf(value: unknown): string {
  if (typeof value === "string" && IS_NAME.test(value)) return value;
  throw malformed(`${excerpt(JSON.stringify(value) ?? "nothing")} is not a name`);
}

function expressionOf(value: unknown, owner: string): string {
  if (typeof value === "string" && !/[\n\r;#=\\]|\/\//.test(value)) return value;
  throw malformed(`it has no expression for ${owner}`);
}

export function readSaved(source: Source, given: ReadonlyMap<string, Rational>): Model {
  const data = parseJson(source);
  if (!isRecord(data)) throw malformed("it is not an object");
  checkFormat(data);
  const { states, newVariables, equations, initial, equilibria } = data;
  if (!Array.isArray(states) || !Array.isArray(newVariables) || !newVariables.every(isRecord) || !isRecord(equations)) {
    throw malformed('it lacks "states", "newVariables" or "equations"');
  }
  const names = [...states, ...newVariables.map((variable) => variable.name)].map(nameOf);
  const read = (lines: readonly string[], values: ReadonlyMap<string, Rational>): Model =>
    readOde(new Source(lines.join("\n"), source.limits), values);
  const lifted = read(
    [
      ...names.map((name) => `${name}' = ${expressionOf(equations[name], name)}`),
      ...(isRecord(initial) ? names.map((name) => `${name}(0) = ${expressionOf(initial[name], name)}`) : []),
    ],
    given,
  );
  // The definitions are read as if they were right-hand sides, which numbers their variables in the same way.
  const texts = names.map((name, i) =>
    i < states.length ? "0" : expressionOf(newVariables[i - states.length].definition, name),
  );
  const definitions = systemOf(
    read(
      names.map((name, i) => `${name}' = ${texts[i]}`),
      new Map(),
    ),
  );
  const points = Array.isArray(equilibria)
    ? equilibria.filter(isRecord).map((entry) => (entry.exact ?? entry.point) as Point)
    : undefined;
  return createModel(
    { ...systemOf(lifted), definitions: definitions.rhs.slice(states.length) },
    { parameters: lifted.parameters, initial: lifted.initial, warnings: lifted.warnings, equilibria: points },
  );
}
