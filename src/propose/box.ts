// Rates, weights and cuts for a proof on a box, or everywhere.

import { largestOf } from "../algebra/doubles.js";
import * as P from "../algebra/polynomial.js";
import type { Ranges } from "../kernel/solving.js";
import type { Steps } from "../steps.js";
import { isDue } from "../steps.js";
import type { Cut, Range } from "../verify/claim.js";
import type { Pattern } from "../verify/errors.js";
import { Bounds, errorMatrix } from "../verify/errors.js";
import { bareRates } from "../verify/exactness.js";
import { areBoundedWithStates, cornersOf, halvesOf, lettersInUse } from "../verify/region.js";
import type { Stabilization, Unrated } from "./draft.js";
import type { Piece } from "./rates.js";
import { leastRate, neededRate, passes, roundedUp } from "./rates.js";

const MAX_PIECES = 512;
/** Cutting ends after so many rounds that each lower the rate by less than a tenth. */
const IDLE_ROUNDS = 2;

interface Fit {
  readonly rates: Float64Array;
  readonly weights: Float64Array;
  /** For each piece, the largest rate that it needs, and the row that needs it. */
  readonly needs: readonly { rate: number; row: number }[];
}

/** For each row its rate, with one v for all the pieces. It gives up at once if `bound` does not pass. */
export function* fitTo(
  pattern: Pattern,
  pieces: readonly Piece[],
  sizes: Float64Array,
  decay: number,
  bound = Infinity,
): Steps<Fit> {
  const [rates, weights] = [new Float64Array(sizes.length), new Float64Array(sizes.length)];
  const needs = pieces.map(() => ({ rate: 0, row: 0 }));
  for (const rows of pattern.components) {
    const inequality = { pattern, rows, pieces, sizes, decay };
    const common =
      bound < Infinity && !passes(inequality, bound, weights) ? Infinity : leastRate(inequality, 0, weights);
    if (common === Infinity && bound < Infinity) return { rates: rates.fill(Infinity), weights, needs };
    for (const row of rows) {
      pieces.forEach((piece, k) => {
        const rate = common < Infinity ? Math.min(neededRate(inequality, piece, row, weights), common) : Infinity;
        if (rate > needs[k].rate) needs[k] = { rate, row };
        rates[row] = Math.max(rates[row], rate);
      });
      rates[row] = roundedUp(rates[row]);
    }
    if (isDue()) yield;
  }
  return { rates, weights, needs };
}

/** A stabilizer multiplies errors too, whatever its rate. */
export function lettersOfProof({ letters, equations, stabilizers }: Unrated): number[] {
  return lettersInUse(
    letters,
    equations.map((p, i) => [...p, ...stabilizers[i]]),
  );
}

function* boundsOf(
  { letters, equations, stabilizers }: Unrated,
  units: readonly number[],
  bounded: readonly number[],
): Steps<Bounds> {
  const matrices = [yield* errorMatrix(letters, equations), yield* errorMatrix(letters, stabilizers)];
  return new Bounds(letters, matrices, {
    units,
    rates: units.length > 0 ? yield* bareRates(letters, equations) : [],
    bounded,
  });
}

export function* everywhere<Subject extends Unrated>(
  draft: Subject,
  clock: number | undefined,
  decay: number,
): Steps<Stabilization<Subject> | undefined> {
  const { letters } = draft;
  const used = lettersOfProof(draft);
  if (used.includes(clock ?? -1) || !areBoundedWithStates(letters, used)) return undefined;
  const bounds = yield* boundsOf(draft, [], []);
  const [piece] = bounds.over([cornersOf(new Array(letters.firstBlock).fill(undefined))]) as unknown as Piece[];
  const { starts } = bounds.pattern;
  const diagonals = new Set(starts);
  if (!piece.every((entries) => entries.every((x, e) => x < Infinity && (diagonals.has(e) || x >= 0))))
    return undefined;
  const { rates, weights } = yield* fitTo(
    bounds.pattern,
    [piece],
    new Float64Array(letters.coupled.length).fill(1),
    decay,
  );
  const bounded = used.filter((i) => i < letters.firstBlock);
  return largestOf(rates) < Infinity
    ? { draft, rates, region: { on: "everywhere", bounded, weights: Array.from(weights) } }
    : undefined;
}

/** A piece of the box, which becomes an inner node of the tree when it is cut. */
interface Part {
  readonly corners: Ranges;
  piece?: Piece;
  cut?: readonly [coordinate: number, at: number, halves: Part[]];
}

