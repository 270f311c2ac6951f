// Takes the model out of a gzip file, or out of a zip archive such as COMBINE's .omex.

import { Gunzip, type UnzipFileInfo, unzipSync } from "fflate";
import { listOf, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { resolveLimits } from "../limits.js";
import { checkOptions } from "../options.js";
import { joined } from "./bytes.js";
import { damagedArchive, decodeText, isGzip, isZip, tooLargeUnpacked } from "./text.js";

/** Deflate expands a piece of this size to at most 4 MB, so a bomb is noticed soon after the limit. */
const PIECE = 4096;
const SBML_START = /<(\w+:)?sbml[\s>]/;

function gunzip(bytes: Uint8Array, limits: Limits): Uint8Array {
  const pieces: Uint8Array[] = [];
  let size = 0;
  const stream = new Gunzip((piece) => {
    pieces.push(piece);
    size += piece.length;
    if (size > limits.textBytes) throw tooLargeUnpacked(limits);
  });
  for (let at = 0; at < bytes.length; at += PIECE)
    stream.push(bytes.subarray(at, at + PIECE), at + PIECE >= bytes.length);
  return joined(pieces);
}

/** The files that a manifest lists as SBML; of those, the masters if there are any. */
function listedIn(manifest: Uint8Array | undefined, limits: Limits): string[] {
  const entries = [...(manifest ? decodeText(manifest, limits).matchAll(/<(?:\w+:)?content\b[^<>]*>/g) : [])]
    .map(([tag]) => tag)
    .filter((tag) => /format=["'][^"']*sbml/.test(tag));
  const masters = entries.filter((tag) => /master=["'](true|1)/.test(tag));
  return (masters.length > 0 ? masters : entries).map((tag) =>
    (/location=["'](?:\.?\/)?([^"']*)/.exec(tag)?.[1] ?? "").replaceAll("&amp;", "&"),
  );
}

function unzip(bytes: Uint8Array, limits: Limits): Uint8Array {
  let size = 0;
  // No file is unpacked beyond the size that it declares.
  const filter = ({ name, originalSize }: UnzipFileInfo): boolean => {
    const mayBeModel = /\.(xml|sbml|ode)$/i.test(name) && !/(^|\/)(__MACOSX\/|\._)/.test(name);
    size += mayBeModel ? originalSize : 0;
    if (size > limits.textBytes) throw tooLargeUnpacked(limits);
    return mayBeModel;
  };
  const files = new Map(Object.entries(unzipSync(bytes, { filter })));
  const having = (test: (name: string, content: Uint8Array) => boolean): string[] =>
    [...files].filter((file) => test(...file)).map(([name]) => name);
  const [models = []] = [
    listedIn(files.get("manifest.xml"), limits).filter((name) => files.has(name)),
    having((_, content) => SBML_START.test(new TextDecoder().decode(content.subarray(0, 20_000)))),
    having((name) => /\.ode$/i.test(name)),
  ].filter((names) => names.length > 0);
  if (models.length === 1) return files.get(models[0]) as Uint8Array;
  if (models.length === 0)
    throw new QuadliftError("UNSUPPORTED", "this zip archive holds no SBML file and no .ode file");
  throw new QuadliftError(
    "AMBIGUOUS",
    `this archive holds several models: ${listOf(models)}; take out the one that you mean`,
  );
}

/** The model in a .gz, .omex or .zip file. Anything else is returned as it is. */
export function unpack<Input extends string | Uint8Array>(
  input: Input,
  options: { readonly limits?: Partial<Limits> } = {},
): Input | Uint8Array {
  checkOptions(options);
  const limits = resolveLimits(options.limits);
  if (!(input instanceof Uint8Array) || input.length > limits.textBytes) return input;
  try {
    const bytes = isGzip(input) ? gunzip(input, limits) : input;
    return isZip(bytes) ? unzip(bytes, limits) : bytes;
  } catch (error) {
    throw error instanceof QuadliftError ? error : damagedArchive(error);
  }
}
