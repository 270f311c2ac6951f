// What the atoms of a system are made of, what they change with, and their values.

import { mapCall, operandsOf } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Atom, System } from "./system.js";

/** What a quantity changes with: nothing, the time alone, or also a state or an input. The later, the more. */
export const CONSTANT = 0;
export const TIMED = 1;
export const FREE = 2;

export function partsOf({ sum, call, formula, input, coupled }: Atom): readonly Polynomial[] {
  if (formula) return formula.args;
  return call ? operandsOf(call) : [sum ?? input?.values ?? coupled?.argument ?? []].filter((p) => p.length > 0);
}

export function mapAtom({ name, sum, call, formula, input, coupled }: Atom, map: (p: Polynomial) => Polynomial): Atom {
  return {
    name,
    sum: sum && map(sum),
    ...(coupled && { coupled: { ...coupled, argument: map(coupled.argument) } }),
    ...(formula && { formula: { ...formula, args: formula.args.map(map) } }),
    call: call && mapCall(call, map),
    input: input && { ...input, values: input.values && map(input.values) },
  };
}

export const MAX_INPUT_ORDER = 9;

/** `u`, `u_t`, `u_tt`. */
export function derivativeName(name: string, order: number): string {
  return order === 0 ? name : `${name}_${"t".repeat(order)}`;
}

/** A property of each variable that follows from that of its parts, each computed once. */
export function overParts<Value>(
  { states, atoms }: Pick<System, "states" | "atoms">,
  compute: (index: number, atom: Atom | undefined, ofParts: Value[]) => Value,
): (index: number) => Value {
  const known = new Map<number, Value>();
  const at = (index: number): Value => {
    if (!known.has(index)) {
      const atom: Atom | undefined = atoms[index - states.length];
      const parts = atom ? [...P.variablesOf(partsOf(atom).flat())] : [];
      known.set(index, compute(index, atom, parts.map(at)));
    }
    return known.get(index) as Value;
  };
  return at;
}

export function dependenceIn(system: System): (index: number) => number {
  return overParts(system, (index, atom, ofParts: number[]) => {
    if (atom === undefined) return index === system.clock ? TIMED : FREE;
    return atom.input ? FREE : ofParts.reduce((a, b) => Math.max(a, b), CONSTANT);
  });
}

/** A value that is not exact as the decimal that it prints as; undefined if it is not finite. */
export function asFraction(value: Rational | number): Rational | undefined {
  return typeof value !== "number" ? value : Number.isFinite(value) ? Q.fromNumber(value) : undefined;
}

/** Undefined if a variable has no value, or if p divides by one that is 0. */
export function valueAt(p: Polynomial, at: (index: number) => Rational | undefined): Rational | undefined {
  const point: Rational[] = [];
  for (const [index, exponent] of p.flatMap((term) => M.powersOf(term.monomial))) {
    const value = at(index);
    if (value === undefined || (exponent < 0 && value.num === 0n)) return undefined;
    point[index] = value;
  }
  return P.evaluate(p, point);
}

export function isLinearInStates(p: Polynomial, stateCount: number): boolean {
  return p.every(({ monomial: m }) => m.length === 0 || (m.length === 2 && m[1] === 1 && m[0] < stateCount));
}
