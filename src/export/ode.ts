// A quadratic system as a model file that XPPAUT runs, and that reads back to exactly that system.
//
// XPPAUT cuts long lines, takes short names without regard to case, reads an initial value only as far as it is a
// decimal, and crashes on long numerals. Comments tell our own reader what had to be renamed.

import { formatPolynomial } from "../algebra/format.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { symbolicLift } from "../api/model.js";
import type { Quadratization } from "../api/result.js";
import { QuadliftError } from "../errors.js";
import type { Equations } from "../model/equations.js";
import { boundOf } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { namesOf } from "../model/system.js";
import type { Expression } from "../read/expression.js";
import { DIRECTIVE } from "../read/ode/settings.js";
import { systemOf } from "../recast/expand/expand.js";
import { stepsIn } from "../simulate/dynamics.js";
import { syntaxOf } from "./syntax.js";
import { summaryOf } from "./text.js";

/** XPPAUT's limits are 1,024, 256 and 40 characters. */
const LONGEST_FORMULA = 800;
const LONGEST_EVENT = 200;
const DIGITS = 30;
const LONGEST_NAME = 10;

const RESERVED = `t pi start end atan2 max min sin cos tan asin acos atan sinh tanh cosh abs exp ln log log10 sqrt heav sign flr mod delay ran
   if then else not normal besselj bessely besseli nxxqq erf erfc sum of shift del_shft hom_bcs ishift poisson set lgamma
   mouse_x mouse_y mouse_vx mouse_vy`;

/** A lift is often stiff, and XPPAUT stops at a value of 100 unless it is told otherwise. */
const OPTIONS = "@ meth=cvode, tol=1e-9, atol=1e-12, bounds=1e300";

/** The functions of parameters that XPPAUT lacks, or has for two arguments only. */
const REWRITTEN: Readonly<Record<string, (args: string[]) => string>> = {
  floor: ([a]) => `flr(${a})`,
  ceil: ([a]) => `(-flr(-(${a})))`,
  asinh: ([a]) => `ln(${a} + sqrt((${a})^2 + 1))`,
  acosh: ([a]) => `ln(${a} + sqrt((${a})^2 - 1))`,
  atanh: ([a]) => `(ln((1 + (${a}))/(1 - (${a})))/2)`,
  min: (args) => `(${args.reduce((a, b) => `min(${a}, ${b})`)})`,
  max: (args) => `(${args.reduce((a, b) => `max(${a}, ${b})`)})`,
};

class Writer {
  /** Fixed quantities, each after those that it needs. */
  readonly parts: string[] = [];
  readonly aliases = new Map<string, string>();
  private readonly reserved = new Set(RESERVED.split(/\s+/));
  private readonly taken = new Set<string>();
  private readonly counts = new Map<string, number>();

  constructor(names: readonly string[]) {
    const awkward = names.filter((name) => !/^\w{1,10}$/.test(name) || !this.take(name));
    for (const name of awkward)
      this.aliases.set(name, this.fresh(name.normalize("NFD").replace(/\W/g, "").replace(/^\d*/, "") || "v"));
  }

  name(name: string): string {
    return this.aliases.get(name) ?? name;
  }

  formula(e: Expression): string {
    const tight = (operand: Expression): string =>
      "operands" in operand && operand.kind !== "builtin" ? `(${this.formula(operand)})` : this.formula(operand);
    const factor = (operand: Expression): string => (operand.kind === "power" ? this.formula(operand) : tight(operand));
    const term = (operand: Expression): string =>
      operand.kind === "product" ? this.formula(operand) : factor(operand);
    switch (e.kind) {
      case "number":
        return this.number(e.value);
      case "negative":
        return `-${term(e.operands[0])}`;
      case "reciprocal":
        return `1/${factor(e.operands[0])}`;
      case "power":
        return this.short(e.operands.map(tight).join("^"));
      case "sum":
        return this.chain(
          e.operands.map((t) => (t.kind === "negative" ? ` - ${term(t.operands[0])}` : ` + ${term(t)}`)),
          "+",
        );
      case "product": {
        const [top, bottom, ...rest] = e.operands;
        const below = bottom.kind === "reciprocal" ? bottom.operands[0] : undefined;
        const fraction = top.kind === "number" && below?.kind === "number" ? Q.div(top.value, below.value) : undefined;
        const next = (f: Expression): string =>
          f.kind === "reciprocal" ? `/${factor(f.operands[0])}` : `*${factor(f)}`;
        return this.chain(fraction ? [`*${this.number(fraction)}`, ...rest.map(next)] : e.operands.map(next), "*");
      }
      default: {
        if (!("operands" in e)) return this.name(e.name);
        const args = e.operands.map((operand) => this.formula(operand));
        const write = (items: string[]): string =>
          Object.hasOwn(REWRITTEN, e.name) ? REWRITTEN[e.name](items) : `${e.name}(${items.join(", ")})`;
        return this.short(write(write(args).length > LONGEST_FORMULA ? args.map((arg) => this.fixed(arg)) : args));
      }
    }
  }

