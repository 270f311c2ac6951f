// The system as the search sees it: which monomials each variable *demands* to be a product of two variables.
//
// A new variable demands the terms of its derivative; those that are unmet make up the paper's NS. In an
// inner-quadratic search it also demands itself, which gives NQ, and 1 is no factor. That loses nothing for NS: a
// term that is a variable is then a product of two others anyway. Demands of degree at most 2 are always met, unless
// they have an optional block.
import { List, list, reader, Span, span } from "../memory/span";
import { Monomial, Role } from "../monomials/monomial";
import { cancelled, half, isSquare, one, openTable, product, quotient, readMonomial, states } from "../monomials/table";
import { cancels, readGroup } from "./cancellation";
import { openOutput } from "./output";
import { pushReduced, readMonomials, readRules, ruleFor } from "./reductions";

export let stateCount = 0;
export let inner = true;
/** Variables that the user prescribes. They are chosen from the start and cost nothing. */
export let prescribed: List<Monomial> = changetype<List<Monomial>>(0);
/** What the model and the prescribed variables demand, by increasing first state. */
export let rootDemands: List<Monomial> = changetype<List<Monomial>>(0);
/** The terms of each state's equation. */
export let terms: Span<List<Monomial>> = changetype<Span<List<Monomial>>>(0);
/** For a state and its reciprocal, each other's number; −1 for the rest. Null if the system has no such pair. */
let inverses: Span<i32> | null = null;
/** Beside each term, the group in which it may cancel. */
let groups: Span<Span<Span<i32> | null>> = changetype<Span<Span<Span<i32> | null>>>(0);

let listing: i64 = 0;
let scratch: List<Monomial> = changetype<List<Monomial>>(0);

/** Elementary steps since loading. Slices of work end by this count, not by a clock, so that runs repeat exactly. */
export let work: i64 = 0;

export function spend(steps: i32): void {
  work += <i64>steps;
}

/** A value that no monomial's `listed` has yet. */
export function newListing(): i64 {
  return ++listing;
}

export function workDone(): f64 {
  return <f64>work;
}

/** Reads what `encodeSystem` in src/kernel/encoding.ts writes. */
export function loadSystem(data: Span<i32>): void {
  const input = reader(data);
  stateCount = input.next();
  inner = input.next() !== 0;
  work = 0;
  listing = 0;
  scratch = list<Monomial>();
  openTable(stateCount, input.next() !== 0 ? input.take(stateCount) : null);
  openOutput();
  one.chosen = !inner;

  inverses = input.next() !== 0 ? input.take(stateCount) : null;
  const groupCount = input.next();
  const groupsByNumber = span<Span<i32> | null>(groupCount + 1);
  for (let g = 1; g <= groupCount; g++) groupsByNumber[g] = readGroup(input);

  terms = span<List<Monomial>>(stateCount);
  groups = span<Span<Span<i32> | null>>(stateCount);
  for (let s = 0; s < stateCount; s++) {
    states[s].chosen = isGiven(states[s]);
    const count = input.next();
    terms[s] = list<Monomial>();
    groups[s] = span<Span<i32> | null>(count);
    for (let t = 0; t < count; t++) {
      terms[s].push(readMonomial(input));
      groups[s][t] = groupsByNumber[input.next()];
    }
  }

  readRules(input);
  prescribed = readMonomials(input);
  const demands = readMonomials(input);
  for (let i = 0; i < prescribed.length; i++) {
    prescribed[i].chosen = true;
    const more = demandsOf(prescribed[i]);
    for (let j = 0; j < more.length; j++) demands.push(more[j]);
  }
  rootDemands = sortedByFirstState(demands);
}

function sortedByFirstState(monomials: List<Monomial>): List<Monomial> {
  const starts = span<i32>(stateCount + 1);
  for (let i = 0; i < monomials.length; i++) starts[monomials[i].first + 1]++;
  for (let s = 0; s < stateCount; s++) starts[s + 1] += starts[s];
  const sorted = list<Monomial>();
  sorted.reserve(monomials.length);
  sorted.length = monomials.length;
  for (let i = 0; i < monomials.length; i++) sorted[starts[monomials[i].first]++] = monomials[i];
  return sorted;
}

