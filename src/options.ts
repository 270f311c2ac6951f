// Checks of the options that callers pass, who may not be using TypeScript.
import { excerpt, listOf, QuadliftError } from "./errors.js";

export function invalidOption(name: string, expected: string, value: unknown): QuadliftError {
  const shown = typeof value === "string" ? `"${value}"` : typeof value === "object" && value ? "an object" : value;
  return new QuadliftError("INVALID_OPTION", `${name} must be ${expected}, but is ${excerpt(String(shown))}`);
}

export function checkOptions(options: unknown): void {
  if (typeof options !== "object" || options === null || Symbol.iterator in options) {
    throw invalidOption("the options", "an object with named fields", options);
  }
}

export function oneOf<T extends string>(name: string, value: T | undefined, choices: readonly T[]): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value)) return value;
  throw invalidOption(name, `one of ${listOf(choices, choices.length)}`, value);
}

export function flag(name: string, value: boolean | undefined, fallback: boolean): boolean {
  if (value === undefined || typeof value === "boolean") return value ?? fallback;
  throw invalidOption(name, "true or false", value);
}

/** Infinity is allowed: it means no limit. */
export function nonNegative(name: string, value: number | undefined, fallback: number): number {
  if (value === undefined || (typeof value === "number" && value >= 0)) return value ?? fallback;
  throw invalidOption(name, "a number that is not negative", value);
}

export function wholeNumber(name: string, value: number, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  throw invalidOption(name, `a whole number ${range}`, value);
}

export function positive(name: string, value: number): number {
  if (typeof value === "number" && value > 0 && value < Infinity) return value;
  throw invalidOption(name, "a positive number", value);
}
