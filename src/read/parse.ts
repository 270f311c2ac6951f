import type { Rational } from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { type Limits, resolveLimits } from "../limits.js";
import type { Model, Scalar } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions } from "../options.js";
import { readOde } from "./ode/read.js";
import { readSaved } from "./saved.js";
import { decodeText, Source } from "./text.js";

export interface ParseOptions {
  /** Values for parameters, declared or not, and initial values for states. They replace those in the text. */
  readonly set?: Readonly<Record<string, Scalar>>;
  readonly limits?: Partial<Limits>;
}

/** Runs the reader of one format on a file's bytes or text. */
export function readWith(
  reader: (source: Source, given: ReadonlyMap<string, Rational>) => Model,
  input: string | Uint8Array,
  options: ParseOptions,
): Model {
  checkOptions(options);
  const limits = resolveLimits(options.limits);
  const given = Object.entries(options.set ?? {}).map(([name, value]): [string, Rational] => [
    name,
    rationalOption(`the value of ${name}`, value, limits),
  ]);
  try {
    return reader(new Source(decodeText(input, limits), limits), new Map(given));
  } catch (error) {
    // The engine's own limits, on the stack and on bigints, can be met once ours are raised.
    if (!(error instanceof RangeError)) throw error;
    throw new QuadliftError("LIMIT", `the model is too deeply nested or too large for this engine: ${error.message}`);
  }
}

export function isXml(text: string): boolean {
  return /^\s*</.test(text);
}

function readNative(source: Source, given: ReadonlyMap<string, Rational>): Model {
  if (isXml(source.text))
    throw new QuadliftError("UNSUPPORTED", 'this is XML; SBML is read by parseSbml, from "quadlift/sbml"');
  return /^\s*\{/.test(source.text) ? readSaved(source, given) : readOde(source, given);
}

/** Reads a model file, or the quadratic system of a saved JSON result, given as text or as bytes. */
export function parseModel(input: string | Uint8Array, options: ParseOptions = {}): Model {
  return readWith(readNative, input, options);
}
