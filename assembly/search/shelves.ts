// Monomials shelved by their states. In a large system, the multiples and the divisors of a monomial are then found
// among a few, and building a solution takes linear time.

import { create } from "../memory/arena";
import { List, list, Span, span } from "../memory/span";
import { Monomial } from "../monomials/monomial";

@unmanaged
export class Shelves {
  lists: Span<List<Monomial>>;

  @inline
  of(state: i32): List<Monomial> {
    return this.lists[state];
  }

  /** Puts m on the shelves of its first `count` states. */
  add(m: Monomial, count: i32): void {
    for (let k = 0; k < count; k++) this.lists[m.state(k)].push(m);
  }

  remove(m: Monomial, count: i32): void {
    for (let k = 0; k < count; k++) {
      const shelf = this.lists[m.state(k)];
      let at = shelf.length - 1;
      while (shelf[at] !== m) at--;
      shelf.swapRemove(at);
    }
  }
}

/** With fewer states, going through everything is quicker. */
const LEAST_STATES = 32;

/** Null for a small system. */
export function shelves(stateCount: i32): Shelves | null {
  if (stateCount < LEAST_STATES) return null;
  const result = create<Shelves>();
  result.lists = span<List<Monomial>>(stateCount);
  for (let s = 0; s < stateCount; s++) result.lists[s] = list<Monomial>();
  return result;
}
