// The verifier. It chooses nothing, and is the only code that may call a lift certified.

import type { Polynomial } from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Ranges } from "../kernel/solving.js";
import type { Limits } from "../limits.js";
import type { Bound } from "../model/bind.js";
import type { System } from "../model/system.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Claim, Region } from "./claim.js";
import { demand, Flaw } from "./claim.js";
import type { Pattern } from "./errors.js";
import { Bounds, errorMatrix } from "./errors.js";
import { equationsOf, requireExact } from "./exactness.js";
import { Images } from "./images.js";
import { Letters } from "./letters.js";
import { systemsFor } from "./model.js";
import { areBoundedWithStates, cornersAround, cornersOf, enclosuresOf, lettersInUse, piecesOf } from "./region.js";

/** Far more than the relative error of a sum of a million products, and than what they lose to underflow. */
const [ROUNDING, UNDERFLOW] = [3e-10, 1e-305];

/** The first row in which Cv < −r·v is not proven, or −1. The comparisons fail for NaN. */
function failingRow({ starts, columns }: Pattern, C: Float64Array, v: readonly number[], r: number): number {
  return v.findIndex((weight, i) => {
    let growth = r * weight + UNDERFLOW;
    for (let e = starts[i] + 1; e < starts[i + 1]; e++) growth += C[e] * v[columns[e]];
    const slack = ROUNDING * (1 + (starts[i + 1] - starts[i]) / 1e6);
    return !(weight > 0 && (1 + slack) * growth < -C[starts[i]] * weight);
  });
}

/** The boxes that cover a region, each with its v, and the letters that must be seen to be bounded on them. */
function* coverOf(
  letters: Letters,
  region: Region,
  used: readonly number[],
  rates: readonly Polynomial[],
  model: () => System,
): Steps<{ boxes: Ranges[]; weights: readonly (readonly number[])[]; bounded: readonly number[] }> {
  const { firstBlock, lift } = letters;
  if (region.on === "box") {
    demand(
      region.box.every((range) => !range || Q.compare(...range) <= 0),
      () => "the box is empty",
    );
    const boxes = piecesOf(cornersOf(region.box), region.cut);
    return { boxes, weights: boxes.map(() => region.weights), bounded: used };
  }
  if (region.on === "everywhere") {
    const named = new Set(region.bounded);
    const others = used.filter((i) => i < firstBlock && (!named.has(i) || i === model().clock));
    demand(others.length === 0, () => `the proof needs ${listOf(others.map((i) => lift.names[i]))} to be bounded`);
    demand(areBoundedWithStates(letters, used), () => "a building block need not be bounded where the states are");
    return { boxes: [cornersOf(new Array(firstBlock).fill(undefined))], weights: [region.weights], bounded: [] };
  }
  const { points, weights } = region;
  demand(points.length > 0 && weights.length === points.length, () => "each equilibrium needs its weights");
  demand(lift.inputs.length === 0 && model().clock === undefined, () => "a driven model has no equilibria");
  const enclosures = yield* enclosuresOf(letters, rates, model(), points);
  return { boxes: enclosures.map((box, k) => cornersAround(box, points[k])), weights, bounded: used };
}

function* requireDecay(
  letters: Letters,
  claim: Claim,
  region: Region,
  rates: readonly Polynomial[],
  model: () => System,
): Steps {
  const { names, blocks } = claim.lift;
  const decay = `errors decay at the rate ${Q.format(claim.decay)}`;
  demand(claim.decay.num > 0n, () => `it is no decay if ${decay}`);
  for (const [k, { role, rate }] of blocks.entries())
    demand(
      role !== "independent" || Q.compare(rate, claim.decay) > 0,
      () => `${names[letters.firstBlock + k]} is restored too slowly to show that ${decay}`,
    );
  const equations = equationsOf(letters);
  const { boxes, weights, bounded } = yield* coverOf(letters, region, lettersInUse(letters, equations), rates, model);
  const units = region.on === "box" ? region.units : [];
  const bounds = new Bounds(letters, [yield* errorMatrix(letters, equations)], { units, rates, bounded });
  for (const [k, [C] = []] of bounds.over(boxes).entries()) {
    const place = {
      everywhere: "everywhere",
      box: `on piece ${k + 1} of the box`,
      equilibria: `at equilibrium ${k + 1}`,
    }[region.on];
    demand(C, () => `a letter of the proof is not bounded ${place}, or a unit comes near 0`);
    demand(weights[k].length === letters.coupled.length, () => "each monomial and coupled block needs a weight");
    const row = failingRow(bounds.pattern, C, weights[k], Q.toNumber(claim.decay));
    demand(row < 0, () => `it is not shown ${place} that ${decay}: the row of ${names[letters.coupled[row]]} fails`);
  }
}

/** Throws a `Flaw` unless the claim holds. Returns what the model says that each input of the lift is. */
export function* requireClaim(model: Bound, claim: Claim, limits: Limits): Steps<Images["inputs"]> {
  const letters = new Letters(claim.lift, limits);
  const { symbolic, numeric } = systemsFor(model, claim);
  const images = new Images(
    symbolic,
    letters,
    claim.translation,
    (name) => model.values.get(name) ?? model.written.values.get(name),
  );
  const field = yield* mapInSteps(symbolic.rhs, (p) => images.of(p));
  const rates = yield* requireExact(letters, equationsOf(letters), field);
  if (claim.region) yield* requireDecay(letters, claim, claim.region, rates, numeric);
  return images.inputs;
}

/** The first claim that fails, or undefined if all hold. */
export function* flawIn(checks: Steps<unknown>): Steps<string | undefined> {
  try {
    yield* checks;
    return undefined;
  } catch (error) {
    const isAboutPoints = error instanceof QuadliftError && ["NOT_EQUILIBRIUM", "UNDECIDED"].includes(error.code);
    if (error instanceof Flaw || isAboutPoints) return error.message;
    throw error;
  }
}
