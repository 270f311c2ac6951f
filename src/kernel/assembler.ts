// Writes a WebAssembly module whose one function evaluates some polynomials, in straight lines, on a kernel's memory.

import type { Nested } from "../algebra/horner.js";
import { nested } from "../algebra/horner.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";

/** The variables are the coordinates of a point, and then the `locals`: each a polynomial in those before, or 1 over it. */
export interface Formulas {
  readonly coordinates: number;
  readonly locals: readonly { readonly argument: Polynomial; readonly isReciprocal: boolean }[];
  readonly values: readonly Polynomial[];
}

export interface Assembled {
  /** It imports `kernel.memory`, and exports `run(point, values, constants)`, which takes three addresses. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly constants: readonly number[];
}

const [POINT, VALUES, CONSTANTS, FIRST_LOCAL] = [0, 1, 2, 3];
const [GET, SET, END, I32] = [0x20, 0x21, 0x0b, 0x7f];
const SCALAR = { type: 0x7c, load: [0x2b], constant: [0x2b], store: [0x39], add: [0xa0], mul: [0xa2], div: [0xa3] };
const simd = (opcode: number): number[] => [0xfd, ...unsigned(opcode)];
const paired = (): typeof SCALAR => ({
  type: 0x7b,
  load: simd(0),
  constant: simd(10),
  store: simd(11),
  add: simd(240),
  mul: simd(242),
  div: simd(243),
});

/** LEB128. */
function unsigned(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...unsigned(Math.floor(value / 128))];
}

const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
const section = (id: number, bytes: readonly number[]): number[] => [id, ...sized([1].concat(bytes))];
const name = (text: string): number[] => sized([...text].map((character) => character.charCodeAt(0)));

/** With an even number of `lanes`, so many points lie interleaved, and each instruction serves two. */
export function assemble({ coordinates, locals, values }: Formulas, lanes: number): Assembled {
  const op = lanes === 1 ? SCALAR : paired();
  const constants = new Map<number, number>();
  const code: number[] = [];
  const access = (opcode: readonly number[], index: number): number => code.push(...opcode, 3, ...unsigned(8 * index));
  const constant = (value: number): void => {
    code.push(GET, CONSTANTS);
    access(op.constant, constants.get(value) ?? constants.set(value, constants.size).size - 1);
  };
  for (let lane = 0; lane < lanes; lane += 2) {
    const evaluate = (e: Nested): void => {
      if ("num" in e) return void constant(Q.toNumber(e));
      const isBare = "num" in e.factor && Q.equals(e.factor, Q.ONE);
      if (!isBare) evaluate(e.factor);
      code.push(GET, ...(e.variable < coordinates ? [POINT] : unsigned(FIRST_LOCAL + e.variable - coordinates)));
      if (e.variable < coordinates) access(op.load, lanes * e.variable + lane);
      if (!isBare) code.push(...op.mul);
      if (e.rest === undefined) return;
      evaluate(e.rest);
      code.push(...op.add);
    };
    locals.forEach(({ argument, isReciprocal }, k) => {
      if (isReciprocal) constant(1);
      evaluate(nested(argument));
      code.push(...(isReciprocal ? op.div : []), SET, ...unsigned(FIRST_LOCAL + k));
    });
    values.forEach((p, i) => {
      code.push(GET, VALUES);
      evaluate(nested(p));
      access(op.store, lanes * i + lane);
    });
  }
  const bytes = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, [0x60, 3, I32, I32, I32, 0]),
    section(2, [...name("kernel"), ...name("memory"), 2, 0, 0]),
    section(3, [0]),
    section(7, [...name("run"), 0, 0]),
    section(10, sized([1, ...unsigned(locals.length), op.type].concat(code, END))),
  );
  return { bytes: Uint8Array.from(bytes), constants: [...constants.keys()] };
}
