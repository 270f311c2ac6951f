// A model from objects.

import * as Q from "../algebra/rational.js";
import { excerpt, listOf, QuadliftError } from "../errors.js";
import { resolveLimits } from "../limits.js";
import type { Model, Scalar } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { invalidOption } from "../options.js";
import { isRecord } from "../read/json.js";
import { NAME } from "../read/ode/lexer.js";
import { readOde } from "../read/ode/read.js";
import type { ParseOptions } from "../read/parse.js";
import { readFrom } from "../read/parse.js";
import { Source } from "../read/text.js";
import { modelOfBound } from "./model.js";

/** A model as objects, for `defineModel`. */
export interface ModelDefinition {
  /** The rate of each state, as a formula or a number. A key such as "x''" gives a higher derivative. */
  readonly equations: Readonly<Record<string, string | number>>;
  /** Numbers, or formulas in other parameters. A name that is not listed, or is `null`, stays a symbol. */
  readonly parameters?: Readonly<Record<string, Scalar | null>>;
  /** Numbers, or formulas in the parameters. The default is 0. */
  readonly initial?: Readonly<Record<string, Scalar>>;
  /** Each with its formula in t, or `null`. */
  readonly inputs?: Readonly<Record<string, string | null>>;
  /** Each with a value for every state that is no derivative. */
  readonly equilibria?: readonly Readonly<Record<string, Scalar>>[];
  /** For the model of one node, the names of its matrices. */
  readonly couplings?: readonly string[];
}

const FIELDS = ["equations", "parameters", "initial", "inputs", "equilibria", "couplings"];

function entriesOf(field: string, values: unknown = {}): [name: string, formula: string | null][] {
  if (!isRecord(values)) throw invalidOption(field, "an object of values by name", values);
  const isName = new RegExp(`^${NAME}${field === "parameters" || field === "inputs" ? "" : "'*"}$`, "u");
  return Object.entries(values).map(([name, value]) => {
    if (!isName.test(name))
      throw new QuadliftError("INVALID_MODEL", `"${excerpt(name)}" in ${field} is no name; use letters, digits and _`);
    if (value === null && (field === "parameters" || field === "inputs")) return [name, null];
    if (typeof value !== "string") return [name, Q.format(rationalOption(`${field}.${name}`, value))];
    // Nothing in a formula may start another statement, or hide the rest.
    if (/[;#\\]|\/\/|(?<![<>=!])=(?!=)|^\s*$/.test(value))
      throw invalidOption(`${field}.${name}`, "one formula", value);
    return [name, value.replace(/[\s\u0085]+/g, " ")];
  });
}

/** Builds a model with no file. Formulas are written as in one. */
export function defineModel(definition: ModelDefinition, options: ParseOptions = {}): Model {
  if (!isRecord(definition as unknown)) throw invalidOption("the definition", "an object with equations", definition);
  const [stranger] = Object.keys(definition).filter((field) => !FIELDS.includes(field));
  if (stranger !== undefined)
    throw new QuadliftError("INVALID_OPTION", `a model has no field ${excerpt(stranger)}, only ${listOf(FIELDS)}`);
  const { equations, parameters, initial, inputs, equilibria = [], couplings = [] } = definition;
  if (!Array.isArray(equilibria) || !Array.isArray(couplings))
    throw invalidOption("equilibria and couplings", "arrays", equilibria);
  const lines: [place: string, text: string][] = [];
  const add = (field: string, values: unknown, write: (name: string, formula: string | null) => string): void => {
    for (const [name, formula] of entriesOf(field, values)) lines.push([`${field}.${name}`, write(name, formula)]);
  };
  add("equations", equations, (name, formula) => `${name.endsWith("'") ? name : `${name}'`} = ${formula}`);
  add("parameters", parameters, (name, formula) => (formula === null ? `symbolic ${name}` : `par ${name}=${formula}`));
  add("initial", initial, (name, formula) => `init ${name}=${formula}`);
  add("inputs", inputs, (name, formula) => `input ${name}${formula === null ? "" : ` = ${formula}`}`);
  add("couplings", Object.fromEntries(couplings.map((name) => [name, 0])), (name) => `coupling ${name}`);
  for (const [k, point] of equilibria.entries())
    lines.push([
      `equilibria[${k}]`,
      `equilibrium ${entriesOf("equilibria", point)
        .map((entry) => entry.join("="))
        .join(", ")}`,
    ]);
  const source = new Source(lines.map(([, text]) => text).join("\n"), resolveLimits(options?.limits));
  const placed = (message: string, offset: number): string => `${lines[source.place(offset).line - 1][0]}: ${message}`;
  source.error = (code, message, offset) => new QuadliftError(code, placed(message, offset));
  source.remark = placed;
  return modelOfBound(readFrom(source, readOde, options));
}
