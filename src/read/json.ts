import { excerpt, QuadliftError } from "../errors.js";
import type { Source } from "./text.js";

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function parseJson(source: Source): unknown {
  try {
    return JSON.parse(source.text);
  } catch (error) {
    const { message } = error as Error;
    const position = /position (\d+)/.exec(message);
    const hint = /\d\s*\/\s*\d/.test(source.text) ? '; a fraction goes in quotes, as "1/3"' : "";
    const text = `this is not valid JSON (${excerpt(message, 120)})${hint}`;
    throw position === null ? new QuadliftError("SYNTAX", text) : source.error("SYNTAX", text, Number(position[1]));
  }
}
