// What each statement of a model file declares. Right-hand sides are left unread, since their names may come later.

import * as Q from "../../algebra/rational.js";
import { QuadliftError } from "../../errors.js";
import type { Source } from "../text.js";
import { leftSideOf, withOwnStates } from "./implicit.js";
import type { NameToken } from "./lexer.js";
import { Lexer, NAME, PRIME, type Span, within } from "./lexer.js";
import { visitStatements } from "./lines.js";
import { readList } from "./lists.js";
import type { Flow, Reaction } from "./reactions.js";
import { addSpecies, REACTION, readReaction } from "./reactions.js";
import type { Settings } from "./settings.js";

/** `name = body`, where primes on the name give the order of a derivative. */
export interface Assignment {
  readonly name: NameToken;
  /** Undefined for a name that stands alone in a list, which XPPAUT sets to 0. */
  readonly body: Span | undefined;
  /** For an equation with more than one derivative alone on its left, that side. Its `name` is one of them. */
  readonly left?: Span;
  /** For a function, the names of its arguments. */
  readonly args?: readonly string[];
  /** Whether it is the rate of a reaction. */
  readonly isRate?: boolean;
  /** For a species, the terms of its rate. */
  readonly flows?: readonly Flow[];
  /** Whether it stands in a list of parameters. */
  readonly isListed?: boolean;
}

export interface Statements {
  readonly equations: Assignment[];
  /** Parameters, derived and fixed quantities and, with `args`, functions. */
  readonly definitions: Assignment[];
  /** Parameters that are declared to have no value. */
  readonly symbols: NameToken[];
  /** With a body, an input is a known function of the time. */
  readonly inputs: Assignment[];
  readonly couplings: NameToken[];
  readonly initial: Assignment[];
  readonly equilibria: Assignment[][];
  /** What follows each `aux`. It is read only if it is asked for. */
  readonly outputs: Span[];
}

/** XPPAUT lets a keyword be cut short. Where two start alike, the earlier one here is meant. */
const KEYWORDS: readonly (readonly [words: string, meaning: string])[] = [
  ["parameters params numbers", "definitions"],
  ["initial inits", "initial"],
  ["auxiliary", "outputs"],
  ["bndry bdry boundary set only options", "skip"],
  ["global", "events"],
  ["inputs", "inputs"],
  ["wiener", "noise (wiener)"],
  ["markov", "Markov processes (markov)"],
  ["table tabular", "tables (table, tabular)"],
  ["volterra", "integral equations (volterra)"],
  ["solve", "algebraic equations (solve)"],
  ["special", "networks (special)"],
  ["symbolic", "symbols"],
  ["equilibrium equilibria", "equilibria"],
  ["couplings", "couplings"],
  ["export", "external code (export)"],
];

