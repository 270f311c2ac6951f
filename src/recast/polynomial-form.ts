// The polynomial system of the states and the blocks, and the different ways to present a model as one.

import { operandsOf } from "../algebra/elementary.js";
import { evidentFactors } from "../algebra/gcd.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { System } from "../model/model.js";
import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";
import type { Closure } from "./block-form.js";
import { blockForm } from "./block-form.js";
import type { BlockForm } from "./blocks.js";
import { isRate, isReciprocal } from "./blocks.js";
import { definitionWriter } from "./definitions.js";
import { ratePresentations } from "./rates-as-blocks.js";
import type { Powers } from "./registry.js";
import type { Sharing } from "./sharing.js";
import type { Style } from "./translate.js";
import { AS_WRITTEN } from "./translate.js";

/** What a search works on. Its states are the `names` of a block form. */
export interface PolynomialSystem extends Pick<System, "states" | "atoms" | "rhs"> {
  /** States whose product is taken to be 1. No term has both. */
  readonly inverses: M.Inverses;
  /** The states that can be part of no new variable. */
  readonly barred: ReadonlySet<number>;
  /** Further polynomials that must become quadratic. */
  readonly relations?: readonly Polynomial[];
}

export interface PolynomialForm extends BlockForm {
  readonly system: PolynomialSystem;
}

/** Cancels the inverses, and s^q·m for the root s of a single term c·m. */
function simplifier({ blocks, inverses }: BlockForm): (p: Polynomial) => Polynomial {
  const rules = blocks.flatMap((block) =>
    block.relation?.length === 2 && !isReciprocal(block) ? [block.relation] : [],
  );
  const reduced = (term: Term): Term => {
    const rule = rules.find(([{ monomial }]) => M.divides(monomial, term.monomial));
    if (rule === undefined) return term;
    const factor = Q.neg(Q.div(rule[1].coefficient, rule[0].coefficient));
    return reduced({ coefficient: Q.mul(term.coefficient, factor), monomial: M.div(term.monomial, rule[0].monomial) });
  };
  return (p) => P.cancel(rules.length > 0 ? P.collect(p.map(reduced)) : p, inverses);
}

/**
 * For w = 1/D, w' = −w²D' − μ·w·(wD − 1), and likewise for each block with a relation. The second term vanishes where w
 * has its value, and turns the eigenvalue 0 that w would add at every equilibrium into −μ. Without it, and only then,
 * a state may cancel against its own reciprocal. Each block may have its own μ.
 */
export function* polynomialForm(
  form: BlockForm,
  mu: Rational | readonly Rational[],
  limits: Limits,
): Steps<PolynomialForm> {
  const { names, constants, field, blocks, inputs } = form;
  if (termCountOf(form) > limits.terms)
    throw pastLimit("the number of terms of the polynomial system", "terms", limits);
  const isRestored = !("num" in mu) || mu.num !== 0n;
  const simplify = !isRestored ? simplifier(form) : (p: Polynomial): Polynomial => p;
  const rhs = field.map(simplify);
  for (const [k, block] of blocks.entries()) {
    const { slopes, relation = P.ZERO } = block;
    const products = [...slopes].flatMap(([index, slope]) => slope.map((term) => [[term], field[index]]));
    const parts = yield* mapInSteps(products, ([term, rate]) => P.mul(term, rate));
    rhs.push(
      simplify(
        P.sum([
          ...parts,
          P.scale(relation, Q.neg("num" in mu ? mu : mu[k]), isRate(block) ? M.ONE : M.variable(rhs.length)),
        ]),
      ),
    );
  }
  const barred = new Set(inputs.flatMap(({ isHighest }, k) => (isHighest ? [field.length - inputs.length + k] : [])));
  return {
    ...form,
    system: { states: names, atoms: constants, rhs, inverses: isRestored ? new Map() : form.inverses, barred },
  };
}

/** Before like terms are merged. */
function termCountOf({ field, blocks }: BlockForm): number {
  return blocks
    .flatMap(({ slopes }) => [...slopes])
    .reduce((total, [index, slope]) => total + slope.length * field[index].length, field.flat().length);
}

const POWERS: readonly Powers[] = ["separate", "roots", "fractions"];
const SHARINGS: readonly Sharing[] = [
  { multiples: 0, byTerms: false },
  { multiples: 1, byTerms: false },
  { multiples: 8, byTerms: false },
  { multiples: 8, byTerms: true },
];
/** Higher roots raise the degree by more than their sharing saves. */
const MAX_ROOT = 6;
const MAX_CONTENDERS = 7;
const MAX_TERMS_FOR_RATES = 20_000;
const HIGHEST_DISSIPATIVE_ROOT = 100;

