// A state that many blocks depend on, such as a membrane voltage, brings all terms of its rate into each of their
// derivatives. With a variable p for that rate they have one term in place of those, and only p' has many.

import { formatPolynomial } from "../algebra/format.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { isLinearInStates } from "../model/atoms.js";
import type { Closure } from "./block-form.js";
import type { BlockForm, BuildingBlock } from "./blocks.js";
import { chainedGradient, costOf, isForm, isSum } from "./blocks.js";

/** Smaller systems gain nothing. */
const LEAST_LOAD = 40;

/** For a form with no constants. */
function withRatesOf(form: BlockForm, states: readonly number[]): BlockForm {
  const { names, field, blocks, stem } = form;
  const rates = states.map(
    (state, k): BuildingBlock => ({
      factors: [{ name: "identity", argument: field[state] }],
      outerSlopes: [P.ONE],
      slopes: chainedGradient(field[state], field.length, (index) => blocks[index - field.length].slopes),
      relation: P.sub(P.variable(names.length + k), field[state]),
    }),
  );
  return {
    ...form,
    names: [...names, ...states.map((_, k) => `${stem}${costOf(blocks) + k + 1}`)],
    field: field.map((p, state) => (states.includes(state) ? P.variable(names.length + states.indexOf(state)) : p)),
    blocks: [...blocks, ...rates],
  };
}

/** Whether the rate of some state is a block. */
export function hasRateBlocks({ field, blocks }: BlockForm): boolean {
  return field.some((p) => {
    const block = blocks[P.soleVariable(p) - field.length];
    return block !== undefined && isSum(block);
  });
}

/** The form with the rates of one, two, half and all of the `moving` states that burden its blocks most. At rest a rate has no digits. */
export function ratePresentations(form: BlockForm, moving: ReadonlySet<number>): BlockForm[] {
  const { field, blocks, inputs, constants } = form;
  // A rate with an input in it would need a further derivative of that.
  if (moving.size === 0 || inputs.length + constants.length > 0) return [];
  const loads = field.map(
    (p, state) =>
      (p.length - 1) *
      blocks
        .filter((block) => !isForm(block))
        .reduce((terms, { slopes }) => terms + (slopes.get(state)?.length ?? 0), 0),
  );
  const hubs = [...loads.keys()]
    .filter((state) => loads[state] > 0 && moving.has(state))
    .sort((a, b) => loads[b] - loads[a]);
  if (!(loads[hubs[0]] >= LEAST_LOAD)) return [];
  const counts = new Set([1, 2, Math.ceil(hubs.length / 2), hubs.length].map((count) => Math.min(count, hubs.length)));
  return [...counts].map((count) => withRatesOf(form, hubs.slice(0, count)));
}

/**
 * The form with a letter for the rate of each argument, where that is a linear form and so costs nothing. For S = 1/(1 + e⁻ᵘ)
 * one variable S·u' then serves, however many states u' has. Undefined if no block gains.
 */
export function withArgumentRates(form: BlockForm, balances?: Closure["balances"]): BlockForm | undefined {
  const { field, inputs, constants } = form;
  const [names, forms] = [[...form.names], new Map<string, BuildingBlock>()];
  const stateCount = field.length - inputs.length;
  const letters = new Map(
    form.blocks.flatMap((block, k) => (isForm(block) ? [[P.key(block.factors[0].argument), field.length + k]] : [])),
  );
  const blocks = form.blocks.map((block) => {
    const [{ argument }, other] = block.factors;
    const gains = !other && P.degree(block.outerSlopes[0]) > 1 && isLinearInStates(argument, stateCount);
    const rate = gains ? P.lieDerivative(argument, field) : P.ZERO;
    if (P.variablesOf(rate).size < 2 || !isLinearInStates(rate, stateCount) || balances?.(rate)) return block;
    const monic = P.scale(rate, Q.div(Q.ONE, rate[0].coefficient));
    const key = P.key(monic);
    if (!letters.has(key)) {
      letters.set(key, names.push(`(${formatPolynomial(monic, names)})`) - 1);
      forms.set(key, {
        factors: [{ name: "identity", argument: monic }],
        outerSlopes: [P.ONE],
        slopes: P.gradient(monic),
      });
    }
    return { ...block, argumentRate: P.term(rate[0].coefficient, [letters.get(key) as number, 1]) };
  });
  const hasGained = blocks.some(({ argumentRate }) => argumentRate);
  return hasGained && constants.length === 0 ? { ...form, names, blocks: [...blocks, ...forms.values()] } : undefined;
}
