// A set of variables that may gain and lose members in any order, for greedy construction and local search. It keeps
// track of how many products meet each demand.

import { create } from "../memory/arena";
import { List, list, reader, Span, span } from "../memory/span";
import { Monomial, Role } from "../monomials/monomial";
import { half, isSquare, knownQuotient, one, quotient, readMonomial, states } from "../monomials/table";
import { writeMonomials } from "./output";
import { Shelves, shelves } from "./shelves";
import {
  countFixedSingles,
  demandsOf,
  hasInverses,
  inner,
  isGiven,
  meetsByCancelling,
  prescribed,
  rootDemands,
  singlesOf,
  spend,
  stateCount,
} from "./system";

/** What the draft knows about a monomial, as a demand and as a variable. */
@unmanaged
export class Note {
  /** How many variables demand it; the model counts as one. */
  demanders: i32;
  /** The sum of their addresses: the address of the only one, when there is one. The model's is 0. */
  demanderSum: usize;
  /** How many unordered pairs of variables have it as their product. */
  ways: i32;
  /** Likewise the sums of the lower and of the higher address in those pairs. */
  lowSum: usize;
  highSum: usize;
  /** Its places in `active` and in `unmet`. */
  activeAt: i32;
  unmetAt: i32;
  /** How much it matters to meet it. Grows while it stays unmet. */
  weight: i32;
  /** The step at which it last came or went as a variable. */
  movedAt: i32;
  /** Scratch for `weighLosses`. */
  loss: i32;
  /** Scratch for the greedy construction. */
  eligibility: i32;
}

/** The variables that are not prescribed. */
export let members: List<Monomial> = changetype<List<Monomial>>(0);
/** Everything demanded, and the part of it that no pair meets. */
export let active: List<Monomial> = changetype<List<Monomial>>(0);
export let unmet: List<Monomial> = changetype<List<Monomial>>(0);
let singles: List<Monomial> = changetype<List<Monomial>>(0);
/** What is active by each of its states, and the members by their first. Null where a factor need not be a divisor. */
let activeShelves: Shelves | null = null;
let memberShelves: Shelves | null = null;

/** How many variables have each hash of a key. Most quotients are seen here to be none, at one look. */
let census: Span<i32> = changetype<Span<i32>>(0);
let censusShift: u64 = 0;

function censusPlace(key: u64): i32 {
  return <i32>((key * 0x9e3779b97f4a7c15) >> censusShift);
}

function enrol(v: Monomial, sign: i32): void {
  census[censusPlace(v.key)] += sign;
}

/** u/v, if it may be a variable. */
function chosenQuotient(u: Monomial, v: Monomial): Monomial | null {
  const key = u.key - v.key;
  return census[inline.always(censusPlace(key))] === 0 ? null : knownQuotient(u, v);
}

export function noteOf(m: Monomial): Note {
  if (m.note === 0) {
    const note = create<Note>();
    note.weight = 1;
    m.note = changetype<usize>(note);
  }
  return changetype<Note>(m.note);
}

/** For monomials that are known to have one. */
export function existingNote(m: Monomial): Note {
  return changetype<Note>(m.note);
}

export function openDraft(): void {
  members = list<Monomial>();
  active = list<Monomial>();
  unmet = list<Monomial>();
  singles = list<Monomial>();
  activeShelves = shelves(hasInverses() ? 0 : stateCount);
  memberShelves = shelves(stateCount);
  const bits = min(38 - clz(rootDemands.length + stateCount), 20);
  census = span<i32>(1 << bits);
  censusShift = <u64>(64 - bits);
  enrol(one, 1);
  for (let s = 0; s < stateCount; s++) enrol(states[s], 1);
  for (let i = 0; i < prescribed.length; i++) enrol(prescribed[i], 1);
  for (let i = 0; i < rootDemands.length; i++) addDemander(rootDemands[i], 0);
}

/** Adds `count` monomials that the host wrote, and returns how many demands are then unmet. */
export function addToDraft(data: Span<i32>, count: i32): i32 {
  const input = reader(data);
  for (let i = 0; i < count; i++) addMember(readMonomial(input));
  return unmet.length;
}

export function draftSize(): i32 {
  return members.length;
}

export function draftMembers(): Span<i32> {
  return writeMonomials(members.items, members.length);
}

export function addMember(v: Monomial): void {
  noteOf(v);
  v.chosen = true;
  enrol(v, 1);
  countProductsOf(v, 1);
  members.push(v);
  if (memberShelves !== null) changetype<Shelves>(memberShelves).add(v, 1);
  const demands = demandsOf(v);
  for (let i = 0; i < demands.length; i++) addDemander(demands[i], changetype<usize>(v));
}

export function removeMember(position: i32): void {
  const v = members[position];
  const demands = demandsOf(v);
  for (let i = 0; i < demands.length; i++) removeDemander(demands[i], changetype<usize>(v));
  members.swapRemove(position);
  if (memberShelves !== null) changetype<Shelves>(memberShelves).remove(v, 1);
  countProductsOf(v, -1);
  v.chosen = false;
  enrol(v, -1);
}

/** Some of the active demands, among them all that v may be a factor of. Null if nothing narrows them down. */
export function activeNear(v: Monomial): List<Monomial> | null {
  const shelved = activeShelves;
  if (shelved === null) return null;
  let shortest = shelved.of(v.first);
  for (let k = 1; k < v.size; k++)
    if (shelved.of(v.state(k)).length < shortest.length) shortest = shelved.of(v.state(k));
  return shortest;
}

