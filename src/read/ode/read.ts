// The reader of model files: XPPAUT's .ode format, with higher derivatives and equilibria added.

import type { Rational } from "../../algebra/rational.js";
import { excerpt, listOf, orNothing, QuadliftError } from "../../errors.js";
import { Builder } from "../../graph/builder.js";
import { Folder } from "../../graph/fold.js";
import type { Graph, Node } from "../../graph/graph.js";
import { Has, Op } from "../../graph/graph.js";
import type { Values } from "../../model/bind.js";
import { bind, resolved } from "../../model/bind.js";
import { FAR, MEAN } from "../../model/matrix.js";
import { toRational } from "../../model/scalar.js";
import { withFarEnds } from "../../model/uncoupled.js";
import type { Written } from "../../model/written.js";
import type { Source } from "../text.js";
import { Formulas } from "./formulas.js";
import type { Span } from "./lexer.js";
import { Lexer, normalizeName, within } from "./lexer.js";
import { Names } from "./names.js";
import { readSettings } from "./settings.js";
import type { Statements } from "./statements.js";
import { type Assignment, readStatements } from "./statements.js";

/** `given` replaces the values of parameters, or the initial values of states. */
export function readOde(source: Source, given: Values, mayBeAntimony = false): Written {
  try {
    const written = readModel(source, given, false, mayBeAntimony);
    // What follows "end" must also have values.
    if (/end\b/i.test(source.text)) bind(written, { values: resolved(written, given) });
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

function plainValues({ text, limits }: Source, { definitions }: Statements): Values {
  const values = new Map<string, Rational>();
  for (const { name, body, isListed } of definitions) {
    const value = isListed && toRational(text.slice(body?.start, body?.end ?? 0).replace(/,\s*$/, ""), limits);
    if (value) values.set(name.text, value);
  }
  return values;
}

/** An `aux` line by its name, which in XPPAUT may be one such as P.E that no formula could use. */
function outputsIn(source: Source, span: Span): [string, Assignment][] {
  const length = source.text.slice(span.start, span.end).indexOf("=");
  const { token } = new Lexer(source, span);
  if (length < 0 || token.kind !== "name") return [];
  const text = token.spelled ? token.text : normalizeName(source.text.slice(span.start, span.start + length).trim());
  return [[text, { name: token, body: within(span, length + 1) }]];
}

function readModel(source: Source, given: Values, stopAtEnd: boolean, mayBeAntimony: boolean): Written {
  const settings = readSettings(source);
  source.aliases = settings.aliases.size > 0 ? settings.aliases : undefined;
  const statements = readStatements(source, settings, stopAtEnd);
  const names = new Names(source, statements, given);
  const { states, equations, timeName } = names;
  for (const { text, value, assignment } of names.definitions)
    if (assignment?.body === undefined && value === undefined)
      source.warn(`${excerpt(text)} has no value, so it is 0, as in XPPAUT`, assignment?.name.at ?? 0);
  const reader = new Formulas(names);
  const { graph } = reader;
  const rates = equations.map((equation, i) =>
    names.isImplicit ? reader.residual(i) : equations[i + 1] === equation ? graph.state(i + 1) : reader.read(equation),
  );
  const formulas = new Map(
    statements.inputs.filter(({ body }) => body).map((input) => [input.name.text, reader.read(input)]),
  );
  const outputs = new Map(statements.outputs.flatMap((span) => orNothing(() => outputsIn(source, span)) ?? []));
  const nodeOf = (text: string): Node | undefined => {
    const name = names.find(text);
    const output = outputs.get(text);
    return name?.assignment && name.arity === undefined ? reader.nodeOf(name, 0) : output && reader.read(output);
  };

  for (const { name, isRate } of mayBeAntimony ? statements.definitions : []) {
    if (isRate || !graph.has(nodeOf(name.text) ?? graph.integer(0), Has.STATE)) continue;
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
      const [i, node] = [names.stateOf(name), reader.read(assignment)];
      const state = states[i];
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
      (state, i) => names.find(state)?.order && (point[i] === undefined || bare.includes(state)),
    );
    if (missing.length === 0) return point.map((node) => node ?? zero);
    throw source.error("INVALID_POINT", `this equilibrium has no value for ${listOf(missing)}`, assignments[0].name.at);
  });

  reader.checkUnused();

  const symbols = new Set(statements.symbols.map(({ text }) => text));
  const settable = (spelling: string): string | undefined => {
    const name = names.lookUp(normalizeName(spelling));
    const text = name?.text ?? normalizeName(spelling);
    if (name?.arity !== undefined)
      throw new QuadliftError("INVALID_OPTION", `${text} is a function, and cannot be set to a value`);
    const isKnown = name?.assignment || name?.state !== undefined || names.inputOf(text) || symbols.has(text);
    return isKnown || names.isUsed(text) ? text : undefined;
  };
  return {
    graph,
    origin: source,
    remarks: source.remarks,
    states,
    timeName,
    rates,
    isImplicit: names.isImplicit,
    initial,
    startTime: settings.startTime,
    formulas,
    values: plainValues(source, statements),
    settable,
    equilibria: equilibria.length > 0 ? equilibria : undefined,
    couplings: couplingsOf(source, graph, statements, [...rates, ...initial]),
    quantities: { usual: [], outputs: [...outputs.keys()], nodeOf },
  };
}

/** The matrices that are declared, and the mean if it is used. A far(…) needs an edge. */
function couplingsOf(
  source: Source,
  graph: Graph,
  { couplings }: Statements,
  roots: readonly Node[],
): string[] | undefined {
  const names = couplings.map(({ text }) => text);
  const used = graph.mentions(Op.COUPLED)
    ? [...graph.reach(roots)].filter((node) => graph.op(node) === Op.COUPLED)
    : [];
  const reserved = couplings.find(({ text }) => text === FAR);
  if (reserved)
    throw source.error(
      "INVALID_MODEL",
      "far(…) is the other end of an edge; give the matrix another name",
      reserved.at,
    );
  const onEdges = withFarEnds(graph, roots);
  const atFarEnd = used.filter((node) => graph.nameOf(node) === FAR).map((node) => graph.operand(node, 0));
  const stray = [...roots, ...atFarEnd].find((node) => onEdges.has(node));
  if (stray !== undefined) {
    const far = graph.reach([stray], (node) => onEdges.has(node)).find((node) => onEdges.has(node)) as Node;
    throw source.error(
      "INVALID_MODEL",
      "far(…) is the other end of an edge, so it must stand in a coupling, as in K(far(x) - x)",
      graph.place(far),
    );
  }
  if (!names.includes(MEAN) && used.some((node) => graph.nameOf(node) === MEAN)) names.push(MEAN);
  return names.length > 0 ? names : undefined;
}
