import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import type { System } from "../model/model.js";

/** How the points that a caller gives become points of a system that has other states. */
export interface Chart {
  /** The states in which points are given. */
  readonly states: readonly string[];
  /** So many of the system's states, the first, are among those. */
  readonly shared: number;
  /** `describe` names the point in a message. */
  readonly map: (point: readonly Rational[], describe: () => string) => Rational[];
}

/** For a saved lift: x becomes (x, g(x)). */
export function liftingChart({ states, definitions = [] }: System): Chart | undefined {
  const shared = states.length - definitions.length;
  if (definitions.length === 0) return undefined;
  return { states: states.slice(0, shared), shared, map: (x) => [...x, ...definitions.map((g) => P.evaluate(g, x))] };
}
