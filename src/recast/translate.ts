// Writes the atoms of a model in terms of building blocks, by the identities that a style allows.

import type { Call, Elementary } from "../algebra/elementary.js";
import { isExponential, isJump, mapCall, raised, valueOfCall } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import { CONSTANT, dependenceIn, isLinearInStates, overParts, partsOf, TIMED } from "../model/atoms.js";
import type { Equations } from "../model/equations.js";
import { freshStem } from "../model/model.js";
import type { Atom, DeclaredInput, Input, System } from "../model/system.js";
import { declaredInputs, namesOf, timedFormula } from "../model/system.js";
import type { Powers } from "./registry.js";
import { Registry } from "./registry.js";
import type { Sharing } from "./sharing.js";
import { SharedArguments } from "./sharing.js";

export interface Style extends Sharing {
  readonly powers: Powers;
  /** The highest root that `roots` takes. */
  readonly maxRoot: number;
  /** Whether the exponentials and powers of a term become one block. */
  readonly merged: boolean;
  /** Linear forms in fewer states than this are multiplied out. */
  readonly narrowestForm?: number;
  /** So are those for which this holds, unless they are raised to a power, whose terms would cancel far more. */
  readonly cancels?: (form: Polynomial) => boolean;
  /** Where this holds of u, the logistic function of u is 1 minus that of −u, which keeps its digits as it saturates. */
  readonly saturates?: (argument: Polynomial) => boolean;
  /** Other sums of fewer terms than this are multiplied out. */
  readonly shortestSum?: number;
  /** Whether each factor of a denominator gets its own reciprocal. */
  readonly factored?: boolean;
}

/** Uses only identities that are exact and that hold wherever the model is defined. */
export const AS_WRITTEN: Style = { powers: "separate", maxRoot: 0, multiples: 0, byTerms: false, merged: false };

/** An input of the lift, which may stand for a function of the time that jumps. */
export interface Signal extends DeclaredInput {
  readonly jumps: boolean;
  readonly formula?: Equations;
  /** The variable of each derivative that the model itself mentions. */
  readonly variables: number[];
}

type Turn = readonly [cos: Polynomial, sin: Polynomial];

function addAngles([c, s]: Turn, [d, t]: Turn): Turn {
  return [P.sub(P.mul(c, d), P.mul(s, t)), P.add(P.mul(s, d), P.mul(c, t))];
}

export class Translator {
  readonly registry: Registry;
  readonly signals = new Map<string, Signal>();
  readonly constants = new Map<number, Atom>();
  readonly warnings = new Set<string>();
  /** The identities that it has used, for a verifier to check. */
  readonly identities: [of: Polynomial, image: Polynomial][] = [];
  private readonly system: System;
  private readonly style: Style;
  private readonly keepsInputs: boolean;
  private readonly names: readonly string[];
  private readonly dependence: (index: number) => number;
  private readonly jumps: (index: number) => boolean;
  private readonly images = new Map<string, Polynomial>();
  private readonly sums = new Map<string, Polynomial>();
  private readonly exponents: SharedArguments;
  private readonly angles: SharedArguments;
  /** For each base of powers, the least root that serves them all. */
  private readonly roots = new Map<string, bigint>();

  /** Unless it `keepsInputs` as variables, their values are put in. */
  constructor(system: System, style: Style, keepsInputs: boolean) {
    const { states, atoms } = system;
    this.system = system;
    this.style = style;
    this.keepsInputs = keepsInputs;
    this.names = namesOf(system);
    this.dependence = dependenceIn(system);
    this.jumps = overParts(
      system,
      (_, atom, ofParts: boolean[]) => isJump(atom?.call?.name ?? "") || ofParts.includes(true),
    );
    this.registry = new Registry(this.names.length, (index) => this.constants.has(index), style);
    for (const [k, atom] of atoms.entries())
      if (this.dependence(states.length + k) === CONSTANT) this.constants.set(states.length + k, atom);
    const calls = atoms.flatMap(({ call }) => call ?? []);
    const varies = ({ monomial }: Term): boolean => M.variablesOf(monomial).some((index) => !this.constants.has(index));
    const shared = (pattern: RegExp): SharedArguments =>
      new SharedArguments(
        calls.filter(({ name }) => pattern.test(name)).map(({ argument }) => argument),
        varies,
        style,
      );
    this.exponents = shared(/^exp$/);
    this.angles = shared(/^(sin|cos)$/);
    for (const { argument, exponent } of calls) {
      const value = exponent && P.constantValue(exponent);
      if (value) this.roots.set(P.key(argument), Q.lcm(this.roots.get(P.key(argument)) ?? 1n, value.den));
    }
  }

