// Lets the host pause a kernel in the middle of a long computation.
//
// Binaryen's Asyncify pass, which scripts/inline-wasm.js runs, rewrites the functions that can reach `pause` so that their
// frames can be saved and resumed. It leaves all others alone.

declare function pause(): void;

/** A millisecond or two of dense arithmetic. */
const WORK_BETWEEN_PAUSES = 2_000_000;
const FRAME_BYTES = 8192;

const frames = memory.data(8 + FRAME_BYTES, 16);
let credit = WORK_BETWEEN_PAUSES;

/** Counts multiplications that are about to be done. Write `inline.always(pace(work))` in a hot loop. */
export function pace(work: i32): void {
  credit -= work;
  if (credit > 0) return;
  credit = WORK_BETWEEN_PAUSES;
  store<usize>(frames, frames + 8);
  store<usize>(frames + 4, frames + 8 + FRAME_BYTES);
  pause();
}

/** Where the frames of a paused kernel are kept, after the two bounds that Asyncify expects. */
export function pausedFrames(): usize {
  return frames;
}