/** It also reads no further than it must, so that `parm` and `initialize` are keywords too. */
const LONG_FORM = /^(par|init|num|aux).+/;
const BOUNDARY_IN_BRACKETS = /^b\w*\s+\([^=]*$/i;
const INTEGRAL = /\bint\s*(\[[^\]]*\])?\s*\{/i;
/** An event that happens at the start alone, by which XPPAUT computes initial values from parameters. */
const AT_START = /^global\s+0\s+(?:t|\{t(?:-\((.*?)\))?\})\s+\{([^{}]*)\}\s*$/di;
const KEYWORD = /^([a-z]+)\s+(?![\s='′’(/])/i;
const AFTER_COEFFICIENT = new RegExp(`^\\w+\\s+${NAME}(?:${PRIME}+|\\s*/\\s*dt)[^=]*=`, "u");
const NEXT_EQUATION = new RegExp(`,\\s*(?=${NAME}(?:${PRIME}+|/dt|\\(0\\))?(?:\\([t0]\\))?\\s*=(?!=))|#.*`, "gu");
const LEIBNIZ = new RegExp(
  `^d\\s*(?:\\^?(?<order>[2-9²³]))?\\s*(?<name>${NAME}(?:\\[[^\\]]*\\]\\w*)?)(?:\\(t\\))?\\s*/\\s*d(?<time>[a-zα-ω])\\^?(?<again>[2-9²³])?\\s*=`,
  "diu",
);

/** `x = …` or `x' = …`, which is no keyword and no reaction. */
const PLAIN_START = /^[A-Za-z_]\w*'*[ \t]*=(?![-−–=]?>)/;

/** One name or derivative before the equals sign, perhaps with a plain argument. */
const SIMPLE_LEFT = new RegExp(`^!?${NAME}(?:\\[[^\\]]*\\]\\w*)?\\s*${PRIME}*\\s*(?:\\([\\w\\s]*\\)\\s*)?=`, "u");

/** What the word at the start of a statement means, and where the rest starts. */
interface Keyword {
  readonly meaning: string;
  readonly length: number;
}

function keywordOf(text: string): Keyword | undefined {
  const keyword = KEYWORD.exec(text);
  const word = keyword?.[1].toLowerCase().replace(LONG_FORM, "$1");
  const meaning = word && KEYWORDS.find(([words]) => words.split(" ").some((full) => full.startsWith(word)))?.[1];
  // In "b x' = -x", the b is a coefficient, and not a keyword that would hide the equation.
  const isEquation = meaning !== "initial" && meaning !== "equilibria" && AFTER_COEFFICIENT.test(text);
  return keyword && meaning && !isEquation ? { meaning, length: keyword[0].length } : undefined;
}

/** The initial values that a statement sets, if it is an event at the start. */
function startingValues(source: Source, span: Span, text: string, { startTime }: Settings): Assignment[] | undefined {
  const event = AT_START.exec(text);
  const [start, end] = (event && Q.toNumber(startTime) === Number(event[1] ?? 0) && event.indices?.[2]) || [];
  if (start === undefined) return undefined;
  return [...text.slice(start, end).matchAll(/[^;\s][^;]*/g)].flatMap(({ 0: item, index }) =>
    readList(source, within(span, start + index, start + index + item.length)),
  );
}

/** What follows a keyword. `isRepeat` is for a further copy of a line with a range. */
function readListed(
  source: Source,
  span: Span,
  { meaning, length }: Keyword,
  into: Statements,
  { symbolic }: Settings,
  isRepeat: boolean,
): void {
  const rest = within(span, length);
  if (meaning === "definitions" || meaning === "initial") {
    for (const item of readList(source, rest)) {
      if (meaning === "definitions" && item.body === undefined && symbolic.has(item.name.text))
        into.symbols.push(item.name);
      else into[meaning].push({ ...item, isListed: true });
    }
  } else if (meaning === "inputs") {
    into.inputs.push(...readList(source, rest));
  } else if (meaning === "outputs") {
    into.outputs.push(rest);
  } else if (meaning === "events") {
    source.refuseEvent("events (global)", span.start);
  } else if (meaning === "symbols" || meaning === "couplings") {
    for (const lexer = new Lexer(source, rest); !lexer.isAtEnd(); lexer.accept(",")) {
      if (lexer.token.kind !== "name") throw lexer.unexpected("a name");
      into[meaning].push(lexer.next() as NameToken);
    }
  } else if (meaning === "equilibria") {
    if (!isRepeat) into.equilibria.push([]);
    for (const item of readList(source, rest)) into.equilibria.at(-1)?.push(item);
  } else if (meaning !== "skip") {
    throw source.error("UNSUPPORTED", `${meaning} cannot be part of an ODE system that quadlift lifts`, span.start);
  }
}

/** With `stopAtEnd`, a line `end` ends the model as `done` does. */
export function readStatements(source: Source, settings: Settings, stopAtEnd: boolean): Statements {
  const statements: Statements = {
    equations: [],
    definitions: [],
    symbols: [],
    couplings: [],
    inputs: [],
    initial: [],
    equilibria: [],
    outputs: [],
  };
  const { equations } = statements;
  const { inputs } = settings;
  const computed: Assignment[] = [];
  const reactions: Reaction[] = [];
  const mayIntegrate = source.text.includes("{");
  let [lastStart, endAt] = [-1, -1];

  /** False where the model ends. */
  const read = (span: Span): boolean => {
    const text = source.text.slice(span.start, span.end);
    const isPlain = PLAIN_START.test(text);
    if (!isPlain && /^end\s*$/i.test(text)) endAt = span.start;
    if ((!isPlain && /^(?:d\s*|done\b[^=]*)$/i.test(text)) || (stopAtEnd && endAt >= 0)) return false;
    if (!isPlain && (text.startsWith("@") || endAt === span.start || BOUNDARY_IN_BRACKETS.test(text))) return true;
    if (endAt >= 0) source.warn('what follows "end" is read too, as XPPAUT reads it; "done" ends a model', endAt);
    if (mayIntegrate && INTEGRAL.test(text))
      throw source.error("UNSUPPORTED", "Volterra's integral equations (int{…}) are not supported", span.start);
    const starting = isPlain ? undefined : startingValues(source, span, text, settings);
    const keyword = isPlain ? undefined : keywordOf(text);
    if (starting) computed.push(...starting);
    else if (!isPlain && REACTION.test(text)) reactions.push(readReaction(source, span, reactions.length));
    else if (keyword) readListed(source, span, keyword, statements, settings, span.start === lastStart);
    else
      for (const piece of splitAtCommas(text, span))
        readDeclaration(source, piece, statements, isPlain && piece.start === span.start);
    lastStart = span.start;
    return true;
  };

  /** What the statements of arrays have declared for their first index, by where they start. */
  const firsts = new Map<number, { list: Assignment[]; item: Assignment }[]>();
  const lists = [equations, statements.definitions, statements.initial];
  let [counted, states] = [0, 0];
  visitStatements(source, (span) => {
    const declared = span.range && firsts.get(span.start);
    const lengths = span.range && !declared ? lists.map(({ length }) => length) : undefined;
    if (declared) for (const { list, item } of declared) list.push(atIndex(item, span.index as number));
    else if (!read(span)) return false;
    while (counted < equations.length) states += equations[counted++].name.primes;
    if (states > source.limits.states) throw source.pastLimit("the number of states", "states", span.start);
    const items = lengths && lists.flatMap((list, k) => list.slice(lengths[k]).map((item) => ({ list, item })));
    if (items?.length && settings.symbolic.size === 0) firsts.set(span.start, items);
    return true;
  });
  if (equations.some(({ left }) => left))
    for (const [k, equation] of withOwnStates(source, statements).entries()) equations[k] = equation;
  if (reactions.length > 0) addSpecies(statements, reactions);
  if (statements.equations.length > source.limits.states) throw source.pastLimit("the number of states", "states", 0);
  if (statements.equations.length === 0) {
    throw new QuadliftError("INVALID_MODEL", "the model has no equations; write one as x' = -x + x^3");
  }
  if (inputs.size + computed.length === 0) return statements;
  const marked = statements.definitions.filter(({ name }) => inputs.has(name.text));
  const isDerivative = ({ name: { text } }: Assignment): boolean =>
    /_t+$/.test(text) && inputs.has(text.replace(/_t+$/, ""));
  return {
    ...statements,
    definitions: statements.definitions.filter(({ name }) => !inputs.has(name.text)),
    inputs: [...statements.inputs, ...marked.filter((input) => !isDerivative(input))],
    initial: [...statements.initial, ...computed],
  };
}

function atIndex({ name, body, left, args, isListed }: Assignment, index: number): Assignment {
  return {
    name: { kind: "name", text: name.spelled?.(index) ?? name.text, at: name.at, primes: name.primes },
    body: body && { start: body.start, end: body.end, index, range: body.range },
    left: left && { ...left, index },
    args,
    isListed,
  };
}

/** `x' = y, y' = -x` is two statements. */
function splitAtCommas(text: string, span: Span): Span[] {
  if (!text.includes(",")) return [span];
  const commas = [...text.matchAll(NEXT_EQUATION)].filter((match) => match[0][0] === ",");
  const starts = [0, ...commas.map((match) => match.index + match[0].length)];
  return starts.map((start, i) => within(span, start, commas[i]?.index));
}

function readDeclaration(source: Source, span: Span, statements: Statements, isPlain: boolean): void {
  const equation = readLeibniz(source, span);
  if (equation !== undefined) {
    statements.equations.push(equation);
    return;
  }
  const lexer = new Lexer(source, span);
  if (lexer.token.text === "0" && lexer.peek(1)[0].text === "=") {
    throw source.error("UNSUPPORTED", "algebraic equations (0 = …) are not supported", span.start);
  }
  const { derivatives = [], end = 0 } =
    isPlain || SIMPLE_LEFT.test(source.text.slice(span.start, span.end)) ? {} : leftSideOf(source, span);
  if (derivatives.length > 0) {
    const [left, body] = [within(span, 0, end - span.start), within(span, end + 1 - span.start)];
    statements.equations.push({ name: derivatives[0], left, body });
    return;
  }
  lexer.accept("!");
  const name = lexer.token;
  if (name.kind !== "name") throw lexer.unexpected("an equation such as x' = …, or a declaration");
  lexer.next();
  const args = lexer.accept("(") ? readArguments(lexer) : undefined;
  if (lexer.token.text !== "=") {
    throw lexer.unexpected(`"=" (an equation has a derivative on its left, as in x'' = -x - x')`);
  }
  const assignment = {
    name,
    body: within(span, lexer.token.at + 1 - span.start),
    args: name.primes === 0 ? args : undefined,
  };
  if (args?.join() === "0") statements.initial.push({ name, body: assignment.body });
  else if (name.primes === 0) statements.definitions.push(assignment);
  else if (args === undefined || args.join() === "t") statements.equations.push(assignment);
  else throw source.error("SYNTAX", `a derivative is taken in t: write ${name.text}'(t) or ${name.text}'`, name.at);
}

/** `dx/dt = …`, `d²x/dt² = …`. */
function readLeibniz(source: Source, span: Span): Assignment | undefined {
  if (source.text[span.start] !== "d" && source.text[span.start] !== "D") return undefined;
  const match = LEIBNIZ.exec(source.text.slice(span.start, Math.min(span.end, span.start + 500)));
  if (match?.groups === undefined || match.indices?.groups === undefined) return undefined;
  const { order = "1", again = "1", time } = match.groups;
  if (time.toLowerCase() !== "t" || order.normalize("NFKC") !== again.normalize("NFKC")) {
    throw source.error("SYNTAX", "a derivative is taken in t: write dx/dt or d^2x/dt^2", span.start);
  }
  const [start, end] = match.indices.groups.name as [number, number];
  const name = new Lexer(source, within(span, start, end)).token as NameToken;
  const primes = Number(order.normalize("NFKC"));
  return { name: { ...name, primes }, body: within(span, match[0].length) };
}

function readArguments(lexer: Lexer): string[] {
  if (lexer.token.text === "0" && lexer.peek(1)[0].text === ")") {
    lexer.next();
    lexer.next();
    return ["0"];
  }
  const args: string[] = [];
  do {
    const { token } = lexer;
    if (token.kind !== "name" || args.includes(token.text)) throw lexer.unexpected("the name of another argument");
    args.push(lexer.next().text);
  } while (lexer.accept(","));
  if (lexer.token.text === "+") {
    throw lexer.source.error("UNSUPPORTED", "difference equations (x(t+1) = …) are not supported", lexer.token.at);
  }
  lexer.expect(")");
  return args;
}
