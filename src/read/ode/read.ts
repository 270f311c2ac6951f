// The reader of model files: XPPAUT's .ode format, with higher derivatives and equilibria added.

import { formatPolynomial } from "../../algebra/format.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { excerpt, listOf, QuadliftError } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { derivativeName, FREE, MAX_INPUT_ORDER } from "../../model/atoms.js";
import type { System } from "../../model/model.js";
import { createModel, type Model, namesOf } from "../../model/model.js";
import { toRational } from "../../model/scalar.js";
import { type Definition, Evaluator } from "../evaluate.js";
import type { Quantity } from "../expansion.js";
import { type Expression, referencesOf } from "../expression.js";
import type { Kept } from "../text.js";
import { Source } from "../text.js";
import { parseExpression } from "./grammar.js";
import { Lexer, normalizeName, type Span } from "./lexer.js";
import { Names, spell } from "./names.js";
import { readSettings } from "./settings.js";
import { type Assignment, readStatements } from "./statements.js";

/** `given` replaces the values of parameters, or the initial values of states. */
export function readOde(source: Source, given: ReadonlyMap<string, Rational>): Model {
  try {
    return readModel(source, given, false);
  } catch (error) {
    // XPPAUT reads on after "end". What cannot be read there is taken for notes.
    const end = source.text.search(/(?<=^|;)[ \t]*end[ \t]*(?=$|[;#])/im);
    if (end < 0 || !(error instanceof QuadliftError)) throw error;
    const shorter = new Source(source.text, source.limits);
    shorter.ignoresEvents = source.ignoresEvents;
    shorter.symbols = source.symbols;
    shorter.warn(`what follows "end" was left out, since it cannot be read: ${error.message}`, end);
    return readModel(shorter, given, true);
  }
}

function readModel(source: Source, given: ReadonlyMap<string, Rational>, stopAtEnd: boolean): Model {
  const settings = readSettings(source);
  source.aliases = settings.aliases;
  const statements = readStatements(source, settings, stopAtEnd);
  const names = new Names(source, statements, [...given.keys()].map(normalizeName));
  const unused = new Map([...given].map(([name, value]) => [names.lookUp(normalizeName(name), 0) as string, value]));
  const overrides = new Map(unused);
  const parse = (body: Span | undefined, args?: readonly string[]): Expression => {
    if (body === undefined) return { kind: "number", value: Q.ZERO, at: 0 };
    const e = parseExpression(new Lexer(source, body), names.scope(args, body.index));
    if (unused.size > 0) for (const name of referencesOf(e).keys()) unused.delete(name);
    return e;
  };

  const definitions = new Map<string, Definition>();
  const values = new Map<string, Rational>();
  for (const { name, body, args, isListed } of statements.definitions) {
    const isBare = body === undefined;
    if (isBare && !overrides.has(name.text))
      source.warn(`${excerpt(name.text)} has no value, so it is 0, as in XPPAUT`, name.at);
    const e = parse(body, args);
    definitions.set(name.text, { arity: args?.length, body: () => e });
    const value =
      isListed && toRational(source.text.slice(body?.start, body?.end ?? 0).replace(/,\s*$/, ""), source.limits);
    if (value) values.set(name.text, value);
  }
  for (const { name, body, flows } of statements.equations)
    definitions.set(spell(name), { body: () => (flows ? { kind: "sum", operands: flows, at: name.at } : parse(body)) });
  for (const { text: name, at } of statements.couplings)
    definitions.set(name, {
      arity: 1,
      body: () => ({ kind: "coupled", name, operands: [{ kind: "argument", name, position: 0, at }], at }),
    });
  for (const [name, value] of overrides) {
    if (definitions.get(name)?.arity !== undefined) {
      throw new QuadliftError("INVALID_OPTION", `${name} is a function, and cannot be set to a value`);
    }
    if (
      definitions.has(name) ||
      names.isState(name) ||
      names.inputOf(name) ||
      statements.symbols.some(({ text }) => text === name)
    )
      unused.delete(name);
    if (names.isState(name)) continue;
    definitions.set(name, { body: () => ({ kind: "number", value, at: 0 }) });
    values.set(name, value);
  }
  for (const name of source.symbols) definitions.delete(name);

  // An input that is set to a number is a parameter, and its derivatives are 0.
  for (const name of [...overrides.keys()].filter((name) => names.inputOf(name)))
    for (let order = 1; order <= MAX_INPUT_ORDER; order++)
      definitions.set(derivativeName(name, order), { body: () => parse(undefined) });
  const formulas = new Map(
    statements.inputs.flatMap(({ name, body }) => (body ? [[name.text, parse(body)] as const] : [])),
  );
  const evaluator = new Evaluator(source, names.states, definitions, names.timeName, (name) => names.inputOf(name));
  const quantities = statements.equations.flatMap(({ name }): Quantity[] =>
    [...(names.derivatives.get(name.text) as string[]).slice(1), spell(name)].map((next) =>
      evaluator.expansion.equation(evaluator.evaluate({ kind: "name", name: next, at: name.at }), name.at),
    ),
  );
  supplyInputs(source, evaluator, formulas);
  const { system, parameters, timeDependent } = evaluator.variables.assemble(
    quantities.map((quantity) => evaluator.expansion.force(quantity)),
  );

  /** A value that depends on the model's symbolic parameters stays an expression, which no check will accept. */
  const readPoint = (assignments: readonly Assignment[], lastWins: boolean): Map<string, string> => {
    const point = new Map<string, string>();
    for (const { name, body } of assignments) {
      const state = names.state(name);
      const p = evaluator.polynomial(parse(body));
      const unknown = [...P.variablesOf(p)].map((index) => evaluator.variables.names[index]);
      const stray = unknown.find((variable) => !system.atoms.some((atom) => atom.name === variable));
      // Symbols stand for values with which the model has been read before.
      if (stray !== undefined && source.symbols.length === 0) {
        const code = names.isState(stray) ? "INVALID_MODEL" : "MISSING_PARAMETER";
        throw source.error(code, `the value of ${state} must be a number, but depends on ${excerpt(stray)}`, name.at);
      }
      const text = evaluator.variables.format(p);
      if ((point.get(state) ?? text) !== text) {
        if (!lastWins) throw source.error("INVALID_MODEL", `${state} is given two values`, name.at);
        source.warn(`${state} is given two initial values, and the last is used`, name.at);
      }
      point.set(state, text);
    }
    return point;
  };

  const initial = readPoint(statements.initial, true);
  const { startTime } = settings;
  if (timeDependent) initial.set(names.timeName, Q.format(startTime));
  for (const [name, value] of overrides) if (names.isState(name)) initial.set(name, Q.format(value));
  const equilibria = statements.equilibria.map((assignments) => {
    const point = readPoint(assignments, false);
    const bare = assignments.filter(({ body }) => body === undefined).map(({ name }) => name.text);
    const missing = [...names.derivatives.keys()].filter((state) => !point.has(state) || bare.includes(state));
    if (missing.length > 0) {
      throw source.error(
        "INVALID_POINT",
        `this equilibrium has no value for ${listOf(missing)}`,
        assignments[0].name.at,
      );
    }
    return Object.freeze(names.states.map((state) => point.get(state) ?? "0"));
  });
  if (unused.size > 0) {
    throw new QuadliftError(
      "INVALID_OPTION",
      `the model has no parameter or state named ${listOf([...unused.keys()])}`,
    );
  }
  return createModel(system, {
    parameters,
    values: Object.fromEntries([...values].map(([name, value]) => [name, Q.format(value)])),
    couplings: statements.couplings.length > 0 ? statements.couplings.map(({ text }) => text) : undefined,
    timeDependent,
    initial: system.states.map((state) => initial.get(state) ?? "0"),
    startTime: startTime.num === 0n ? undefined : Q.format(startTime),
    equilibria: equilibria.length > 0 ? Object.freeze(equilibria) : undefined,
    warnings: source.warnings(),
  });
}

/** Gives the inputs that have a formula, and their derivatives, their values. */
function supplyInputs(source: Source, evaluator: Evaluator, formulas: ReadonlyMap<string, Expression>): void {
  const { variables, expansion } = evaluator;
  for (const index of formulas.size > 0 ? [...variables.names.keys()] : []) {
    const { input } = variables.atomOf(index);
    const formula = input && formulas.get(input.of);
    if (input === undefined || formula === undefined) continue;

    let values = evaluator.polynomial(formula);
    if (variables.dependence(values) === FREE)
      throw source.error(
        "INVALID_MODEL",
        `the input ${input.of} may depend on the time and on parameters alone`,
        formula.at,
      );
    for (let order = 0; order < input.order; order++) values = expansion.force(evaluator.rateOf(values, formula));
    variables.supply(index, values);
  }
}

/** An input by its name, with its formula in the time if that is known. */
export interface DeclaredInput {
  readonly name: string;
  readonly definition?: string;
}

export function declaredInputs(system: System): DeclaredInput[] {
  const names = namesOf(system);
  return system.atoms.flatMap(({ name, input }) =>
    input?.order === 0
      ? [{ name, definition: input.values && formatPolynomial(input.values, names, system.states.length) }]
      : [],
  );
}

/** Reads equations that we have written ourselves. The parameters stay symbolic, whatever their names look like. */
export function readLines(
  lines: readonly string[],
  {
    parameters,
    inputs,
    keeps,
  }: {
    readonly parameters: readonly string[];
    readonly inputs: readonly DeclaredInput[];
    readonly keeps?: Kept;
  },
  limits: Limits,
  given: ReadonlyMap<string, Rational> = new Map(),
): Model {
  const declarations = [
    ...(parameters.length === 0 ? [] : [`symbolic ${parameters.join(", ")}`]),
    ...inputs.map(({ name, definition }) => `input ${name}${definition === undefined ? "" : ` = ${definition}`}`),
  ];
  const source = new Source([...declarations, ...lines].join("\n"), { ...limits, textBytes: Infinity });
  source.keeps = keeps;
  return readOde(source, given);
}
