import { List, Span } from "../memory/span";

/**
 * An interned monomial: two are equal exactly when they are the same object. Its (state, exponent) pairs follow it
 * in memory, by increasing state. The search keeps its marks here, so that its hot loops need no second look-up.
 */
@unmanaged
export class Monomial {
  /** Additive: the key of a product is the sum of the keys. */
  key: u64;
  /** Bit s mod 64 is set for each state s that occurs. */
  support: u64;
  /** Bit i < 64 is set if this monomial alone would meet the i-th nonsquare. Valid while `stamp` is current. */
  cover: u64;
  /** This and `listed` have 64 bits, so that no search is long enough to make an old mark look current. */
  stamp: i64;
  /** Marks it as seen in the list that is being built. */
  listed: i64;
  /** How many nonsquares it alone would meet. Valid while `stamp` is current. */
  count: i32;
  /** Whether it is a generalized variable. */
  chosen: bool;
  /** Whether the subproblem at hand must write it as a product of two generalized variables. */
  demanded: bool;
  /** The `Role`s of its states, together. */
  roles: u8;
  /** How many of the fixed singles, the last, meet it by cancelling. */
  cancellingSingles: i32;
  /** How many of `singles` hold in every subproblem; 0 until they are counted. */
  fixedSingles: i32;
  /** See `isForbidden`. */
  forbiddenMark: i32;
  /** The monomials that would each meet this one alone. */
  singles: List<Monomial> | null;
  /** Caches, null until first asked for. */
  demands: List<Monomial> | null;
  divisors: Span<Monomial> | null;
  /** Saturates at `MANY_DIVISORS`. */
  divisorCount: i32;
  degree: i32;
  /** The number of states that occur. */
  size: i32;
  /** The lowest state that occurs. */
  first: i32;
  /** The address of what local search knows about it, or 0. */
  note: usize;

  @inline
  get powers(): Span<i32> {
    return changetype<Span<i32>>(changetype<usize>(this) + offsetof<Monomial>());
  }

  @inline
  state(k: i32): i32 {
    return this.powers[2 * k];
  }

  @inline
  exponent(k: i32): i32 {
    return this.powers[2 * k + 1];
  }

  exponentOf(state: i32): i32 {
    for (let k = 0; k < this.size; k++) if (this.state(k) === state) return this.exponent(k);
    return 0;
  }
}

/** What is special about a state. Most have no role: they are variables from the start, and may be part of others. */
export enum Role {
  /** A building block that is a variable only if it is chosen. */
  Optional = 1,
  /** The highest derivative of an input. It is a variable, and may be part of no other. */
  Barred = 2,
  /** An optional block that is the reciprocal of a state with no role. */
  Inverse = 4,
}

export const MANY_DIVISORS = 1 << 16;
