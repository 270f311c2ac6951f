// `lift` with algebraic equations: of linear size, with no search and no rates.

import { formatPolynomial } from "../algebra/format.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { counted, listOf, QuadliftError } from "../errors.js";
import { Builder } from "../graph/builder.js";
import { rateOf } from "../graph/derivatives.js";
import type { Value } from "../graph/functions.js";
import { builtin, powerOf } from "../graph/functions.js";
import type { Node } from "../graph/graph.js";
import { definedAt, exactStart } from "../model/bind.js";
import type { Model } from "../model/model.js";
import { boundOf, freshStem, initialValues, needsMatrix, requireValues } from "../model/model.js";
import { NAME } from "../read/ode/lexer.js";
import { FORMAT } from "../read/saved.js";
import { DaeLetters } from "../recast/dae/letters.js";
import { declaredInputsOf, givenNames, massByName } from "../recast/dae/names.js";
import type { DaeVariable } from "../recast/dae/quadratic.js";
import { quadraticDae } from "../recast/dae/quadratic.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { LiftOptions, StableLift } from "./lift.js";
import { outputNodes } from "./outputs.js";
import { freeze, nonEmpty } from "./result.js";
import { UNSTABILIZED } from "./stability.js";

/** A value with more bits is rounded, since each product would double them. */
const MOST_BITS = 256;

function definitionOf({ kind, name = kind, args }: DaeVariable, write: (p: Polynomial) => string): string {
  const texts = args.map(write);
  const [a, b] = texts.map((text) => (/[-+*/^]/.test(text) ? `(${text})` : text));
  if (kind === "product") return texts[0];
  if (kind === "quotient") return `${args[0].length > 1 ? a : texts[0]}/${b}`;
  return name === "power" ? `${a}^${b}` : `${name}(${texts.join(", ")})`;
}

function evaluated({ kind, name = kind }: DaeVariable, args: readonly Rational[]): Value {
  if (kind === "product") return args[0];
  if (kind === "quotient") return args[1].num === 0n ? undefined : Q.div(args[0], args[1]);
  return name === "power" ? powerOf(args[0], args[1]) : builtin(name).value(args);
}

/** The values of the inputs at the start, as far as they have formulas. */
function inputsAt({ equations, inputs }: DaeLetters, x: readonly Rational[]): (Rational | undefined)[] {
  return inputs.map(({ formula, order }) => {
    if (formula === undefined) return undefined;
    const rate = Array.from({ length: order }).reduce(
      (node: Node) => rateOf(new Builder(equations.graph), node),
      formula,
    );
    const [value] = definedAt({ ...equations, rates: [rate] }, x) ?? [];
    return value === undefined ? undefined : exactStart(value);
  });
}

/** Numbers, and formulas where an input has no value. A variable that has none at all is left out. */
function initialOf(
  model: Model,
  letters: DaeLetters,
  variables: readonly DaeVariable[],
  names: readonly string[],
  definitions: readonly string[],
): Map<string, string> {
  const x = initialValues(model);
  const values = [...x, ...inputsAt(letters, x)];
  const texts = new Map(names.slice(0, values.length).map((name, i) => [name, values[i] ? Q.format(values[i]) : name]));
  const [first, rounded] = [values.length, new Set<number>()];
  for (const [k, variable] of variables.entries()) {
    const needs = [...P.variablesOf(variable.args.flat())];
    const name = names[first + k];
    if (needs.some((i) => !texts.has(names[i]))) continue;
    if (needs.some((i) => values[i] === undefined)) {
      const put = (word: string): string => (texts.has(word) ? `(${texts.get(word)})` : word);
      texts.set(name, definitions[k].replace(new RegExp(`${NAME}(?![(\\w])`, "gu"), put));
      continue;
    }
    const value = evaluated(
      variable,
      variable.args.map((p) => P.evaluate(p, values as Rational[])),
    );
    if (value === undefined) continue;
    const exact = "rounded" in value ? value.rounded : value;
    const nearest = Q.toNumber(exact);
    if ("rounded" in value || needs.some((i) => rounded.has(i)) || Q.bitLength(exact.num * exact.den) > MOST_BITS) {
      if (!Number.isFinite(nearest)) continue;
      rounded.add(first + k);
    }
    values[first + k] = rounded.has(first + k) ? Q.fromNumber(nearest) : exact;
    texts.set(name, rounded.has(first + k) ? String(nearest) : Q.format(exact));
  }
  for (const name of names.slice(x.length, first)) texts.delete(name);
  return texts;
}

