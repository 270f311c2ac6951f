// Writes the model in the letters of a lift. The certificate says what each quotient and function equals, and each such
// identity is checked when it is first used.

import * as B from "../algebra/ball.js";
import { callInBalls } from "../algebra/ball-functions.js";
import type { Call } from "../algebra/elementary.js";
import { isExponential, isJump, mapCall, raised, valueOfCall } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import { builtin, powerOf } from "../graph/functions.js";
import { CONSTANT, dependenceIn, overParts, TIMED } from "../model/atoms.js";
import type { Atom, System } from "../model/system.js";
import { namesOf } from "../model/system.js";
import type { Translation } from "./claim.js";
import { demand } from "./claim.js";
import type { Letters } from "./letters.js";
import { ALL } from "./letters.js";

/** A rounded constant is within this part of its value. */
const ROUNDING = Q.powerOfTwo(-46);
/** The signs of so many angles are tried. */
const MOST_ANGLES = 8;

export class Images {
  /** For each input of the lift, what the model says that it is. */
  readonly inputs = new Map<number, string | undefined>();
  private readonly system: System;
  private readonly letters: Letters;
  private readonly translation: Translation;
  private readonly values: (name: string) => Rational | undefined;
  private readonly names: readonly string[];
  private readonly dependence: (index: number) => number;
  private readonly jumps: (index: number) => boolean;
  private readonly known = new Map<string, Polynomial | undefined>();

  constructor(system: System, letters: Letters, translation: Translation, values: Images["values"]) {
    this.system = system;
    this.letters = letters;
    this.translation = translation;
    this.values = values;
    this.names = namesOf(system);
    this.dependence = dependenceIn(system);
    this.jumps = overParts(
      system,
      (_, atom, parts: boolean[]) => isJump(atom?.call?.name ?? "") || parts.includes(true),
    );
  }

  /** Terms that jump, and differ only in their functions of the time, have one input in common. */
  of(p: Polynomial): Polynomial {
    if (this.system.atoms.length === 0 && this.system.poles?.length === 0) return p;
    const terms: Term[] = [];
    const driven = new Map<string, { rest: M.Monomial; signal: Term[] }>();
    for (const { coefficient, monomial } of p) {
      const timed = this.factorsIn(monomial, (index) => this.dependence(index) === TIMED);
      if (!M.variablesOf(timed).some(this.jumps)) {
        P.pushScaled(terms, this.ofMonomial(monomial), coefficient);
        continue;
      }
      const rest = M.div(monomial, timed);
      const group = driven.get(M.key(rest)) ?? { rest, signal: [] };
      driven.set(M.key(rest), group);
      group.signal.push({ coefficient, monomial: timed });
    }
    for (const { rest, signal } of driven.values()) {
      const [{ coefficient }] = signal;
      const text = this.format(P.scale(signal, Q.div(Q.ONE, coefficient)));
      const letter = P.soleVariable(this.translation.images.get(text) ?? P.ZERO);
      P.pushScaled(terms, this.ofMonomial(rest), coefficient, this.input(letter, text, text));
    }
    return P.collect(terms);
  }

  private factorsIn(m: M.Monomial, isWanted: (index: number) => boolean): M.Monomial {
    return m.filter((_, k) => isWanted(m[k - (k % 2)]));
  }

  private atomOf(index: number): Atom | undefined {
    return this.system.atoms[index - this.system.states.length];
  }

  private format(p: Polynomial): string {
    return formatPolynomial(p, this.names, this.system.states.length);
  }

  private input(letter: number, what: string, definition: string | undefined): M.Monomial {
    const { lift, firstBlock } = this.letters;
    const isFree = !this.inputs.has(letter) || this.inputs.get(letter) === definition;
    demand(
      letter >= lift.stateCount && letter < firstBlock && isFree,
      () => `the lift has no input for ${excerpt(what)}`,
    );
    this.inputs.set(letter, definition);
    return M.variable(letter);
  }

  private ofMonomial(m: M.Monomial): Polynomial {
    const group = this.factorsIn(m, (index) => isExponential(this.atomOf(index)?.call));
    const merged = group.length > 2 ? this.claimed(group) : undefined;
    let product = merged ?? P.ONE;
    for (const [index, power] of M.powersOf(merged ? M.div(m, group) : m))
      product = this.letters.product(product, this.ofPower(index, power));
    return product;
  }

  private ofPower(index: number, power: number): Polynomial {
    const atom = this.atomOf(index);
    if (atom === undefined && power > 0) return P.term(Q.ONE, [index, power]);
    if (atom && this.dependence(index) === CONSTANT) return P.constant(this.constant(atom, power));
    if (atom?.sum && power === 1) return this.of(atom.sum);
    if (atom?.input && power === 1) {
      const { order, values } = atom.input;
      const definition = order === 0 && values ? this.format(values) : undefined;
      return P.term(Q.ONE, this.input(this.letters.lift.names.indexOf(atom.name), atom.name, definition));
    }
    const image = this.claimed([index, power]);
    demand(image || Math.abs(power) > 1, () => `the certificate does not say what ${this.quoted([index, power])} is`);
    return image ?? this.letters.power(this.ofPower(index, Math.sign(power)), Math.abs(power));
  }

  private quoted(m: M.Monomial): string {
    return excerpt(this.format(P.term(Q.ONE, m)));
  }

