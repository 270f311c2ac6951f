// What the names of a model file mean.

import type { Rational } from "../../algebra/rational.js";
import { counted, didYouMean, excerpt } from "../../errors.js";
import { builtin } from "../../graph/functions.js";
import type { Node } from "../../graph/graph.js";
import { derivativeName } from "../../model/atoms.js";
import type { Values } from "../../model/bind.js";
import { FAR, MEAN } from "../../model/matrix.js";
import { toRational } from "../../model/scalar.js";
import type { Source } from "../text.js";
import type { NameToken, Span } from "./lexer.js";
import { NAME, NAME_CHARACTER, normalizeName, PRIME } from "./lexer.js";
import type { Assignment, Statements } from "./statements.js";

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

const HAS_TIME = new RegExp(`(?<!${NAME_CHARACTER})t(?!${NAME_CHARACTER})`, "u");

/** A state, a definition, a function, a matrix, an input or a symbol. */
export class Name {
  readonly text: string;
  /** For a function or a matrix. */
  arity: number | undefined;
  /** Its position among the states. */
  state: number | undefined;
  /** The order of its equation; 0 if it has none of its own. The states after it hold its lower derivatives. */
  order = 0;
  /** What defines it. The highest derivative of a state stands for its equation. */
  assignment: Assignment | undefined;
  /** What the caller has set in place of that. */
  value: Rational | undefined;
  input: { readonly of: string; readonly order: number } | undefined;
  isBuiltin = false;
  isUsed = false;
  /** How far formulas.ts has come with it. */
  node: Node = -1;
  isOpen = false;
  isDone = false;
  isRead = false;

  constructor(text: string) {
    this.text = text;
  }
}

export class Names {
  readonly source: Source;
  readonly states: string[] = [];
  /** For each state, the equation that it comes from. */
  readonly equations: Assignment[] = [];
  readonly definitions: Name[];
  /** A state t with t' = 1 is the time too. Empty if t is declared as something else. */
  readonly timeName: string;
  /** Whether any equation has more than a derivative on its left. */
  readonly isImplicit: boolean;
  private readonly declared = new Map<string, Name>();
  /** What formulas have used without a declaration. */
  private readonly others = new Map<string, Name>();
  /** Made when a name is first not found as it is. */
  private lowerCases: Map<string, Name[]> | undefined;
  private readonly hasReactions: boolean;
  private readonly inputs = new Set<string>();

