// A quadratic system as a runnable program. States and parameters are indexed, and their names appear only in
// strings, so that no name can be taken for a keyword.

import { formatPolynomial } from "../../algebra/format.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import type { Quadratization } from "../../api/result.js";
import { DEFAULT_LIMITS } from "../../limits.js";
import { namesOf, systemOf } from "../../model/model.js";
import type { Expression } from "../../read/expression.js";
import { liftedModel } from "../../read/saved.js";
import { syntaxOf } from "../syntax.js";
import type { Language } from "./language.js";
import { call } from "./language.js";

/** Compilers nest a long sum deeply, so it is cut into groups. */
const TERMS_PER_GROUP = 100;

function translate(e: Expression, language: Language, variable: (name: string) => string): string {
  const plain = (operand: Expression): string => translate(operand, language, variable);
  const tight = (operand: Expression): string =>
    "operands" in operand && operand.kind !== "builtin" ? `(${plain(operand)})` : plain(operand);
  const factor = (operand: Expression): string => (operand.kind === "power" ? plain(operand) : tight(operand));
  switch (e.kind) {
    case "number":
      return literal(e.value);
    case "name":
    case "argument":
      return variable(e.name);
    case "negative": {
      // JavaScript does not allow a minus sign before the base of a power.
      const [operand] = e.operands;
      const first = operand.kind === "product" ? operand.operands[0] : operand;
      return first.kind === "power" || operand.kind === "sum" ? `-(${plain(operand)})` : `-${plain(operand)}`;
    }
    case "sum": {
      const signed = (term: Expression, k: number): string =>
        k % TERMS_PER_GROUP === 0
          ? plain(term)
          : term.kind === "negative" && term.operands[0].kind !== "sum"
            ? ` - ${plain(term.operands[0])}`
            : ` + ${plain(term)}`;
      const terms = e.operands.map(signed);
      if (terms.length <= TERMS_PER_GROUP) return terms.join("");
      const count = Math.ceil(terms.length / TERMS_PER_GROUP);
      return Array.from(
        { length: count },
        (_, k) => `(${terms.slice(k * TERMS_PER_GROUP, (k + 1) * TERMS_PER_GROUP).join("")})`,
      ).join(" + ");
    }
    case "product": {
      const [top, bottom, ...rest] = e.operands;
      const below = bottom.kind === "reciprocal" ? bottom.operands[0] : undefined;
      const fraction =
        top.kind === "number" && below?.kind === "number" ? literal(Q.div(top.value, below.value)) : undefined;
      const next = (operand: Expression): string =>
        operand.kind === "reciprocal" ? `/${factor(operand.operands[0])}` : `*${factor(operand)}`;
      return (fraction ?? factor(top) + next(bottom)) + rest.map(next).join("");
    }
    case "reciprocal":
      return `(1/${factor(e.operands[0])})`;
    case "power":
      return e.operands.map(tight).join(language.power);
    default: {
      const functions = language.functions();
      return (Object.hasOwn(functions, e.name) ? functions[e.name] : call(language.prefix + e.name))(
        e.operands.map(plain),
      );
    }
  }
}

/** A fraction where every language reads that exactly, and otherwise the nearest double. */
function literal(value: Q.Rational): string {
  if (Q.magnitude(value.num) < 2n ** 53n && value.den < 2n ** 53n) return Q.format(value);
  const nearest = Q.toNumber(value);
  return Number.isFinite(nearest) ? nearest.toExponential() : "(1e308*10)";
}

export function programOf(result: Quadratization, language: Language): string {
  const model = liftedModel(result, DEFAULT_LIMITS, undefined, true);
  const system = systemOf(model);
  const inputs = system.atoms.filter(({ input }) => input !== undefined);
  // The caller passes the present value of an input that has no formula, as if it were a parameter.
  const parameters = [
    ...(result.parameters ?? []),
    ...inputs.filter(({ input }) => !input?.values).map(({ name }) => name),
  ];
  const references = new Map([
    ...model.states.map((name, i): [string, string] => [name, language.element("x", i + language.firstIndex)]),
    ...parameters.map((name, k): [string, string] => [name, language.element("p", k + language.firstIndex)]),
  ]);
  const code = (text: string): string => translate(syntaxOf(text), language, (name) => references.get(name) as string);
  const names = namesOf(system);
  const n = model.states.length;
  for (const { name, input } of inputs)
    if (input?.values) references.set(name, `(${code(formatPolynomial(input.values, names, n))})`);
  return language.write({
    states: model.states,
    parameters,
    initial: model.initial.slice(0, result.states.length).map(code),
    lift: [...result.states, ...result.newVariables.map((variable) => variable.definition)].map(code),
    rhs: model.states.map((state) => code(model.equations[state])),
    jacobian: system.rhs.flatMap((p, i) =>
      [...P.gradient(p)]
        .filter(([j]) => j < n)
        .sort(([a], [b]) => a - b)
        .map(([j, partial]) => ({
          i: i + language.firstIndex,
          j: j + language.firstIndex,
          value: code(formatPolynomial(partial, names, n)),
        })),
    ),
  });
}
