// The letters of one node and their rates, in some ways that keep its lift small.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import type { Uncoupled } from "../../model/uncoupled.js";
import type { BlockForm } from "../../recast/blocks.js";
import { isForm } from "../../recast/blocks.js";
import { NodeAlgebra } from "../../recast/node-algebra.js";

export interface NodeStyle {
  /** The rate of the argument of a function gets a letter, if its degree is at most this. */
  readonly rateDegree: number;
  /** Whether a quadratic sum replaces its leading term. */
  readonly replaces: boolean;
  /** Whether sin² is 1 − cos², and the factor of a rate in its own derivative gets a letter. That suits phases. */
  readonly turns: boolean;
}

export const STYLES: readonly NodeStyle[] = [
  { rateDegree: -1, replaces: false, turns: false },
  { rateDegree: -1, replaces: true, turns: false },
  { rateDegree: 1, replaces: false, turns: false },
  { rateDegree: Infinity, replaces: false, turns: false },
  { rateDegree: 2, replaces: true, turns: true },
];

/** Any number of passes gives a valid result, and rules with parameters need not come to an end. */
const PASSES = 6;

export class NodeLetters {
  readonly form: BlockForm;
  readonly algebra: NodeAlgebra;
  /** The letters that are polynomials in others, and those of them that are linear, and so no variables. */
  readonly sums = new Map<number, Polynomial>();
  readonly forms = new Set<number>();
  readonly circles: number[] = [];
  /** For each state, the time, and each letter that is a variable. */
  readonly rates = new Map<number, Polynomial>();
  count: number;
  private readonly style: NodeStyle;
  private readonly restoring: Rational;
  private readonly rules: [lead: Monomial, rest: Polynomial][] = [];
  private readonly chained = new Map<number, Polynomial>();

  /** Roots and reciprocals are pulled back to their values at the rate `restoring`. */
  constructor(model: Uncoupled, form: BlockForm, style: NodeStyle, restoring: Rational) {
    const algebra = new NodeAlgebra(model, form.field, form.blocks);
    this.form = form;
    this.algebra = algebra;
    this.style = style;
    this.restoring = restoring;
    this.count = form.names.length;
    const moving = [...form.names.keys()].filter(
      (i) => i <= model.clock || (i >= form.field.length && !algebra.isConstant(i)),
    );
    for (const letter of moving) {
      const block = form.blocks[letter - form.field.length];
      if (block?.factors[0].name === "identity")
        this.define(letter, algebra.opened(block.factors[0].argument), isForm(block));
    }
    for (const letter of moving) this.chainOf(letter);
    if (style.turns) this.turn(moving);
    for (const letter of new Set([...moving, ...this.sums.keys()]))
      if (!this.forms.has(letter)) this.rates.set(letter, this.reduced(this.chainOf(letter)));
  }

  derivative(m: Monomial): Polynomial {
    return this.reduced(
      this.algebra.derive(P.term(Q.ONE, m), (letter) => this.rates.get(letter) ?? this.reduced(this.chainOf(letter))),
    );
  }

  private chainOf(letter: number): Polynomial {
    const { algebra, form, chained } = this;
    const derive = (p: Polynomial): Polynomial => algebra.derive(p, (inner) => this.chainOf(inner));
    const [sum, block] = [this.sums.get(letter), form.blocks[letter - form.field.length]];
    if (chained.has(letter)) return chained.get(letter) as Polynomial;
    let rate = sum ? derive(sum) : block ? P.ZERO : algebra.opened(form.field[letter]);
    for (const [k, { argument }] of sum ? [] : (block?.factors.entries() ?? []))
      rate = P.add(rate, P.mul(algebra.opened(block.outerSlopes[k]), this.named(derive(algebra.opened(argument)))));
    if (!sum && block?.relation)
      rate = P.sub(rate, P.scale(algebra.opened(block.relation), this.restoring, [letter, 1]));
    chained.set(letter, rate);
    return rate;
  }

  /** A multiple of a letter for p, if the style gives it one. */
  private named(p: Polynomial): Polynomial {
    const degree = Math.max(...p.map(({ monomial }) => this.algebra.degree(monomial)));
    if (p.length < 2 || degree < 1 || degree > this.style.rateDegree) return p;
    for (const [letter, sum] of this.sums) {
      const factor = Q.div(p[0].coefficient, sum[0].coefficient);
      if (P.equals(p, P.scale(sum, factor))) return P.term(factor, [letter, 1]);
    }
    this.define(this.count, p, degree === 1);
    return P.variable(this.count++);
  }

  private define(letter: number, sum: Polynomial, isLinear: boolean): void {
    this.sums.set(letter, sum);
    if (isLinear) this.forms.add(letter);
    const relation = P.sub(this.reduced(sum), P.variable(letter));
    const degrees = relation.map(({ monomial }) => this.algebra.degree(monomial));
    const lead = relation[degrees.indexOf(2)];
    if (isLinear || !this.style.replaces || Math.max(...degrees) !== 2) return;
    const rest = relation.filter((term) => term !== lead);
    this.rules.push([lead.monomial, P.scale(rest, Q.div(Q.MINUS_ONE, lead.coefficient))]);
  }

  /** For Kuramoto's p = θ′, the rate p′ has the terms −p·(cos θ·D(cos θ) + sin θ·D(sin θ)), and that sum gets a letter. */
  private turn(moving: readonly number[]): void {
    const { algebra, form } = this;
    for (const [letter] of [...this.sums].filter(([own]) => own >= form.names.length && !this.forms.has(own))) {
      const own = M.variable(letter);
      const cubic = this.chainOf(letter).filter(
        ({ monomial }) => M.divides(own, monomial) && algebra.degree(monomial) === 3,
      );
      this.named(P.scale(cubic, Q.MINUS_ONE, [letter, -1]));
    }
    for (const sine of moving) {
      const block = form.blocks[sine - form.field.length];
      if (block?.factors[0].name !== "sin") continue;
      const cosine = P.soleVariable(block.outerSlopes[0]);
      if (![sine, cosine].every((i) => this.chainOf(i).every(({ monomial }) => algebra.degree(monomial) <= 2)))
        continue;
      this.circles.push(sine);
      this.rules.push([[sine, 2], P.sub(P.ONE, P.term(Q.ONE, [cosine, 2]))]);
    }
  }

  private reduced(p: Polynomial): Polynomial {
    let rest = p;
    for (let pass = 0; pass < PASSES; pass++) {
      const rules = rest.map(({ monomial }) => this.rules.find(([lead]) => M.divides(lead, monomial)));
      if (rules.every((rule) => rule === undefined)) break;
      rest = P.sum(
        rest.map((term, k) => {
          const rule = rules[k];
          return rule ? P.scale(rule[1], term.coefficient, M.div(term.monomial, rule[0])) : [term];
        }),
      );
    }
    return rest;
  }
}
