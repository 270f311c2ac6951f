// What the verifier is asked to check. docs/certificates.md has the theorem, in the same words.

import type { Call } from "../algebra/elementary.js";
import type { Monomial } from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import type { Kept } from "../model/system.js";

export const ROLES = ["form", "neutral", "independent", "coupled"] as const;

/**
 * A `form` is linear in the states, and is no variable. Nothing restores a `neutral` block. The error of an `independent`
 * one falls at a rate of its own, and that of a `coupled` one together with those of the monomials.
 */
export type Role = (typeof ROLES)[number];

export interface ClaimedBlock {
  /** Their product is its value. Their arguments are polynomials in the letters before it. */
  readonly factors: readonly Call[];
  /** Its derivative in each of those arguments. */
  readonly outerSlopes: readonly Polynomial[];
  readonly role: Role;
  /** For an independent block. */
  readonly rate: Rational;
}

/** The variables are numbered: the *letters*, which are the states, the inputs and the blocks; and then the monomials. */
export interface ClaimedLift {
  readonly names: readonly string[];
  readonly stateCount: number;
  /** Each but the highest is followed by its derivative. */
  readonly inputs: readonly { readonly isHighest: boolean }[];
  readonly blocks: readonly ClaimedBlock[];
  readonly monomials: readonly Monomial[];
  /** The equation of each variable. Those of inputs and forms are not read. */
  readonly rhs: readonly Polynomial[];
  /** Polynomials that vanish where the coupled blocks have their values. */
  readonly rules: readonly Polynomial[];
}

/** How the model is written in the letters. */
export interface Translation {
  /** Each state of the model, as an affine function of the lift's. */
  readonly states: readonly Polynomial[];
  /** What is not multiplied out, and the parameters that get their values only afterwards. */
  readonly kept: readonly Kept[];
  readonly symbols: readonly string[];
  /** For each quotient and function in the model, by its text, the polynomial that it equals. */
  readonly images: ReadonlyMap<string, Polynomial>;
  /** The constants that those have rounded. The verifier adds any that are missing. */
  readonly rounded: Map<string, Rational>;
}

export type Range = readonly [low: Rational, high: Rational];

/** A box is cut across one coordinate, and its lower and upper part may be cut again. */
export type Cut = readonly [coordinate: number, at: number, lower: Cut, upper: Cut] | null;

/** The vector v has an entry for each monomial, and then for each coupled block. */
export type Region =
  | {
      readonly on: "everywhere";
      /** The states and inputs that a trajectory must keep bounded. */
      readonly bounded: readonly number[];
      readonly weights: readonly number[];
    }
  | {
      readonly on: "box";
      /** For each state and input. One that has no range may be anything. */
      readonly box: readonly (Range | undefined)[];
      readonly cut: Cut;
      /** The letters that errors are measured relative to. */
      readonly units: readonly number[];
      readonly weights: readonly number[];
    }
  | {
      readonly on: "equilibria";
      readonly points: readonly (readonly number[])[];
    };

export interface Claim {
  readonly lift: ClaimedLift;
  readonly translation: Translation;
  readonly decay: Rational;
  /** Without one, only exactness is claimed. */
  readonly region: Region | undefined;
}

/** A claim that is false, or that the certificate does not prove. */
export class Flaw extends Error {}

export function demand(holds: unknown, failure: () => string): asserts holds {
  if (!holds) throw new Flaw(failure());
}
