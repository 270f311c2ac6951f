// What greedy construction and local search share: chance, and the worth of a candidate variable.

import { Monomial } from "../monomials/monomial";
import { scramble } from "../monomials/table";
import { activeNear, existingNote, meetsAlone, noteOf, unmet, wouldBeMet } from "./draft";
import { demandBound, demandsOf, spend } from "./system";

/** A candidate is judged on at most so many unmet demands, and so many of its own. */
const UNMET_SAMPLE = 512;
const DEMAND_SAMPLE = 96;

let draws: u64 = 0;

export function seedChance(seed: i32): void {
  draws = (<u64>seed) << 40;
}

export function randomBelow(bound: i32): i32 {
  return <i32>(((scramble(draws++) >> 32) * <u64>bound) >> 32);
}

/** The weight of the unmet demands that c would meet. */
export function gainOf(c: Monomial): f64 {
  const near = activeNear(c);
  const demands = near !== null && near.length < unmet.length ? near : unmet;
  const sample = min(demands.length, UNMET_SAMPLE);
  let gain = 0;
  for (let i = demands.length - sample; i < demands.length; i++) {
    const u = demands[i];
    if (inline.always(meetsAlone(c, u)) && existingNote(u).ways === 0) gain += existingNote(u).weight;
  }
  spend(sample);
  return <f64>gain;
}

/** The weight of the unmet demands that c would add; for a long derivative, a guess from its length and degree. */
export function burdenOf(c: Monomial): f64 {
  if (demandBound(c) > DEMAND_SAMPLE) return <f64>(c.size * c.degree);
  const demands = demandsOf(c);
  let burden = 0;
  for (let i = 0; i < demands.length; i++) {
    const note = noteOf(demands[i]);
    if (note.demanders === 0 && !wouldBeMet(demands[i], c)) burden += note.weight;
  }
  return <f64>burden;
}
