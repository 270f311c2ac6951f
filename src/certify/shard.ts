// Splits a list of equilibria among machines.
import { QuadliftError } from "../errors.js";
import { invalidOption } from "../options.js";
import type { Batch } from "./points.js";

/** Every `count`-th point, starting with point number `index`, counted from 1. */
export interface Shard {
  /** Which share this is. */
  readonly index: number;
  /** How many shares there are. */
  readonly count: number;
}

/** Job arrays count from 0 or from 1, so 0/n is another name for n/n. */
export function parseShard(text: string): Shard {
  const [, index, count] = (/^\s*(\d{1,9})\s*\/\s*(\d{1,9})\s*$/.exec(String(text)) ?? []).map(Number);
  if (count >= 1 && index <= count) return { index: index || count, count };
  throw invalidOption("shard", 'of the form "i/n", with i from 1 to n', text);
}

export function selectShard(batch: Batch, { index, count }: Shard): Batch {
  const dimension = batch.coordinates.length / batch.count;
  const offset = (((index - 1 - batch.start) % count) + count) % count;
  const chosen = Array.from(
    { length: Math.max(0, Math.ceil((batch.count - offset) / count)) },
    (_, k) => offset + k * count,
  );
  const coordinates = new Float64Array(chosen.length * dimension);
  chosen.forEach((k, position) => {
    coordinates.set(batch.coordinates.subarray(k * dimension, (k + 1) * dimension), position * dimension);
  });
  const pick = <Item>(items: readonly Item[] | undefined): Item[] | undefined => items && chosen.map((k) => items[k]);
  const shown = batch.shown && {
    ...batch.shown,
    points: chosen.map((k) => (batch.shown as NonNullable<Batch["shown"]>).points[k]),
  };
  return {
    start: batch.start + offset,
    stride: count,
    count: chosen.length,
    coordinates,
    given: pick(batch.given),
    enclosed: pick(batch.enclosed),
    shown,
  };
}

/** A 64-bit checksum, which tells shards of one job from those of another. It guards against mistakes, not forgery. */
export class Fingerprint {
  private low = 0x811c9dc5;
  private high = 0x9e3779b9;

  addWords(words: Iterable<number>): void {
    for (const word of words) {
      this.low = Math.imul(this.low ^ word, 0x01000193) ^ (this.high >>> 15);
      this.high = Math.imul(this.high + word, 0x85ebca6b) ^ (this.low >>> 13);
    }
  }

  addText(text: string): void {
    this.addWords(new TextEncoder().encode(text));
  }

  toString(): string {
    return [this.high, this.low].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
  }
}

/** The reports of one job by their numbers, and the first of those that are missing, as "i/n". */
export function sortOutShards<Report>(
  reports: readonly Report[],
  shards: readonly (Shard & { readonly fingerprint: string })[],
  covered: string,
): { byIndex: Map<number, Report>; missing: string[] } {
  const [{ count, fingerprint }] = shards;
  const stranger = shards.findIndex((shard) => shard.fingerprint !== fingerprint || shard.count !== count);
  if (stranger >= 0)
    throw new QuadliftError(
      "INVALID_OPTION",
      `reports 1 and ${stranger + 1} are not shards of one job: their ${covered} or number of shards differ`,
    );
  const byIndex = new Map(shards.map((shard, k) => [shard.index, reports[k]]));
  const indices = Array.from({ length: Math.min(count, byIndex.size + 100) }, (_, k) => k + 1);
  return { byIndex, missing: indices.filter((index) => !byIndex.has(index)).map((index) => `${index}/${count}`) };
}
