// Checks a lift with algebraic equations. It needs no certificate: its equations are solved in their order, and what they
// give is compared with the model, as exact identities.

import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import type { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import { BUILTINS } from "../graph/functions.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import { nowhere } from "../graph/origin.js";
import type { Limits } from "../limits.js";
import type { Bound } from "../model/bind.js";
import { exactStart } from "../model/bind.js";
import { toRational } from "../model/scalar.js";
import { parseExpression } from "../read/ode/grammar.js";
import { Lexer } from "../read/ode/lexer.js";
import { checkFormat, nameOf } from "../read/saved.js";
import { Source } from "../read/text.js";
import { DaeLetters } from "../recast/dae/letters.js";
import { declaredInputsOf, givenNames, massByName } from "../recast/dae/names.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import { listOf, recordOf, textOf } from "./certificate.js";
import { demand } from "./claim.js";
import { Fractions } from "./fractions.js";
import { polynomialReader } from "./polynomials.js";

type Data = Record<string, unknown>;

/** A formula that must vanish, and what is wrong if it does not. */
type Identity = readonly [node: Node, flaw: string];

function formulaIn(b: Builder, text: string, nodeOf: (name: string) => Node | undefined, limits: Limits): Node {
  const { graph } = b;
  const source = new Source(text, { ...limits, digits: 100 * limits.digits });
  return parseExpression<Node>(new Lexer(source, { start: 0, end: text.length }), {
    number: (value) => (typeof value === "number" ? graph.integer(value) : graph.number(value)),
    operation(op, operands, _, name) {
      demand(name === undefined, () => `${excerpt(text)} is not smooth`);
      return graph.add(op, operands);
    },
    value({ text: name, primes }) {
      const node = nodeOf(name);
      demand(primes === 0 && node !== undefined, () => `${excerpt(text)} cannot depend on ${excerpt(name)}`);
      return node as Node;
    },
    call({ text: name }, read) {
      const [args, f] = [read(), BUILTINS.get(name)];
      demand(f?.slopes && args.length === f.arity[0], () => `${excerpt(text)} is not smooth`);
      return b.call(name, ...args);
    },
    juxtaposed: () => [],
    declares: () => true,
    leibniz: () => undefined,
    quote: () => "…",
  });
}

/** The y with 0 = A·y + B, or the positive one with 0 = y² − a; and the condition under which the index is 1. */
function solutionOf(p: Polynomial, y: number, names: readonly string[]) {
  const [rest, linear, square] = [0, 1, 2].map((power) =>
    P.scale(
      p.filter(({ monomial }) => M.exponentOf(monomial, y) === power),
      Q.ONE,
      power > 0 ? [y, -power] : M.ONE,
    ),
  );
  const isRoot = linear.length === 0 && P.equals(square, P.ONE);
  demand(
    [...P.variablesOf(p)].every((i) => i <= y) && (isRoot || (square.length === 0 && linear.length > 0)),
    () => `the equation of ${names[y]} does not determine it from the variables before it`,
  );
  const top = P.neg(rest);
  return {
    condition: isRoot
      ? `${formatPolynomial(top, names)} > 0`
      : P.degree(linear) > 0
        ? `${formatPolynomial(linear, names)} != 0`
        : undefined,
    divisor: isRoot ? P.ONE : linear,
    node: (b: Builder, variable: (i: number) => Node): Node =>
      isRoot
        ? b.call("sqrt", b.polynomial(top, variable))
        : b.div(b.polynomial(top, variable), b.polynomial(linear, variable)),
  };
}

function* requireIdentities(fractions: Fractions, identities: readonly Identity[]): Steps {
  for (const [node, flaw] of identities) demand(yield* fractions.vanishes(yield* fractions.valueOf(node)), () => flaw);
}

/** The fields that repeat the model, and those that would claim stability. */
function requireFrame(model: Bound, letters: DaeLetters, result: Data): void {
  const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
  demand(same(result.states, letters.equations.states), () => "the lift and the model have different states");
  demand(same(result.inputs ?? [], declaredInputsOf(letters)), () => "the inputs are not those of the model");
  demand(same(result.mass, massByName(model)), () => "the mass matrix is not that of the model");
  demand(result.eliminated === undefined, () => "no state of a lift with algebraic equations is eliminated");
  const { on, certified, neutral } = recordOf(result.stability, "stability");
  demand(
    on === "none" && certified === false,
    () => "nothing is proven of the stability of a lift with algebraic equations",
  );
  demand(neutral === letters.blocks.length, () => `the number of neutral directions is ${letters.blocks.length}`);
}

/** The states start where the model does, and the new variables at their definitions, as far as all are numbers. */
function requireInitial(
  model: Bound,
  b: Builder,
  initial: Data,
  names: readonly string[],
  definitions: readonly Node[],
  limits: Limits,
): void {
  const values = names.map((name) => toRational(Object.hasOwn(initial, name) ? initial[name] : undefined));
  for (const [i, start] of model.start.entries())
    demand(
      values[i] && Q.equals(values[i], exactStart(start) as Rational),
      () => `${names[i]} does not start as in the model`,
    );
  const stateAt = (i: number): Node => (values[i] ? b.graph.number(values[i]) : b.graph.state(i));
  const images = new Folder(b, { graph: b.graph, states: names, origin: nowhere(limits), stateAt }).imagesOf(
    definitions,
  );
  for (const [k, image] of images.entries()) {
    const i = names.length - definitions.length + k;
    const [value, exact] = [values[i], image < 0 ? undefined : b.graph.valueOf(image)];
    const error = value && exact && Q.sub(exact, value);
    demand(
      !value || (image >= 0 && (!error?.num || Q.log2(error) < Math.max(Q.log2(value) - 40, -1000))),
      () => `${names[i]} does not start at its definition`,
    );
  }
}

/** Throws a `Flaw` unless the result is quadratic, has index 1 in its domain, and is the model there. */
export function* requireDae(model: Bound, result: Data, outputs: ReadonlyMap<string, Node>, limits: Limits): Steps {
  checkFormat(result);
  const letters = new DaeLetters(model, [...outputs.values()]);
  requireFrame(model, letters, result);
  const { b } = letters;
  const { graph } = b;
  const variables = listOf(result.newVariables, "newVariables", recordOf);
  const given = givenNames(letters);
  const names = [...given, ...variables.map(({ name }) => nameOf(name))];
  const positions = new Map(names.map((name, i) => [name, i]));
  demand(positions.size === names.length, () => "two variables have the same name");
  demand(result.order === variables.length, () => "the number of new variables is not the order");
  const [equations, read] = [recordOf(result.equations, "equations"), polynomialReader(names, () => undefined, limits)];
  const equationOf = (name: string): Polynomial => {
    const p = read(Object.hasOwn(equations, name) ? equations[name] : undefined, `the equation of ${name}`);
    demand(P.degree(p) <= 2, () => `the equation of ${name} is not quadratic`);
    return p;
  };

  // Each variable as what it is in the letters; and as an unknown of its own, for what can be checked line by line.
  const images = [...letters.equations.states.map((_, i) => graph.state(i)), ...letters.inputs.map(({ node }) => node)];
  const inLetters = (i: number): Node => images[i];
  const unknown = (i: number): Node => graph.state(i);
  const domain = new Set(listOf(result.domain ?? [], "domain", textOf));
  const [fractions, lineByLine] = [new Fractions(graph, limits), new Fractions(graph, limits)];
  for (const node of [
    ...letters.forces,
    ...letters.outputs,
    ...letters.blocks.flatMap(({ args, rate }) => [...args, rate]),
  ])
    yield* fractions.valueOf(node);
  const restrictions = fractions.restrictions.size;
  const [identities, definitions, rates]: [Identity[], Node[], [string, Node][]] = [[], [], []];
  for (const { name, definition, algebraic } of variables) {
    const [y, text] = [images.length, textOf(definition, "a definition")];
    const formula = (variable: (i: number) => Node): Node =>
      formulaIn(
        b,
        text,
        (word) => ((positions.get(word) ?? y) < y ? variable(positions.get(word) as number) : undefined),
        limits,
      );
    const flaw = `the definition of ${name} is not what its equation makes it`;
    definitions.push(formula(unknown));
    if (algebraic === true) {
      const { node, divisor, condition } = solutionOf(equationOf(names[y]), y, names);
      demand(!condition || domain.has(condition), () => `the domain lacks the condition ${excerpt(condition ?? "")}`);
      images.push(node(b, inLetters));
      yield* requireIdentities(lineByLine, [[b.sub(formula(unknown), node(b, unknown)), flaw]]);
      // Otherwise the domain could be empty, and every identity would hold on it.
      yield* fractions.valueOf(b.reciprocal(b.polynomial(divisor, inLetters)));
      if (graph.op(images[y]) === Op.CALL) yield* fractions.valueOf(images[y]);
      demand(
        fractions.restrictions.size === restrictions,
        () => `${name} has a denominator or a root that the model does not have`,
      );
    } else {
      const [block, call] = [letters.blocks[rates.length], formula(inLetters)];
      const own = graph.op(call) === Op.POWER ? "power" : graph.op(call) === Op.CALL && graph.nameOf(call);
      demand(own === block?.name, () => `${name} is not the next function that the model applies`);
      for (const [k, argument] of block.args.entries())
        identities.push([b.sub(graph.operand(call, k), argument), flaw]);
      images.push(block.node);
      rates.push([names[y], block.rate]);
    }
    if (isDue()) yield;
  }
  demand(rates.length === letters.blocks.length, () => "a function of the model has no variable");
  const compare = (p: Polynomial, node: Node, flaw: string): number =>
    identities.push([b.sub(b.polynomial(p, inLetters), node), flaw]);
  for (const [i, force] of letters.forces.entries())
    compare(equationOf(names[i]), force, `the equation of ${names[i]} is not that of the model`);
  for (const [name, rate] of rates)
    compare(equationOf(name), rate, `the equation of ${name} is not the derivative of its definition`);
  for (const [k, name] of [...outputs.keys()].entries())
    compare(
      read((result.outputs as Data)[name], "an output"),
      letters.outputs[k],
      `the output ${excerpt(name)} is not that of the model`,
    );
  yield* requireIdentities(fractions, identities);
  if (result.initial !== undefined)
    requireInitial(model, b, recordOf(result.initial, "initial"), names, definitions, limits);
}
