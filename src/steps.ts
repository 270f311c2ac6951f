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
const STEP_MS = 10;

/** For a loop whose turns may be tiny or long: `if (isDue()) yield`. */
export function pacer(): () => boolean {
  let dueAt = performance.now() + STEP_MS;
  return () => {
    const now = performance.now();
    if (now < dueAt) return false;
    dueAt = now + STEP_MS;
    return true;
  };
}

/** `items.map(transform)`, with pauses. */
export function* mapInSteps<Item, Image>(
  items: readonly Item[],
  transform: (item: Item, index: number) => Image,
): Steps<Image[]> {
  const isDue = pacer();
  const images: Image[] = [];
  for (const item of items) {
    images.push(transform(item, images.length));
    if (isDue()) yield;
  }
  return images;
}
