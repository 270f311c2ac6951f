import { type ErrorCode, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";

/** Where a graph has come from, so that a later step can point at a place in it. */
export interface Origin {
  readonly limits: Limits;
  /** The length of the text. */
  readonly size: number;
  error(code: ErrorCode, message: string, place: number): QuadliftError;
  /** A warning, with its place before it. */
  remark(message: string, place: number): string;
}

/** For a graph that has no text. */
export function nowhere(limits: Limits): Origin {
  return { limits, size: 0, error: (code, message) => new QuadliftError(code, message), remark: (message) => message };
}

export function pastLimitAt(origin: Origin, what: string, name: keyof Limits, place: number): QuadliftError {
  return origin.error("LIMIT", pastLimit(what, name, origin.limits).message, place);
}

/** Warnings by their places. Each is kept once, with its first place. */
export class Remarks {
  private readonly places: Map<string, number>;

  constructor(earlier?: Remarks) {
    this.places = new Map(earlier?.places);
  }

  add(message: string, place: number): void {
    if (!this.places.has(message)) this.places.set(message, place);
  }

  list(origin: Origin, most = 20): string[] {
    const shown = [...this.places].slice(0, most).map(([message, place]) => origin.remark(message, place));
    return this.places.size > most ? [...shown, `and ${this.places.size - most} more warnings`] : shown;
  }
}
