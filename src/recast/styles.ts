// The different sets of building blocks that a model can be presented by.

import { operandsOf } from "../algebra/elementary.js";
import { evidentFactors } from "../algebra/gcd.js";
import * as P from "../algebra/polynomial.js";
import { excerpt, QuadliftError } from "../errors.js";
import { isLinearInStates, partsOf } from "../model/atoms.js";
import type { System } from "../model/system.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Closure } from "./block-form.js";
import { blockForm } from "./block-form.js";
import type { BlockForm } from "./blocks.js";
import { costOf } from "./blocks.js";
import { definitionWriter } from "./definitions.js";
import { termCountOf } from "./polynomial-form.js";
import { ratePresentations, withArgumentRates } from "./rates-as-blocks.js";
import type { Powers } from "./registry.js";
import type { Sharing } from "./sharing.js";
import type { Style } from "./translate.js";
import { AS_WRITTEN } from "./translate.js";

const POWERS: readonly Powers[] = ["separate", "roots", "fractions"];
const SHARINGS: readonly Sharing[] = [
  { multiples: 0, byTerms: false },
  { multiples: 1, byTerms: false },
  { multiples: 8, byTerms: false },
  { multiples: 8, byTerms: true },
];
/** Beside keeping every sum: keeping the long ones, and none. */
const SHORTEST_SUMS = [4, Infinity];
/** Higher roots raise the degree by more than their sharing saves. */
const MAX_ROOT = 6;
const MAX_TERMS_FOR_RATES = 20_000;
const HIGHEST_DISSIPATIVE_ROOT = 100;

/** For `lift`: the terms that the styles of one system may go through together. */
const TERMS_FOR_STYLES = 1_500;

function sizeOf({ rhs, atoms }: System): number {
  return [...rhs, ...atoms.flatMap(partsOf)].reduce((terms, p) => terms + p.length, 0);
}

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
  if (
    system.atoms.some(({ call }) => call?.name === "identity" && !isLinearInStates(call.argument, system.states.length))
  )
    styles.push(...styles.flatMap((style) => SHORTEST_SUMS.map((shortestSum) => ({ ...style, shortestSum }))));
  if (styles.length === 1) return [blockForm(system, { ...closure, style: styles[0] })];
  const forms = new Map<string, BlockForm>();
  const affordable = closure.moving ? Math.max(TERMS_FOR_STYLES / sizeOf(system), 2) : Infinity;
  // Evenly spread, from the plainest to the one with the most identities.
  const stride = Math.ceil((styles.length - 1) / (affordable - 1)) || 1;
  for (const style of styles.filter((_, k) => k % stride === 0 || k === styles.length - 1)) {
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

/** Of one system, or of several ways to write it. For `lift` the smallest come first. */
export function* presentationsOf(systems: readonly System[], closure: Omit<Closure, "style">): Steps<BlockForm[]> {
  const all: BlockForm[] = [];
  const least = Math.min(...systems.map(sizeOf));
  for (const system of systems.filter((one) => sizeOf(one) <= 10 * least + 500)) {
    const forms = yield* byIdentities(system, closure);
    if (closure.moving === undefined) return forms;
    const size = termCountOf(forms[0]);
    all.push(
      ...forms,
      ...[withArgumentRates(forms[0], closure.balances)].filter((form) => form !== undefined),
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
  const sizes = new Map(forms.map((form) => [form, termCountOf(form) + 3 * costOf(form.blocks)]));
  return forms.sort((a, b) => (sizes.get(a) as number) - (sizes.get(b) as number));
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
