// Writes a tape as a WebAssembly module. It imports `kernel.memory` and `kernel.apply`, and exports
// `run(point, results, slots, indices)`, which takes four addresses.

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

/** The instructions for one point, or for the pair of points that starts at `lane`. */
function body({ instructions, stateCount, constants }: Tape, lanes: number, lane: number): number[] {
  const bytes: number[] = [];
  const op = lanes === 1 ? SCALAR : PAIRED;
  const firstRegister = stateCount + constants.length;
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
    } else if (code === Code.STORE || code === Code.OUTPUT) {
      moving(code === Code.STORE ? SLOTS : RESULTS, 3);
      get(a);
      access(op.store, lanes * target + lane);
    } else {
      if (code === Code.GATHER) {
        moving(INDICES, 2);
        bytes.push(I32_LOAD, 2, ...unsigned(4 * a), I32_CONST, 3, I32_SHL, GET, SLOTS, I32_ADD);
        access(op.load, 0);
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

/** With an even number of `lanes`, so many points lie interleaved, and each instruction serves two. The tape then has no loop. */
export function assemble(tape: Tape, lanes: number): Uint8Array<ArrayBuffer> {
  const locals = [2, 1, I32, ...unsigned(tape.registerCount), lanes === 1 ? SCALAR.type : PAIRED.type];
  // A loop gathers the states from among the slots.
  const copy = tape.indices.length > 0 ? [GET, SLOTS, GET, POINT, ...integer(8 * tape.stateCount), ...MEMORY_COPY] : [];
  const bodies = Array.from({ length: Math.ceil(lanes / 2) }, (_, pair) => body(tape, lanes, 2 * pair));
  return Uint8Array.from(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [0x60, 4, I32, I32, I32, I32, 0], [0x60, 3, I32, F64, F64, 1, F64]),
      section(2, [...name("kernel"), ...name("memory"), 2, 0, 0], [...name("kernel"), ...name("apply"), 0, 1]),
      section(3, [0]),
      section(7, [...name("run"), 0, 1]),
      section(10, sized(locals.concat(copy, ...bodies, END))),
    ),
  );
}
