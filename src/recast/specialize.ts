// A model with symbolic parameters at some values of them, in the same building blocks.

import { mapCall } from "../algebra/elementary.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import { builtin, formatRounded, powerOf } from "../graph/functions.js";
import type { Values } from "../model/bind.js";
import type { Atom, System } from "../model/system.js";
import { wholeDomain } from "./block-form.js";
import type { BlockForm, InputVariable } from "./blocks.js";
import { expandedText } from "./expand/expand.js";

/** Beyond this, or its reciprocal, a rounded constant makes up for a building block that doubles cannot hold. */
const FARTHEST_BITS = 330;

/** At these values the blocks do not suit the model, though others may. */
export class OutOfRange extends Error {}

/** A function that puts in the values for the variables from `first` on. A function of parameters is rounded, with a warning. */
function atValues(
  constants: readonly Atom[],
  first: number,
  values: Values,
  warnings: string[],
): (p: Polynomial) => Polynomial {
  const numbers: Rational[] = [];
  const numberFor = ({ name, sum, formula }: Atom): Rational => {
    const args = (sum ? [sum] : (formula?.args ?? [])).map((p) => P.constantValue(at(p)) as Rational);
    if (formula === undefined) return args[0] ?? values.get(name);
    const value = formula.name === "power" ? powerOf(args[0], args[1]) : builtin(formula.name).value(args);
    if (value !== undefined && "num" in value) return value;
    if (value === undefined || Math.abs(Q.log2(value.rounded)) > FARTHEST_BITS)
      throw new OutOfRange(`at these values ${excerpt(name)} is too far from 1, or has no value`);
    warnings.push(`${excerpt(name)} was rounded to ${formatRounded(value.rounded)}`);
    return value.rounded;
  };
  const specialized = ({ coefficient, monomial }: Term): Term => {
    const [own, rest] = M.split(monomial, first);
    const factors = M.powersOf(rest).map(([index, power]) => {
      if (power > 0 || numbers[index - first].num !== 0n) return Q.pow(numbers[index - first], power);
      throw new QuadliftError("INVALID_MODEL", `division by zero: ${excerpt(constants[index - first].name)} is 0`);
    });
    return { coefficient: factors.reduce(Q.mul, coefficient), monomial: own };
  };
  const at = (p: Polynomial): Polynomial => P.collect(p.map(specialized));
  for (const atom of constants) numbers.push(numberFor(atom));
  return at;
}

function inputAt(input: InputVariable, values: Values): InputVariable {
  if (input.formula === undefined) return input;
  const b = new Builder(0);
  const formula = {
    ...input.formula,
    graph: b.graph,
    rates: new Folder(b, { ...input.formula, values }).fold(input.formula.rates),
  };
  return { ...input, formula, definition: expandedText(formula, formula.rates[0]) };
}

/** `numeric` is the model at these values. It knows where that is undefined, which the symbols may not show. */
export function formAt(form: BlockForm, values: Values, numeric: System, symbols: readonly string[]): BlockForm {
  const warnings = [...form.warnings];
  const at = atValues(form.constants, form.names.length, values, warnings);
  const blocks = form.blocks.map(({ factors, outerSlopes, argumentRate, slopes, relation }) => ({
    outerSlopes: outerSlopes.map(at),
    argumentRate: argumentRate && at(argumentRate),
    factors: factors.map((factor) => mapCall(factor, at)),
    slopes: new Map([...slopes].map(([index, slope]) => [index, at(slope)])),
    relation: relation && at(relation),
  }));
  const [field, poles, inputs] = [
    form.field.map(at),
    form.poles.map(at),
    form.inputs.map((input) => inputAt(input, values)),
  ];
  const images = form.source.images.map(([of, image]) => [of, at(image)] as const);
  const source = { ...form.source, symbols, images };
  return { ...form, constants: [], field, inputs, blocks, poles, domain: wholeDomain(numeric), source, warnings };
}
