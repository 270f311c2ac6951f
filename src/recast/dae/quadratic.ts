// Makes arithmetic quadratic, by a variable with an algebraic equation for each product, quotient and root that needs one.

import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { QuadliftError } from "../../errors.js";
import type { Graph, Node } from "../../graph/graph.js";
import { Op } from "../../graph/graph.js";
import type { Steps } from "../../steps.js";
import { isDue } from "../../steps.js";
import type { DaeLetters } from "./letters.js";

/** y = args[0] for a `product`, args[0]/args[1] for a `quotient`, and otherwise the function of its arguments. */
export interface DaeVariable {
  readonly kind: "product" | "quotient" | "sqrt" | "block";
  readonly name?: string;
  readonly args: readonly Polynomial[];
}

/** Its variables are the states, the inputs, and then the new ones. Each new one is defined by earlier ones. */
export interface QuadraticDae {
  readonly variables: readonly DaeVariable[];
  readonly forces: readonly Polynomial[];
  /** For each new variable, its rate if it is a block, and otherwise what equals 0. */
  readonly equations: readonly Polynomial[];
  /** Linear, and without inputs. */
  readonly outputs: readonly Polynomial[];
}

/** A coefficient, and powers of states, sums and roots. */
interface Product {
  readonly coefficient: Rational;
  readonly powers: ReadonlyMap<Node, number>;
}

/** A polynomial that is to be multiplied in, `count` times. */
interface Factor {
  readonly p: Polynomial;
  readonly node?: Node;
  count: number;
}

/** A sum with more terms is not copied or multiplied out, but gets a variable. So the size stays linear. */
const LONG = 32;

const degreeOf = (factors: readonly Factor[]): number =>
  factors.reduce((total, { p, count }) => total + count * P.degree(p), 0);
const monic = (p: Polynomial): string => P.key(P.scale(p, Q.div(Q.ONE, p[0].coefficient)));
const pairKey = (a = -1, b = -1): string => `${Math.min(a, b)} ${Math.max(a, b)}`;

class Quadratizer {
  readonly variables: DaeVariable[] = [];
  readonly equations: Polynomial[] = [];
  readonly values = new Map<Node, Polynomial>();
  private readonly graph: Graph;
  private readonly inputs: readonly [first: number, end: number];
  private readonly products = new Map<Node, Product>();
  private readonly known = new Map<string, number>();
  private readonly uses = new Map<Node, number>();
  /** How many products two factors meet in. The pairs that meet most often are given variables first. */
  private readonly meetings = new Map<string, number>();

  constructor({ b: { graph }, equations: { states }, inputs }: DaeLetters, roots: readonly Node[]) {
    this.graph = graph;
    this.inputs = [states.length, states.length + inputs.length];
    for (const i of states.keys()) this.values.set(graph.state(i), P.variable(i));
    for (const [k, { node }] of inputs.entries()) this.values.set(node, P.variable(states.length + k));
    const terms = new Set(roots);
    for (const node of graph.reach(roots)) {
      this.products.set(node, this.productOf(node));
      for (const operand of graph.operandsOf(node)) {
        this.uses.set(operand, (this.uses.get(operand) ?? 0) + 1);
        if (graph.op(node) === Op.SUM) terms.add(operand);
      }
    }
    // A reaction's rate is one product, however many species it changes.
    const distinct = new Map([...terms].map((term) => [...this.product(term).powers]).map((own) => [`${own}`, own]));
    for (const powers of distinct.values())
      for (const [k, [a, count]] of powers.length <= LONG ? powers.entries() : [])
        for (const [b] of powers.slice(count > 1 ? k : k + 1))
          this.meetings.set(pairKey(a, b), (this.meetings.get(pairKey(a, b)) ?? 0) + 1);
  }

  /** The values of the roots, each of degree 2 at most. */
  *valuesOf(roots: readonly Node[]): Steps<Polynomial[]> {
    // From the inside out, so that no call goes deep.
    for (const node of this.graph.reach(roots, (own) => !this.values.has(own))) {
      if (this.graph.op(node) === Op.SUM || this.graph.op(node) === Op.CALL) this.valueOf(node);
      if (isDue()) yield;
    }
    return roots.map((root) => this.valueOf(root));
  }

  add(variable: DaeVariable, equation: (y: Polynomial) => Polynomial): Polynomial {
    const y = P.variable(this.inputs[1] + this.variables.length);
    this.variables.push(variable);
    this.equations.push(equation(y));
    return y;
  }

  hasInput(p: Polynomial): boolean {
    return [...P.variablesOf(p)].some((i) => i >= this.inputs[0] && i < this.inputs[1]);
  }

