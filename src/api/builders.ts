// The ensembles that the library builds.

import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { bind } from "../model/bind.js";
import type { OscillatorOptions } from "../model/ensembles.js";
import { cellRing, couplingOf, oscillators } from "../model/ensembles.js";
import type { Model, Point, Scalar } from "../model/model.js";
import { boundOf } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { checkOptions, wholeNumber } from "../options.js";
import { lazy } from "../steps.js";
import { modelOfNetwork, modelOfWritten, parseModel } from "./model.js";
import { liftable } from "./network-lift.js";

/** x'' = u + skew·u² − u³ − δx' with u = Ax, which rests where each u is in one of the `wells`. */
function oscillatorModel(n: number, options: OscillatorOptions, skew: Rational, wells: readonly Rational[]): Model {
  wholeNumber("n", n, 1, DEFAULT_LIMITS.networkStates / 2);
  checkOptions(options);
  const [delta, A] = [rationalOption("delta", options.delta ?? 2), couplingOf(n, options.A)];
  const text = `coupling A; par delta=${Q.format(delta)}; x' = z; z' = A(x) + ${Q.format(skew)}*A(x)^2 - A(x)^3 - delta*z`;
  const network = {
    node: boundOf(parseModel(text)),
    size: n,
    matrices: new Map([["A", A]]),
    columns: new Map(),
    stems: ["x", "z"],
    limits: DEFAULT_LIMITS,
  };
  const written = lazy(() => oscillators(A, delta, skew, wells));
  const equilibria = {
    size: 2 ** n,
    [Symbol.iterator]: () => (written().points as Iterable<Point>)[Symbol.iterator](),
  };
  return modelOfNetwork(liftable(network), () => bind(written(), { values: new Map() }), { equilibria });
}

/**
 * The paper's coupled Duffing oscillators, x'' = u − u³ − δx' with u = Ax; the states are x1…xn, then their rates
 * z1…zn. Its `equilibria`, made on demand, are the 2ⁿ points with u ∈ {−1, 1}ⁿ.
 */
export function duffing(n: number, options: OscillatorOptions = {}): Model {
  return oscillatorModel(n, options, Q.ZERO, [Q.MINUS_ONE, Q.ONE]);
}

/** Like `duffing`, with the force u + 3u²/2 − u³ and u ∈ {−1/2, 2}ⁿ: every equilibrium has its own Jacobian. */
export function skewed(n: number, options: OscillatorOptions = {}): Model {
  return oscillatorModel(n, options, Q.of(3n, 2n), [Q.of(-1n, 2n), Q.integer(2)]);
}

/**
 * A ring of bistable cells, xᵢ' = −xᵢ(xᵢ − 1)(xᵢ − 2) + d·(xᵢ₋₁ − 2xᵢ + xᵢ₊₁). The default `coupling` d is 1/100.
 * For |d| ≤ 1/20 its `equilibria`, made on demand, are the 2ⁿ dissipative ones, as doubles.
 */
export function nagumo(n: number, options: { readonly coupling?: Scalar } = {}): Model {
  return modelOfWritten(cellRing(n, options));
}
