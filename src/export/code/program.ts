// A quadratic system as a runnable program. States and parameters are indexed, and their names appear only in
// strings, so that no name can be taken for a keyword.

import * as Q from "../../algebra/rational.js";
import { symbolicLift } from "../../api/model.js";
import type { Quadratization } from "../../api/result.js";
import { Builder } from "../../graph/builder.js";
import { jacobianOf } from "../../graph/derivatives.js";
import type { Graph, Node } from "../../graph/graph.js";
import { Op } from "../../graph/graph.js";
import { write } from "../../graph/write.js";
import { derivativeName } from "../../model/atoms.js";
import type { Start } from "../../model/bind.js";
import { exactStart } from "../../model/bind.js";
import { leavesIn } from "../../model/equations.js";
import { boundOf } from "../../model/model.js";
import { toRational } from "../../model/scalar.js";
import { stepsIn } from "../../simulate/dynamics.js";
import type { Language } from "./language.js";
import { call } from "./language.js";

/** Compilers nest a long sum deeply, so it is cut into groups. */
const TERMS_PER_GROUP = 100;

function grouped(terms: string[]): string {
  if (terms.length <= TERMS_PER_GROUP) return terms.join("");
  const group = (k: number): string => terms.slice(k * TERMS_PER_GROUP, (k + 1) * TERMS_PER_GROUP).join("");
  return Array.from(
    { length: Math.ceil(terms.length / TERMS_PER_GROUP) },
    (_, k) => `(${group(k).replace(/^ \+ |^ /, "")})`,
  ).join(" + ");
}

/** A fraction where every language reads that exactly, and otherwise the nearest double. */
function literal(value: Q.Rational): string {
  if (Q.magnitude(value.num) < 2n ** 53n && value.den < 2n ** 53n) return Q.format(value);
  const nearest = Q.toNumber(value);
  return Number.isFinite(nearest) ? nearest.toExponential() : "(1e308*10)";
}

/** For a number of a result. */
export function numberIn(text: string | undefined): string {
  return literal(toRational(text) ?? Q.ZERO);
}

/** The parameters of a program with these formulas; and, given how a state is written, how a formula is. */
export function coderFor(
  graph: Graph,
  roots: readonly Node[],
  symbols: readonly string[],
  language: Language,
): { parameters: string[]; coder: (state: (index: number) => string) => (node: Node) => string } {
  const { firstIndex, element, power, prefix } = language;
  // The caller passes the present value of an input that has no formula, as if it were a parameter.
  const nameOf = (node: Node): string =>
    graph.op(node) === Op.INPUT
      ? derivativeName(graph.nameOf(node), Q.toNumber(graph.valueOf(graph.operand(node, 0)) as Q.Rational))
      : graph.nameOf(node);
  const open = leavesIn(graph, roots, Op.INPUT).filter((node) => graph.arity(node) === 1);
  const parameters = [...symbols, ...open.map(nameOf)];
  const functions = language.functions();
  const coder = (state: (index: number) => string): ((node: Node) => string) => {
    const leaf = (node: Node): string => {
      if (graph.op(node) === Op.STATE) return state(graph.datum(node));
      return graph.arity(node) > 1
        ? `(${code(graph.operand(node, 1))})`
        : element("p", parameters.indexOf(nameOf(node)) + firstIndex);
    };
    const called = (name: string, args: string[]): string =>
      (Object.hasOwn(functions, name) ? functions[name] : call(prefix + name))(args);
    const code = (node: Node): string =>
      write(graph, node, { number: literal, leaf, call: called, power, sum: grouped });
    return code;
  };
  return { parameters, coder };
}

export function programOf(result: Quadratization, language: Language): string {
  const model = symbolicLift(result);
  const { equations, definitions, start, select } = boundOf(model);
  const { graph, rates, clock } = equations;
  const { firstIndex, element } = language;
  const given = result.states.length;
  const lift = [...result.states.map((_, i) => graph.state(i)), ...(definitions?.rates ?? [])];
  const { parameters, coder } = coderFor(graph, [...rates, ...lift], result.parameters ?? [], language);
  const code = coder((index) => element("x", index + firstIndex));
  const nodeOf = (value: Start): Node =>
    (value as { node?: Node }).node ?? graph.number(exactStart(value) as Q.Rational);
  const { rows, columns, entries } = jacobianOf(new Builder(graph), rates);
  const eliminated = (result.eliminated ?? []).map(({ name }) => name);
  const steps = stepsIn(graph, [...rates, ...lift]).map(coder(() => "t"));
  return language.write({
    states: model.states,
    parameters,
    start: numberIn(model.startTime),
    initial: start.slice(0, given).map(nodeOf).map(code),
    lift: lift.map(code),
    rhs: rates.map(code),
    jacobian: entries.map((entry, e) => ({ i: rows[e] + firstIndex, j: columns[e] + firstIndex, value: code(entry) })),
    eliminated:
      eliminated.length > 0 ? { names: eliminated, values: select(eliminated).values.rates.map(code) } : undefined,
    jumps:
      clock !== undefined && steps.length > 0 ? { steps, given, clock: element("x", clock + firstIndex) } : undefined,
  });
}
