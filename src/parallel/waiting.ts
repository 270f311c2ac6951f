// Waiting for tasks on workers, and cancelling them.

import type { SearchNews } from "./protocol.js";

/** How often a waiting job looks at its signal. */
const POLL_MS = 10;

export interface Control {
  cancelled: boolean;
  cancel?: () => void;
  readonly on?: (news: SearchNews) => void;
}

/** Waits for one of the promises, or until it is time to look at the signal. */
export function soonest(promises: Iterable<Promise<void>>): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const poll = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, POLL_MS);
  });
  return Promise.race([...promises, poll]).finally(() => clearTimeout(timer));
}

export function cancel(control: Control): void {
  control.cancelled = true;
  control.cancel?.();
}
