// From the bytes of a file, however it was saved, to text with places.

import { type ErrorCode, type Place, QuadliftError } from "../errors.js";
import type { Origin } from "../graph/origin.js";
import { pastLimitAt, Remarks } from "../graph/origin.js";
import { type Limits, pastLimit } from "../limits.js";
import { invalidOption } from "../options.js";

/** What Windows-1252 has at 0x80 to 0x9f. Node 20 decodes that encoding as Latin-1, so we do it ourselves. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

function utf16Flavour(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark: most characters are ASCII, so every other byte is zero.
  const sample = bytes.subarray(0, 1024);
  const zeros = [0, 0];
  sample.forEach((byte, i) => {
    if (byte === 0) zeros[i % 2]++;
  });
  if (Math.max(...zeros) <= sample.length / 8) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function decodeBytes(bytes: Uint8Array): string {
  const flavour = utf16Flavour(bytes);
  if (flavour !== undefined) return new TextDecoder(flavour).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const latin1 = new TextDecoder("windows-1252").decode(bytes).replace(/^ï»¿/, "");
    return latin1.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
  }
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
export const isZip = (bytes: Uint8Array): boolean => bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3;

/** Node lends us its zlib. Elsewhere that takes src/read/archive.ts, which the core does without. */
function gunzipped(bytes: Uint8Array, limits: Limits): Uint8Array {
  type Zlib = { gunzipSync(bytes: Uint8Array, options: object): Uint8Array };
  const zlib = (globalThis as { process?: { getBuiltinModule?: (name: string) => Zlib } }).process?.getBuiltinModule?.(
    "zlib",
  );
  if (zlib === undefined || isZip(bytes))
    throw new QuadliftError(
      "UNSUPPORTED",
      'this file is an archive, as .omex and .xlsx files are; take the model out with unpack, from "quadlift/sbml", or save a table as CSV',
    );
  try {
    return zlib.gunzipSync(bytes, { maxOutputLength: Math.min(limits.textBytes, 2 ** 31) });
  } catch (error) {
    throw error instanceof RangeError ? tooLargeUnpacked(limits) : damagedArchive(error);
  }
}

export const tooLargeUnpacked = (limits: Limits): QuadliftError =>
  pastLimit("the unpacked size in bytes", "textBytes", limits);
export const damagedArchive = (error: unknown): QuadliftError =>
  new QuadliftError("SYNTAX", `this archive is damaged: ${(error as Error).message}`);

/**
 * The text of UTF-8, UTF-16 or Windows-1252 input, with "\n" ending its lines, and with no byte-order mark and no
 * Markdown fence.
 */
export function decodeText(input: string | Uint8Array, limits: Limits): string {
  if (typeof input !== "string" && !ArrayBuffer.isView(input)) {
    throw invalidOption("the input", "a string or a Uint8Array", input);
  }
  if (input.length > limits.textBytes) throw pastLimit("the size of the text in bytes", "textBytes", limits);

  const text =
    typeof input === "string" ? input : decodeBytes(isGzip(input) || isZip(input) ? gunzipped(input, limits) : input);
  if (text.includes("\0")) {
    throw new QuadliftError("SYNTAX", "this is not plain text; save the file as text, in UTF-8");
  }
  // DOS editors end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text)
    .replace(/^\ufeff+/, "")
    .replace(/\r\r\n|\r\n?|[\u0085\u2028\u2029]/g, "\n")
    .replace(/notes[ \t]+```[\s\S]*?```|^```\w*$/gm, (fence) => (fence.startsWith("notes") ? fence : ""));
}

/** A text that is being read, and what its reader has to say about it. */
export class Source implements Origin {
  readonly text: string;
  readonly limits: Limits;
  /** The names that others stand for in this text. */
  aliases: ReadonlyMap<string, string> | undefined;
  /** Whether events are left out, with a warning, instead of refused. */
  ignoresEvents = false;
  readonly remarks = new Remarks();

  constructor(text: string, limits: Limits) {
    this.text = text;
    this.limits = limits;
  }

  /** The same text with no warnings, for another attempt to read it. */
  afresh(): Source {
    const source = new Source(this.text, this.limits);
    source.ignoresEvents = this.ignoresEvents;
    return source;
  }

  get size(): number {
    return this.text.length;
  }

  place(offset: number): Place {
    let line = 1;
    let lineStart = 0;
    for (let at = this.text.indexOf("\n"); at >= 0 && at < offset; at = this.text.indexOf("\n", at + 1)) {
      line++;
      lineStart = at + 1;
    }
    return { line, column: offset - lineStart + 1 };
  }

  error(code: ErrorCode, message: string, offset: number): QuadliftError {
    return new QuadliftError(code, message, this.place(offset));
  }

  pastLimit(what: string, name: keyof Limits, offset: number): QuadliftError {
    return pastLimitAt(this, what, name, offset);
  }

  /** For an event in the model. */
  refuseEvent(what: string, offset: number): void {
    if (this.ignoresEvents) this.warn("the events were left out, so this is the flow between them", offset);
    else
      throw this.error("UNSUPPORTED", `${what} are not supported; --ignore-events gives the flow between them`, offset);
  }

  warn(message: string, offset: number): void {
    this.remarks.add(message, offset);
  }

  remark(message: string, offset: number): string {
    return `line ${this.place(offset).line}: ${message}`;
  }
}
