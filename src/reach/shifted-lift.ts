// A lift, seen from one of its equilibria.

import type { Arithmetic, Ball } from "../algebra/ball.js";
import * as B from "../algebra/ball.js";
import { jacobian } from "../algebra/blocks.js";
import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { System } from "../model/system.js";
import type { Affine } from "./affine.js";
import * as A from "./affine.js";
import { up } from "./rounding.js";
import type { Quadratic } from "./weighted-bound.js";

/** Rates within 2 to this power of 1 are left as they are. */
const ORDINARY_BITS = 64;

/** A quadratic system whose last states have these definitions in the others. */
export type LiftedSystem = System & { readonly definitions: System };

export class ShiftedLift implements Quadratic {
  readonly linear: number[][];
  readonly linearRadii: number[][];
  readonly quadratic: Quadratic["quadratic"];
  /** The rates above are those of the lift over this power of two. Its times are to be multiplied by it. */
  readonly speed: number;
  private readonly definitions: System;
  /** The true equilibrium, in all states of the lift: a centre and a radius for each. */
  private readonly origin: readonly (readonly [number, number])[];

  /** The balls hold an equilibrium of the model, so the shifted system has no constant term. */
  constructor({ rhs, definitions }: LiftedSystem, equilibrium: readonly Ball[], arithmetic: Arithmetic) {
    this.definitions = definitions;
    const values = [
      ...equilibrium,
      ...this.definitions.atoms.map(({ sum }) => arithmetic.evaluate(sum ?? P.ZERO, equilibrium)),
    ];
    const divisors = this.definitions.rhs
      .flat()
      .flatMap(({ monomial }) => M.powersOf(monomial).filter(([, power]) => power < 0));
    if (divisors.some(([index]) => B.sign(values[index]) === 0)) {
      throw new QuadliftError(
        "NO_ENCLOSURE",
        "no enclosure can be proven: the equilibrium is too near a zero of a denominator",
      );
    }
    const origin = [...equilibrium, ...this.definitions.rhs.map((g) => arithmetic.evaluate(g, values))];
    const slopes = jacobian(rhs).map((row) => origin.map((_, j) => arithmetic.evaluate(row.get(j) ?? P.ZERO, origin)));
    const fastest = Math.max(...slopes.map((row, i) => B.size(row[i])));
    const bits = Math.abs(fastest) > ORDINARY_BITS ? Math.min(Math.max(fastest, -1000), 1000) : 0;
    const linear = slopes.map((row) => row.map((slope) => B.toDoubles({ ...slope, exponent: slope.exponent - bits })));
    this.origin = origin.map(B.toDoubles);
    this.speed = Q.toNumber(Q.powerOfTwo(bits));
    this.linear = linear.map((row) => row.map(([centre]) => centre));
    this.linearRadii = linear.map((row) => row.map(([, radius]) => radius));
    this.quadratic = rhs.map((p) =>
      p
        .filter(({ monomial }) => M.degree(monomial) === 2)
        .map(({ monomial, coefficient }) => ({
          j: monomial[0],
          k: monomial[monomial.length - 2],
          coefficient: Q.toNumber(Q.mul(coefficient, Q.powerOfTwo(-bits))),
        })),
    );
  }

  /** The set (x, g(x)), with the equilibrium at 0. */
  shifted(x: readonly Affine[]): Affine[] {
    const values = [...x, ...this.definitions.atoms.map(({ sum }) => A.evaluate(sum ?? P.ZERO, x))];
    const lifted = [...x, ...this.definitions.rhs.map((g) => A.evaluate(g, values))];
    return lifted.map((value, i) => A.addScaled(value, -1, A.constant(this.origin[i][0], value, this.origin[i][1])));
  }

  /** State i of the model, for the value scale·z ± error of the shifted one. */
  unshifted(i: number, scale: number, z: Affine, error: number): Affine {
    const [centre, radius] = this.origin[i];
    return A.addScaled(A.constant(centre, z, up(radius + error)), scale, z);
  }
}
