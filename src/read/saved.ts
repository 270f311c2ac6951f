// Reads a saved JSON result as the model of its quadratic system.

import { formatPolynomial } from "../algebra/format.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import { DEFAULT_LIMITS, type Limits } from "../limits.js";
import { hasInputValues, mapAtom, valueAt, valuesAt } from "../model/atoms.js";
import {
  createModel,
  initialValues,
  type Model,
  namesOf,
  needsMatrix,
  type Point,
  requireValues,
  type System,
  systemOf,
} from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { isRecord, parseJson } from "./json.js";
import { NAME } from "./ode/lexer.js";
import { declaredInputs, readLines } from "./ode/read.js";
import type { Source } from "./text.js";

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

/** (x, g(x)), with the values of functions rounded. Undefined where g is not defined. */
export function liftPoint(definitions: System, x: readonly Rational[]): Rational[] | undefined {
  const at = valuesAt(definitions, x);
  if (definitions.poles?.some((pole) => valueAt(pole, at)?.num === 0n)) return undefined;
  const y = definitions.rhs.map((g) => valueAt(g, at));
  return y.every((value) => value !== undefined) ? [...x, ...y] : undefined;
}

/** New initial values for the original states move those of the new variables too. */
function relifted(lifted: Model, definitions: System): string[] {
  requireValues(lifted, "lifting the initial values");
  const x = lifted.initial
    .slice(0, definitions.states.length)
    .map((value) => rationalOption("an initial value", value));
  const point = liftPoint(definitions, x);
  if (point !== undefined) return point.map(Q.format);
  throw undefinedAtStart();
}

export function undefinedAtStart(): QuadliftError {
  const remedy = "give others with init or --set";
  return new QuadliftError(
    "INVALID_POINT",
    `a denominator is zero at the initial values, or a function has no value there; ${remedy}`,
  );
}

/** The values that go with the symbols of a result. */
function savedValues(data: unknown): [string, Rational][] {
  const values = isRecord(data) && isRecord(data.values) ? data.values : {};
  return Object.entries(values).map(([name, value]) => [name, rationalOption(`the value of ${name}`, value)]);
}

export function readSaved(source: Source, given: ReadonlyMap<string, Rational>): Model {
  const data = parseJson(source);
  return modelOfResult(data, source.limits, new Map([...savedValues(data), ...given]));
}

/** The quadratic system of a result. With `start`, it begins at the lift of that model's initial values. */
export function liftedModel(result: object, limits: Limits, start?: Model, keepsSymbols = false): Model {
  const initial = start && initialValues(start).map((value, i): [string, Rational] => [start.states[i], value]);
  const { states } = result as { states?: unknown };
  const own = new Set(Array.isArray(states) ? states : []);
  return modelOfResult(
    result,
    limits,
    new Map([...(keepsSymbols ? [] : savedValues(result)), ...(initial ?? []).filter(([name]) => own.has(name))]),
  );
}

function modelOfResult(data: unknown, limits: Limits, given: ReadonlyMap<string, Rational>): Model {
  if (!isRecord(data)) throw malformed("it is not an object");
  checkFormat(data);
  const { states, newVariables, equations, initial, equilibria } = data;
  if (Array.isArray(data.couplings)) throw needsMatrix(data.couplings.map(nameOf), "");
  if (!Array.isArray(states) || !Array.isArray(newVariables) || !newVariables.every(isRecord) || !isRecord(equations)) {
    throw malformed('it lacks "states", "newVariables" or "equations"');
  }
  const names = [...states, ...newVariables.map((variable) => variable.name)].map(nameOf);
  const symbols = Array.isArray(data.parameters) ? data.parameters.map(nameOf) : [];
  const inputs = (Array.isArray(data.inputs) ? data.inputs.filter(isRecord) : []).map(({ name, definition }) => ({
    name: nameOf(name),
    definition: definition === undefined ? undefined : expressionOf(definition, nameOf(name)),
  }));
  const read = (lines: readonly string[], values: ReadonlyMap<string, Rational>): Model =>
    readLines(
      lines,
      { parameters: symbols, inputs },
      { ...limits, states: limits.states + newVariables.length },
      values,
    );
  const lifted = read(
    [
      ...names.map((name) => `${name}' = ${expressionOf(equations[name], name)}`),
      ...(isRecord(initial) ? names.map((name) => `${name}(0) = ${expressionOf(initial[name], name)}`) : []),
    ],
    given,
  );
  // The definitions are read as the right-hand sides of a system in which the states stand still.
  const texts = names.map((name, i) =>
    i === systemOf(lifted).clock
      ? "1"
      : i < states.length
        ? "0"
        : expressionOf(newVariables[i - states.length].definition, name),
  );
  const still = systemOf(
    read(
      names.map((name, i) => `${name}' = ${texts[i]}`),
      new Map([...given].filter(([name]) => !Object.hasOwn(equations, name))),
    ),
  );
  const lower = (p: Polynomial): Polynomial =>
    P.rename(p, (index) => {
      if (index >= states.length && index < names.length) throw malformed(`a definition depends on ${names[index]}`);
      return index < names.length ? index : index - newVariables.length;
    });
  const definitions = {
    states: names.slice(0, states.length),
    atoms: still.atoms.map((atom) => mapAtom(atom, lower)),
    rhs: still.rhs.slice(states.length).map(lower),
    poles: still.poles?.map(lower),
  };

  const isDriven = definitions.atoms.some(({ input }) => input) && lifted.parameters.length === 0;
  const restarted = hasInputValues(definitions) && (isDriven || definitions.states.some((name) => given.has(name)));
  const points = Array.isArray(equilibria)
    ? equilibria.filter(isRecord).map((entry) => (entry.exact ?? entry.point) as Point)
    : undefined;
  return createModel(
    { ...systemOf(lifted), definitions },
    {
      parameters: lifted.parameters,
      labels: isRecord(data.labels)
        ? Object.fromEntries(Object.entries(data.labels).map(([id, label]) => [id, excerpt(String(label))]))
        : undefined,
      initial: restarted ? relifted(lifted, definitions) : lifted.initial,
      warnings: lifted.warnings,
      equilibria: points,
    },
  );
}

/** The model that a saved lift stands for: its first equations, with the definitions put in. Any other model is itself. */
export function originalOf(model: Model): Model {
  const { definitions } = systemOf(model);
  if (definitions === undefined) return model;
  const n = definitions.states.length;
  const lines = model.states.map((name, i) =>
    i < n
      ? `${name}' = ${model.equations[name]}\n${name}(0) = ${model.initial[i]}`
      : `${name} = ${formatPolynomial(definitions.rhs[i - n], namesOf(definitions), n)}`,
  );
  return readLines(lines, { parameters: model.parameters, inputs: declaredInputs(systemOf(model)) }, DEFAULT_LIMITS);
}