/** These are about the search and the rates, of which there are none. */
const UNUSED = ["box", "equilibria", "margin", "maxOrder", "include", "all"] as const;

export function* daeOf(model: Model, options: LiftOptions): Steps<StableLift> {
  const unused = UNUSED.filter((name) => options[name] !== undefined && options[name] !== false);
  if (unused.length > 0)
    throw new QuadliftError(
      "INVALID_OPTION",
      `a lift with algebraic equations needs no search and no rates, so it does not take ${listOf(unused)}`,
    );
  if (model.couplings) throw needsMatrix(model.couplings, "");
  requireValues(model, "a lift with algebraic equations");
  const bound = boundOf(model);
  const shown = outputNodes(bound, options.outputs);
  const readable = [...shown].filter((entry): entry is [string, Node] => entry[1] !== undefined);
  const letters = new DaeLetters(
    bound,
    readable.map(([, node]) => node),
  );
  const { variables, forces, equations, outputs } = yield* quadraticDae(letters);

  const { states } = letters.equations;
  const given = givenNames(letters);
  const stem = freshStem("w", given);
  const own = variables.map((_, k) => stem + (k + 1));
  const names = [...given, ...own];
  const write = (p: Polynomial): string => formatPolynomial(p, names);
  const definitions = yield* mapInSteps(variables, (variable) => definitionOf(variable, write));
  const texts = yield* mapInSteps([...forces, ...equations], write);
  const conditions = variables.flatMap(({ kind, args }) =>
    kind === "quotient" ? `${write(args[1])} != 0` : kind === "sqrt" ? `${write(args[0])} > 0` : [],
  );
  const initial = initialOf(model, letters, variables, names, definitions);
  const lacking = own.filter((name) => !initial.has(name));
  const written = new Map(readable.map(([name], k) => [name, write(outputs[k])]));
  return freeze({
    format: FORMAT,
    dae: true,
    states,
    labels: model.labels,
    inputs: nonEmpty(declaredInputsOf(letters)),
    newVariables: variables.map(({ kind }, k) => ({
      name: own[k],
      definition: definitions[k],
      stabilizer: null,
      algebraic: kind !== "block" || undefined,
    })),
    domain: nonEmpty([...new Set(conditions)]),
    mass: massByName(bound),
    equations: Object.fromEntries([...states, ...own].map((name, i) => [name, texts[i]])),
    outputs:
      shown.size > 0
        ? Object.fromEntries([...shown.keys()].map((name) => [name, written.get(name) ?? null]))
        : undefined,
    order: variables.length,
    lowerBound: 0,
    optimal: variables.length === 0,
    stability: { ...UNSTABILIZED, neutral: letters.blocks.length },
    startTime: model.startTime ?? (letters.equations.clock === undefined ? undefined : "0"),
    initial: Object.fromEntries(initial),
    warnings: nonEmpty([
      ...model.warnings,
      ...(lacking.length > 0 ? [`the definitions give no value to ${listOf(lacking)} at the initial values`] : []),
    ]),
  });
}

/** From so many variables on, a lift that has so many times those of the form with algebraic equations says so. */
const FAR_LARGER = { order: 100, factor: 4 };

/** A warning for a lift of this order, if it deserves one. */
export function* smallerWithDae(model: Model, order: number): Steps<string[]> {
  if (order < Math.max(FAR_LARGER.order, model.states.length + 1)) return [];
  const { length } = (yield* quadraticDae(new DaeLetters(boundOf(model), []))).variables;
  const advice = `with algebraic equations (--dae), ${counted(length, "new variable")} would do in place of ${order}`;
  return FAR_LARGER.factor * length <= order ? [advice] : [];
}
