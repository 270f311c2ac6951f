// What the names of a model file mean.

import * as Q from "../../algebra/rational.js";
import { counted, excerpt } from "../../errors.js";
import { builtin } from "../../graph/functions.js";
import { derivativeName } from "../../model/atoms.js";
import { type Expression, number, referencesOf } from "../expression.js";
import type { Source } from "../text.js";
import type { NameToken, Scope } from "./grammar.js";
import type { IndexRange, Span } from "./lexer.js";
import { NAME, NAME_CHARACTER, normalizeName, PRIME } from "./lexer.js";
import type { Statements } from "./statements.js";

const TIME = "t";

/** Longer names are not tried as products. */
const LONGEST_PRODUCT = 24;
const FUNCTIONS = new Set(
  `pi sqrt exp ln log log10 sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh abs sign heav flr floor ceil
  mod min max`.split(/\s+/),
);
/** These are names like any other, unless a parenthesis follows. */
const XPP_FUNCTIONS = new Set(["not", "erf", "erfc"]);
const UNSUPPORTED_CALLS: ReadonlyMap<string, string> = new Map([
  ...["delay", "del_shft"].map((name) => [name, "delays"] as const),
  ...["ran", "normal", "poisson"].map((name) => [name, "random numbers"] as const),
  ...["shift", "ishift"].map((name) => [name, "shifted indices"] as const),
  ...["besselj", "bessely", "besseli"].map((name) => [name, "Bessel functions"] as const),
  ["lgamma", "gamma functions"],
  ["hom_bcs", "boundary conditions"],
  ["sum", "sums over an index"],
]);
const OF_TIME = new RegExp(`(?<!${NAME_CHARACTER})(${NAME})${PRIME}*\\s*\\(\\s*t\\s*\\)`, "gu");

export class Names {
  readonly states: string[] = [];
  /** A state t with t' = 1 is the time too. Empty if t is declared as something else. */
  readonly timeName: string;
  /** For each name with an equation of higher order: the state that holds it, then those that hold its lower derivatives. */
  private readonly chains = new Map<string, string[]>();
  private readonly rateStates = new Set<string>();
  private readonly source: Source;
  /** The arity of each function; undefined for all other declared names. */
  private readonly declared = new Map<string, number | undefined>();
  /** Made when a name is first not found as it is. */
  private lowerCases: Map<string, string[]> | undefined;
  private readonly hasReactions: boolean;
  private readonly matrices: ReadonlySet<string>;
  private readonly resolved = new Map<string, string>();
  private readonly positions = new Map<string, number>();
  private readonly inputs = new Set<string>();

