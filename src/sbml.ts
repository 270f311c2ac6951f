// `quadlift/sbml`.
import type { Model } from "./model/model.js";
import { type ParseOptions, readWith } from "./read/parse.js";
import { readSbml } from "./read/sbml/read.js";

/** Reads SBML Level 2 or 3, given as text or as bytes. In `set`, a local parameter is named `reaction.parameter`. */
export function parseSbml(input: string | Uint8Array, options: ParseOptions = {}): Model {
  return readWith(readSbml, input, options);
}