  /** Roots come first, since they serve as reciprocals too; then denominators, the small before those that they may divide. */
  field(): Polynomial[] {
    const { states, atoms, rhs } = this.system;
    const powers = rhs.flatMap((p) => p.flatMap(({ monomial }) => M.powersOf(monomial)));
    for (const [index, power] of this.style.powers === "roots" ? powers : [])
      if (atoms[index - states.length]?.call?.name === "power" && !this.isSignal(index)) this.powerOf(index, power);
    const divisors = new Set(
      powers
        .filter(([index, power]) => power < 0 && !atoms[index - states.length]?.call && !this.isSignal(index))
        .map(([index]) => index),
    );
    const degree = (index: number): number => P.degree(atoms[index - states.length]?.sum ?? P.variable(index));
    for (const index of [...divisors].sort((a, b) => degree(a) - degree(b))) this.powerOf(index, -1);
    return rhs.map((p) => this.image(p));
  }

  /** Whether the image of p needs no further block or input. */
  knows(p: Polynomial): boolean {
    return p.every(({ monomial }) =>
      M.powersOf(monomial).every(
        ([index, power]) =>
          index < this.system.states.length || this.constants.has(index) || this.images.has(`${index}^${power}`),
      ),
    );
  }

  image(p: Polynomial): Polynomial {
    const parts: Polynomial[] = [];
    // The terms that jump and differ only in their functions of the time have one input in common.
    const driven = new Map<string, { rest: M.Monomial; signal: Term[] }>();
    for (const { coefficient, monomial } of p) {
      if (M.variablesOf(monomial).some((index) => this.isSignal(index))) {
        const timed = M.powersOf(monomial)
          .filter(([index]) => this.dependence(index) === TIMED)
          .flat();
        const rest = M.div(monomial, timed);
        const group = driven.get(M.key(rest)) ?? { rest, signal: [] };
        driven.set(M.key(rest), group);
        group.signal.push({ coefficient, monomial: timed });
      } else parts.push(this.imageOfTerm(coefficient, monomial));
    }
    for (const { rest, signal } of driven.values()) {
      const [{ coefficient }] = signal;
      parts.push(
        P.mul(this.imageOfTerm(coefficient, rest), this.signalFor(P.scale(signal, Q.div(Q.ONE, coefficient)))),
      );
    }
    return P.sum(parts);
  }

  private isSignal(index: number): boolean {
    return this.keepsInputs && this.dependence(index) === TIMED && this.jumps(index);
  }

  private format(p: Polynomial): string {
    return formatPolynomial(p, this.names, this.system.states.length);
  }

  private imageOfTerm(coefficient: Rational, monomial: M.Monomial): Polynomial {
    const callOf = (index: number): Call | undefined => this.system.atoms[index - this.system.states.length]?.call;
    const powers = M.powersOf(monomial);
    const mergeable = this.style.merged ? powers.filter(([index]) => isExponential(callOf(index))) : [];
    const merged = mergeable.length > 1 ? mergeable : [];
    const factors = merged.map(([index, power]) => mapCall(raised(callOf(index) as Call, power), (p) => this.image(p)));
    const block = factors.length > 0 ? this.registry.block(factors) : P.ONE;
    if (factors.length > 0) this.identities.push([P.term(Q.ONE, merged.flat()), block]);
    return powers
      .filter((entry) => !merged.includes(entry))
      .reduce((product, [index, power]) => P.mul(product, this.powerOf(index, power)), P.scale(block, coefficient));
  }

  private powerOf(index: number, power: number): Polynomial {
    const atom: Atom | undefined = this.system.atoms[index - this.system.states.length];
    if (this.constants.has(index) || (atom === undefined && power > 0)) return P.term(Q.ONE, M.variable(index, power));
    const key = `${index}^${power}`;
    if (this.images.has(key)) return this.images.get(key) as Polynomial;
    const image = this.newPower(index, atom, power);
    this.images.set(key, image);
    // The other powers follow from these.
    if (power === -1 || (atom?.call && (power === 1 || atom.call.exponent)))
      this.identities.push([P.term(Q.ONE, [index, power]), image]);
    return image;
  }

  private newPower(index: number, atom: Atom | undefined, power: number): Polynomial {
    const { sum, call, input } = atom ?? {};
    const root = call?.exponent && this.style.powers === "roots" ? this.roots.get(P.key(call.argument)) : undefined;
    if (call?.exponent && root !== undefined && root <= this.style.maxRoot)
      return this.registry.power(this.image(call.argument), P.scale(call.exponent, Q.integer(power)), Number(root));
    if (Math.abs(power) > 1) return P.pow(this.powerOf(index, Math.sign(power)), Math.abs(power));
    if (call !== undefined && isExponential(call)) return this.imageOfCall(raised(call, power));
    if (power > 0 && call?.name === "identity") return this.imageOfSum(call.argument, index);
    if (power > 0)
      return call ? this.imageOfCall(call) : sum ? this.image(sum) : this.imageOfInput(index, input as Input);
    const divisor = this.powerOf(index, 1);
    if (divisor.length > 0) return this.registry.reciprocal(divisor);
    throw new QuadliftError("INVALID_MODEL", `division by zero: ${excerpt(this.names[index])} is always 0`);
  }