  /** A fraction that is not negative. A long one is cut into pieces, which are scaled so that none overflows. */
  number(value: Rational): string {
    const [top, bottom] = [String(value.num), String(value.den)];
    if (top.length <= DIGITS && bottom.length <= DIGITS) return Q.format(value);
    const size = Q.toNumber(value);
    if (!(size > 1e-300 && size < 1e300)) {
      const cause = `a coefficient of about 1e${top.length - bottom.length} lies past the range of XPPAUT's numbers`;
      throw new QuadliftError("UNSUPPORTED", `${cause}; rescale the model, or save the result as JSON`);
    }
    const pieces = (digits: string): string[] =>
      [...digits.matchAll(new RegExp(`\\d{1,${DIGITS}}`, "g"))]
        .filter(([piece]) => /[1-9]/.test(piece))
        .map(({ 0: piece, index }) => ` + ${piece}e${digits.length - index - piece.length - bottom.length}`);
    return [top, bottom].map((digits) => `(${this.chain(pieces(digits), "+", LONGEST_FORMULA / 3)})`).join("/");
  }

  /** Pieces that each start with their operator, joined. What does not fit on a line goes into fixed quantities. */
  private chain(pieces: readonly string[], operator: "+" | "*", room = LONGEST_FORMULA): string {
    const lines = [""];
    for (const piece of pieces) {
      if (lines[lines.length - 1] !== "" && lines[lines.length - 1].length + piece.length > room) lines.push("");
      lines[lines.length - 1] += piece;
    }
    const formulas = lines.map((line) =>
      line
        .replace(/^ \+ |^\*/, "")
        .replace(/^ - /, "-")
        .replace(/^\//, "1/"),
    );
    if (formulas.length === 1) return this.short(formulas[0]);
    return this.chain(
      formulas.map((formula) => (operator === "+" ? " + " : "*") + this.fixed(formula)),
      operator,
      room,
    );
  }

  short(formula: string, room = LONGEST_FORMULA): string {
    return formula.length > room ? this.fixed(formula) : formula;
  }

  private fixed(formula: string): string {
    const name = this.fresh("part");
    this.parts.push(`${name} = ${formula}`);
    return name;
  }

  private take(name: string): boolean {
    const key = name.toLowerCase();
    const isFree = !this.taken.has(key) && !this.reserved.has(key) && !/^arg\d+$/.test(key);
    this.taken.add(key);
    return isFree;
  }

  private fresh(stem: string): string {
    const start = stem.slice(0, 4);
    for (let count = (this.counts.get(start) ?? 0) + 1; ; count++) {
      const name = `${stem.slice(0, LONGEST_NAME - 1 - String(count).length)}_${count}`;
      this.counts.set(start, count);
      if (this.take(name)) return name;
    }
  }
}

/** XPPAUT reads the decimal that this starts with, and we read what corrects it too. Undefined if it would be long. */
function initialValue(value: Rational): string | undefined {
  const nearest = Q.toNumber(value);
  if (!Number.isFinite(nearest)) return undefined;
  const rest = Q.sub(value, Q.fromNumber(nearest));
  if (rest.num === 0n) return String(nearest);
  const [, digits, zeros] = /^(\d*?[1-9])(0*)$/.exec(String(rest.den)) as RegExpExecArray;
  if (String(rest.num).length > DIGITS || digits.length > DIGITS) return undefined;
  return `${nearest}${rest.num < 0n ? "" : "+"}${rest.num}/${digits}e${zeros.length}`;
}

export function modelFile(result: Quadratization): string {
  if (result.mass || result.newVariables.some(({ algebraic }) => algebraic))
    throw new QuadliftError(
      "UNSUPPORTED",
      "--format ode cannot hold algebraic equations or a mass matrix; save the lift as JSON, which every command reads as a model",
    );
  const model = symbolicLift(result);
  const { states, equations, initial, startTime } = model;
  const system = systemOf(model);
  const inputs = system.atoms.filter(({ input }) => input !== undefined);
  const { parameters = [], eliminated = [] } = result;
  const writer = new Writer([
    ...states,
    ...eliminated.map(({ name }) => name),
    ...parameters,
    ...inputs.map(({ name }) => name),
  ]);
  const formula = (text: string): string => writer.formula(syntaxOf(text));
  const signals = inputs.flatMap(({ name, input }) => {
    const text = input?.values && formula(formatPolynomial(input.values, namesOf(system), states.length));
    const declaration = text === undefined ? `par ${writer.name(name)}` : `${writer.name(name)} = ${text}`;
    return [...writer.parts.splice(0), `${DIRECTIVE} input ${writer.name(name)}`, declaration];
  });
  // XPPAUT cannot stop exactly at a jump, so a new variable that jumps is given by its definition at all times.
  const { graph, rates: defined } = boundOf(model).definitions as Equations;
  const jumping = result.newVariables.filter((_, k) => stepsIn(graph, [defined[k]]).length > 0);
  const held = new Set(jumping.map(({ name }) => name));
  const quantities = [...jumping, ...eliminated].flatMap(({ name, definition }) => {
    const text = formula(definition);
    return [...writer.parts.splice(0), `${writer.name(name)} = ${text}`];
  });
  const rates = states
    .filter((state) => !held.has(state))
    .map((state) => `${writer.name(state)}' = ${formula(equations[state])}`);
  const fixed = writer.parts.splice(0);
  const start = Q.toNumber(toRational(startTime) ?? Q.ZERO);
  const starts = (result.initial === undefined ? [] : states).flatMap((state, i) => {
    if (held.has(state)) return [];
    const value = toRational(initial[i]);
    const decimal = value && initialValue(value);
    // With blanks round the equals sign, XPPAUT loses a minus sign. An event holds only a short formula.
    if (decimal) return `${writer.name(state)}(0)=${decimal}`;
    return `global 0 ${startTime === undefined ? "t" : `{t-(${start})}`} {${writer.name(state)}=${writer.short(formula(initial[i]), LONGEST_EVENT)}}`;
  });
  const definitions = result.newVariables.map(({ name, definition }) => `${name} = ${definition}`);
  const remarks = [...summaryOf(result), ...definitions].map((text) =>
    text.replace(/λ/g, "lambda").replace(/\s/g, " "),
  );
  return [
    ...remarks.flatMap((text) => text.match(/.{1,240}/gu) ?? []).map((text) => `# ${text}`),
    ...[...writer.aliases].map(([name, alias]) => `${DIRECTIVE} name ${alias} = ${name}`),
    ...(parameters.filter((name) => !result.values?.[name]).length +
      inputs.filter(({ input }) => !input?.values).length >
    0
      ? ["# XPPAUT takes each of these parameters for 0 until it is given a value."]
      : []),
    ...parameters.flatMap((name) =>
      result.values?.[name] === undefined
        ? [`${DIRECTIVE} symbolic ${writer.name(name)}`, `par ${writer.name(name)}`]
        : `${/\//.test(result.values[name]) ? "!" : "par "}${writer.name(name)}=${result.values[name]}`,
    ),
    ...signals,
    ...(jumping.length > 0 ? ["# New variables that jump with an input are computed from their definitions."] : []),
    ...quantities,
    ...fixed,
    // At the start XPPAUT has computed its derived parameters, and not yet its fixed quantities.
    ...writer.parts.map((part) => `!${part.replace(" = ", "=")}`),
    ...rates,
    ...starts,
    startTime === undefined ? OPTIONS : `${OPTIONS}, t0=${start}`,
    "done\n",
  ].join("\n");
}
