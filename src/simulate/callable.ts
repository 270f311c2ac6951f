// Systems as plain functions of doubles, which allocate nothing and hold no kernel. No number crosses a call, where the
// engine would box it: all go through arrays.

import { principalBlock } from "../algebra/blocks.js";
import type { Elementary } from "../algebra/elementary.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import { tableOf } from "../kernel/polynomials.js";
import type { System } from "../model/model.js";
import type { BuildingBlock, WithBlocks } from "../recast/blocks.js";
import { chainedJacobian } from "../recast/blocks.js";
import { formOf } from "./trajectory.js";

/** Writes the values at a point to `out`, the k-th at `places[k]`. */
type Evaluate = (point: Float64Array, out: Float64Array) => void;

function evaluator(polynomials: readonly Polynomial[], places: readonly number[] = [...polynomials.keys()]): Evaluate {
  const table = tableOf(polynomials);
  const [parents, variables, ends, terms, targets] = [
    table.parents,
    table.variables,
    table.ends,
    table.termMonomials,
    places,
  ].map((list) => Int32Array.from(list));
  const coefficients = Float64Array.from(table.coefficients);
  const monomials = new Float64Array(parents.length).fill(1);
  return (point, out) => {
    for (let k = 1; k < monomials.length; k++) monomials[k] = monomials[parents[k]] * point[variables[k]];
    for (let i = 0, t = 0; i < ends.length; i++) {
      let sum = 0;
      for (const end = ends[i]; t < end; t++) sum += coefficients[t] * monomials[terms[t]];
      out[targets[i]] = sum;
    }
  };
}

/** `values[0]` becomes the function of it; for a power, `values[1]` is the exponent. */
function applyInPlace(name: Elementary, values: Float64Array): void {
  const x = values[0];
  switch (name) {
    case "reciprocal":
      values[0] = 1 / x;
      break;
    case "power":
      values[0] = x ** values[1];
      break;
    case "exp":
      values[0] = Math.exp(x);
      break;
    case "log":
      values[0] = Math.log(x);
      break;
    case "sin":
      values[0] = Math.sin(x);
      break;
    case "cos":
      values[0] = Math.cos(x);
      break;
    case "tan":
      values[0] = Math.tan(x);
      break;
    case "tanh":
      values[0] = Math.tanh(x);
      break;
    case "asin":
      values[0] = Math.asin(x);
      break;
    case "acos":
      values[0] = Math.acos(x);
      break;
    case "atan":
      values[0] = Math.atan(x);
      break;
    case "heav":
      values[0] = x >= 0 ? 1 : 0;
      break;
    case "flr":
      values[0] = Math.floor(x);
      break;
  }
}

/** A function that fills in the blocks of a point whose n coordinates are set. */
function extender(blocks: readonly BuildingBlock[], n: number): (point: Float64Array) => void {
  const factors = blocks.flatMap((block, k) =>
    block.factors.map(({ name, argument, exponent = P.ONE }) => ({
      name,
      target: n + k,
      operands: evaluator([argument, exponent]),
    })),
  );
  const values = new Float64Array(2);
  return (point) => {
    for (let i = n; i < point.length; i++) point[i] = 1;
    for (let k = 0; k < factors.length; k++) {
      factors[k].operands(point, values);
      applyInPlace(factors[k].name, values);
      point[factors[k].target] *= values[0];
    }
  };
}

export interface Callable {
  /** The states, for the caller to set, and then the blocks. */
  readonly point: Float64Array;
  readonly run: (out: Float64Array) => void;
}

function callable(
  { blocks }: WithBlocks,
  n: number,
  values: readonly Polynomial[],
  places?: readonly number[],
): Callable {
  const [point, extend, evaluate] = [
    new Float64Array(n + blocks.length),
    extender(blocks, n),
    evaluator(values, places),
  ];
  return {
    point,
    run(out) {
      extend(point);
      evaluate(point, out);
    },
  };
}

/** The first `count` right-hand sides, written from `offset` on. */
export function ratesOf(system: System, count: number, offset = 0): Callable {
  const form = formOf(system);
  const values = form.field.slice(0, count);
  return callable(
    form,
    system.states.length,
    values,
    values.map((_, i) => offset + i),
  );
}

/** The leading n × n part of the Jacobian, row by row. The entries that are always 0 are not written. */
export function jacobianOf(system: System, n: number): Callable {
  const form = formOf(system);
  const entries = principalBlock(chainedJacobian(form)).entries.filter(({ row, column }) => row < n && column < n);
  return callable(
    form,
    system.states.length,
    entries.map(({ value }) => value),
    entries.map(({ row, column }) => row * n + column),
  );
}
