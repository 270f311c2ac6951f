// The subproblem at hand: its new variables and its nonsquares, NS ∪ NQ, changed and restored in place.
//
// Every change appends to stacks, so undoing is cutting them back to a snapshot. The nonsquares of the subproblem are
// the top slice of a stack that also holds those of its ancestors.
import { List, list } from "../memory/span";
import { Monomial, Role } from "../monomials/monomial";
import { one, quotient } from "../monomials/table";
import { isIgnored, setStage, stage } from "./stage";
import { demandsOf, meetsByCancelling, prescribed, singlesOf, spend } from "./system";

/** The prescribed variables, then the new ones. */
export let variables: List<Monomial> = changetype<List<Monomial>>(0);
export let nonsquares: List<Monomial> = changetype<List<Monomial>>(0);
/** Beside each nonsquare, how many of its `singles` hold in that subproblem. */
export let singleCounts: List<i32> = changetype<List<i32>>(0);
export let sliceStart = 0;

let demandTrail: List<Monomial> = changetype<List<Monomial>>(0);
let forbiddenTrail: List<Monomial> = changetype<List<Monomial>>(0);
let formerMarks: List<i32> = changetype<List<i32>>(0);

@unmanaged
export class Snapshot {
  variableCount: i32;
  sliceStart: i32;
  sliceEnd: i32;
  demandCount: i32;
  forbiddenCount: i32;
  stage: i32;
}

export function openSubproblem(): void {
  variables = list<Monomial>();
  for (let i = 0; i < prescribed.length; i++) variables.push(prescribed[i]);
  nonsquares = list<Monomial>();
  singleCounts = list<i32>();
  demandTrail = list<Monomial>();
  forbiddenTrail = list<Monomial>();
  formerMarks = list<i32>();
  sliceStart = 0;
}

export function save(snapshot: Snapshot): void {
  snapshot.variableCount = variables.length;
  snapshot.sliceStart = sliceStart;
  snapshot.sliceEnd = nonsquares.length;
  snapshot.demandCount = demandTrail.length;
  snapshot.forbiddenCount = forbiddenTrail.length;
  snapshot.stage = stage;
}

export function restore(snapshot: Snapshot): void {
  while (variables.length > snapshot.variableCount) variables.pop().chosen = false;
  while (demandTrail.length > snapshot.demandCount) demandTrail.pop().demanded = false;
  while (forbiddenTrail.length > snapshot.forbiddenCount) forbiddenTrail.pop().forbiddenMark = formerMarks.pop();
  sliceStart = snapshot.sliceStart;
  nonsquares.length = snapshot.sliceEnd;
  singleCounts.length = snapshot.sliceEnd;
  setStage(snapshot.stage);
}

export function order(): i32 {
  return variables.length - prescribed.length;
}

/**
 * Records that no solution within the budget contains both c and the present variables. Descendants have these
 * variables too, so they lose no solution by leaving c out.
 */
export function forbid(c: Monomial): void {
  forbiddenTrail.push(c);
  formerMarks.push(c.forbiddenMark);
  c.forbiddenMark = stage + 1;
}

/** A ban lapses with its stage, since its reason may lie among the demands that are then forgotten. */
export function isForbidden(c: Monomial): bool {
  return c.forbiddenMark === stage + 1 || (c.roles & Role.Barred) !== 0;
}

/**
 * Makes v a variable: drops the nonsquares that it meets, and adds its own demands. After the last variable that the
 * budget allows, one nonsquare refutes the subproblem, and no more are listed.
 */
export function addVariable(v: Monomial, isLast: bool = false): void {
  v.chosen = true;
  variables.push(v);
  const start = sliceStart;
  const end = nonsquares.length;
  sliceStart = end;
  for (let i = start; i < end; i++) {
    const u = nonsquares[i];
    const singles = changetype<List<Monomial>>(u.singles);
    singles.length = singleCounts[i];
    if (inline.always(meetsOrOffers(v, u, singles)) || (u.cancellingSingles > 0 && meetsByCancelling(v, u))) continue;
    nonsquares.push(u);
    singleCounts.push(singles.length);
  }
  spend(end - start);
  const demands = inline.always(demandsOf(v));
  for (let i = 0; i < demands.length && !(isLast && nonsquares.length > end); i++) demand(demands[i]);
}

/**
 * True if v times a variable is u. Otherwise the cofactor of v, if there is one, joins the singles of u: a banned one
 * too, since the list outlives the ban's stage, and a memo holds for every way to reach its subproblem.
 */
function meetsOrOffers(v: Monomial, u: Monomial, singles: List<Monomial>): bool {
  const cofactor = inline.always(quotient(u, v));
  if (cofactor === null) return false;
  if (cofactor.chosen) return true;
  if (cofactor !== one) singles.push(cofactor);
  return false;
}

/** Adds u to the nonsquares unless it is met. */
export function demand(u: Monomial): void {
  if (u.demanded || inline.always(isIgnored(u))) return;
  u.demanded = true;
  demandTrail.push(u);
  const singles = inline.always(singlesOf(u));
  singles.length = u.fixedSingles;
  for (let i = 0; i < singles.length; i++) if (singles[i].chosen) return;
  spend(variables.length);
  for (let i = 0; i < variables.length; i++) if (inline.always(meetsOrOffers(variables[i], u, singles))) return;
  nonsquares.push(u);
  singleCounts.push(singles.length);
}

/** Starts a copy of the top slice, to which `demand` may append. */
export function copySlice(): void {
  const start = sliceStart;
  sliceStart = nonsquares.length;
  for (let i = start; i < sliceStart; i++) {
    nonsquares.push(nonsquares[i]);
    singleCounts.push(singleCounts[i]);
  }
}
