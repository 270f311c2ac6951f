import { requireFreeHeap } from "./heap.js";

/**
 * A computation that pauses every few milliseconds. Whoever drives it may let other work run at a pause, or throw an
 * interruption into it.
 */
export type Steps<Result = void> = Generator<undefined, Result, void>;

export function withoutPausing<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** How long a loop runs between two pauses, in milliseconds. */
const STEP_MS = 2;
const TINY_MS = 0.02;
const MOST_TURNS = 8;

const FIRST_PAUSES = 50;
const PAUSES_PER_LOOK = 5;

let [dueAt, readAt, turns, turnsLeft, pauses] = [0, 0, 1, 0, 0];

/** For a loop whose turns may be tiny or long: `if (isDue()) yield`. It throws if the heap is nearly full. */
export function isDue(): boolean {
  // Reading the clock costs more than a tiny turn, so after a run of those it is read less often.
  if (--turnsLeft > 0) return false;
  const now = performance.now();
  turnsLeft = turns = now - readAt < TINY_MS ? Math.min(2 * turns, MOST_TURNS) : 1;
  readAt = now;
  if (now < dueAt) return false;
  dueAt = now + STEP_MS;
  // A short job does not pay for the first look.
  if (++pauses > FIRST_PAUSES && pauses % PAUSES_PER_LOOK === 0) requireFreeHeap();
  return true;
}

/** `items.map(transform)`, with pauses. */
export function* mapInSteps<Item, Image>(
  items: readonly Item[],
  transform: (item: Item, index: number) => Image,
): Steps<Image[]> {
  const images: Image[] = [];
  for (const item of items) {
    images.push(transform(item, images.length));
    if (isDue()) yield;
  }
  return images;
}

/** A value that is computed when it is first asked for. */
export function lazy<Value>(compute: () => Value): () => Value {
  let known: [Value] | undefined;
  return () => {
    known ??= [compute()];
    return known[0];
  };
}
