// Steps 2 and 3 of Algorithm 1: picks a nonsquare and lists its decompositions as branches.
import { List, list } from "../memory/span";
import { decompositionCount, divisorsOf } from "../monomials/decompositions";
import { MANY_DIVISORS, Monomial } from "../monomials/monomial";
import { canMeetAllWith, countOf } from "./counting";
import { stage } from "./stage";
import { forbid, isForbidden, nonsquares, singleCounts, sliceStart } from "./subproblem";
import { spend } from "./system";

/** A branch adds `firstFactors[i]` and, unless it is null, `secondFactors[i]`. The lists are stacks, a slice a node. */
export let firstFactors: List<Monomial | null> = changetype<List<Monomial | null>>(0);
export let secondFactors: List<Monomial | null> = changetype<List<Monomial | null>>(0);
let scores: List<i32> = changetype<List<i32>>(0);

/** A branch that adds one variable leaves a larger tree than one that adds two. Weights from 1 to 10 do about as well. */
const SINGLE_WEIGHT = 8;

export function openBranching(): void {
  firstFactors = list<Monomial | null>();
  secondFactors = list<Monomial | null>();
  scores = list<i32>();
}

export function dropBranchesFrom(start: i32): void {
  firstFactors.length = start;
  secondFactors.length = start;
  scores.length = start;
}

/** Inserts a branch among those from `start` on, the highest score first. */
export function addBranch(start: i32, a: Monomial | null, b: Monomial | null, score: i32): void {
  let i = scores.length;
  firstFactors.push(a);
  secondFactors.push(b);
  scores.push(score);
  for (; i > start && scores[i - 1] < score; i--) {
    firstFactors[i] = firstFactors[i - 1];
    secondFactors[i] = secondFactors[i - 1];
    scores[i] = scores[i - 1];
  }
  firstFactors[i] = a;
  secondFactors[i] = b;
  scores[i] = score;
}

/** The position of the nonsquare with the fewest ways to be met, among those that are due; or −1. */
export function mostConstrained(remaining: i32): i32 {
  let best = -1;
  let fewest = i32.MAX_VALUE;
  for (let i = sliceStart; i < nonsquares.length; i++) {
    const u = nonsquares[i];
    if (u.first > stage) continue;
    const singles = changetype<List<Monomial>>(u.singles);
    let ways = remaining > 1 ? decompositionCount(u) : 0;
    for (let j = 0; j < singleCounts[i] && ways < fewest; j++) {
      const c = singles[j];
      if (!inline.always(isForbidden(c))) ways += SINGLE_WEIGHT;
    }
    if (ways < fewest) {
      fewest = ways;
      best = i;
    }
  }
  return best;
}

/** Lists the ways to meet the i-th nonsquare with `remaining` variables. False if there are too many to list. */
export function listBranches(i: i32, remaining: i32): bool {
  const u = nonsquares[i];
  const singles = changetype<List<Monomial>>(u.singles);
  let start = scores.length;
  for (let j = 0; j < singleCounts[i]; j++) {
    const c = singles[j];
    if (inline.always(isForbidden(c))) continue;
    if (canMeetAllWith(c, null, remaining - 1)) addBranch(start, c, null, (countOf(c) << 12) - c.degree);
    else forbid(c);
  }
  if (remaining < 2) return true;
  if (u.divisorCount === MANY_DIVISORS) return false;
  const divisors = divisorsOf(u);
  spend(u.divisorCount);
  start = scores.length;
  // Neither 1·u nor √u·√u is a pair: they are singles, or no decomposition at all.
  for (let k = 1; k < u.divisorCount >> 1; k++) {
    const a = divisors[k];
    const b = divisors[u.divisorCount - 1 - k];
    if (a.chosen || b.chosen || inline.always(isForbidden(a)) || inline.always(isForbidden(b))) continue;
    if (canMeetAllWith(a, b, remaining - 2)) addBranch(start, a, b, countOf(a) + countOf(b));
  }
  return true;
}
