import type { Rational } from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { type Limits, resolveLimits } from "../limits.js";
import type { Model, Scalar, System } from "../model/model.js";
import { copyOf, remakes, startingAt, systemOf } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions, flag } from "../options.js";
import { readOde } from "./ode/read.js";
import { readSaved } from "./saved.js";
import type { Kept } from "./text.js";
import { decodeText, Source } from "./text.js";

export interface ParseOptions {
  /** Values for parameters, declared or not, and initial values for states. They replace those in the text. */
  readonly set?: Readonly<Record<string, Scalar>>;
  /** Leave out the model's events instead of refusing them, which gives the flow between them. */
  readonly ignoreEvents?: boolean;
  readonly limits?: Partial<Limits>;
}

type Values = ReadonlyMap<string, Rational>;

export function exactValues(entries: readonly [string, Scalar][], limits?: Limits): Values {
  return new Map(entries.map(([name, value]) => [name, rationalOption(`the value of ${name}`, value, limits)]));
}

/** Runs the reader of one format on a file's bytes or text. */
export function readWith(
  reader: (source: Source, given: Values) => Model,
  input: string | Uint8Array,
  options: ParseOptions,
): Model {
  checkOptions(options);
  const limits = resolveLimits(options.limits);
  const text = decodeText(input, limits);
  const read = (given: Values, symbols: readonly string[] = [], keeps?: Kept): Model => {
    try {
      const source = new Source(text, limits);
      source.ignoresEvents = flag("ignoreEvents", options.ignoreEvents, false);
      source.keeps = keeps;
      source.symbols = symbols;
      const expanded = reader(source, given);
      const system = systemOf(expanded);
      const keeping = (kind: Kept) => (): System => systemOf(read(given, symbols, kind));
      const terms = system.rhs.reduce((total, p) => total + p.length, 0);
      const unexpanded = {
        inForms: source.met.has("forms") ? { system: keeping("forms"), terms } : undefined,
        inSums: source.met.has("sums") ? keeping("sums") : undefined,
      };
      const model = source.met.size > 0 && !keeps ? copyOf(expanded, {}, { ...system, ...unexpanded }) : expanded;
      remakes.set(model, (more, others = symbols) => read(new Map([...given, ...more]), others));
      return model;
    } catch (error) {
      // The engine's own limits, on the stack and on bigints, can be met once ours are raised.
      if (!(error instanceof RangeError)) throw error;
      throw new QuadliftError("LIMIT", `the model is too deeply nested or too large for this engine: ${error.message}`);
    }
  };
  return read(exactValues(Object.entries(options.set ?? {}), limits));
}

/** The model with further values for its parameters and its states. One that was built has states alone. */
export function withValues(model: Model, entries: readonly [string, Scalar][]): Model {
  const values = exactValues(entries);
  const states = new Set(model.states);
  const remake = remakes.get(model);
  // In SBML and in a saved lift, other values may follow from those of the states.
  const { observables, definitions } = systemOf(model);
  return remake && (observables || definitions || entries.some(([name]) => !states.has(name)))
    ? remake(values)
    : startingAt(model, values);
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
