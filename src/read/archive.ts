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

/** The files that a manifest marks as masters, and those that it lists as SBML. */
function listedIn(manifest: Uint8Array | undefined, limits: Limits): string[][] {
  const text = manifest ? decodeText(manifest, limits).replace(/<!--[\s\S]*?(-->|$)/g, "") : "";
  const entries = [...text.matchAll(/<(?:\w+:)?content\b[^<>]*>/g)].map(([tag]) => tag);
  const locationOf = (tag: string): string =>
    (/location\s*=\s*(["'])(?:\.?\/)?(.*?)\1/.exec(tag)?.[2] ?? "").replaceAll("&amp;", "&");
  return [/master\s*=\s*["'](true|1)/i, /format\s*=\s*["'][^"']*sbml/i].map((mark) =>
    entries.filter((tag) => mark.test(tag)).map(locationOf),
  );
}

function unzip(bytes: Uint8Array, limits: Limits): Uint8Array {
  let hasSkipped = false;
  /** No file is unpacked beyond the size that it declares, and those that do not fit the limit are passed over. */
  const unpacked = (isWanted: (name: string) => boolean): [string, Uint8Array][] => {
    let size = 0;
    const filter = ({ name, originalSize }: UnzipFileInfo): boolean => {
      if (!isWanted(name) || /(^|\/)(__MACOSX\/|\._)/.test(name)) return false;
      const fits = size + originalSize <= limits.textBytes;
      if (fits) size += originalSize;
      else hasSkipped = true;
      return fits;
    };
    return Object.entries(unzipSync(bytes, { filter }));
  };
  const isSbml = ([, content]: [string, Uint8Array]): boolean =>
    SBML_START.test(new TextDecoder().decode(content.subarray(0, 20_000)).replaceAll("\0", ""));
  const lists = listedIn(unpacked((name) => name === "manifest.xml")[0]?.[1], limits);
  const searches = [
    ...lists.map(
      (list) => () => unpacked((name) => list.includes(name) || list.includes(encodeURI(name))).filter(isSbml),
    ),
    () => unpacked((name) => /\.(xml|sbml)$/i.test(name)).filter(isSbml),
    () => unpacked((name) => /\.(ode|ant)$/i.test(name)),
  ];
  for (const [k, search] of searches.entries()) {
    const models = search();
    if (models.length === 1) return models[0][1];
    if (models.length > 1) {
      const names = listOf(models.map(([name]) => name));
      throw new QuadliftError(
        "AMBIGUOUS",
        `this archive holds several models: ${names}; take out the one that you mean`,
      );
    }
    // Another file must not stand in for a master that is too large.
    if (hasSkipped && k === 0) break;
  }
  throw hasSkipped
    ? tooLargeUnpacked(limits)
    : new QuadliftError("UNSUPPORTED", "this zip archive holds no SBML file and no .ode file");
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