function countProductsOf(v: Monomial, sign: i32): void {
  const near = activeNear(v);
  const demands = near === null ? active : near;
  for (let i = 0; i < demands.length; i++) {
    const u = demands[i];
    const cofactor = u.cancellingSingles > 0 && meetsByCancelling(v, u) ? one : inline.always(chosenQuotient(u, v));
    if (cofactor === null || !cofactor.chosen) continue;
    const note = existingNote(u);
    if (note.ways === 0) leaveUnmet(note);
    countPair(note, v, cofactor, sign);
    if (note.ways === 0) joinUnmet(u);
  }
  spend(demands.length);
}

function countPair(note: Note, a: Monomial, b: Monomial, sign: i32): void {
  note.ways += sign;
  note.lowSum += <usize>sign * min(changetype<usize>(a), changetype<usize>(b));
  note.highSum += <usize>sign * max(changetype<usize>(a), changetype<usize>(b));
}

function addDemander(u: Monomial, demander: usize): void {
  const note = inline.always(noteOf(u));
  note.demanderSum += demander;
  if (note.demanders++ > 0) return;
  note.activeAt = active.length;
  active.push(u);
  if (activeShelves !== null) changetype<Shelves>(activeShelves).add(u, u.size);
  note.ways = 0;
  note.lowSum = 0;
  note.highSum = 0;
  const candidates = listSingles(u, false);
  for (let i = 0; i < candidates.length; i++) {
    const c = candidates[i];
    if (!c.chosen) continue;
    // In a product that cancels, 1 stands in for the state.
    const exact = quotient(u, c);
    const cofactor = exact === null ? one : exact;
    // A pair of new variables is listed from both sides.
    if (isGiven(cofactor) || changetype<usize>(c) <= changetype<usize>(cofactor)) countPair(note, c, cofactor, 1);
  }
  if (note.ways === 0) joinUnmet(u);
}

function removeDemander(u: Monomial, demander: usize): void {
  const note = existingNote(u);
  note.demanderSum -= demander;
  if (--note.demanders > 0) return;
  existingNote(active[active.length - 1]).activeAt = note.activeAt;
  active.swapRemove(note.activeAt);
  if (activeShelves !== null) changetype<Shelves>(activeShelves).remove(u, u.size);
  if (note.ways === 0) leaveUnmet(note);
}

function joinUnmet(u: Monomial): void {
  existingNote(u).unmetAt = unmet.length;
  unmet.push(u);
}

function leaveUnmet(note: Note): void {
  existingNote(unmet[unmet.length - 1]).unmetAt = note.unmetAt;
  unmet.swapRemove(note.unmetAt);
}

/** Each monomial that meets u alone, once; unless `all`, some that are no variables are left out. Valid until the next call. */
export function listSingles(u: Monomial, all: bool): List<Monomial> {
  singles.length = 0;
  if (all || u.roles & Role.Inverse) {
    const fixed = singlesOf(u);
    for (let i = 0; i < u.fixedSingles; i++) if (isAllowed(fixed[i])) singles.push(fixed[i]);
  } else {
    listKnownSingles(u);
  }
  listCofactors(u, prescribed, all);
  const shelved = memberShelves;
  if (shelved === null) listCofactors(u, members, all);
  else for (let k = 0; k < u.size; k++) listCofactors(u, shelved.of(u.state(k)), all);
  return singles;
}

/** The fixed singles that may be variables. To intern the others would fill the memory, and take most of the time. */
function listKnownSingles(u: Monomial): void {
  if (u.fixedSingles === 0) countFixedSingles(u);
  for (let k = 0; k < u.size; k++) {
    const state = states[u.state(k)];
    const c = isGiven(state) ? inline.always(chosenQuotient(u, state)) : null;
    if (c !== null && isAllowed(c)) singles.push(c);
  }
  if (isSquare(u) && isAllowed(u)) singles.push(half(u));
  if (!inner && isAllowed(u)) singles.push(u);
}

function isAllowed(c: Monomial): bool {
  return !(c.roles & Role.Barred);
}

function listCofactors(u: Monomial, factors: List<Monomial>, all: bool): void {
  for (let i = 0; i < factors.length; i++) {
    const v = factors[i];
    const c = all ? inline.always(quotient(u, v)) : inline.always(chosenQuotient(u, v));
    if (c !== null && (all || c.chosen) && !isGiven(c) && isAllowed(c) && c !== v) singles.push(c);
  }
  spend(factors.length + 2);
}

/** Whether u would be met if c were a variable too. */
export function wouldBeMet(u: Monomial, c: Monomial): bool {
  if (meetsAlone(c, u)) return true;
  const candidates = listSingles(u, false);
  for (let i = 0; i < candidates.length; i++) if (candidates[i].chosen) return true;
  return false;
}

export function meetsAlone(c: Monomial, u: Monomial): bool {
  const cofactor = u.key === c.key << 1 ? knownQuotient(u, c) : inline.always(chosenQuotient(u, c));
  return cofactor === null ? u.cancellingSingles > 0 && meetsByCancelling(c, u) : cofactor.chosen || cofactor === c;
}

/** Sets each member's `loss`: by how much the weight of the unmet demands would grow without it. */
export function weighLosses(): void {
  for (let i = 0; i < members.length; i++) existingNote(members[i]).loss = 0;
  for (let i = 0; i < active.length; i++) {
    const note = existingNote(active[i]);
    if (note.ways > 1) continue;
    const soleDemander = note.demanders === 1 ? note.demanderSum : 0;
    if (note.ways === 0) {
      charge(soleDemander, -note.weight);
    } else {
      if (note.lowSum !== soleDemander) charge(note.lowSum, note.weight);
      if (note.highSum !== soleDemander && note.highSum !== note.lowSum) charge(note.highSum, note.weight);
    }
  }
  spend(active.length);
}

function charge(address: usize, weight: i32): void {
  if (address === 0) return;
  const variable = changetype<Monomial>(address);
  if (variable.note !== 0) existingNote(variable).loss += weight;
}
