// Local search for a smaller solution. The draft keeps one variable fewer than the best solution, and swaps variables
// until nothing is unmet. Demands that stay unmet gain weight, which drives it out of local optima.

import { List, list } from "../memory/span";
import { Monomial } from "../monomials/monomial";
import { addMember, existingNote, listSingles, members, noteOf, removeMember, unmet, weighLosses } from "./draft";
import { burdenOf, gainOf, randomBelow, seedChance } from "./moves";
import { spend, work } from "./system";

/** A variable that has just come or gone stays so for this many steps, and up to as many again. */
const TENURE = 2;
/** Without it the search drifts to ever higher degrees, where no demand has been seen and so all weigh little. */
const DEGREE_PENALTY: f64 = 0.3;
const CANDIDATE_SAMPLE = 24;
/** Weights stop here, so that their sums fit. */
const MAX_WEIGHT = 1 << 14;

let step = 0;
let candidates: List<Monomial> = changetype<List<Monomial>>(0);

export function openImprovement(seed: i32): void {
  seedChance(seed);
  step = 2 * TENURE;
  candidates = list<Monomial>();
}

/** Searches for about `maxWork` steps. True when the draft is a solution with fewer than `order` members. */
export function improve(order: i32, maxWork: f64): bool {
  const lastWork = work + <i64>maxWork;
  while (work < lastWork) {
    step++;
    spend(64);
    if (members.length >= order) {
      dropCheapest();
    } else if (unmet.length === 0) {
      return true;
    } else {
      const c = bestAddition(unmet[randomBelow(unmet.length)]);
      if (c === null) {
        dropCheapest();
        continue;
      }
      addMember(c);
      existingNote(c).movedAt = step;
      if (members.length >= order) dropCheapest();
      for (let i = 0; i < unmet.length; i++)
        existingNote(unmet[i]).weight = min(existingNote(unmet[i]).weight + 1, MAX_WEIGHT);
    }
  }
  return false;
}

function isFrozen(m: Monomial): bool {
  return step - noteOf(m).movedAt < TENURE + randomBelow(TENURE);
}

/** Null for a demand that has two barred factors. */
function bestAddition(u: Monomial): Monomial | null {
  const singles = listSingles(u, true);
  if (singles.length === 0) return null;
  candidates.length = 0;
  for (let i = 0; i < singles.length; i++) candidates.push(singles[i]);
  while (candidates.length > CANDIDATE_SAMPLE) candidates.swapRemove(randomBelow(candidates.length));
  let best = candidates[randomBelow(candidates.length)];
  let bestScore = -Infinity;
  for (let i = 0; i < candidates.length; i++) {
    const c = candidates[i];
    if (isFrozen(c)) continue;
    const gain = gainOf(c) - <f64>c.degree * DEGREE_PENALTY;
    if (gain < bestScore) continue;
    const score = gain - burdenOf(c);
    if (score > bestScore || (score === bestScore && noteOf(c).movedAt < noteOf(best).movedAt)) {
      best = c;
      bestScore = score;
    }
  }
  return best;
}

function dropCheapest(): void {
  weighLosses();
  let cheapest = randomBelow(members.length);
  let least = i32.MAX_VALUE;
  for (let i = 0; i < members.length; i++) {
    const note = existingNote(members[i]);
    const better = note.loss < least || (note.loss === least && note.movedAt < existingNote(members[cheapest]).movedAt);
    if (better && note.movedAt < step) {
      cheapest = i;
      least = note.loss;
    }
  }
  existingNote(members[cheapest]).movedAt = step;
  removeMember(cheapest);
}
