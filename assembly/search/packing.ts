// The packing bound. Take one missing factor from each usable decomposition of a nonsquare: every solution contains a
// member of that set. Nonsquares whose sets are disjoint therefore cost one variable each.

import { List, list } from "../memory/span";
import { decompositionCount, divisorsOf } from "../monomials/decompositions";
import { Monomial } from "../monomials/monomial";
import { isForbidden, nonsquares, singleCounts, sliceStart } from "./subproblem";
import { inner, newListing, spend } from "./system";

/** Nonsquares are packed in rounds, those with few divisors first, since they get in the way of few others. */
const FIRST_ROUND_DIVISORS = 4;
const MAX_DIVISORS = 256;

let claim: List<Monomial> = changetype<List<Monomial>>(0);

export function openPacking(): void {
  claim = list<Monomial>();
}

/** A lower bound on the number of variables still to come whose first state is below `cut`. Stops above `enough`, or where it cannot get there. */
export function packingBound(cut: i32, enough: i32): i32 {
  const claimed = newListing();
  let bound = 0;
  let left = nonsquares.length - sliceStart;
  for (let low = 0, high = FIRST_ROUND_DIVISORS; high <= MAX_DIVISORS && left > 0; low = high, high *= 2) {
    for (let i = sliceStart; i < nonsquares.length; i++) {
      const u = nonsquares[i];
      if (u.divisorCount <= low || u.divisorCount > high) continue;
      if (bound + left-- <= enough) return bound;
      if (u.first >= cut || !findClaim(u, singleCounts[i], cut, claimed)) continue;
      for (let j = 0; j < claim.length; j++) claim[j].listed = claimed;
      if (++bound > enough) return bound;
    }
    spend(nonsquares.length - sliceStart);
  }
  return bound;
}

/** Looks for a set for u that lies below the cut and avoids everything claimed so far. */
function findClaim(u: Monomial, singleCount: i32, cut: i32, claimed: i64): bool {
  claim.length = 0;
  const singles = changetype<List<Monomial>>(u.singles);
  for (let j = 0; j < singleCount; j++) {
    const c = singles[j];
    if (inline.always(isForbidden(c))) continue;
    if (c.listed === claimed || c.first >= cut) return false;
    claim.push(c);
  }
  const divisors = divisorsOf(u);
  spend(u.divisorCount);
  for (let i = inner ? 1 : 0, end = decompositionCount(u); i < end; i++) {
    const a = divisors[i];
    const b = divisors[u.divisorCount - 1 - i];
    if (a.chosen || b.chosen || inline.always(isForbidden(a)) || inline.always(isForbidden(b))) continue;
    const aFree = a.listed !== claimed && a.first < cut;
    const bFree = b.listed !== claimed && b.first < cut;
    if (!aFree && !bFree) return false;
    // The factor of higher degree divides fewer of the other nonsquares.
    claim.push(aFree && (!bFree || a.degree > b.degree) ? a : b);
  }
  return true;
}
