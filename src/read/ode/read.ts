// The reader of model files: XPPAUT's .ode format, with higher derivatives and equilibria added.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { excerpt, listOf, QuadliftError } from "../../errors.js";
import { Builder } from "../../graph/builder.js";
import { Folder } from "../../graph/fold.js";
import type { Node } from "../../graph/graph.js";
import { Has } from "../../graph/graph.js";
import type { Values } from "../../model/bind.js";
import { bind, resolved } from "../../model/bind.js";
import { toRational } from "../../model/scalar.js";
import type { Written } from "../../model/written.js";
import type { ArrayLine, Expression } from "../expression.js";
import { number, sum } from "../expression.js";
import type { Definition } from "../link.js";
import { Linker } from "../link.js";
import type { Source } from "../text.js";
import { parseExpression } from "./grammar.js";
import { Lexer, normalizeName, type Span } from "./lexer.js";
import { Names } from "./names.js";
import { readSettings } from "./settings.js";
import type { Statements } from "./statements.js";
import { type Assignment, readStatements } from "./statements.js";

/** `given` replaces the values of parameters, or the initial values of states. */
export function readOde(source: Source, given: Values, mayBeAntimony = false): Written {
  try {
    const written = readModel(source, given, false, mayBeAntimony);
    // What follows "end" must also have values.
    if (/\bend\b/i.test(source.text)) bind(written, { values: resolved(written, given) });
    return written;
  } catch (error) {
    // XPPAUT reads on after "end". What cannot be read there is taken for notes.
    const end = source.text.search(/(?<=^|;)[ \t]*end[ \t]*(?=$|[;#])/im);
    if (end < 0 || !(error instanceof QuadliftError)) throw error;
    const shorter = source.afresh();
    shorter.warn(`what follows "end" was left out, since it cannot be read: ${error.message}`, end);
    return readModel(shorter, given, true, mayBeAntimony);
  }
}

/** Reads right-hand sides when they are needed, and that of an array line once for all its positions. */
function formulaReader(source: Source, names: Names): (assignment: Assignment) => Expression {
  const lines = new Map<number, ArrayLine>();
  const plain = names.scope();
  const parse = (body: Span, args?: readonly string[]): Expression =>
    parseExpression(new Lexer(source, body), args || body.range ? names.scope(args, body.index) : plain);
  return ({ name, body, args, flows }) => {
    if (flows !== undefined) return sum([...flows], name.at);
    if (body === undefined) return number(Q.ZERO, 0);
    const { start, range, index = 0 } = body;
    if (range === undefined || args !== undefined) return parse(body, args);
    if (!lines.has(start))
      lines.set(start, {
        template: () => parseExpression(new Lexer(source, body), names.arrayScope(range)),
        at: (position) => parse({ ...body, index: range.first + range.step * position }),
      });
    const line = lines.get(start) as ArrayLine;
    return { kind: "instance", name: name.text, at: name.at, line, position: range.step * (index - range.first) };
  };
}

function definitionsOf(
  source: Source,
  statements: Statements,
  read: (assignment: Assignment) => Expression,
  given: Values,
): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  for (const assignment of statements.definitions) {
    const { name, body, args } = assignment;
    const value = args ? undefined : given.get(name.text);
    if (body === undefined && value === undefined)
      source.warn(`${excerpt(name.text)} has no value, so it is 0, as in XPPAUT`, name.at);
    // A line that nothing uses must be well formed too.
    const e = read(assignment);
    if (e.kind === "instance" && e.position === 0) e.line.at(0);
    definitions.set(name.text, {
      arity: args?.length,
      parameter: name.text,
      body: () => (value ? number(value, name.at) : e),
    });
  }
  for (const { text: name, at } of statements.couplings)
    definitions.set(name, {
      arity: 1,
      body: () => ({ kind: "coupled", name, operands: [{ kind: "argument", name, position: 0, at }], at }),
    });
  return definitions;
}

function plainValues({ text, limits }: Source, { definitions }: Statements): Values {
  const values = new Map<string, Rational>();
  for (const { name, body, isListed } of definitions) {
    const value = isListed && toRational(text.slice(body?.start, body?.end ?? 0).replace(/,\s*$/, ""), limits);
    if (value) values.set(name.text, value);
  }
  return values;
}

function readModel(source: Source, given: Values, stopAtEnd: boolean, mayBeAntimony: boolean): Written {
  const settings = readSettings(source);
  source.aliases = settings.aliases.size > 0 ? settings.aliases : undefined;
  const statements = readStatements(source, settings, stopAtEnd);
  const names = new Names(source, statements, [...given.keys()].map(normalizeName));
  const { states, timeName } = names;
  const read = formulaReader(source, names);
  const own = new Map([...given].map(([name, value]) => [names.lookUp(normalizeName(name), 0) as string, value]));
  const definitions = definitionsOf(source, statements, read, own);
  const equations = statements.equations.flatMap((equation) =>
    (names.chainOf(equation.name.text) as string[]).map(() => equation),
  );
  const linker = new Linker(source, {
    stateCount: states.length,
    timeName,
    stateOf: (name) => names.positionOf(name),
    nameOfState: (index) => states[index],
    inputOf: (name) => names.inputOf(name),
    // The highest derivative of a state stands for its equation.
    definitionOf: (name) =>
      name.endsWith("'")
        ? { body: () => read(equations[names.positionOf(name.replace(/'+$/, "")) as number]) }
        : definitions.get(name),
  });
  const { graph } = linker;
  const rates = equations.map((equation, i) =>
    equations[i + 1] === equation ? graph.state(i + 1) : linker.link(read(equation)),
  );
  const formulas = new Map(
    statements.inputs.filter(({ body }) => body).map((input) => [input.name.text, linker.link(read(input))]),
  );

  for (const { name, isRate } of mayBeAntimony ? statements.definitions : []) {
    if (
      isRate ||
      own.has(name.text) ||
      !graph.has(linker.link({ kind: "name", name: name.text, at: name.at }), Has.STATE)
    )
      continue;
    const remedy = `write ${name.text} := … if it follows them, and "const ${name.text} = …" if it is set once`;
    throw source.error(
      "AMBIGUOUS",
      `${name.text} depends on the states; Antimony would set it once, and XPPAUT at all times; ${remedy}`,
      name.at,
    );
  }

  const differ = (a: Node, b: Node): boolean =>
    a !== b &&
    new Set(new Folder(new Builder(graph.clock), { graph, states, origin: source }).imagesOf([a, b])).size > 1;
  const readPoint = (assignments: readonly Assignment[], lastWins: boolean): (Node | undefined)[] => {
    const point = new Array<Node | undefined>(states.length).fill(undefined);
    for (const assignment of assignments) {
      const { name } = assignment;
      const [state, node] = [names.state(name), linker.link(read(assignment))];
      const i = names.positionOf(state) as number;
      if (differ(point[i] ?? node, node)) {
        if (!lastWins) throw source.error("INVALID_MODEL", `${state} is given two values`, name.at);
        source.warn(`${state} is given two initial values, and the last is used`, name.at);
      }
      point[i] = node;
    }
    return point;
  };
  const zero = graph.integer(0);
  const initial = readPoint(statements.initial, true).map((node) => node ?? zero);
  const equilibria = statements.equilibria.map((assignments) => {
    const point = readPoint(assignments, false);
    const bare = assignments.filter(({ body }) => body === undefined).map(({ name }) => name.text);
    const missing = states.filter(
      (state, i) => names.chainOf(state) && (point[i] === undefined || bare.includes(state)),
    );
    if (missing.length === 0) return point.map((node) => node ?? zero);
    throw source.error("INVALID_POINT", `this equilibrium has no value for ${listOf(missing)}`, assignments[0].name.at);
  });

  const symbols = new Set(statements.symbols.map(({ text }) => text));
  const settable = (text: string): string | undefined => {
    const name = names.lookUp(normalizeName(text)) ?? normalizeName(text);
    if (definitions.get(name)?.arity !== undefined)
      throw new QuadliftError("INVALID_OPTION", `${name} is a function, and cannot be set to a value`);
    return definitions.has(name) ||
      names.isState(name) ||
      names.inputOf(name) ||
      symbols.has(name) ||
      names.isUsed(name)
      ? name
      : undefined;
  };
  const nodeOf = (name: string): Node | undefined =>
    definitions.has(name) && definitions.get(name)?.arity === undefined
      ? linker.link({ kind: "name", name, at: 0 })
      : undefined;
  return {
    graph,
    origin: source,
    remarks: source.remarks,
    states,
    timeName,
    rates,
    initial,
    startTime: settings.startTime,
    formulas,
    values: plainValues(source, statements),
    settable,
    equilibria: equilibria.length > 0 ? equilibria : undefined,
    couplings: statements.couplings.length > 0 ? statements.couplings.map(({ text }) => text) : undefined,
    quantities: { usual: [], nodeOf },
  };
}