  /** A multiple of one variable that equals p, or p/divisor. */
  named(p: Polynomial, divisor?: Polynomial): Polynomial {
    const key = this.keyOf(p, divisor);
    if (!this.known.has(key)) {
      this.known.set(key, this.variables.length);
      const variable = divisor
        ? ({ kind: "quotient", args: [p, divisor] } as const)
        : ({ kind: "product", args: [p] } as const);
      this.add(variable, (y) => P.sub(P.mul(y, divisor ?? P.ONE), p));
    }
    const k = this.known.get(key) as number;
    const scaleOf = ([top, bottom = P.ONE]: readonly Polynomial[]): Rational =>
      Q.div(top[0].coefficient, bottom[0].coefficient);
    return P.term(Q.div(scaleOf([p, divisor ?? P.ONE]), scaleOf(this.variables[k].args)), [this.inputs[1] + k, 1]);
  }

  private keyOf(p: Polynomial, divisor?: Polynomial): string {
    return divisor ? `${monic(p)} / ${monic(divisor)}` : monic(p);
  }

  private product(node: Node): Product {
    return this.products.get(node) as Product;
  }

  private productOf(node: Node): Product {
    const { graph } = this;
    const op = graph.op(node);
    if (op === Op.NUMBER) return { coefficient: graph.valueOf(node) as Rational, powers: new Map() };
    if (op === Op.STATE || op === Op.SUM || op === Op.CALL) return { coefficient: Q.ONE, powers: new Map([[node, 1]]) };
    const exponent = op === Op.POWER ? graph.wholeOf(graph.operand(node, 1)) : op === Op.RECIPROCAL ? -1 : 1;
    let coefficient = op === Op.NEGATIVE ? Q.MINUS_ONE : Q.ONE;
    const powers = new Map<Node, number>();
    for (const operand of graph.operandsOf(node).slice(0, op === Op.POWER ? 1 : undefined)) {
      const factor = this.product(operand);
      coefficient = Q.mul(coefficient, Q.pow(factor.coefficient, exponent));
      for (const [leaf, power] of factor.powers) powers.set(leaf, (powers.get(leaf) ?? 0) + exponent * power);
    }
    if ([...powers.values()].some((power) => !Number.isSafeInteger(power)))
      throw new QuadliftError("LIMIT", "a power of powers has an exponent past 2^53");
    return { coefficient, powers: new Map([...powers].filter(([, power]) => power !== 0).sort((a, b) => a[0] - b[0])) };
  }

  private valueOf(node: Node): Polynomial {
    const { graph, values } = this;
    if (values.has(node)) return values.get(node) as Polynomial;
    const operands = (): Polynomial[] => graph.operandsOf(node).map((operand) => this.valueOf(operand));
    let p: Polynomial;
    if (graph.op(node) === Op.SUM) p = P.sum(operands());
    else if (graph.op(node) === Op.CALL) p = this.root(operands()[0]);
    else p = this.multiplied(this.product(node));
    values.set(node, p.length > LONG && (this.uses.get(node) ?? 0) > 1 ? this.named(p) : p);
    return values.get(node) as Polynomial;
  }

  private root(p: Polynomial): Polynomial {
    const key = `sqrt ${P.key(p)}`;
    if (p.length === 0) return p;
    if (this.known.has(key)) return P.variable(this.inputs[1] + (this.known.get(key) as number));
    this.known.set(key, this.variables.length);
    return this.add({ kind: "sqrt", args: [p] }, (y) => P.sub(P.mul(y, y), p));
  }

  private multiplied({ coefficient, powers }: Product): Polynomial {
    const all = [...powers].map(([node, count]) => ({ p: this.valueOf(node), node, count }));
    if (all.some(({ p, count }) => p.length === 0 && count < 0))
      throw new QuadliftError("INVALID_MODEL", "division by zero: a denominator cancels to 0");
    if (all.some(({ p }) => p.length === 0)) return P.ZERO;
    const scale = all.reduce((c, { p, count }) => Q.mul(c, Q.pow(P.constantValue(p) ?? Q.ONE, count)), coefficient);
    const varying = all.filter(({ p }) => P.degree(p) > 0);
    const [above, below] = [varying.filter(({ count }) => count > 0), varying.filter(({ count }) => count < 0)];
    const quotients: Factor[] = [];
    const room = 2 + below.reduce((total, { count }) => total + count, 0);
    this.reduce(above, room + 2 * below.length);
    for (const [k, { p, node, count }] of below.entries()) {
      const divisor = { p: P.degree(p) > 1 || p.length > LONG ? this.named(p) : p, node, count: -count };
      const excess = degreeOf(above) - room;
      quotients.push(this.quotient(above, divisor, excess - 2 * (below.length - k - 1), excess));
    }
    const factors = [...above, ...quotients];
    this.reduce(factors, 2, true);
    return P.scale(this.times(factors.flatMap(({ p, count }) => new Array<Polynomial>(count).fill(p))), scale);
  }

