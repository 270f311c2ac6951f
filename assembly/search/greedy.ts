// Greedy construction of a first solution.
//
// It ends because it takes its variables from a finite set that is a solution itself. There are two such sets. In the
// derivative of v, a term is (v/xⱼ)·t for a term t of the model: so the divisors of the model's terms are a solution.
// If those terms have degree at most D, then for deg v < D both halves of (v/xⱼ)·t have degree below D: so are the
// monomials of degree below D. Where a state cancels against its reciprocal, both factors only get smaller.

import { List, list } from "../memory/span";
import { Monomial, Role } from "../monomials/monomial";
import { commonFactor, half, mayDivide, quotient } from "../monomials/table";
import { addMember, listSingles, noteOf, unmet } from "./draft";
import { burdenOf, gainOf } from "./moves";
import { Shelves, shelves } from "./shelves";
import { newListing, prescribed, rootDemands, spend, stateCount, terms, work } from "./system";

enum Eligibility {
  Unknown = 0,
  Yes = 1,
  No = 2,
}

/** The demand to meet next is the simplest among so many of the latest; or fewer, where there are very many. */
const LOOKBACK = 512;
const LOOKBACK_OF_MANY = 64;

/** The model's terms, among them those of equations outside this part, and the prescribed variables; each once. */
let sources: List<Monomial> = changetype<List<Monomial>>(0);
let sourceShelves: Shelves | null = null;
let candidates: List<Monomial> = changetype<List<Monomial>>(0);
/** D, or 0 to take divisors instead. */
let degreeBound = 0;

export function openGreedy(): void {
  sources = list<Monomial>();
  candidates = list<Monomial>();
  sourceShelves = shelves(stateCount);
  const seen = newListing();
  for (let s = 0; s < stateCount; s++) addSources(terms[s], seen);
  addSources(rootDemands, seen);
  addSources(prescribed, seen);

  let degree = 2;
  let divisors: f64 = 0;
  for (let i = 0; i < sources.length; i++) {
    degree = max(degree, sources[i].degree + (sources[i].chosen ? 1 : 0));
    divisors += <f64>sources[i].divisorCount;
  }
  let lowMonomials: f64 = 1;
  for (let d = 1; d < degree && lowMonomials < divisors; d++) lowMonomials *= <f64>(stateCount + d) / <f64>d;
  degreeBound = lowMonomials < divisors ? degree : 0;
}

function addSources(monomials: List<Monomial>, seen: i64): void {
  for (let i = 0; i < monomials.length; i++) {
    if (monomials[i].listed === seen) continue;
    monomials[i].listed = seen;
    sources.push(monomials[i]);
    if (sourceShelves !== null) changetype<Shelves>(sourceShelves).add(monomials[i], monomials[i].size);
  }
}

/** Adds variables to the draft for about `maxWork` steps. Returns how many demands are unmet, or −1 if it is stuck. */
export function construct(maxWork: f64): i32 {
  const lastWork = work + <i64>maxWork;
  while (unmet.length > 0 && work < lastWork) {
    const best = bestCandidate(simplestUnmet());
    if (best === null) return -1;
    addMember(best);
  }
  return unmet.length;
}

function simplestUnmet(): Monomial {
  let simplest = unmet[unmet.length - 1];
  const lookback = unmet.length > 8 * LOOKBACK ? LOOKBACK_OF_MANY : LOOKBACK;
  for (let i = max(unmet.length - lookback, 0); i < unmet.length; i++) {
    if (unmet[i].divisorCount < simplest.divisorCount) simplest = unmet[i];
  }
  spend(min(unmet.length, lookback));
  return simplest;
}

function bestCandidate(u: Monomial): Monomial | null {
  candidates.length = 0;
  const singles = listSingles(u, true);
  for (let i = 0; i < singles.length; i++) if (isEligible(singles[i])) candidates.push(singles[i]);
  if (candidates.length === 0) offerPairs(u);
  // Barred states can force a variable from outside the finite set. The host then limits the work.
  if (candidates.length === 0) return singles.length > 0 ? singles[0] : null;
  let best = candidates[0];
  let bestScore = -Infinity;
  for (let i = 0; i < candidates.length; i++) {
    const c = candidates[i];
    const score = gainOf(c) / (1 + burdenOf(c)) / <f64>c.degree;
    if (score > bestScore) {
      best = c;
      bestScore = score;
    }
  }
  return best;
}

/** With no eligible single, offers the factors of the decompositions that the finite set is known to contain. */
function offerPairs(u: Monomial): void {
  offerPair(u, half(u));
  for (let k = 0, count = sourceShelves === null ? 1 : u.size; k < count; k++) {
    const near = sourcesWith(u.state(k));
    for (let i = 0; i < near.length && candidates.length === 0; i++) offerPair(u, commonFactor(u, near[i]));
  }
}

function offerPair(u: Monomial, a: Monomial): void {
  const b = quotient(u, a);
  if (b === null || a.chosen || b.chosen || b.degree === 0 || !isEligible(a) || !isEligible(b)) return;
  candidates.push(a.degree < b.degree ? a : b);
}

function isEligible(c: Monomial): bool {
  if (c.roles & Role.Barred) return false;
  if (degreeBound > 0) return c.degree < degreeBound;
  const note = noteOf(c);
  if (note.eligibility === Eligibility.Unknown) note.eligibility = dividesSource(c) ? Eligibility.Yes : Eligibility.No;
  return note.eligibility === Eligibility.Yes;
}

/** Some of the sources, among them all that have this state. */
function sourcesWith(state: i32): List<Monomial> {
  return sourceShelves === null ? sources : changetype<Shelves>(sourceShelves).of(state);
}

function dividesSource(c: Monomial): bool {
  const near = sourcesWith(c.first);
  spend(near.length >> 1);
  for (let i = 0; i < near.length; i++) {
    const source = near[i];
    if (inline.always(mayDivide(c, source)) && quotient(source, c) !== null) return true;
  }
  return false;
}