  private imageOfCall({ name, argument, exponent }: Call): Polynomial {
    const { registry } = this;
    if (exponent !== undefined) return registry.power(this.image(argument), exponent);
    if (name === "exp") {
      const { parts, rest } = this.exponents.combination(argument);
      const powers = parts.map(({ argument: unit, multiple }) =>
        P.pow(registry.call("exp", this.image(multiple < 0 ? P.neg(unit) : unit)), Math.abs(multiple)),
      );
      return powers.reduce(P.mul, this.constant("exp", rest));
    }
    if (name === "sin" || name === "cos") {
      const { parts, rest } = this.angles.combination(argument);
      const turns = parts.flatMap(({ argument: unit, multiple }): Turn[] => {
        const [sin, cos] = (["sin", "cos"] as const).map((f) => registry.call(f, this.image(unit)));
        return new Array(Math.abs(multiple)).fill([cos, multiple < 0 ? P.neg(sin) : sin]);
      });
      return turns.reduce(addAngles, [this.constant("cos", rest), this.constant("sin", rest)])[Number(name === "sin")];
    }
    if (name === "logistic" && this.style.saturates?.(argument))
      return P.sub(P.ONE, registry.call(name, this.image(P.neg(argument))));
    const isOdd = /^(tanh?|atan|asin)$/.test(name) && argument[0].coefficient.num < 0n;
    return isOdd ? P.neg(registry.call(name, this.image(P.neg(argument)))) : registry.call(name, this.image(argument));
  }

  /** Whether the model has this atom to a power above 1. */
  private isRaised(index: number): boolean {
    const { rhs, atoms } = this.system;
    return [...rhs, ...atoms.flatMap(partsOf)].some((p) => p.some(({ monomial }) => M.exponentOf(monomial, index) > 1));
  }

  /** A linear form is a letter that costs nothing. Any other sum is a block, with a relation to restore it by. */
  private imageOfSum(sum: Polynomial, index: number): Polynomial {
    const { narrowestForm = 0, shortestSum = 2, cancels } = this.style;
    const n = this.system.states.length;
    if (isLinearInStates(sum, n))
      return P.variablesOf(sum).size < narrowestForm || (cancels?.(sum) && !this.isRaised(index))
        ? sum
        : this.registry.call("identity", sum);
    const image = this.image(sum);
    if (image.length < shortestSum || isLinearInStates(image, n)) return image;
    // Sums that differ by a constant share a block.
    const key = P.key(image.filter(({ monomial }) => monomial.length > 0));
    const first = this.sums.get(key) ?? image;
    this.sums.set(key, first);
    const block = this.registry.call("identity", first);
    this.registry.relations.set(block[0].monomial[0], P.sub(block, first));
    return P.sum([block, image, P.neg(first)]);
  }

  private constant(name: Elementary, argument: Polynomial): Polynomial {
    const [number, text] = [P.constantValue(argument), `${name}(${this.format(argument)})`];
    if (number !== undefined) {
      const value = valueOfCall(name, number);
      if (typeof value !== "number") return P.constant(value);
      if (!(Math.abs(value) > 1e-100 && Math.abs(value) < 1e100))
        throw new QuadliftError("LIMIT", `${excerpt(text)} is too far from 1`);
      this.warnings.add(`to share a building block, ${excerpt(text)} was rounded to ${value}`);
      return P.constant(Q.fromNumber(value));
    }
    const [index] = [...this.constants].find(([, atom]) => atom.name === text) ?? [this.registry.reserve()];
    this.constants.set(index, { name: text, formula: { name, args: [argument] } });
    return P.variable(index);
  }

  private imageOfInput(index: number, { of, order, values }: Input): Polynomial {
    if (!this.keepsInputs) {
      if (values !== undefined) return this.image(values);
      const remedy = `write "input ${of} = …" with a formula in t, or pass --set ${of}=…`;
      throw new QuadliftError("MISSING_PARAMETER", `the input ${of} has no values; ${remedy}`);
    }
    const declared = declaredInputs(this.system).find(({ name }) => name === of) as DeclaredInput;
    const own = this.names.indexOf(of);
    const signal = this.signals.get(of) ?? {
      ...declared,
      formula: values && timedFormula(this.system, P.variable(own)),
      jumps: this.jumps(own),
      variables: [],
    };
    this.signals.set(of, signal);
    signal.variables[order] = index;
    return P.variable(index);
  }

  private signalFor(values: Polynomial): Polynomial {
    const definition = this.format(values);
    const name = `${freshStem("u", this.names)}${this.signals.size + 1}`;
    const signal = this.signals.get(`(${definition})`) ?? {
      name,
      definition,
      formula: timedFormula(this.system, values),
      jumps: true,
      variables: [this.registry.reserve()],
    };
    if (!this.signals.has(`(${definition})`)) this.identities.push([values, P.variable(signal.variables[0])]);
    this.signals.set(`(${definition})`, signal);
    return P.variable(signal.variables[0]);
  }
}
