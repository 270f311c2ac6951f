// The counting bound. A *single* of a nonsquare is a monomial that would meet it alone: times a present variable, or
// times itself. So r more variables meet at most what they meet as singles, plus one nonsquare for each of their
// r(r−1)/2 pairs.
import { List, list, Span, span } from "../memory/span";
import { Monomial } from "../monomials/monomial";
import { isForbidden, nonsquares, singleCounts, sliceStart } from "./subproblem";
import { spend } from "./system";

/** `cover` has a bit for so many nonsquares. */
const COVER_BITS = 64;

/** The singles that are not forbidden and meet at least two nonsquares. */
let popular: List<Monomial> = changetype<List<Monomial>>(0);
let histogram: Span<i32> = changetype<Span<i32>>(0);
let stamp: i64 = 0;

export function openCounting(): void {
  popular = list<Monomial>();
  histogram = span<i32>(COVER_BITS + 1);
  stamp = 0;
}

/** Sets `count` and `cover` of every single that is not forbidden. */
export function tally(): void {
  const now = ++stamp;
  popular.length = 0;
  let bit: u64 = 1;
  for (let i = sliceStart; i < nonsquares.length; i++, bit <<= 1) {
    const singles = changetype<List<Monomial>>(nonsquares[i].singles).items;
    const singleCount = singleCounts[i];
    for (let j = 0; j < singleCount; j++) {
      const c = singles[j];
      if (c.stamp === now) {
        c.cover |= bit;
        if (++c.count === 2) popular.push(c);
      } else if (!inline.always(isForbidden(c))) {
        c.stamp = now;
        c.count = 1;
        c.cover = bit;
      }
    }
    spend(singleCount);
  }
}

export function countOf(c: Monomial): i32 {
  return c.stamp === stamp ? c.count : 0;
}

function coverOf(c: Monomial): u64 {
  return c.stamp === stamp ? c.cover : 0;
}

/** How many nonsquares c meets beyond those that `cover` has a bit for. */
function uncoveredCountOf(c: Monomial): i32 {
  return c.stamp === stamp ? c.count - <i32>popcnt(c.cover) : 0;
}

/** Whether a solution may add a, b unless it is null, and `more` other variables. Needs a current `tally`. */
export function canMeetAllWith(a: Monomial, b: Monomial | null, more: i32): bool {
  if (b === null) return canMeetAll(more, 1, coverOf(a), uncoveredCountOf(a));
  return canMeetAll(more, 2, coverOf(a) | coverOf(b), uncoveredCountOf(a) + uncoveredCountOf(b));
}

/**
 * Whether `more` variables can meet the nonsquares that `taken` ones leave. As singles, those meet the ones in `met`,
 * and at most `metBeyond` of the ones that have no bit. Needs a current `tally`.
 */
export function canMeetAll(more: i32, taken: i32, met: u64, metBeyond: i32): bool {
  const total = nonsquares.length - sliceStart;
  const added = <i64>(more + taken);
  // Each of the `more` is granted one nonsquare outright, which leaves only the popular ones to look at.
  const deficit = <i64>(total - <i32>popcnt(met) - metBeyond - more) - ((added * (added - 1)) >> 1);
  if (deficit <= 0) return true;
  if (more === 0) return false;
  spend(popular.length);
  let highest = 0;
  for (let i = 0; i < popular.length; i++) {
    const surplus = popular[i].count - <i32>popcnt(popular[i].cover & met) - 1;
    if (surplus <= 0) continue;
    if (surplus >= deficit || surplus > COVER_BITS) {
      highest = -1;
      break;
    }
    histogram[surplus]++;
    highest = max(highest, surplus);
  }
  if (highest < 0) {
    histogram.clear(COVER_BITS + 1);
    return true;
  }
  let gained = 0;
  for (let surplus = highest; surplus > 0; surplus--) {
    const used = min(histogram[surplus], more);
    histogram[surplus] = 0;
    gained += used * surplus;
    more -= used;
  }
  return gained >= deficit;
}
