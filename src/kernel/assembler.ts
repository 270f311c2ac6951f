// Writes a tape as a WebAssembly module. It imports `kernel.memory` and `kernel.apply` or `kernel.applyToPair`, and exports
// `run(point, results, slots, indices)`, which takes four addresses; or a loop over the nodes of a network.

import type { Tape } from "../graph/tape.js";
import { Code, INSTRUCTION } from "../graph/tape.js";

const [POINT, RESULTS, SLOTS, INDICES, TURN, FIRST_REGISTER] = [0, 1, 2, 3, 4, 5];
const [GET, SET, END, CALL, I32, F64] = [0x20, 0x21, 0x0b, 0x10, 0x7f, 0x7c];
const [LOOP, BRANCH_IF, NO_RESULT, MEMORY_COPY] = [0x03, 0x0d, 0x40, [0xfc, 10, 0, 0]];
const [I32_LOAD, I32_CONST, I32_NE, I32_ADD, I32_SHL] = [0x28, 0x41, 0x47, 0x6a, 0x74];

/** `arithmetic` is in the order of `Code`. */
const SCALAR = {
  type: F64,
  load: [0x2b],
  constant: [0x2b],
  store: [0x39],
  arithmetic: [[0xa0], [0xa1], [0xa2], [0xa3]],
};
const simd = (opcode: number): number[] => [0xfd, ...unsigned(opcode)];
const PAIRED = {
  type: 0x7b,
  load: simd(0),
  constant: simd(10),
  store: simd(11),
  arithmetic: [240, 241, 242, 243].map(simd),
};
const [SPLAT, EXTRACT, REPLACE] = [20, 33, 34].map(simd);

/** LEB128. */
function unsigned(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...unsigned(Math.floor(value / 128))];
}

function integer(value: number): number[] {
  const signed = (rest: number): number[] => (rest < 64 ? [rest] : [128 + (rest & 127), ...signed(rest >> 7)]);
  return [I32_CONST, ...signed(value)];
}

const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
const section = (id: number, ...items: number[][]): number[] => [id].concat(sized([items.length].concat(...items)));
const name = (text: string): number[] => sized([...text].map((character) => character.charCodeAt(0)));

const slotCount = ({ stateCount, constants, registerCount }: Tape): number =>
  stateCount + constants.length + registerCount;

/** In a loop over arrays, their addresses are the locals after those for the slots. */
const pointer = (tape: Tape, k: number): number[] => unsigned(FIRST_REGISTER + slotCount(tape) + k);
const inArray = (tape: Tape, k: number): number[] => [GET, ...pointer(tape, k), GET, TURN, I32_ADD];

/** The instructions for one point, or for the pair of points that starts at `lane`. `arrays` is for `assembleLoop`. */
function body(tape: Tape, lanes: number, lane: number, arrays?: number): number[] {
  const { instructions, stateCount, constants } = tape;
  const bytes: number[] = [];
  const op = lanes === 1 ? SCALAR : PAIRED;
  // In a loop over arrays, every slot is a register.
  const firstRegister = arrays === undefined ? stateCount + constants.length : 0;
  const access = (opcode: readonly number[], index: number): unknown =>
    bytes.push(...opcode, 3, ...unsigned(8 * index));
  const local = (opcode: number, slot: number): unknown =>
    bytes.push(opcode, ...unsigned(FIRST_REGISTER + slot - firstRegister));
  const get = (slot: number): void => {
    if (slot >= firstRegister) local(GET, slot);
    else if (slot >= stateCount) bytes.push(GET, SLOTS) && access(op.constant, slot);
    else bytes.push(GET, POINT) && access(op.load, lanes * slot + lane);
  };
  let [loopEnd, turns] = [-1, 0];
  /** An address, moved on by 2 to the `shift` bytes in each turn of a loop. */
  const moving = (base: number, shift: number): unknown =>
    bytes.push(GET, base, ...(loopEnd < 0 ? [] : [GET, TURN, I32_CONST, shift, I32_SHL, I32_ADD]));
  const call = (routine: number, a: number, b: number, half?: number): void => {
    bytes.push(...integer(routine));
    for (const slot of [a, b]) {
      get(slot);
      if (half !== undefined) bytes.push(...EXTRACT, half);
    }
    bytes.push(CALL, 0, ...(half === undefined ? [] : half === 0 ? SPLAT : [...REPLACE, 1]));
  };
  for (let at = 0; at < instructions.length; at += INSTRUCTION) {
    const [code, target, a, b, c] = instructions.subarray(at, at + INSTRUCTION);
    if (code === Code.LOOP) {
      bytes.push(...integer(0), SET, TURN, LOOP, NO_RESULT);
      [loopEnd, turns] = [at + INSTRUCTION * a, target];
    } else if (code === Code.OUTPUT && arrays !== undefined) {
      bytes.push(...inArray(tape, arrays + target));
      get(a);
      access(op.store, 0);
    } else if (code === Code.STORE || code === Code.OUTPUT) {
      moving(code === Code.STORE ? SLOTS : RESULTS, 3);
      get(a);
      access(op.store, lanes * target + lane);
    } else {
      if (code === Code.GATHER) {
        moving(INDICES, 2);
        bytes.push(I32_LOAD, 2, ...unsigned(4 * a), I32_CONST, 3, I32_SHL, GET, SLOTS, I32_ADD);
        access(op.load, 0);
      } else if (code === Code.CALL && arrays !== undefined && lanes > 1) {
        bytes.push(...integer(c));
        get(a);
        get(b);
        bytes.push(CALL, 1);
      } else if (code === Code.CALL) {
        for (const half of lanes === 1 ? [undefined] : [0, 1]) call(c, a, b, half);
      } else {
        get(a);
        get(b);
        bytes.push(...op.arithmetic[code === Code.MUL_ADD ? Code.MUL : code]);
        if (code === Code.MUL_ADD) {
          get(c);
          bytes.push(...op.arithmetic[Code.ADD]);
        }
      }
      local(SET, target);
    }
    if (at !== loopEnd) continue;
    bytes.push(GET, TURN, ...integer(1), I32_ADD, SET, TURN, GET, TURN, ...integer(turns), I32_NE, BRANCH_IF, 0, END);
    loopEnd = -1;
  }
  return bytes;
}