  /** `given` are the names that the caller gives values to. */
  constructor(
    source: Source,
    { equations, definitions, symbols, couplings, inputs }: Statements,
    given: readonly string[],
  ) {
    this.source = source;
    for (const { name } of equations) this.declare(name, undefined);
    for (const { name, args } of definitions) this.declare(name, args?.length);
    for (const name of symbols) this.declare(name, undefined);
    for (const name of couplings) this.declare(name, 1);
    this.hasReactions = definitions.some(({ isRate }) => isRate);
    this.matrices = new Set(couplings.map(({ text }) => text));
    for (const { name } of inputs) this.declareInput(name);
    const textOf = (body: Span | undefined): string =>
      source.text.slice(body?.start, body?.end ?? 0).replace(/#.*/g, "");
    const clock = equations.find(
      ({ name, body }) =>
        name.text[0] === "t" && /^t_*$/.test(name.text) && name.primes === 1 && textOf(body).trim() === "1",
    );
    this.timeName = clock?.name.text ?? (this.declared.has(TIME) ? "" : TIME);
    for (const { body } of this.timeName === TIME && /\(\s*t\s*\)/.test(source.text)
      ? [...equations, ...definitions]
      : []) {
      for (const [, text] of textOf(body).matchAll(OF_TIME))
        if (!this.hasMeaning(normalizeName(text)))
          this.declareInput({ kind: "name", text: normalizeName(text), at: body?.start ?? 0, primes: 0 });
    }
    for (const { name } of equations) {
      const chain = [name.text];
      for (let order = 1; order < name.primes; order++) {
        let text = `${name.text}_${"t".repeat(order)}`;
        while (this.declared.has(text)) text += "_";
        this.declare({ ...name, text }, undefined);
        chain.push(text);
        this.rateStates.add(text);
      }
      if (chain.length > 1) this.chains.set(name.text, chain);
      for (const state of chain) this.positions.set(state, this.states.push(state) - 1);
    }
    for (const text of given) {
      if (this.lookUp(text) === undefined) this.declare({ kind: "name", text, at: 0, primes: 0 }, undefined);
    }
  }

  /** The declared name that `text` is, or differs from by letter case alone. */
  lookUp(text: string, at?: number): string | undefined {
    if (this.declared.has(text)) return text;
    const matches = this.byLowerCase().get(text.toLowerCase());
    if (!matches?.length || at === undefined) return matches?.length === 1 ? matches[0] : undefined;
    if (matches.length > 1) {
      throw this.source.error("AMBIGUOUS", `${text} is not declared, and could be ${matches.join(" or ")}`, at);
    }
    this.source.warn(`${text} is not declared, and was read as ${matches[0]}`, at);
    return matches[0];
  }

  /** The states that hold a name with an equation and its lower derivatives. */
  chainOf(name: string): readonly string[] | undefined {
    return this.chains.get(name) ?? (this.isState(name) && !this.rateStates.has(name) ? [name] : undefined);
  }

  /** Whether a formula has used this name. */
  isUsed(name: string): boolean {
    return this.resolved.has(name);
  }

  /** The input, and the order of its derivative, that a name stands for. */
  inputOf(name: string): { of: string; order: number } | undefined {
    if (this.inputs.size === 0) return undefined;
    const [, of = name, ending = ""] = this.inputs.has(name) ? [] : (/^(.+)_(t+)$/.exec(name) ?? []);
    return this.inputs.has(of) ? { of, order: ending.length } : undefined;
  }

  isState(name: string): boolean {
    return this.positions.has(name);
  }

  positionOf(name: string): number | undefined {
    return this.positions.get(name);
  }

  /** The state that `x`, `x'`, … means in an `init` or `equilibrium` line. */
  state(token: NameToken): string {
    const name = this.lookUp(token.text, token.at) ?? token.text;
    const state = token.primes === 0 ? name : this.chainOf(name)?.[token.primes];
    if (state !== undefined && this.isState(state)) return state;
    throw this.source.error("INVALID_MODEL", `${excerpt(spell(token))} is not a state of the model`, token.at);
  }

  /** The scope of an expression, given the arguments of its function and the value of j in its array. */
  scope(args: readonly string[] = [], index?: number): Scope {
    const argumentPosition = ({ text, at }: NameToken): number => {
      if (args.length === 0 || args.includes(text)) return args.indexOf(text);
      const position = args.findIndex((name) => name.toLowerCase() === text.toLowerCase());
      if (position >= 0 && this.declared.has(text)) {
        this.source.warn(
          `${text} was read as the argument ${args[position]}, as XPPAUT reads it; rename one of them`,
          at,
        );
      }
      return position;
    };
    const value: Scope["value"] = (token, inSquareBrackets) => {
      const { text: name, at } = token;
      const position = token.primes === 0 ? argumentPosition(token) : -1;
      const isIndex = inSquareBrackets ? /^j$/i.test(name) : name === "j" && position < 0 && !this.declared.has(name);
      if (isIndex && index !== undefined) return { kind: "number", value: Q.integer(index), at };
      if (position >= 0) return { kind: "argument", name, position, at };
      return this.value(token);
    };
    return {
      value,
      declares: (token) => this.lookUp(token.text) !== undefined,
      call: (token, read) => (argumentPosition(token) < 0 ? this.call(token, read) : undefined),
      juxtaposed: (token, read) =>
        argumentPosition(token) < 0 ? this.juxtaposed(token, value, read) : [value(token), ...read()],
      leibniz: (token) =>
        token.text[0] === "d" && !this.declared.has(token.text) && this.chainOf(token.text.slice(1))
          ? { ...token, text: token.text.slice(1), primes: 1 }
          : undefined,
    };
  }

  /** The scope of an array line as one expression. What it cannot read for all positions at once, it refuses. */
  arrayScope({ first, step, count }: IndexRange): Scope {
    const own = this.scope([], first);
    const refuse = (): never => {
      throw this.source.error("UNSUPPORTED", "this line has to be read for each index", 0);
    };
    const items = (item: (index: number) => Expression) => (): Expression[] =>
      Array.from({ length: count }, (_, k) => item(first + step * k));
    return {
      declares: own.declares,
      value: (token, inSquareBrackets) => {
        const [e, { text: name, at, primes, spelled }] = [own.value(token, inSquareBrackets), token];
        if (spelled)
          return {
            kind: "element",
            name,
            at,
            items: items((j) => this.value({ kind: "name", text: spelled(j), at, primes })),
          };
        return e.kind === "number" ? { kind: "element", name, at, items: items((j) => number(Q.integer(j), at)) } : e;
      },
      call: (token, read) => (token.spelled ? refuse() : own.call(token, read)),
      juxtaposed: refuse,
      leibniz: (token) => (token.spelled && own.leibniz(token) ? refuse() : own.leibniz(token)),
    };
  }

  private byLowerCase(): Map<string, string[]> {
    if (this.lowerCases === undefined) {
      this.lowerCases = new Map();
      // Beside a matrix D, a d is a coefficient and no slip.
      for (const text of this.declared.keys()) if (!this.matrices.has(text)) this.noteCase(text);
    }
    return this.lowerCases;
  }

  private noteCase(text: string): void {
    const lower = text.toLowerCase();
    this.lowerCases?.set(lower, [...(this.lowerCases.get(lower) ?? []).slice(0, 3), text]);
  }

  private declare({ text, at }: NameToken, arity: number | undefined): void {
    if (this.declared.has(text)) throw this.source.error("INVALID_MODEL", `${excerpt(text)} is defined twice`, at);
    this.declared.set(text, arity);
    if (this.lowerCases) this.noteCase(text);
  }

  private declareInput(name: NameToken): void {
    this.declare(name, undefined);
    this.inputs.add(name.text);
    const taken = [...this.declared.keys()].find(
      (other) => other !== name.text && this.inputOf(other)?.of === name.text,
    );
    if (taken !== undefined)
      throw this.source.error(
        "AMBIGUOUS",
        `${taken} is declared, and would also be a derivative of the input ${name.text}; rename it`,
        name.at,
      );
  }

  private hasMeaning(text: string): boolean {
    const lower = text.toLowerCase();
    const isFunction = [FUNCTIONS, XPP_FUNCTIONS, UNSUPPORTED_CALLS].some((table) => table.has(lower));
    return (
      isFunction ||
      /^(t|π|if|then|else|pow|int)$/.test(lower) ||
      this.byLowerCase().has(lower) ||
      this.inputOf(text) !== undefined
    );
  }

  private value(token: NameToken): Expression {
    const { text, at, primes } = token;
    if (primes === 0 && this.positions.has(text)) return { kind: "name", name: text, at };
    const input = this.inputOf(text) ?? (this.inputs.size > 0 ? this.inputOf(this.lookUp(text) ?? text) : undefined);
    if (input !== undefined) return { kind: "name", name: derivativeName(input.of, input.order + primes), at };
    const name = this.resolved.get(text) ?? this.lookUp(text, at);
    // Beside reactions, the time has its name from Antimony too.
    if (name === undefined && text === "time" && this.hasReactions)
      return { kind: "name", name: this.timeName || text, at };
    if (primes > 0) {
      // The highest derivative is no state: it stands for its equation, which is defined under this spelling.
      const chain = this.chainOf(name ?? text);
      if (chain !== undefined && primes <= chain.length) {
        return { kind: "name", name: chain[primes] ?? spell({ ...token, text: chain[0] }), at };
      }
      throw this.source.error("INVALID_MODEL", `no equation determines ${excerpt(spell(token))}`, at);
    }
    if (name === undefined && /^(pi|π)$/i.test(text)) return { kind: "builtin", name: "pi", operands: [], at };
    if (name === undefined) this.checkUndeclared(token);
    else if (this.declared.get(name) !== undefined) {
      throw this.source.error("SYNTAX", `${text} is a function, and needs its arguments: ${text}(…)`, at);
    }
    this.resolved.set(text, name ?? text);
    return { kind: "name", name: name ?? text, at };
  }

  private checkUndeclared({ text, at }: NameToken): void {
    if (text === TIME) return;
    if (text === "T") this.source.warn("T was read as a parameter with no value; XPPAUT takes it for the time t", at);
    if (text === "int") throw this.source.error("UNSUPPORTED", "integrals (int{…}) are not supported", at);
    if (/^(nan|inf|infinity)$/i.test(text))
      throw this.source.error("INVALID_MODEL", `${text} is not a finite number`, at);
    if (FUNCTIONS.has(text) && text.length > 2) {
      throw this.source.error("SYNTAX", `${text} is a function, and needs its arguments: ${text}(…)`, at);
    }
    const states = spelledBy(text, (part) => this.isState(part));
    if (states !== undefined) {
      const remedy = `write ${states.join("*")} for the product, or declare it with "par ${text}=…"`;
      throw this.source.error("AMBIGUOUS", `${text} is not declared; ${remedy}`, at);
    }
    const factors = spelledBy(text, (part) => this.declared.has(part));
    if (factors !== undefined) this.source.warn(`${text} was read as one parameter, not as ${factors.join("*")}`, at);
  }

  private call({ text, at, primes }: NameToken, read: () => Expression[]): Expression | undefined {
    const declared = this.lookUp(text, at);
    const name = declared ?? text.toLowerCase();
    const feature = UNSUPPORTED_CALLS.get(name);
    if (declared === undefined && feature !== undefined) {
      throw this.source.error("UNSUPPORTED", `${feature} (${text}) are not supported`, at);
    }
    const own = this.declared.get(name);
    const isBuiltin = declared === undefined && (FUNCTIONS.has(name) || XPP_FUNCTIONS.has(name));
    const arity = isBuiltin ? builtin(name).arity : own === undefined ? undefined : [own, own];
    if (primes > 0 || (declared === undefined && name === "pow")) {
      if (primes > 0) return undefined;
      const [base, exponent, third] = read();
      if (exponent !== undefined && third === undefined) return { kind: "power", operands: [base, exponent], at };
      throw this.source.error("SYNTAX", "pow takes 2 arguments", at);
    }
    if (arity === undefined || arity[1] === 0) return undefined;
    const operands = read();
    if (operands.length < arity[0] || operands.length > arity[1]) {
      throw this.source.error("SYNTAX", `${text} takes ${counted(arity[0], "argument")}, not ${operands.length}`, at);
    }
    return { kind: isBuiltin ? "builtin" : "call", name, operands, at };
  }

  /** `x(t)` is x and `x(x - 1)` a product, but `x(t - 1)` may be a delay, `x(0)` a value, and `g(x)` anything. */
  private juxtaposed(token: NameToken, value: Scope["value"], read: () => Expression[]): Expression[] {
    const { text, at } = token;
    const name = this.inputOf(text)?.of ?? this.lookUp(text, at);
    if (name === undefined && text !== TIME && !/^(pi|π)$/i.test(text)) {
      const remedy = `write ${excerpt(text)}*(…) for a product, or define the function: ${excerpt(text)}(v) = …`;
      throw this.source.error(
        "AMBIGUOUS",
        `${excerpt(text)} is not declared and stands before a parenthesis; ${remedy}`,
        at,
      );
    }
    const factor = value(token);
    const [inside] = read();
    if (name === undefined) return [factor, inside];
    const isTime = "name" in inside && inside.name === TIME && !("operands" in inside);
    const isSignal = this.isState(name) || this.inputs.has(name);
    if (isTime && isSignal) return [factor];
    const aboutTime = !this.declared.has(TIME) && referencesOf(inside).some((reference) => reference.name === TIME);
    if (aboutTime && (isTime || isSignal)) {
      const remedy = `delays are not supported; write ${text}*(…) for a product, or ${text} alone`;
      throw this.source.error("AMBIGUOUS", `${text}(…) could be its value at some time, or a product; ${remedy}`, at);
    }
    if (inside.kind === "number" && isSignal) {
      throw this.source.error(
        "AMBIGUOUS",
        `${text}(…) could be its value at that time; write ${text}*… for a product`,
        at,
      );
    }
    return [factor, inside];
  }
}

export function spell({ text, primes }: NameToken): string {
  return text + "'".repeat(primes);
}

/** Two or more parts that make up the text, if there are such. */
function spelledBy(text: string, isPart: (part: string) => boolean): string[] | undefined {
  if (text.length > LONGEST_PRODUCT) return undefined;
  const prefixes: (string[] | undefined)[] = [[]];
  for (let end = 1; end <= text.length; end++) {
    const start = prefixes.findIndex((parts, at) => parts !== undefined && isPart(text.slice(at, end)));
    prefixes.push(start < 0 ? undefined : [...(prefixes[start] as string[]), text.slice(start, end)]);
  }
  return prefixes[text.length];
}
