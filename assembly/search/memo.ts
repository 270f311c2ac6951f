// What the sweep has learnt about the subproblems that it met at the start of a stage.
import { allocate } from "../memory/arena";
import { Span, span } from "../memory/span";
import { Monomial } from "../monomials/monomial";
import { scramble } from "../monomials/table";
import { isIgnored, lastMissedState, stage } from "./stage";
import { nonsquares, sliceStart, variables } from "./subproblem";
import { newListing, spend } from "./system";

const FIRST_BUCKET_COUNT = 256;

/** A subproblem without what is ignored. Its variables, then its nonsquares, follow it in memory. */
@unmanaged
export class Memo {
  hash: u64;
  stage: i32;
  missed: i32;
  variableCount: i32;
  nonsquareCount: i32;
  /** It is proven to need at least so many more variables. */
  atLeast: i32;
  /** With so many more, a sweep went through to the end. */
  suffices: i32;
  next: Memo | null;

  @inline
  get monomials(): Span<Monomial> {
    return changetype<Span<Monomial>>(changetype<usize>(this) + offsetof<Memo>());
  }
}

let buckets: Span<Memo | null> = changetype<Span<Memo | null>>(0);
let bucketCount = 0;
let population = 0;

export function openMemos(): void {
  bucketCount = FIRST_BUCKET_COUNT;
  buckets = span<Memo | null>(bucketCount);
  population = 0;
}

/** The memo of the subproblem at hand, blank if it is met for the first time. */
export function recall(): Memo {
  const missed = lastMissedState();
  const unmet = newListing();
  let hash = scramble(((<u64>stage) << 32) | <u64>(missed + 1));
  let variableCount = 0;
  for (let i = 0; i < variables.length; i++) {
    if (isIgnored(variables[i])) continue;
    hash += scramble(variables[i].key);
    variableCount++;
  }
  const nonsquareCount = nonsquares.length - sliceStart;
  for (let i = sliceStart; i < nonsquares.length; i++) {
    hash += scramble(~nonsquares[i].key);
    nonsquares[i].listed = unmet;
  }
  spend(variables.length + nonsquareCount);
  let memo = buckets[<i32>hash & (bucketCount - 1)];
  while (memo !== null) {
    const samePlace = memo.hash === hash && memo.stage === stage && memo.missed === missed;
    const sameSize = memo.variableCount === variableCount && memo.nonsquareCount === nonsquareCount;
    if (samePlace && sameSize && holds(memo, unmet)) return memo;
    memo = memo.next;
  }
  return record(hash, missed, variableCount, nonsquareCount);
}

function holds(memo: Memo, unmet: i64): bool {
  for (let i = 0; i < memo.variableCount; i++) if (!memo.monomials[i].chosen) return false;
  const listedNonsquares = memo.monomials.from(memo.variableCount);
  for (let i = 0; i < memo.nonsquareCount; i++) if (listedNonsquares[i].listed !== unmet) return false;
  return true;
}

function record(hash: u64, missed: i32, variableCount: i32, nonsquareCount: i32): Memo {
  const memo = changetype<Memo>(allocate(<f64>(offsetof<Memo>() + 4 * (variableCount + nonsquareCount))));
  memo.hash = hash;
  memo.stage = stage;
  memo.missed = missed;
  memo.variableCount = variableCount;
  memo.nonsquareCount = nonsquareCount;
  memo.suffices = i32.MAX_VALUE;
  for (let i = 0, k = 0; i < variables.length; i++) if (!isIgnored(variables[i])) memo.monomials[k++] = variables[i];
  memo.monomials.from(variableCount).copy(nonsquares.items.from(sliceStart), nonsquareCount);
  if (++population > bucketCount) doubleBuckets();
  link(memo);
  return memo;
}

function link(memo: Memo): void {
  const bucket = <i32>memo.hash & (bucketCount - 1);
  memo.next = buckets[bucket];
  buckets[bucket] = memo;
}

function doubleBuckets(): void {
  const old = buckets;
  bucketCount *= 2;
  buckets = span<Memo | null>(bucketCount);
  for (let bucket = 0; bucket < bucketCount / 2; bucket++) {
    for (let memo = old[bucket]; memo !== null; ) {
      const next: Memo | null = memo.next;
      link(memo);
      memo = next;
    }
  }
}