const treeOf = ({ cut }: Part): Cut => (cut ? [cut[0], cut[1], treeOf(cut[2][0]), treeOf(cut[2][1])] : null);

/** Cuts the side that is widest, for its share of the whole or for its ratio, at a mean that suits it. */
function halve(part: Part, whole: Ranges, sides: readonly number[]): Part[] {
  const { corners } = part;
  const n = corners.length / 2;
  const ratio = (i: number): number =>
    corners[i] >= 0 ? (corners[n + i] + 1e-3 * whole[n + i]) / (corners[i] + 1e-3 * whole[n + i]) : 1;
  const width = (i: number): number =>
    (corners[n + i] - corners[i]) / (whole[n + i] - whole[i]) + Math.log(ratio(i)) / 4 || 0;
  const side = sides.reduce((a, b) => (width(b) > width(a) ? b : a), sides[0]);
  if (side === undefined || width(side) === 0) return [part];
  const middle = corners[side] + (corners[n + side] - corners[side]) / (1 + Math.sqrt(ratio(side)));
  const at = [Number(middle.toPrecision(4)), middle].find((x) => corners[side] < x && x < corners[n + side]);
  if (at === undefined) return [part];
  part.cut = [side, at, halvesOf(corners, side, at).map((half) => ({ corners: half }))];
  return part.cut[2];
}

export interface BoxTask {
  readonly box: readonly (Range | undefined)[];
  readonly units: readonly number[];
  readonly sizes: Float64Array;
  readonly decay: number;
  /** A rate that is not worth lowering. */
  readonly enough: number;
  /** A rate that is of no use. */
  readonly bound: number;
  /** The terms that may be bounded, over all the pieces. */
  readonly work: number;
}

/** Cuts the box where the bounds are worst, until no rate is above `enough`, or cutting no longer pays. */
export function* onBox<Subject extends Unrated>(
  draft: Subject,
  { box, units, sizes, decay, enough, bound, work }: BoxTask,
): Steps<Stabilization<Subject> | undefined> {
  const { form, letters } = draft;
  const used = lettersOfProof(draft);
  const bounds = yield* boundsOf(draft, units, used);
  const { pattern, polynomials } = bounds;
  const maxPieces = Math.min(work / polynomials.reduce((terms, p) => terms + p.length + 1, 1), MAX_PIECES);
  const coordinatesOf = (some: Iterable<number>): number[] =>
    [...some]
      .map((i) => units[i - letters.count] ?? i)
      .flatMap((i) => (i < letters.firstBlock ? i : [...form.blocks[i - letters.firstBlock].slopes.keys()]));
  const sidesOf = (row: number): number[] =>
    coordinatesOf(
      P.variablesOf(
        [0, pattern.columns.length].flatMap((first) =>
          polynomials.slice(first + pattern.starts[row], first + pattern.starts[row + 1]).flat(),
        ),
      ),
    );

  const root: Part = { corners: cornersOf(box) };
  let best: Stabilization<Subject> | undefined;
  for (let [parts, fresh, idle] = [[root], [root], 0]; fresh.length > 0; ) {
    for (const [k, piece] of bounds.over(fresh.map(({ corners }) => corners)).entries())
      fresh[k].piece = piece as Piece | undefined;
    const pieces = parts.map(({ piece }) => piece);
    const fit = pieces.every((piece) => piece !== undefined) ? yield* fitTo(pattern, pieces, sizes, decay) : undefined;
    const [rate, least] = [fit, best].map((one) => (one ? largestOf(one.rates) : Infinity));
    if (fit && rate < least)
      best = {
        draft,
        rates: fit.rates,
        region: { on: "box", box, units, cut: treeOf(root), weights: Array.from(fit.weights) },
      };
    idle = rate < Infinity && rate > 0.9 * least ? idle + 1 : 0;
    if (Math.min(rate, least) <= enough || parts.length >= maxPieces || idle > IDLE_ROUNDS) break;
    // The overestimate falls no faster than the pieces grow in number.
    if (rate < Infinity && rate * parts.length > bound * maxPieces) break;
    const next = parts.flatMap((part, k) => {
      if (!fit)
        return part.piece
          ? part
          : halve(part, root.corners, coordinatesOf(used.filter((i) => i >= letters.firstBlock)));
      return fit.needs[k].rate < rate / 3 ? part : halve(part, root.corners, sidesOf(fit.needs[k].row));
    });
    const old = new Set(parts);
    [parts, fresh] = [next, next.filter((part) => !old.has(part))];
    yield;
  }
  return best;
}