export function hasInverses(): bool {
  return inverses !== null;
}

/** Whether m is 1, or a state that is a variable from the start. */
export function isGiven(m: Monomial): bool {
  return m.degree < 2 && !(m.roles & Role.Optional);
}

/** Whether a state times c is u, once it has cancelled against its reciprocal. The singles of u have been listed. */
export function meetsByCancelling(c: Monomial, u: Monomial): bool {
  const singles = changetype<List<Monomial>>(u.singles);
  for (let j = u.fixedSingles - u.cancellingSingles; j < u.fixedSingles; j++) if (singles[j] === c) return true;
  return false;
}

export function demandsOf(v: Monomial): List<Monomial> {
  const known = v.demands;
  return known !== null ? known : listDemands(v);
}

function listDemands(v: Monomial): List<Monomial> {
  newListing();
  const pairs = inverses;
  scratch.length = 0;
  if (inner && v.degree > 2) {
    if (ruleFor(v) === null) v.listed = listing;
    scratch.push(v);
  }
  for (let k = 0; k < v.size; k++) {
    const state = v.state(k);
    const rest = changetype<Monomial>(quotient(v, states[state]));
    const equation = terms[state];
    for (let t = 0; t < equation.length; t++) {
      if (rest.degree + equation[t].degree <= 2 && !((rest.roles | equation[t].roles) & Role.Optional)) continue;
      const u = pairs === null ? product(rest, equation[t]) : cancelled(product(rest, equation[t]), pairs);
      if ((u.degree <= 2 && !(u.roles & Role.Optional)) || u.listed === listing) continue;
      const group = groups[state][t];
      if (group !== null && cancels(group, v)) continue;
      u.listed = listing;
      pushReduced(scratch, u, listing);
    }
    spend(4 * equation.length);
  }
  const demands = list<Monomial>();
  demands.reserve(scratch.length);
  demands.items.copy(scratch.items, scratch.length);
  demands.length = scratch.length;
  v.demands = demands;
  return demands;
}

/** An upper bound on the number of demands of v, without listing them. */
export function demandBound(v: Monomial): i32 {
  let bound = 1;
  for (let k = 0; k < v.size; k++) bound += terms[v.state(k)].length;
  return bound;
}

/**
 * The list of u's singles. It starts with the `fixedSingles` that need no other new variable: u over a state, √u and,
 * where 1 is a factor, u itself; and last, u over a state whose reciprocal divides u.
 */
export function singlesOf(u: Monomial): List<Monomial> {
  const known = u.singles;
  return known !== null ? known : listFixedSingles(u);
}

/** Counts them without listing them, and pays for them. */
export function countFixedSingles(u: Monomial): void {
  for (let k = 0; k < u.size; k++) {
    const state = states[u.state(k)];
    if (isGiven(state)) u.fixedSingles++;
    if (state.roles & Role.Inverse) u.cancellingSingles++;
  }
  u.fixedSingles += u.cancellingSingles + i32(isSquare(u)) + i32(!inner);
  spend(8 * u.fixedSingles);
}

function listFixedSingles(u: Monomial): List<Monomial> {
  if (u.fixedSingles === 0) countFixedSingles(u);
  const singles = list<Monomial>();
  singles.reserve(u.size + 8);
  for (let k = 0; k < u.size; k++) {
    const state = states[u.state(k)];
    if (isGiven(state)) singles.push(changetype<Monomial>(quotient(u, state)));
  }
  if (isSquare(u)) singles.push(half(u));
  if (!inner) singles.push(u);
  for (let k = 0; k < u.size && u.roles & Role.Inverse; k++) {
    const state = states[u.state(k)];
    if (state.roles & Role.Inverse) singles.push(product(u, state));
  }
  u.singles = singles;
  return singles;
}
