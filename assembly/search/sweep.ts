// The structural bound for rings, chains and other long, thin systems.
//
// Let P(c) be the problem that keeps only the demands made of states c, c + 1, …. Their factors are made of the same
// states, so the variables of any solution that start at c or above solve P(c). The host solves P(n − 1), P(n − 2), …
// in turn, and each optimum bounds all the later searches (Russian doll search: Verfaillie, Lemaître and Schiex).
//
// A search meets the nonsquares in *stages*, by their first state, and forgets a state once its neighbours are
// done: it drops the demands with that state from then on. That can only make the problem easier, so a failure is a proof. It
// also makes different pasts look the same, which is what memo.ts lives on. The host verifies every success.
import { Span, span } from "../memory/span";
import { packingBound } from "./packing";
import { isSweeping, setStage, stage } from "./stage";
import { copySlice, demand, nonsquares, sliceStart, variables } from "./subproblem";
import { prescribed, rootDemands, spend, stateCount } from "./system";

/** Root demands are taken up a little before they are due, so that the packing bound sees them. */
const LOOKAHEAD = 4;

/** Lower bounds on the orders of the problems P(c). */
let tailBounds: Span<i32> = changetype<Span<i32>>(0);
/** Where the root demands that start at each state begin. */
let firstDemands: Span<i32> = changetype<Span<i32>>(0);
let startingAt: Span<i32> = changetype<Span<i32>>(0);

export function openSweep(): void {
  tailBounds = span<i32>(stateCount + 1);
  startingAt = span<i32>(stateCount + 1);
  firstDemands = span<i32>(stateCount + 2);
  for (let s = 0, i = 0; s <= stateCount + 1; s++) {
    while (i < rootDemands.length && rootDemands[i].first < s) i++;
    firstDemands[s] = i;
  }
}

export function setTailBound(state: i32, bound: i32): void {
  tailBounds[state] = bound;
}

/** The first stage after this one in which anything is due, or −1. Outside a sweep there is one stage, the last. */
export function nextStage(): i32 {
  let next = i32.MAX_VALUE;
  const pending = firstDemands[stage + 1];
  if (pending < rootDemands.length) next = rootDemands[pending].first;
  for (let i = sliceStart; i < nonsquares.length; i++) next = min(next, nonsquares[i].first);
  if (next === i32.MAX_VALUE) return -1;
  return isSweeping() ? next : stateCount;
}

/** Moves on from a finished stage: forgets what lies behind, and takes up the root demands that are now due. */
export function advance(to: i32): void {
  const start = firstDemands[stage + 1];
  const end = firstDemands[min(to + LOOKAHEAD, stateCount) + 1];
  setStage(to);
  copySlice();
  for (let i = start; i < end; i++) demand(rootDemands[i]);
}

/**
 * Whether `remaining` variables can do, for each cut c beyond the stage: those that start below c, of which the
 * packing bound counts some, come on top of those that P(c) still lacks.
 */
export function tailsFit(remaining: i32): bool {
  let ahead = 0;
  let furthest = stage;
  for (let i = prescribed.length; i < variables.length; i++) {
    const first = variables[i].first;
    if (first <= stage) continue;
    ahead++;
    if (first > stage + LOOKAHEAD) continue;
    startingAt[first]++;
    furthest = max(furthest, first);
  }
  spend(variables.length >> 2);
  let fits = true;
  for (let cut = stage + 1; cut <= furthest + 1; cut++) {
    const room = remaining - max(tailBounds[cut] - ahead, 0);
    fits = fits && room >= 0 && (room >= nonsquares.length - sliceStart || packingBound(cut, room) <= room);
    ahead -= startingAt[cut];
    startingAt[cut] = 0;
  }
  return fits;
}
