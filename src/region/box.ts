// The certificate on a box, or everywhere.

import { largestOf } from "../algebra/doubles.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Ranges } from "../kernel/solving.js";
import type { Steps } from "../steps.js";
import type { Bounds, Written } from "./bounds.js";
import type { Needs } from "./rates.js";
import { leastRates, roundedOutwards } from "./rates.js";

/** A rate for each new variable. */
export type Rates = readonly Rational[];

/** Terms that may be bounded, over all the pieces of a box. */
const MAX_WORK = 3e6;
const MAX_PIECES = 512;

function* needsOn(bounds: Bounds, ranges: readonly Ranges[], decay: number): Steps<Needs[]> {
  const needs: Needs[] = [];
  for (const comparison of bounds.comparisons(ranges)) needs.push(yield* leastRates(comparison, decay));
  return needs;
}

function ratesFrom({ blocks }: Written, needs: readonly Needs[]): Rates | undefined {
  if (!needs.every(({ rates }) => largestOf(rates) < 1e300)) return undefined;
  const all: Rational[] = [];
  blocks.forEach(({ variables }, k) => {
    for (const [row, y] of variables.entries())
      all[y] = roundedOutwards(needs[k].rates[row] && Math.max(needs[k].rates[row], 1e-300), 1);
  });
  return all;
}

export function largestRate(rates: Rates | undefined): number {
  return rates === undefined ? Infinity : largestOf(rates.map(Q.toNumber));
}

/** Rates that pass on these boxes, which may be infinite or mere points, with one v for all. */
export function* ratesOn(
  bounds: Bounds,
  written: Written,
  boxes: readonly Ranges[],
  decay: number,
): Steps<Rates | undefined> {
  return ratesFrom(written, yield* needsOn(bounds, bounds.over(boxes), decay));
}

/** Cuts the side that is widest, for its share of the whole or for its ratio, at a mean that suits it. */
function halves(piece: Ranges, whole: Ranges, sides: readonly number[]): Ranges[] {
  const n = piece.length / 2;
  const ratio = (i: number): number =>
    piece[i] >= 0 ? (piece[n + i] + 1e-3 * whole[n + i]) / (piece[i] + 1e-3 * whole[n + i]) : 1;
  const width = (i: number): number =>
    (piece[n + i] - piece[i]) / (whole[n + i] - whole[i]) + Math.log(ratio(i)) / 4 || 0;
  const side = sides.reduce((a, b) => (width(b) > width(a) ? b : a), sides[0]);
  if (side === undefined || width(side) === 0) return [piece];
  const middle = piece[side] + (piece[n + side] - piece[side]) / (1 + Math.sqrt(ratio(side)));
  return [n + side, side].map((end) => piece.map((value, k) => (k === end ? middle : value)));
}

/** Splits the box where the bounds are worst, until no rate is above `enough`, or splitting no longer pays. */
export function* ratesOnBox(
  bounds: Bounds,
  written: Written,
  whole: Ranges,
  decay: number,
  enough: number,
): Steps<Rates | undefined> {
  const maxPieces = Math.min(MAX_WORK / (8 * bounds.termCount), MAX_PIECES);
  let pieces = [{ box: whole, ranges: bounds.over([whole])[0] }];
  let best: Rates | undefined;
  for (let idle = 0; ; ) {
    const undefinedOn = pieces.map(({ ranges }) => !bounds.isDefined(ranges));
    const needs = undefinedOn.includes(true)
      ? undefined
      : yield* needsOn(
          bounds,
          pieces.map(({ ranges }) => ranges),
          decay,
        );
    const rates = needs && ratesFrom(written, needs);
    idle = rates !== undefined && largestRate(rates) > 0.9 * largestRate(best) ? idle + 1 : 0;
    if (largestRate(rates) < largestRate(best)) best = rates;
    if (largestRate(best) <= enough || pieces.length >= maxPieces || idle > 3) return best;

    const block = needs?.reduce(
      (worst, { rates: own }, k) => (largestOf(own) > largestOf(needs[worst].rates) ? k : worst),
      0,
    );
    const worst = needs?.[block as number].worst;
    const bar = worst ? largestOf(worst.map(({ rate }) => rate)) / 3 : 0;
    const isBad = (k: number): boolean => (worst ? worst[k].rate >= bar : undefinedOn[k]);
    const boxes = pieces.flatMap(({ box }, k) =>
      isBad(k) ? halves(box, whole, bounds.coordinatesOf(block, worst?.[k].row)) : [],
    );
    const others = pieces.filter((_, k) => !isBad(k));
    if (others.length + boxes.length <= pieces.length) return best;
    pieces = [...others, ...bounds.over(boxes).map((ranges, k) => ({ box: boxes[k], ranges }))];
    yield;
  }
}
