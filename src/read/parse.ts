import { QuadliftError, withinEngine } from "../errors.js";
import { type Limits, resolveLimits } from "../limits.js";
import type { Bound, Values } from "../model/bind.js";
import { bind, resolved } from "../model/bind.js";
import type { Scalar } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import type { Written } from "../model/written.js";
import { checkOptions, flag } from "../options.js";
import { readText } from "./dialect.js";
import { parseJson } from "./json.js";
import { readSaved } from "./saved.js";
import { decodeText, Source } from "./text.js";

/** The options for reading a model. */
export interface ParseOptions {
  /** Values for parameters, declared or not, and initial values for states. They replace those in the text. */
  readonly set?: Readonly<Record<string, Scalar>>;
  /** Leave out the model's events instead of refusing them, which gives the flow between them. */
  readonly ignoreEvents?: boolean;
  /** Other limits on size than the default ones. */
  readonly limits?: Partial<Limits>;
}

export function exactValues(entries: readonly [string, Scalar][], limits?: Limits): Values {
  return new Map(entries.map(([name, value]) => [name, rationalOption(`the value of ${name}`, value, limits)]));
}

/** `given` has the values that the caller sets, which may declare a name or spare a formula. */
export type Reader = (source: Source, given: Values) => Written;

/** Runs the reader of one format on a file's bytes or text. */
export function readWith(reader: Reader, input: string | Uint8Array, options: ParseOptions): Bound {
  checkOptions(options);
  const limits = resolveLimits(options.limits);
  return readFrom(new Source(decodeText(input, limits), limits), reader, options);
}

export function readFrom(source: Source, reader: Reader, options: ParseOptions): Bound {
  checkOptions(options);
  source.ignoresEvents = flag("ignoreEvents", options.ignoreEvents, false);
  const given = exactValues(Object.entries(options.set ?? {}), source.limits);
  return withinEngine(() => {
    const written = reader(source, given);
    return bind(written, { values: resolved(written, given) });
  });
}

export function isXml(text: string): boolean {
  return /^\s*</.test(text);
}

/** For a model file or a saved result. */
export function readNative(source: Source, given: Values): Written {
  if (isXml(source.text))
    throw new QuadliftError("UNSUPPORTED", 'this is XML; SBML is read by parseSbml, from "quadlift/sbml"');
  return /^\s*\{/.test(source.text) ? readSaved(parseJson(source), source.limits) : readText(source, given);
}
