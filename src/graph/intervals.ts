// Finds the times at which a step function jumps, by running its tape on intervals of the time. No pulse is then
// stepped over, however short it is.

import type { Tape } from "./tape.js";
import { Code, INSTRUCTION, ROUTINES } from "./tape.js";

/** A jump is located to this part of the time, which is more than rounding moves the clock within a step. */
const RESOLUTION = 512 * Number.EPSILON;
/** Where intervals never settle, as for heav(t − t), the ends of so many pieces are compared instead. */
const BLIND_PIECES = 1024;

type Interval = readonly [low: number, high: number];

const EVERYTHING: Interval = [-Infinity, Infinity];

/** With no value at any of the points there is none between them either, as far as a jump goes. */
function spanning(...values: number[]): Interval {
  const missing = values.filter(Number.isNaN).length;
  return missing > 0 && missing < values.length ? EVERYTHING : [Math.min(...values), Math.max(...values)];
}

function called(name: string, [a, b]: Interval, [c, d]: Interval): Interval {
  const zero = a < 0 && b > 0 ? [0] : [];
  if (name === "heav") return [Number(a >= 0), Number(b >= 0)];
  if (name === "flr") return [Math.floor(a), Math.floor(b)];
  if (name === "when" || name === "unless")
    return a !== b ? spanning(0, c, d) : (a !== 0) === (name === "when") ? [c, d] : [0, 0];
  if (name === "pow" || name === "atan2")
    return spanning(...[a, b, ...zero].flatMap((x) => [Math[name](x, c), Math[name](x, d)]));
  if (name === "sin" || name === "cos") {
    const [middle, radius] = [(a + b) / 2, (b - a) / 2];
    const reach = radius * Math.min(1, Math.abs(Math[name === "sin" ? "cos" : "sin"](middle)) + radius / 2);
    return reach < 2 ? [Math.max(Math[name](middle) - reach, -1), Math.min(Math[name](middle) + reach, 1)] : [-1, 1];
  }
  if (name === "tan" && Math.round(a / Math.PI) !== Math.round(b / Math.PI)) return EVERYTHING;
  // The others are monotonic on either side of 0.
  return spanning(...[a, b, ...zero].map((x) => Math[name as "exp"](x)));
}

/** The results of a tape that has no loop, and the time as its one state. */
function over({ instructions, constants }: Tape, time: Interval): Interval[] {
  const slots = [time, ...Array.from(constants, (value): Interval => [value, value])];
  const results: Interval[] = [];
  for (let at = 0; at < instructions.length; at += INSTRUCTION) {
    const [code, target] = [instructions[at], instructions[at + 1]];
    const [x, y] = [slots[instructions[at + 2]], slots[instructions[at + 3]]];
    const [[a, b], [c, d]] = [x, y];
    if (code === Code.OUTPUT) results[target] = x;
    else if (code === Code.ADD) slots[target] = [a + c, b + d];
    else if (code === Code.SUB) slots[target] = [a - d, b - c];
    else if (code === Code.CALL) slots[target] = called(ROUTINES[instructions[at + 4]], x, y);
    else if (code === Code.DIV)
      slots[target] = c <= 0 && d >= 0 && c < d ? EVERYTHING : spanning(a / c, a / d, b / c, b / d);
    else {
      const [low, high] = spanning(a * c, a * d, b * c, b * d);
      const [e, f] = code === Code.MUL_ADD ? slots[instructions[at + 4]] : [0, 0];
      slots[target] = [low + e, high + f];
    }
  }
  return results;
}

/** Times just before and just after the first jump of a result in (from, to], if there is one. The clock began at `start`. */
export function nextJump(steps: Tape, from: number, to: number, start = from): Interval | undefined {
  const margin = (t: number): number => RESOLUTION * (Math.abs(t) + Math.abs(start)) + 1e-100;
  const differ = (s: number, t: number): boolean => String(over(steps, [s, s])) !== String(over(steps, [t, t]));
  for (let [t, width, blur] = [from, to - from, 0]; t < to; ) {
    let end = Math.min(t + width, to);
    if (!over(steps, [t, end]).some(([low, high]) => low < high)) [t, width, blur] = [end, 2 * width, blur / 2];
    else if (end - t > Math.max(margin(t), blur)) width = (end - t) / 2;
    else if (!differ(t, end))
      [t, width, blur] = [end, 4 * (end - t), Math.min(4 * (end - t), (to - from) / BLIND_PIECES)];
    else {
      while (end - t > margin(t)) [t, end] = differ(t, (t + end) / 2) ? [t, (t + end) / 2] : [(t + end) / 2, end];
      return [t - margin(t), end + margin(end)];
    }
  }
  return undefined;
}
