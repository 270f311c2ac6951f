// Which states a search attends to at present. Outside a sweep that is all of them, in one stage; see sweep.ts.
import { Span } from "../memory/span";
import { Monomial } from "../monomials/monomial";

/** The nonsquares whose first state is at most this one are due. */
export let stage = 0;
/** The states below this one are absent. */
let firstState = 0;
/** For each state, the last stage in which it is remembered. Null outside a sweep. */
let expiries: Span<i32> | null = null;

export function openStages(lastStages: Span<i32> | null): void {
  expiries = lastStages;
}

export function isSweeping(): bool {
  return expiries !== null;
}

export function setFirstState(state: i32): void {
  firstState = state;
}

export function setStage(to: i32): void {
  stage = to;
}

/** Whether m has a state that is absent or forgotten. */
export function isIgnored(m: Monomial): bool {
  const lastStages = expiries;
  if (lastStages === null) return false;
  if (m.first < firstState) return true;
  for (let k = 0; k < m.size; k++) if (lastStages[m.state(k)] < stage) return true;
  return false;
}

/** The last absent state that would otherwise be remembered, or −1. With the stage, it fixes what is ignored. */
export function lastMissedState(): i32 {
  let state = firstState - 1;
  while (state >= 0 && changetype<Span<i32>>(expiries)[state] < stage) state--;
  return state;
}