  /** `given` are the values that the caller sets. */
  constructor(source: Source, { equations, definitions, symbols, couplings, inputs }: Statements, given: Values) {
    this.source = source;
    this.isImplicit = equations.some(({ left }) => left);
    const subjects = equations.map(({ name }) => this.declare(name));
    this.definitions = definitions.map((assignment) => {
      const name = this.declare(assignment.name, assignment.args?.length);
      name.assignment = assignment;
      return name;
    });
    for (const name of symbols) this.declare(name);
    for (const name of couplings) this.declare(name, 1);
    this.hasReactions = definitions.some(({ isRate }) => isRate);
    for (const { name } of inputs) this.declareInput(name);
    const textOf = (body: Span | undefined): string =>
      source.text.slice(body?.start, body?.end ?? 0).replace(/#.*/g, "");
    const clock = equations.find(
      ({ name, body, left }) =>
        !left && name.text[0] === "t" && /^t_*$/.test(name.text) && name.primes === 1 && textOf(body).trim() === "1",
    );
    this.timeName = clock?.name.text ?? (this.declared.has(TIME) ? "" : TIME);
    const hasSignals = this.timeName === TIME && source.text.includes(TIME) && /\(\s*t\s*\)/.test(source.text);
    for (const { body } of hasSignals ? [...equations, ...definitions] : []) {
      for (const [, text] of textOf(body).matchAll(OF_TIME))
        if (!this.hasMeaning(normalizeName(text)))
          this.declareInput({ text: normalizeName(text), at: body?.start ?? 0 });
    }
    equations.forEach((equation, k) => {
      subjects[k].order = equation.name.primes;
      for (let order = 0; order < equation.name.primes; order++) {
        const name = order === 0 ? subjects[k] : this.declareRate(equation.name, order);
        name.state = this.states.push(name.text) - 1;
        this.equations.push(equation);
      }
    });
    for (const [spelling, value] of given) {
      const text = normalizeName(spelling);
      const name = this.lookUp(text) ? (this.lookUp(text, 0) as Name) : this.declare({ text, at: 0 });
      if (name.arity === undefined) name.value = value;
    }
  }

  find(text: string): Name | undefined {
    return this.declared.get(text);
  }

  isDeclared(text: string): boolean {
    return this.declared.has(text);
  }

  /** The declared name that `text` is, or differs from by letter case alone. With a place, the second is reported. */
  lookUp(text: string, at?: number): Name | undefined {
    const name = this.declared.get(text);
    if (name !== undefined) return name;
    const matches = this.byLowerCase().get(text.toLowerCase());
    if (!matches?.length || at === undefined) return matches?.length === 1 ? matches[0] : undefined;
    const names = matches.map((match) => match.text).join(" or ");
    if (matches.length > 1) throw this.source.error("AMBIGUOUS", `${text} is not declared, and could be ${names}`, at);
    this.source.warn(`${text} is not declared, and was read as ${names}`, at);
    return matches[0];
  }

  /** Whether a formula has used this name. */
  isUsed(text: string): boolean {
    return this.others.has(text) || this.declared.get(text)?.isUsed === true;
  }

  /** The input, and the order of its derivative, that a name stands for. */
  inputOf(name: string): Name["input"] {
    if (this.inputs.size === 0) return undefined;
    const [, of = name, ending = ""] = this.inputs.has(name) ? [] : (/^(.+)_(t+)$/.exec(name) ?? []);
    return this.inputs.has(of) ? { of, order: ending.length } : undefined;
  }

  /** The position of the state that `x`, `x'`, … means in an `init` or `equilibrium` line. */
  stateOf(token: NameToken): number {
    const { state, order = 0 } = this.lookUp(token.text, token.at) ?? {};
    if (state !== undefined && token.primes < Math.max(order, 1)) return state + token.primes;
    const hint = didYouMean(token.text, [...this.declared.keys()]);
    throw this.source.error("INVALID_MODEL", `${excerpt(spell(token))} is not a state of the model${hint}`, token.at);
  }

  leibniz(token: NameToken): NameToken | undefined {
    const isRate = token.text[0] === "d" && !this.declared.has(token.text) && this.find(token.text.slice(1))?.order;
    return isRate ? { ...token, text: token.text.slice(1), primes: 1 } : undefined;
  }

  meaningOf(token: NameToken): Name {
    const exact = token.primes === 0 ? (this.declared.get(token.text) ?? this.others.get(token.text)) : undefined;
    const name = exact !== undefined && exact.arity === undefined ? exact : this.resolve(token);
    name.isUsed = true;
    return name;
  }

  private resolve(token: NameToken): Name {
    const { text, at, primes } = token;
    const input = this.inputOf(text) ?? this.lookUp(text)?.input;
    if (input !== undefined) {
      const derivative = this.other(derivativeName(input.of, input.order + primes));
      derivative.input = { of: input.of, order: input.order + primes };
      return derivative;
    }
    const name = this.lookUp(text, at);
    // Beside reactions, the time has its name from Antimony too.
    if (name === undefined && text === "time" && this.hasReactions) return this.other(this.timeName || text);
    if (primes > 0) return this.derivativeOf(name, token);
    if (name?.arity !== undefined)
      throw this.source.error("SYNTAX", `${text} is a function, and needs its arguments: ${text}(…)`, at);
    if (name !== undefined) return name;
    if (/^(pi|π)$/i.test(text)) return Object.assign(new Name("pi"), { isBuiltin: true });
    this.checkUndeclared(token);
    return this.other(text);
  }

  /** A function of the model, a matrix, or the name of a function that is built in. */
  calleeOf({ text, at, primes }: NameToken): Name | string | undefined {
    const [name, lower] = [this.lookUp(text, at), text.toLowerCase()];
    const feature = name === undefined && UNSUPPORTED_CALLS.get(lower);
    if (feature) throw this.source.error("UNSUPPORTED", `${feature} (${text}) are not supported`, at);
    if (name === undefined && primes === 0 && (text === MEAN || text === FAR))
      return Object.assign(new Name(text), { arity: 1 });
    if (primes > 0 || name !== undefined) return primes === 0 && name?.arity ? name : undefined;
    return lower === "pow" || XPP_FUNCTIONS.has(lower) || (FUNCTIONS.has(lower) && lower !== "pi") ? lower : undefined;
  }

  requireArity({ text, at }: NameToken, callee: Name | string, count: number): void {
    const [least = 0, most = least] =
      typeof callee !== "string" ? [callee.arity] : callee === "pow" ? [2] : builtin(callee).arity;
    if (count < least || count > most)
      throw this.source.error("SYNTAX", `${text} takes ${counted(least, "argument")}, not ${count}`, at);
  }

  /** Before a parenthesis, a name that is not declared could be anything. */
  requireFactor({ text, at }: NameToken): void {
    if (this.inputOf(text) || this.lookUp(text, at) || text === TIME || /^(pi|π)$/i.test(text)) return;
    const remedy = `write ${excerpt(text)}*(…) for a product, or define the function: ${excerpt(text)}(v) = …`;
    throw this.source.error(
      "AMBIGUOUS",
      `${excerpt(text)} is not declared and stands before a parenthesis; ${remedy}${text.length > 2 ? didYouMean(text, [...FUNCTIONS, ...this.declared.keys()]) : ""}`,
      at,
    );
  }

  /** `x(t)` is x and `x(x - 1)` a product, but `x(t - 1)` may be a delay, and `x(0)` a value. */
  isProduct({ text, at }: NameToken, parenthesis: string, args: readonly string[]): boolean {
    const name = this.lookUp(this.inputOf(text)?.of ?? text);
    if (name === undefined) return true;
    const inside = parenthesis.replace(/#.*|[\s()]/g, "");
    const isSignal = name.state !== undefined || name.input !== undefined;
    if (inside === TIME && isSignal) return false;
    const aboutTime = !this.declared.has(TIME) && !args.includes(TIME) && HAS_TIME.test(parenthesis);
    if (aboutTime && (inside === TIME || isSignal)) {
      const remedy = `delays are not supported; write ${text}*(…) for a product, or ${text} alone`;
      throw this.source.error("AMBIGUOUS", `${text}(…) could be its value at some time, or a product; ${remedy}`, at);
    }
    if (!isSignal || !/^[\d.]+(e[-+]?\d+)?$/i.test(inside)) return true;
    throw this.source.error(
      "AMBIGUOUS",
      `${text}(…) could be its value at that time; write ${text}*… for a product`,
      at,
    );
  }

  private other(text: string): Name {
    const name = this.declared.get(text) ?? this.others.get(text) ?? new Name(text);
    this.others.set(text, name);
    return name;
  }

  private derivativeOf(name: Name | undefined, token: NameToken): Name {
    const { state, order = 0, text = "" } = name ?? {};
    // The value at a fixed boundary has the derivative 0, where a mass matrix asks for it.
    const { body, isListed } = name?.assignment ?? {};
    if (
      this.isImplicit &&
      isListed &&
      toRational(this.source.text.slice(body?.start, body?.end ?? 0).replace(/,\s*$/, ""))
    )
      return Object.assign(this.other(spell(token)), { assignment: { name: token, body: undefined } });
    if (state === undefined || token.primes > order)
      throw this.source.error("INVALID_MODEL", `no equation determines ${excerpt(spell(token))}`, token.at);
    if (token.primes < order) return this.find(this.states[state + token.primes]) as Name;
    return Object.assign(this.other(spell({ ...token, text })), { assignment: this.equations[state] });
  }

  private byLowerCase(): Map<string, Name[]> {
    if (this.lowerCases === undefined) {
      this.lowerCases = new Map();
      // Beside a matrix D, a d is a coefficient and no slip.
      for (const name of this.declared.values()) if (name.arity === undefined || name.assignment) this.noteCase(name);
    }
    return this.lowerCases;
  }

  private noteCase(name: Name): void {
    const lower = name.text.toLowerCase();
    this.lowerCases?.set(lower, [...(this.lowerCases.get(lower) ?? []).slice(0, 3), name]);
  }

  private declare({ text, at }: Pick<NameToken, "text" | "at">, arity?: number): Name {
    const [name, { size }] = [new Name(text), this.declared];
    if (this.declared.set(text, name).size === size)
      throw this.source.error("INVALID_MODEL", `${excerpt(text)} is defined twice`, at);
    name.arity = arity;
    if (this.lowerCases) this.noteCase(name);
    return name;
  }

  private declareRate({ text: stem, at }: NameToken, order: number): Name {
    let text = `${stem}_${"t".repeat(order)}`;
    while (this.declared.has(text)) text += "_";
    return this.declare({ text, at });
  }

  private declareInput({ text, at }: Pick<NameToken, "text" | "at">): void {
    this.declare({ text, at }).input = { of: text, order: 0 };
    this.inputs.add(text);
    const taken = [...this.declared.keys()].find((other) => other !== text && this.inputOf(other)?.of === text);
    if (taken === undefined) return;
    const message = `${taken} is declared, and would also be a derivative of the input ${text}; rename it`;
    throw this.source.error("AMBIGUOUS", message, at);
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

  private checkUndeclared({ text, at }: NameToken): void {
    if (text === TIME) return;
    if (text === "T") this.source.warn("T was read as a parameter with no value; XPPAUT takes it for the time t", at);
    if (text === "e" && /^\s*(\^|\*\*)/.test(this.source.text.slice(at + 1, at + 9)))
      this.source.warn("e was read as a parameter with no value; for e^x, write exp(x)", at);
    if (text === "int") throw this.source.error("UNSUPPORTED", "integrals (int{…}) are not supported", at);
    if (/^(nan|inf|infinity)$/i.test(text))
      throw this.source.error("INVALID_MODEL", `${text} is not a finite number`, at);
    if (FUNCTIONS.has(text) && text.length > 2) {
      throw this.source.error("SYNTAX", `${text} is a function, and needs its arguments: ${text}(…)`, at);
    }
    const states = spelledBy(text, (part) => this.find(part)?.state !== undefined);
    if (states !== undefined) {
      const remedy = `write ${states.join("*")} for the product, or declare it with "par ${text}=…"`;
      throw this.source.error("AMBIGUOUS", `${text} is not declared; ${remedy}`, at);
    }
    const factors = spelledBy(text, (part) => this.declared.has(part));
    if (factors !== undefined) this.source.warn(`${text} was read as one parameter, not as ${factors.join("*")}`, at);
  }
}

function spell({ text, primes }: NameToken): string {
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