function moduleOf(registers: number, pointers: number, lanes: number, ...code: number[][]): Uint8Array<ArrayBuffer> {
  const locals = [
    3,
    1,
    I32,
    ...unsigned(registers),
    lanes === 1 ? SCALAR.type : PAIRED.type,
    ...unsigned(pointers),
    I32,
  ];
  return Uint8Array.from(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(
        1,
        [0x60, 4, I32, I32, I32, I32, 0],
        ...[F64, PAIRED.type].map((type) => [0x60, 3, I32, type, type, 1, type]),
      ),
      section(
        2,
        [...name("kernel"), ...name("memory"), 2, 0, 0],
        ...["apply", "applyToPair"].map((own, k) => [...name("kernel"), ...name(own), 0, 1 + k]),
      ),
      section(3, [0]),
      section(7, [...name("run"), 0, 2]),
      section(10, sized(locals.concat(...code, END))),
    ),
  );
}

/** With an even number of `lanes`, so many points lie interleaved, and each instruction serves two. The tape then has no loop. */
export function assemble(tape: Tape, lanes: number): Uint8Array<ArrayBuffer> {
  // A loop gathers the states from among the slots.
  const copy = tape.indices.length > 0 ? [GET, SLOTS, GET, POINT, ...integer(8 * tape.stateCount), ...MEMORY_COPY] : [];
  const bodies = Array.from({ length: Math.ceil(lanes / 2) }, (_, pair) => body(tape, lanes, 2 * pair));
  return moduleOf(tape.registerCount, 0, lanes, copy, ...bodies);
}

/**
 * `run(pointers, bytes, slots, shared)` applies a tape that has no loop along arrays of so many bytes. The pointers lead to
 * its first states, which are `arrays` in number, and then to its results. Its other states are the same at each position.
 */
export function assembleLoop(tape: Tape, arrays: number, isPaired: boolean): Uint8Array<ArrayBuffer> {
  const lanes = isPaired ? 2 : 1;
  const next = [GET, TURN, ...integer(8 * lanes), I32_ADD, SET, TURN, GET, TURN, GET, RESULTS, I32_NE, BRANCH_IF, 0];
  const op = isPaired ? PAIRED : SCALAR;
  const each = (from: number, to: number, code: (k: number) => number[]): number[] =>
    Array.from({ length: to - from }, (_, k) => code(from + k)).flat();
  const loaded = (opcode: readonly number[], index: number, slot: number): number[] => [
    ...opcode,
    3,
    ...unsigned(8 * index),
    SET,
    ...unsigned(FIRST_REGISTER + slot),
  ];
  const { stateCount, constants, resultCount } = tape;
  return moduleOf(
    slotCount(tape),
    arrays + resultCount,
    lanes,
    each(0, arrays + resultCount, (k) => [GET, POINT, I32_LOAD, 2, ...unsigned(4 * k), SET, ...pointer(tape, k)]),
    each(arrays, stateCount, (slot) => [GET, INDICES, ...loaded(op.constant, slot - arrays, slot)]),
    each(stateCount, stateCount + constants.length, (slot) => [GET, SLOTS, ...loaded(op.constant, slot, slot)]),
    [LOOP, NO_RESULT],
    each(0, arrays, (slot) => [...inArray(tape, slot), ...loaded(op.load, 0, slot)]),
    body(tape, lanes, 0, arrays),
    next,
    [END],
  );
}
