// The structural bound for rings, chains and other long, thin systems.
//
// Let P(c) be the problem that keeps only the demands made of states c, c + 1, …. Their factors are made of the same
// states, so the variables of any solution that start at c or above solve P(c). The host solves P(n − 1), P(n − 2), …
// in turn, and each optimum bounds all the later searches (Russian doll search: Verfaillie, Lemaître and Schiex).
//
// A search meets the nonsquares in *stages*, by their first state, and forgets the states that lie far behind: it
// raises the floor, and so goes on with P(floor). That can only make the problem easier, so a failure is a proof. It
// also makes different pasts look the same, which is what memo.ts lives on. The host verifies every success.
import { Span, span } from "../memory/span";
import { packingBound } from "./packing";
import { copySlice, demand, nonsquares, raiseFloor, sliceStart, variables } from "./subproblem";
import { prescribed, rootDemands, spend, stateCount } from "./system";

/** Root demands are taken up a little before they are due, so that the packing bound sees them. */
const MAX_LOOKAHEAD = 12;

/** Null outside a sweep. Otherwise the floor from each stage on. */
export let horizons: Span<i32> | null = null;
/** Lower bounds on the orders of the problems P(c). */
let tailBounds: Span<i32> = changetype<Span<i32>>(0);
/** Where the root demands that start at each state begin. */
let firstDemands: Span<i32> = changetype<Span<i32>>(0);
let startingAt: Span<i32> = changetype<Span<i32>>(0);

export function openSweep(floors: Span<i32> | null): void {
  horizons = floors;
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
export function nextStage(stage: i32): i32 {
  let next = i32.MAX_VALUE;
  const pending = firstDemands[stage + 1];
  if (pending < rootDemands.length) next = rootDemands[pending].first;
  for (let i = sliceStart; i < nonsquares.length; i++) next = min(next, nonsquares[i].first);
  if (next === i32.MAX_VALUE) return -1;
  return horizons === null ? stateCount : next;
}

/** Moves on from a finished stage: forgets what lies behind, and takes up the root demands that are now due. */
export function advance(from: i32, to: i32): void {
  const floors = horizons;
  let last = to;
  if (floors !== null) {
    raiseFloor(floors[to]);
    last = min(to + min(2 * (to - floors[to]), MAX_LOOKAHEAD), stateCount);
  }
  copySlice();
  for (let i = firstDemands[from + 1]; i < firstDemands[last + 1]; i++) demand(rootDemands[i]);
}

/**
 * Whether `remaining` variables can do, for each cut c beyond the stage: those that start below c, of which the
 * packing bound counts some, come on top of those that P(c) still lacks.
 */
export function tailsFit(stage: i32, remaining: i32): bool {
  let ahead = 0;
  let furthest = stage;
  for (let i = prescribed.length; i < variables.length; i++) {
    const first = variables[i].first;
    if (first <= stage) continue;
    startingAt[first]++;
    ahead++;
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
