// A state that many blocks depend on, such as a membrane voltage, brings all terms of its rate into each of their
// derivatives. With a variable p for that rate they have one term in place of those, and only p' has many.

import * as P from "../algebra/polynomial.js";
import type { BlockForm, BuildingBlock } from "./blocks.js";
import { chainedGradient, costOf, isForm } from "./blocks.js";

/** Smaller systems gain nothing. */
const LEAST_LOAD = 40;

/** For a form with no constants. */
function withRatesOf(form: BlockForm, states: readonly number[]): BlockForm {
  const { names, field, blocks, stem } = form;
  const rates = states.map(
    (state, k): BuildingBlock => ({
      factors: [{ name: "identity", argument: field[state] }],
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
