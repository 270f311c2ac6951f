// Chooses how a lift of many states is shown while it runs.

import type { StableLift } from "../api/lift.js";
import type { Model } from "../model/model.js";
import type { Scene } from "./live.js";
import type { Shape } from "./population.js";
import { isLocal } from "./population.js";
import type { Lifted } from "./tasks.js";

/** With so many states of one name and a number, a model that is written out is taken for a chain. */
const CHAIN = 20;

const stemOf = (state: string): string => state.replace(/\d+/, "");

/** Whether a sine or cosine has the state for its argument, alone or in a sum. */
function isPhase({ newVariables }: Pick<StableLift, "newVariables">, state: string): boolean {
  return newVariables.some(({ definition }) =>
    /^(?:sin|cos)\(-?(.*)\)$/
      .exec(definition)?.[1]
      .split(/ [-+] /)
      .includes(state),
  );
}

/** The states that differ only in their numbers, and are the most such. */
function largestFamily(states: readonly string[]): string[] {
  const families = new Map<string, string[]>(states.map((state) => [stemOf(state), []]));
  for (const state of states) families.get(stemOf(state))?.push(state);
  return [...families.values()].reduce((a, b) => (b.length > a.length ? b : a), []);
}

/** Undefined for a model that a plot shows better. `shape` is that of the network which was made of it. */
export function sceneOf(
  model: Model,
  result: Lifted["result"],
  shape: Shape | undefined,
  isLarge: boolean,
): Scene | undefined {
  const { node, network } = result as StableLift;
  const isGrid = shape?.length === 2 && isLocal(model);
  if (node && network) {
    const [first] = node.states;
    const common = { width: isGrid ? shape[1] : network.size, count: network.size, isPhase: isPhase(node, first) };
    if (isLocal(model)) return { ...common, kind: isGrid ? "field" : "history", names: [first] };
    return {
      ...common,
      kind: common.isPhase ? "phases" : "cloud",
      names: node.states.slice(0, common.isPhase ? 1 : 2),
    };
  }
  const family = largestFamily(result.states);
  if (family.length < CHAIN && !isLarge) return undefined;
  const states = family.length < CHAIN ? result.states : family;
  const isField = isGrid && states.length === shape[0] * shape[1];
  return {
    kind: isField ? "field" : "history",
    width: isField ? shape[1] : states.length,
    count: states.length,
    names: [`${states[0]} … ${states.at(-1)}`],
    isPhase: isPhase(result, states[0]),
    states,
  };
}
