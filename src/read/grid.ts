// Rings and grids, as objects or by a name such as "grid(100, 100, spacing=0.01, boundary=neumann)".

import { excerpt, QuadliftError } from "../errors.js";
import type { Limits } from "../limits.js";
import { pastLimit } from "../limits.js";
import type { Grid } from "../model/matrix.js";
import { BOUNDARIES } from "../model/matrix.js";
import type { Scalar } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { invalidOption, oneOf, wholeNumber } from "../options.js";

/** The Laplacian of a ring, or of a grid in one to three dimensions whose last axis runs fastest. */
export type GridInput = ({ readonly ring: number } | { readonly grid: number | readonly number[] }) & {
  /** The distance between neighbours, for all axes or for each. The default is 1. */
  readonly spacing?: Scalar | readonly Scalar[];
  /** `neumann` lets nothing through, and `dirichlet` has 0 beyond the ends. The default is `periodic`. */
  readonly boundary?: (typeof BOUNDARIES)[number];
};

/** Undefined if the text is no such name. */
export function namedGrid(text: string): GridInput | undefined {
  const [, kind, inside] = /^\s*(ring|grid)\s*\(([^()]*)\)\s*$/i.exec(text.length < 200 ? text : "") ?? [];
  if (kind === undefined) return undefined;
  const words = inside.split(",").map((word) => word.split("=").map((part) => part.trim().toLowerCase()));
  const sizes = words.flatMap(([size, value]) => (value === undefined ? size.split(/[x×]/).map(Number) : []));
  const named = Object.fromEntries(words.filter(({ length }) => length > 1));
  return { ...named, [kind.toLowerCase()]: sizes.length === 1 ? sizes[0] : sizes };
}

export function gridOf(input: GridInput, limits: Limits): Grid {
  const isRing = "ring" in input;
  const known = isRing ? ["ring", "spacing"] : ["grid", "spacing", "boundary"];
  const stranger = Object.keys(input).find((name) => !known.includes(name));
  if (stranger !== undefined)
    throw new QuadliftError(
      "INVALID_OPTION",
      `a ${known[0]} has no ${excerpt(stranger)}, only ${known.slice(1).join(" and ")}`,
    );
  const shape = isRing ? [input.ring] : [input.grid].flat();
  if (shape.length < 1 || shape.length > 3) throw invalidOption("the axes of a grid", "1, 2 or 3", shape.length);
  const size = shape.reduce((count, length) => count * wholeNumber(`the length of a ${known[0]}`, length, 1), 1);
  if (size > limits.networkStates) throw pastLimit("the size of the matrix", "networkStates", limits);
  const given = Array.isArray(input.spacing) ? input.spacing : shape.map(() => input.spacing ?? 1);
  const spacing = given.map((h) => rationalOption("spacing", h, limits));
  const isUsable = ({ num, den }: (typeof spacing)[number]): boolean =>
    num * 10n ** 100n > den && den * 10n ** 100n > num;
  if (spacing.length !== shape.length || !spacing.every(isUsable))
    throw invalidOption("spacing", "a positive number, or one for each axis", String(input.spacing));
  return { kind: "grid", size, shape, spacing, boundary: oneOf("boundary", input.boundary, BOUNDARIES) };
}
