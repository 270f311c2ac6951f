// The verifier. It chooses nothing, and is the only code that may call a lift certified.

import type { SparseMatrix } from "../algebra/blocks.js";
import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import type { Bound } from "../model/bind.js";
import type { System } from "../model/system.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Claim, Region } from "./claim.js";
import { demand, Flaw } from "./claim.js";
import type { Measure, Pattern } from "./errors.js";
import { Bounds, errorMatrix } from "./errors.js";
import { equationsOf, requireExact } from "./exactness.js";
import { Images } from "./images.js";
import { Letters } from "./letters.js";
import { systemsFor } from "./model.js";
import { areBoundedWithStates, cornersOf, equilibriaNear, lettersInUse, piecesOf } from "./region.js";

/** Far more than the relative error of a sum of a million products, and than what they lose to underflow. */
const [ROUNDING, UNDERFLOW] = [3e-10, 1e-305];

/** The first row in which Cv < −r·v is not proven, or −1. The comparisons fail for NaN. */
export function failingRow({ starts, columns }: Pattern, C: Float64Array, v: readonly number[], r: number): number {
  return v.findIndex((weight, i) => {
    let growth = r * weight + UNDERFLOW;
    for (let e = starts[i] + 1; e < starts[i + 1]; e++) growth += C[e] * v[columns[e]];
    const slack = ROUNDING * (1 + (starts[i + 1] - starts[i]) / 1e6);
    return !(weight > 0 && (1 + slack) * growth < -C[starts[i]] * weight);
  });
}

/** Cv < −r·v on each piece of a box, or on all of space. */
function requireContraction(
  letters: Letters,
  T: SparseMatrix,
  region: Exclude<Region, { on: "equilibria" }>,
  measure: Omit<Measure, "units">,
  decay: Rational,
): void {
  const { names } = letters.lift;
  const {
    box = new Array(letters.firstBlock).fill(undefined),
    cut = null,
    units = [],
  } = region.on === "box" ? region : {};
  demand(
    box.every((range) => !range || Q.compare(range[0], range[1]) <= 0),
    () => "the box is empty",
  );
  demand(region.weights.length === letters.coupled.length, () => "each monomial and coupled block needs a weight");
  const bounds = new Bounds(letters, [T], { ...measure, units });
  for (const [k, [C] = []] of bounds.over(piecesOf(cornersOf(box), cut)).entries()) {
    const place = region.on === "box" ? `on piece ${k + 1} of the box` : "everywhere";
    demand(C, () => `a letter of the proof is not bounded ${place}, or a unit comes near 0`);
    const row = failingRow(bounds.pattern, C, region.weights, Q.toNumber(decay));
    demand(
      row < 0,
      () =>
        `it is not shown ${place} that errors decay at the rate ${Q.format(decay)}: the row of ${names[letters.coupled[row]]} fails`,
    );
  }
}

/** Each point is an equilibrium to nine digits, and T + r·I has all its eigenvalues on the left there. */
function* requireAtEquilibria(
  letters: Letters,
  T: SparseMatrix,
  points: readonly (readonly number[])[],
  rates: readonly Polynomial[],
  model: System,
  decay: Rational,
): Steps {
  demand(points.length > 0, () => "no equilibrium is listed");
  demand(letters.lift.inputs.length === 0 && model.clock === undefined, () => "a driven model has no equilibria");
  const shifted = T.map((row, i) => new Map(row).set(i, P.add(row.get(i) ?? P.ZERO, P.constant(decay))));
  const { boxes, failing } = yield* equilibriaNear(letters, rates, model, points, shifted);
  for (const [k, { centre, radii }] of boxes.entries()) {
    const isClose = points[k].every((x, i) => Math.abs(x - centre[i]) <= 1e-9 * largestOf(points[k]) + 2 * radii[i]);
    demand(isClose, () => `point ${k + 1} is only near an equilibrium`);
    demand(largestOf(centre) + largestOf(radii) < Infinity, () => `a letter has no value at equilibrium ${k + 1}`);
  }
  demand(
    failing < 0,
    () => `it is not shown at equilibrium ${failing + 1} that errors decay at the rate ${Q.format(decay)}`,
  );
}

function* requireDecay(
  letters: Letters,
  { decay }: Claim,
  region: Region,
  rates: readonly Polynomial[],
  model: () => System,
): Steps {
  const { firstBlock, lift } = letters;
  demand(decay.num > 0n, () => `the rate ${Q.format(decay)} is no decay`);
  for (const [k, { role, rate }] of lift.blocks.entries())
    demand(
      role !== "independent" || Q.compare(rate, decay) > 0,
      () => `${lift.names[firstBlock + k]} is not restored faster than at the rate ${Q.format(decay)}`,
    );
  const equations = equationsOf(letters);
  const T = yield* errorMatrix(letters, equations);
  if (region.on === "equilibria") return yield* requireAtEquilibria(letters, T, region.points, rates, model(), decay);
  const used = lettersInUse(letters, equations);
  if (region.on === "everywhere") {
    const named = new Set(region.bounded.filter((i) => i !== model().clock));
    const others = used.filter((i) => i < firstBlock && !named.has(i));
    demand(others.length === 0, () => `the proof needs ${listOf(others.map((i) => lift.names[i]))} to be bounded`);
    demand(areBoundedWithStates(letters, used), () => "a building block need not be bounded where the states are");
  }
  requireContraction(letters, T, region, { rates, bounded: region.on === "box" ? used : [] }, decay);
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