/** The distinct forms that the identities give, the most promising first, without those that are several times as large. */
function* byIdentities(system: System, closure: Omit<Closure, "style">): Steps<BlockForm[]> {
  const uses = (pattern: RegExp): boolean => system.atoms.some(({ call }) => pattern.test(call?.name ?? ""));
  const styles = POWERS.slice(0, uses(/power|asin|acos/) ? undefined : 1).flatMap((powers) =>
    SHARINGS.slice(0, uses(/^(exp|sin|cos)$/) ? undefined : 1).map(
      (sharing): Style => ({ ...sharing, powers, maxRoot: MAX_ROOT, merged: false }),
    ),
  );
  if (uses(/power|exp/)) styles.push({ ...AS_WRITTEN, merged: true });
  const canFactor = system.atoms.some(({ sum }) => sum && evidentFactors(sum).length > 1);
  if (canFactor) styles.push(...styles.map((style) => ({ ...style, factored: true })));
  if (uses(/identity/)) styles.push(...styles.slice(-1).map((style) => ({ ...style, narrowestForm: 2 })));
  if (styles.length === 1) return [blockForm(system, { ...closure, style: styles[0] })];
  const forms = new Map<string, BlockForm>();
  for (const style of styles) {
    try {
      const form = blockForm(system, { ...closure, style });
      const key = [...form.field, ...form.blocks.flatMap(({ factors }) => factors.flatMap(operandsOf))]
        .map(P.key)
        .join(";");
      if (!forms.has(key)) forms.set(key, form);
    } catch (error) {
      // A constant that sharing would need may lie out of range.
      if (forms.size === 0 || !(error instanceof QuadliftError && error.code === "LIMIT")) throw error;
    }
    if (isDue()) yield;
  }
  const least = Math.min(...[...forms.values()].map(termCountOf));
  return [...forms.values()]
    .filter((form) => termCountOf(form) <= 4 * least + 100)
    .sort((a, b) =>
      canFactor || uses(/identity/) ? termCountOf(a) - termCountOf(b) : a.blocks.length - b.blocks.length,
    );
}

/** Of one system, or of several ways to write it. Where there are many, the smallest are kept, and the plainest. */
export function* presentationsOf(systems: readonly System[], closure: Omit<Closure, "style">): Steps<BlockForm[]> {
  const all: BlockForm[] = [];
  for (const system of systems) {
    const forms = yield* byIdentities(system, closure);
    if (closure.moving === undefined) return forms;
    const size = termCountOf(forms[0]);
    all.push(
      ...forms,
      ...(size < MAX_TERMS_FOR_RATES
        ? ratePresentations(forms[0], closure.moving).filter((form) => termCountOf(form) < 1.2 * size)
        : []),
    );
  }
  // A root that can be restored is worth more than a variable.
  const neutralPowers = ({ blocks }: BlockForm): number =>
    blocks.filter(({ factors, relation }) => !relation && factors.some(({ exponent }) => exponent)).length;
  const canRestore = all.some((form) => neutralPowers(form) === 0);
  const forms = all.filter((form) => !canRestore || neutralPowers(form) === 0);
  const [plainest] = forms;
  const sizes = new Map(forms.map((form) => [form, termCountOf(form)]));
  forms.sort((a, b) => (sizes.get(a) as number) - (sizes.get(b) as number));
  return [...new Set([...forms.slice(0, MAX_CONTENDERS), plainest])];
}

/** A form in which every block has a relation, as a dissipative lift needs. */
export function algebraicForm(system: System, reserved: readonly string[]): BlockForm {
  const style: Style = { ...AS_WRITTEN, powers: "roots", maxRoot: HIGHEST_DISSIPATIVE_ROOT };
  const form = blockForm(system, { style, inputOrder: 0, jumpOrder: 0, reserved });
  const k = form.blocks.findIndex(({ relation }) => relation === undefined);
  if (k < 0) return form;
  const block = excerpt(definitionWriter(form)(P.variable(form.field.length + k)));
  const { name, exponent = P.ZERO } = form.blocks[k].factors[0];
  const cause =
    name === "power" && P.constantValue(exponent)
      ? `the powers of the base of ${block} need a root past the ${HIGHEST_DISSIPATIVE_ROOT}th, whose relation is too long to restore it by`
      : `${block} is transcendental, so every polynomial lift has a first integral that adds the eigenvalue 0`;
  throw new QuadliftError(
    "NOT_DISSIPATIVE",
    `no lift can be made dissipative: ${cause}; use lift, which makes such directions neutral`,
  );
}