  /** Divides some of the factors, and takes them away. Their degrees should add up to `wanted`, and must to `least`. */
  private quotient(above: Factor[], divisor: Factor, least: number, wanted: number): Factor {
    const { count } = divisor;
    const fitting = above.filter((factor) => factor.count >= count).slice(0, LONG);
    const pairs = fitting.flatMap((a, k) => fitting.slice(a.count >= 2 * count ? k : k + 1).map((b) => [a, b]));
    const degreeIn = (some: readonly Factor[]): number => some.reduce((total, { p }) => total + P.degree(p), 0);
    const meritOf = (some: readonly Factor[]): number => {
      const taken = count * degreeIn(some);
      const top = some.reduce((product, { p }) => P.mul(product, p), P.ONE);
      const isFree = this.known.has(this.keyOf(top, divisor.p));
      const rarest = Math.min(...some.map(({ node }) => this.meetings.get(pairKey(node, divisor.node)) ?? 0), 99);
      return (
        1e6 * (Number(isFree) - Math.max(least - taken, 0)) - 1e4 * Math.max(wanted - taken, 0) + rarest - taken / 10
      );
    };
    const choices = [[], ...fitting.map((factor) => [factor]), ...pairs].filter(
      (some) => degreeIn(some) <= 2 && (some.length < 2 || some[0].p.length * some[1].p.length <= LONG),
    );
    const merits = choices.map(meritOf);
    const best = choices[merits.indexOf(Math.max(...merits))];
    for (const factor of best) factor.count -= count;
    return { p: this.named(this.times(best.map(({ p }) => p)), divisor.p), count };
  }

  /** Replaces factors by variables until the degree is `most`. Before a division, those that exist are used in any case. */
  private reduce(factors: Factor[], most: number, isLast = false): void {
    while (degreeOf(factors) > (isLast ? most : Math.min(most, 2))) {
      const left = factors.filter(({ count }) => count > 0).slice(0, LONG);
      const linear = left.filter(({ p }) => P.degree(p) === 1);
      const choices = [
        ...left.filter(({ p }) => P.degree(p) === 2).map((factor) => [factor]),
        ...linear.flatMap((a, k) => linear.slice(a.count > 1 ? k : k + 1).map((b) => [a, b])),
      ];
      const copiesOf = ([a, b = a]: Factor[], k: number): number =>
        a === b && choices[k].length > 1 ? Math.floor(a.count / 2) : Math.min(a.count, b.count);
      const isFree = ([a, b]: Factor[]): boolean =>
        a.p.length * (b?.p.length ?? 0) <= LONG && this.known.has(monic(P.mul(a.p, b?.p ?? P.ONE)));
      const merits = choices.map(
        (some, k) =>
          1e6 * Number(isFree(some)) +
          1e3 * Math.min(copiesOf(some, k), 99) +
          (some.length === 1 ? 999 : Math.min(this.meetings.get(pairKey(some[0].node, some[1].node)) ?? 0, 99)),
      );
      const k = merits.indexOf(Math.max(...merits));
      if (k < 0 || (degreeOf(factors) <= most && !isFree(choices[k]))) return;
      const count = copiesOf(choices[k], k);
      for (const factor of choices[k]) factor.count -= count;
      factors.push({ p: this.named(this.times(choices[k].map(({ p }) => p))), count });
    }
  }

  /** Of at most two factors. The form for model reduction has no room for a product of two inputs. */
  private times([a = P.ONE, b = P.ONE]: readonly Polynomial[]): Polynomial {
    const isLong = Math.min(a.length, b.length) > 1 && a.length * b.length > 2 * LONG;
    if (!isLong && !(this.hasInput(a) && this.hasInput(b))) return P.mul(a, b);
    return a.length > b.length ? P.mul(this.named(a), b) : P.mul(a, this.named(b));
  }
}

export function* quadraticDae(letters: DaeLetters): Steps<QuadraticDae> {
  const { blocks } = letters;
  const rates = blocks.map(({ rate }) => rate);
  const roots = [...letters.forces, ...rates, ...letters.outputs];
  const quadratizer = new Quadratizer(letters, [...roots, ...blocks.flatMap(({ args }) => args)]);
  const { variables, equations } = quadratizer;
  const places: number[] = [];
  for (const { node, name, args: nodes } of blocks) {
    const args = yield* quadratizer.valuesOf(nodes);
    places.push(variables.length);
    quadratizer.values.set(
      node,
      quadratizer.add({ kind: "block", name, args }, () => P.ZERO),
    );
  }
  const forces = yield* quadratizer.valuesOf(letters.forces);
  for (const [k, rate] of (yield* quadratizer.valuesOf(rates)).entries()) equations[places[k]] = rate;
  const outputs = (yield* quadratizer.valuesOf(letters.outputs)).map((p) =>
    P.degree(p) > 1 || quadratizer.hasInput(p) ? quadratizer.named(p) : p,
  );
  return { variables, forces, equations, outputs };
}
