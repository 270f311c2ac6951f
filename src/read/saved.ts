// Reads a saved JSON result as the model of its quadratic system.

import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import type { Limits } from "../limits.js";
import { freshStem, needsMatrix, type Point } from "../model/model.js";
import { rationalOption, toRational } from "../model/scalar.js";
import type { Written } from "../model/written.js";
import { isRecord } from "./json.js";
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

export function nameOf(value: unknown): string {
  if (typeof value === "string" && IS_NAME.test(value)) return value;
  throw malformed(`${excerpt(JSON.stringify(value) ?? "nothing")} is not a name`);
}

function expressionOf(value: unknown, owner: string): string {
  if (typeof value === "string" && !/[\n\r;#=\\]|\/\//.test(value)) return value;
  throw malformed(`it has no expression for ${owner}`);
}

function recordsIn(list: unknown): Record<string, unknown>[] {
  return Array.isArray(list) ? list.filter(isRecord) : [];
}

/** The lines that declare the symbols and the inputs of a result. A symbol that was saved with a value has it. */
function declarationsOf({ parameters, values, inputs }: Record<string, unknown>): string[] {
  const symbols = (Array.isArray(parameters) ? parameters.map(nameOf) : []).map((name) =>
    isRecord(values) && Object.hasOwn(values, name)
      ? `par ${name}=${Q.format(rationalOption(`the value of ${name}`, values[name]))}`
      : `symbolic ${name}`,
  );
  const signals = recordsIn(inputs).map(({ name, definition }) =>
    definition === undefined
      ? `input ${nameOf(name)}`
      : `input ${nameOf(name)} = ${expressionOf(definition, nameOf(name))}`,
  );
  return [...symbols, ...signals];
}

/** The derivative of a state, or its row of the mass matrix with its own entry first. */
function leftSideOf(name: string, mass: unknown): string {
  const row = isRecord(mass) && Object.hasOwn(mass, name) ? mass[name] : undefined;
  if (row === undefined) return `${name}'`;
  if (!isRecord(row)) throw malformed(`it has no row of the mass matrix for ${name}`);
  return Object.entries({ [name]: 0, ...row })
    .map(([state, entry]) => `(${Q.format(rationalOption("an entry of the mass matrix", entry))})*${nameOf(state)}'`)
    .join(" + ");
}

/** The quadratic system of a result. Its eliminated states, and its algebraic variables, are its quantities. */
export function readSaved(data: unknown, limits: Limits): Written {
  if (!isRecord(data)) throw malformed("it is not an object");
  checkFormat(data);
  if (Array.isArray(data.couplings)) throw needsMatrix(data.couplings.map(nameOf), "");
  return readQuadratic(data, limits);
}

/** The same for a result, or for its node. */
export function readQuadratic(data: Record<string, unknown>, limits: Limits): Written {
  const { states, newVariables, equations, initial, equilibria, labels, couplings } = data;
  if (!Array.isArray(states) || !Array.isArray(newVariables) || !newVariables.every(isRecord) || !isRecord(equations)) {
    throw malformed('it lacks "states", "newVariables" or "equations"');
  }
  const all = [...states, ...newVariables.map((variable) => variable.name)].map(nameOf);
  const isAlgebraic = (i: number): boolean => newVariables[i - states.length]?.algebraic === true;
  const [names, algebraic] = [all.filter((_, i) => !isAlgebraic(i)), all.filter((_, i) => isAlgebraic(i))];
  const matrices = Array.isArray(couplings) ? couplings.map((name) => `coupling ${nameOf(name)}`) : [];
  const declarations = [...matrices, ...declarationsOf(data)];
  const eliminated = recordsIn(data.eliminated).map(
    ({ name, definition }) => `${nameOf(name)} = ${expressionOf(definition, nameOf(name))}`,
  );
  const stem = freshStem("definition", [
    ...all,
    ...[...declarations, ...eliminated].flatMap((line) => line.split(/[ =]/)),
  ]);
  const texts = newVariables.map(({ definition }, k) => expressionOf(definition, all[states.length + k]));
  // With algebraic equations, a definition may name new variables. Those then stand for their own definitions.
  const defined = new Map(data.dae === true ? texts.map((_, k) => [all[states.length + k], stem + k]) : []);
  const inStates = (text: string): string =>
    defined.size > 0 ? text.replace(new RegExp(NAME, "gu"), (name) => defined.get(name) ?? name) : text;
  const lines = [
    ...declarations,
    ...names.map((name) => `${leftSideOf(name, data.mass)} = ${expressionOf(equations[name], name)}`),
    ...(isRecord(initial) ? names.map((name) => `${name}(0) = ${expressionOf(initial[name], name)}`) : []),
    ...texts.map((text, k) => `${stem}${k} = ${inStates(text)}`),
    ...texts.flatMap((text, k) => (isAlgebraic(states.length + k) ? `${all[states.length + k]} = ${text}` : [])),
    ...eliminated,
  ];
  const source = new Source(lines.join("\n"), {
    ...limits,
    textBytes: Infinity,
    states: limits.states + newVariables.length,
  });
  const written = readOde(source, new Map());
  const { graph, quantities } = written;
  const definitions = texts.flatMap((_, k) =>
    isAlgebraic(states.length + k) ? [] : (quantities?.nodeOf(stem + k) as Node),
  );
  const circular = graph
    .reach(definitions)
    .find(
      (node) =>
        graph.op(node) === Op.STATE &&
        graph.datum(node) >= states.length &&
        !(couplings && graph.datum(node) === graph.clock),
    );
  if (circular !== undefined) throw malformed(`a definition depends on ${names[graph.datum(circular)] ?? "the time"}`);
  // A result from before the field `startTime` tells it by its clock.
  const startTime =
    data.startTime === undefined
      ? toRational(isRecord(initial) ? initial[names[graph.clock]] : undefined)
      : rationalOption("startTime", data.startTime);
  return {
    ...written,
    definitions,
    quantities: quantities && { ...quantities, usual: algebraic },
    startTime,
    labels: isRecord(labels)
      ? Object.fromEntries(Object.entries(labels).map(([id, label]) => [id, excerpt(String(label))]))
      : undefined,
    points: Array.isArray(equilibria)
      ? recordsIn(equilibria).map((entry) => (entry.exact ?? entry.point) as Point)
      : undefined,
  };
}
