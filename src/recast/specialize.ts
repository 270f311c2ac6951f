// A model with symbolic parameters at some values of them, in the same building blocks.

import { mapCall } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import type { Atom } from "../model/model.js";
import { freshStem, requireValues, systemOf } from "../model/model.js";
import { readLines } from "../read/ode/read.js";
import type { BlockForm } from "./blocks.js";

/** A function that puts in the values for the variables from `first` on. A function of parameters is rounded. */
export function atValues(
  constants: readonly Atom[],
  first: number,
  values: ReadonlyMap<string, Rational>,
  limits: Limits,
): (p: Polynomial) => Polynomial {
  const computed = (name: string): Rational => {
    const model = readLines(
      [`${freshStem("c", [...values.keys()], /$/)}' = ${name}`],
      { parameters: [...values.keys()], inputs: [] },
      limits,
      values,
    );
    requireValues(model, "a sweep");
    return P.constantValue(systemOf(model).rhs[0]) as Rational;
  };
  const numbers = constants.map(({ name }) => values.get(name) ?? computed(name));
  const specialized = ({ coefficient, monomial }: Term): Term => {
    const [own, rest] = M.split(monomial, first);
    const factors = M.powersOf(rest).map(([index, power]) => {
      if (power > 0 || numbers[index - first].num !== 0n) return Q.pow(numbers[index - first], power);
      throw new QuadliftError("INVALID_MODEL", `division by zero: ${excerpt(constants[index - first].name)} is 0`);
    });
    return { coefficient: factors.reduce(Q.mul, coefficient), monomial: own };
  };
  return (p) => P.collect(p.map(specialized));
}

export function formAt(form: BlockForm, values: ReadonlyMap<string, Rational>, limits: Limits): BlockForm {
  const at = atValues(form.constants, form.names.length, values, limits);
  const blocks = form.blocks.map(({ factors, slopes, relation }) => ({
    factors: factors.map((factor) => mapCall(factor, at)),
    slopes: new Map([...slopes].map(([index, slope]) => [index, at(slope)])),
    relation: relation && at(relation),
  }));
  return { ...form, constants: [], field: form.field.map(at), blocks, poles: form.poles.map(at) };
}
