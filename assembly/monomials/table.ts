// Hashing and interning of monomials.
//
// With few states and small exponents a key packs the exponents, one lane each, under a guard bit: equal keys then
// mean equal exponents, and one subtraction tests divisibility. From the first monomial that does not fit, keys are
// mere hashes, and the exponents are compared.
import { allocate } from "../memory/arena";
import { Reader, Span, span } from "../memory/span";
import { MANY_DIVISORS, Monomial } from "./monomial";

const GOLDEN: u64 = 0x9e3779b97f4a7c15;
const MIN_LANE_BITS = 4;
const FIRST_SLOT_BITS = 10;

export let one: Monomial = changetype<Monomial>(0);
/** The monomial of each state. */
export let states: Span<Monomial> = changetype<Span<Monomial>>(0);

let roles: Span<i32> | null = null;
let weights: Span<u64> = changetype<Span<u64>>(0);
let packed = false;
let guards: u64 = 0;
let laneCapacity = 0;

/** Open addressing with linear probing, at most a quarter full. */
let slots: Span<Monomial | null> = changetype<Span<Monomial | null>>(0);
let slotMask = 0;
let slotShift: u64 = 0;
let population = 0;
let scratch: Span<i32> = changetype<Span<i32>>(0);

/** The finalizer of SplitMix64 (Steele, Lea and Flood). */
export function scramble(seed: u64): u64 {
  let z = seed + GOLDEN;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

export function openTable(stateCount: i32, stateRoles: Span<i32> | null = null): void {
  roles = stateRoles;
  const laneBits = min(64 / max(stateCount, 1), 30);
  packed = laneBits >= MIN_LANE_BITS;
  laneCapacity = packed ? 1 << (laneBits - 1) : 0;
  guards = 0;
  weights = span<u64>(stateCount);
  for (let s = 0; s < stateCount; s++) {
    weights[s] = packed ? (<u64>1) << (<u64>(laneBits * s)) : scramble(<u64>s);
    guards |= weights[s] * <u64>laneCapacity;
  }
  population = 0;
  makeSlots(FIRST_SLOT_BITS);
  scratch = span<i32>(2 * stateCount + 2);
  one = intern(scratch, 0);
  states = span<Monomial>(stateCount);
  for (let s = 0; s < stateCount; s++) {
    scratch[0] = s;
    scratch[1] = 1;
    states[s] = intern(scratch, 1);
  }
}

function makeSlots(bits: i32): void {
  slots = span<Monomial | null>(1 << bits);
  slotMask = (1 << bits) - 1;
  slotShift = <u64>(64 - bits);
}

function homeSlot(key: u64): i32 {
  return <i32>((key * GOLDEN) >> slotShift);
}

function place(m: Monomial): void {
  let slot = homeSlot(m.key);
  while (slots[slot] !== null) slot = (slot + 1) & slotMask;
  slots[slot] = m;
}

function growSlots(): void {
  const old = slots;
  const oldMask = slotMask;
  makeSlots(<i32>(65 - slotShift));
  for (let slot = 0; slot <= oldMask; slot++) {
    const m = old[slot];
    if (m !== null) place(m);
  }
}

/** Only while keys are packed. */
function findByKey(key: u64): Monomial | null {
  let slot = inline.always(homeSlot(key));
  let m = slots[slot];
  while (m !== null && m.key !== key) {
    slot = (slot + 1) & slotMask;
    m = slots[slot];
  }
  return m;
}

function hasPowers(m: Monomial, powers: Span<i32>, size: i32): bool {
  if (m.size !== size) return false;
  for (let i = 0; i < 2 * size; i++) if (m.powers[i] !== powers[i]) return false;
  return true;
}

function find(key: u64, powers: Span<i32>, size: i32): Monomial | null {
  let slot = inline.always(homeSlot(key));
  let m = slots[slot];
  while (m !== null && !(m.key === key && inline.always(hasPowers(m, powers, size)))) {
    slot = (slot + 1) & slotMask;
    m = slots[slot];
  }
  return m;
}

function insert(key: u64, powers: Span<i32>, size: i32): Monomial {
  const m = changetype<Monomial>(allocate(<f64>(offsetof<Monomial>() + 8 * size)));
  m.key = key;
  m.size = size;
  m.first = size > 0 ? powers[0] : i32.MAX_VALUE;
  let divisorCount: i64 = 1;
  for (let k = 0; k < size; k++) {
    const state = powers[2 * k];
    const exponent = powers[2 * k + 1];
    m.powers[2 * k] = state;
    m.powers[2 * k + 1] = exponent;
    m.degree += exponent;
    if (roles !== null) m.roles |= <u8>changetype<Span<i32>>(roles)[state];
    m.support |= (<u64>1) << (<u64>state);
    divisorCount = min<i64>(divisorCount * <i64>(exponent + 1), MANY_DIVISORS);
    if (exponent >= laneCapacity) packed = false;
  }
  m.divisorCount = <i32>divisorCount;
  if (4 * ++population > slotMask) growSlots();
  place(m);
  return m;
}

/** The monomial with `size` (state, exponent) pairs, by increasing state and with positive exponents. */
export function intern(powers: Span<i32>, size: i32): Monomial {
  let key: u64 = 0;
  for (let k = 0; k < size; k++) key += weights[powers[2 * k]] * <u64>powers[2 * k + 1];
  const known = find(key, powers, size);
  return known !== null ? known : insert(key, powers, size);
}

/** The host writes a monomial as its size, then its pairs. */
export function readMonomial(input: Reader): Monomial {
  const size = input.next();
  return intern(input.take(2 * size), size);
}

/** a·b for sign 1 and a/b for sign −1, by merging the exponents. Null if it is no monomial, or unknown and unwanted. */
function merge(a: Monomial, b: Monomial, sign: i32, wanted: bool): Monomial | null {
  const powers = scratch;
  let size = 0;
  for (let i = 0, j = 0; i < a.size || j < b.size; ) {
    const left = i < a.size ? a.state(i) : i32.MAX_VALUE;
    const right = j < b.size ? b.state(j) : i32.MAX_VALUE;
    let exponent = 0;
    if (left <= right) exponent += a.exponent(i++);
    if (right <= left) exponent += sign * b.exponent(j++);
    if (exponent < 0) return null;
    powers[2 * size] = min(left, right);
    powers[2 * size + 1] = exponent;
    if (exponent > 0) size++;
  }
  const key = sign > 0 ? a.key + b.key : a.key - b.key;
  const known = find(key, powers, size);
  return known === null && wanted ? insert(key, powers, size) : known;
}

export function product(a: Monomial, b: Monomial): Monomial {
  if (packed) {
    const key = a.key + b.key;
    const known = inline.always(findByKey(key));
    if (known !== null) return known;
  }
  return changetype<Monomial>(merge(a, b, 1, true));
}

/** False only if b does not divide a; exact while keys are packed. */
export function mayDivide(b: Monomial, a: Monomial): bool {
  return packed ? (((a.key | guards) - b.key) & guards) === guards : (b.support & ~a.support) === 0;
}

/** a/b, or null if b does not divide a. */
export function quotient(a: Monomial, b: Monomial): Monomial | null {
  if (!inline.always(mayDivide(b, a))) return null;
  if (packed) {
    const key = a.key - b.key;
    const known = inline.always(findByKey(key));
    if (known !== null) return known;
  }
  return merge(a, b, -1, true);
}

/** Like `quotient`, but null too where a/b has never been interned, and so is no variable. */
export function knownQuotient(a: Monomial, b: Monomial): Monomial | null {
  if (!inline.always(mayDivide(b, a))) return null;
  const key = a.key - b.key;
  return packed ? inline.always(findByKey(key)) : merge(a, b, -1, false);
}

/** Writes a pair to the scratch monomial of that size, unless the exponent is not positive. Returns the new size. */
function append(size: i32, state: i32, exponent: i32): i32 {
  scratch[2 * size] = state;
  scratch[2 * size + 1] = exponent;
  return exponent > 0 ? size + 1 : size;
}

/** m without its factors x·w, where w is the state `inverses[x]`. */
export function cancelled(m: Monomial, inverses: Span<i32>): Monomial {
  let size = 0;
  for (let k = 0; k < m.size; k++) size = append(size, m.state(k), m.exponent(k) - m.exponentOf(inverses[m.state(k)]));
  return intern(scratch, size);
}

export function commonFactor(a: Monomial, b: Monomial): Monomial {
  let size = 0;
  for (let k = 0; k < a.size; k++) size = append(size, a.state(k), min(a.exponent(k), b.exponentOf(a.state(k))));
  return intern(scratch, size);
}

/** The factor of m with half of each exponent and half the degree, rounded down. It is √m if there is one. */
export function half(m: Monomial): Monomial {
  let size = 0;
  let carry = 0;
  for (let k = 0; k < m.size; k++) {
    size = append(size, m.state(k), (m.exponent(k) + carry) >> 1);
    carry = (m.exponent(k) + carry) & 1;
  }
  return intern(scratch, size);
}

export function isSquare(m: Monomial): bool {
  for (let k = 0; k < m.size; k++) if (m.exponent(k) & 1) return false;
  return true;
}
