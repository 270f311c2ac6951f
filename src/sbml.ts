// `quadlift/sbml`.

import { modelOfBound } from "./api/model.js";
import type { Model } from "./model/model.js";
import { unpack } from "./read/archive.js";
import { type ParseOptions, readWith } from "./read/parse.js";
import { readSbml } from "./read/sbml/read.js";

export { unpack };

/** Reads SBML Level 2 or 3, as text or as bytes, also of a .gz or .omex file. In `set`, a local parameter is named `reaction.parameter`. */
export function parseSbml(input: string | Uint8Array, options: ParseOptions = {}): Model {
  return modelOfBound(readWith(readSbml, unpack(input, options), options));
}
