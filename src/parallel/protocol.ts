// What a pool and its workers say to each other.

import type { Block } from "../algebra/blocks.js";
import type { CheckSetup, Survey, Surveyed } from "../certify/model-check.js";
import type { ErrorCode } from "../errors.js";
import type { Tally } from "../job.js";
import type { PathEnds, Tracking } from "../kernel/solving.js";
import type { Found, SearchSettings } from "../quadratize/search.js";
import type { PolynomialSystem } from "../recast/polynomial-form.js";
import type { Flight, Flown } from "../simulate/ensemble.js";
import type { Trial, Tried } from "../stabilize/lift-check.js";

/** Names a checker. The description is sent only to a worker that has answered `undefined` for lack of it. */
export interface CheckerReference {
  readonly key: number;
  readonly description?: { readonly setup: CheckSetup; readonly blocks?: readonly Block[] };
}

export interface Tasks {
  search(system: PolynomialSystem, settings: SearchSettings): Found;
  trial(checker: CheckerReference, task: Trial): Tried | undefined;
  survey(checker: CheckerReference, task: Survey): Surveyed | undefined;
  track(task: Tracking): PathEnds;
  fly(task: Flight): Flown;
}

/** What a search sends while it runs, so that the best so far survives its worker. */
export interface SearchNews {
  readonly progress: Tally;
  readonly best: Found | undefined;
}

/** A `QuadliftError` travels as a value. A rejection then means that the worker died. */
export type Reply<Value> = { readonly value: Value } | { readonly code: ErrorCode; readonly message: string };