  /** A function of the parameters that stayed symbols, at their values. It is rounded as a reader would round it. */
  private constant({ name, sum, formula }: Atom, power: number): Rational {
    const args = (sum ? [sum] : (formula?.args ?? [])).map((p) => P.constantValue(this.of(p)) as Rational);
    const found = !formula
      ? (args[0] ?? this.values(name))
      : formula.name === "power"
        ? powerOf(args[0], args[1])
        : builtin(formula.name).value(args);
    const value = found && "rounded" in found ? found.rounded : found;
    demand(value && (power > 0 || value.num !== 0n), () => `${excerpt(name)} has no value, or is divided by and is 0`);
    return Q.pow(value, power);
  }

  /** What the certificate says that m is, once that has been checked. */
  private claimed(m: M.Monomial): Polynomial | undefined {
    const key = M.key(m);
    if (!this.known.has(key)) {
      const image = this.translation.images.get(this.format(P.term(Q.ONE, m)));
      demand(!image || this.equals(m, image), () => `${this.quoted(m)} is not what the certificate says`);
      this.known.set(key, image);
    }
    return this.known.get(key);
  }

  private equals(m: M.Monomial, image: Polynomial): boolean {
    const { letters } = this;
    const [index, power] = m;
    const own = this.atomOf(index)?.call;
    const callOf = ([i, k]: readonly number[]): Call =>
      mapCall(raised(this.atomOf(i)?.call as Call, k), (p) => this.of(p));
    if (m.length > 2) return P.soleVariable(image) === letters.find(M.powersOf(m).map(callOf));
    if (!isExponential(own) && power !== 1)
      return power === -1 && letters.isPower(image, this.ofPower(index, 1), Q.MINUS_ONE);
    const { name, argument, exponent } = callOf(m);
    if (exponent) return letters.isPower(image, argument, P.constantValue(exponent) as Rational);
    if (name === "identity") return letters.vanishes(P.sub(image, argument), ALL);
    if (name === "exp") return this.isExponential(image, argument);
    if (name === "sin" || name === "cos") return this.isSinusoid(image, name, argument);
    const isOf = (p: Polynomial, a: Polynomial): boolean => P.soleVariable(p) === letters.find([{ name, argument: a }]);
    if (name === "logistic" && isOf(P.sub(P.ONE, image), P.neg(argument))) return true;
    return isOf(image, argument) || (/^(tanh?|atan|asin)$/.test(name) && isOf(P.neg(image), P.neg(argument)));
  }

  /** exp(Σ kᵢpᵢ + c) = eᶜ·Π exp(pᵢ)^kᵢ. */
  private isExponential([term, other]: Polynomial, argument: Polynomial): boolean {
    if (term === undefined || other !== undefined) return false;
    let rest = argument;
    for (const [letter, power] of M.powersOf(term.monomial)) {
      const [factor, second] = this.letters.blockOf(letter)?.factors ?? [];
      if (factor?.name !== "exp" || second !== undefined) return false;
      rest = P.sub(rest, P.scale(factor.argument, Q.integer(power)));
    }
    const c = P.constantValue(rest);
    return c !== undefined && Q.equals(term.coefficient, this.rounded("exp", c));
  }

  /** The argument is Σ kᵢpᵢ + c, where the image has the degree |kᵢ| in the sine and the cosine of pᵢ. */
  private isSinusoid(image: Polynomial, name: "sin" | "cos", argument: Polynomial): boolean {
    const { letters } = this;
    const angles = M.powersOf(image[0]?.monomial ?? M.ONE).flatMap(([letter, power]) =>
      new Array<Polynomial>(Math.min(power, 8 * MOST_ANGLES)).fill(
        letters.blockOf(letter)?.factors[0].argument ?? P.ZERO,
      ),
    );
    const distinct = [...new Set(angles.map(P.key))];
    for (let signs = 0; signs < 2 ** Math.min(distinct.length, MOST_ANGLES); signs++) {
      const signOf = (p: Polynomial): Rational => ((signs >> distinct.indexOf(P.key(p))) & 1 ? Q.MINUS_ONE : Q.ONE);
      const c = P.constantValue(P.sub(argument, P.sum([P.ZERO, ...angles.map((p) => P.scale(p, signOf(p)))])));
      if (c === undefined) continue;
      let [cos, sin] = [P.constant(this.rounded("cos", c)), P.constant(this.rounded("sin", c))];
      for (const p of angles) {
        const [d, t] = (["cos", "sin"] as const).map((f) => letters.find([{ name: f, argument: p }]));
        if (d === undefined || t === undefined) return false;
        const [along, across] = [P.variable(d), P.scale(P.variable(t), signOf(p))];
        [cos, sin] = [
          P.sub(P.mul(cos, along), letters.product(sin, across)),
          P.add(P.mul(sin, along), P.mul(cos, across)),
        ];
      }
      if (P.equals(image, name === "sin" ? sin : cos)) return true;
    }
    return false;
  }

  /** The value that the certificate gives a constant, which is enclosed in ball arithmetic. */
  private rounded(name: "exp" | "sin" | "cos", x: Rational): Rational {
    const [text, nearest] = [`${name}(${Q.format(x)})`, valueOfCall(name, x)];
    if (typeof nearest !== "number") return nearest;
    const value = this.translation.rounded.get(text) ?? Q.fromNumber(Number.isFinite(nearest) ? nearest : 0);
    const arithmetic = new B.Arithmetic(128 + 4 * Math.min(Q.bitLength(x.num * x.den), 1100));
    const ball = callInBalls(name, arithmetic.of(x), Q.ONE, arithmetic);
    const isNear = (end: Rational): boolean => Q.compare(Q.abs(Q.sub(end, value)), Q.mul(ROUNDING, Q.abs(value))) <= 0;
    demand(ball && B.ends(ball).every(isNear), () => `${excerpt(text)} is not rounded correctly`);
    this.translation.rounded.set(text, value);
    return value;
  }
}
