// Writes a WebAssembly module whose one function evaluates some polynomials on a kernel's memory.

import type { Nested } from "../algebra/horner.js";
import { nested } from "../algebra/horner.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Stencil } from "../algebra/stencils.js";

/** The variables are the coordinates of a point, and then the `locals`: each a polynomial in those before, or 1 over it. */
export interface Formulas {
  readonly coordinates: number;
  readonly locals: readonly { readonly argument: Polynomial; readonly isReciprocal: boolean }[];
  readonly values: readonly Polynomial[];
  /** For one lane and no locals: the loops to write the values by. */
  readonly stencils?: readonly Stencil[];
}

export interface Assembled {
  /** It imports `kernel.memory`, and exports `run(point, values, constants)`, which takes three addresses. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly constants: readonly number[];
}

const [POINT, VALUES, CONSTANTS, COUNTER, FIRST_LOCAL] = [0, 1, 2, 3, 4];
const [GET, SET, END, I32] = [0x20, 0x21, 0x0b, 0x7f];
const [LOOP, BRANCH_IF, NO_RESULT, I32_CONST, I32_ADD] = [0x03, 0x0d, 0x40, 0x41, 0x6a];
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

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [128 + (value & 127), ...signed(value >> 7)];
}

const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
const section = (id: number, bytes: readonly number[]): number[] => [id].concat(sized([1].concat(bytes)));
const name = (text: string): number[] => sized([...text].map((character) => character.charCodeAt(0)));

/** The body of the function, as it is being written. */
class Body {
  readonly code: number[] = [];
  readonly constants = new Map<number, number>();
  op = SCALAR;
  /** Where coordinate or value i lies, in doubles. */
  placeOf = (i: number): number => i;
  private readonly coordinates: number;

  constructor(coordinates: number) {
    this.coordinates = coordinates;
  }

  setLocal(k: number, { argument, isReciprocal }: Formulas["locals"][number]): void {
    if (isReciprocal) this.constant(1);
    this.evaluate(nested(argument));
    this.code.push(...(isReciprocal ? this.op.div : []), SET, ...unsigned(FIRST_LOCAL + k));
  }

  setValue(i: number, p: Polynomial): void {
    this.code.push(GET, VALUES);
    this.evaluate(nested(p));
    this.access(this.op.store, this.placeOf(i));
  }

  /** Repeats what `write` writes, with the point and the values moved on by so many doubles, and then moves them back. */
  loop(count: number, pointStep: number, valueStep: number, write: () => void): void {
    const add = (local: number, amount: number): number =>
      this.code.push(GET, local, I32_CONST, ...signed(amount), I32_ADD, SET, local);
    this.code.push(I32_CONST, ...signed(count), SET, COUNTER, LOOP, NO_RESULT);
    write();
    add(POINT, 8 * pointStep);
    add(VALUES, 8 * valueStep);
    add(COUNTER, -1);
    this.code.push(GET, COUNTER, BRANCH_IF, 0, END);
    add(POINT, -8 * count * pointStep);
    add(VALUES, -8 * count * valueStep);
  }

  private evaluate(e: Nested): void {
    if ("num" in e) {
      this.constant(Q.toNumber(e));
      return;
    }
    const { code, op, coordinates } = this;
    const isBare = "num" in e.factor && Q.equals(e.factor, Q.ONE);
    if (!isBare) this.evaluate(e.factor);
    code.push(GET, ...(e.variable < coordinates ? [POINT] : unsigned(FIRST_LOCAL + e.variable - coordinates)));
    if (e.variable < coordinates) this.access(op.load, this.placeOf(e.variable));
    if (!isBare) code.push(...op.mul);
    if (e.rest === undefined) return;
    this.evaluate(e.rest);
    code.push(...op.add);
  }

  private constant(value: number): void {
    const { constants } = this;
    this.code.push(GET, CONSTANTS);
    this.access(this.op.constant, constants.get(value) ?? constants.set(value, constants.size).size - 1);
  }

  private access(opcode: readonly number[], index: number): void {
    this.code.push(...opcode, 3, ...unsigned(8 * index));
  }
}

/** A run of single equations on neighbouring states takes two at a time. */
function writeStencil(body: Body, values: readonly Polynomial[], { start, period, count, shift }: Stencil): void {
  const width = period === 1 && shift === 1 ? 2 : 1;
  const turns = count > 1 ? Math.floor(count / width) : 0;
  body.op = width === 2 ? paired() : SCALAR;
  if (turns > 0)
    body.loop(turns, width * shift, width * period, () => {
      for (let i = start; i < start + period; i++) body.setValue(i, values[i]);
    });
  body.op = SCALAR;
  for (let i = start + turns * width * period; i < start + count * period; i++) body.setValue(i, values[i]);
}

/** With an even number of `lanes`, so many points lie interleaved, and each instruction serves two. */
export function assemble({ coordinates, locals, values, stencils }: Formulas, lanes: number): Assembled {
  const body = new Body(coordinates);
  body.op = lanes === 1 ? SCALAR : paired();
  const { type } = body.op;
  for (const stencil of stencils ?? []) writeStencil(body, values, stencil);
  for (let lane = 0; stencils === undefined && lane < lanes; lane += 2) {
    body.placeOf = (i) => lanes * i + lane;
    for (const [k, local] of locals.entries()) body.setLocal(k, local);
    for (const [i, p] of values.entries()) body.setValue(i, p);
  }
  const bytes = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, [0x60, 3, I32, I32, I32, 0]),
    section(2, [...name("kernel"), ...name("memory"), 2, 0, 0]),
    section(3, [0]),
    section(7, [...name("run"), 0, 0]),
    section(10, sized([2, 1, I32, ...unsigned(locals.length), type].concat(body.code, END))),
  );
  return { bytes: Uint8Array.from(bytes), constants: [...body.constants.keys()] };
}
