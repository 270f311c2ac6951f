// The equilibria of a lift that has transcendental variables. They are not isolated, so Newton's method cannot enclose
// them. Those of its model can be, and their images are then enclosed too.

import type { Call } from "../algebra/elementary.js";
import * as P from "../algebra/polynomial.js";
import type { Equations } from "../model/equations.js";
import { blockForm } from "../recast/block-form.js";
import type { BlockForm } from "../recast/blocks.js";
import { expand } from "../recast/expand/expand.js";
import type { Steps } from "../steps.js";
import type { EnclosedPoint } from "./enclosed.js";
import { mapPoints, packPoints, pointsWithBlocks } from "./enclosed.js";
import type { CheckSetup } from "./model-check.js";
import { ModelCheck } from "./model-check.js";
import type { PointSource } from "./points.js";

/** The new variables of a lift in building blocks, if any of those is transcendental. */
export function transcendentalIn(definitions: Equations): BlockForm | undefined {
  const form = blockForm(expand(definitions));
  const isAlgebraic = ({ name }: Call): boolean => name === "reciprocal" || name === "power";
  return form.blocks.every(({ factors }) => factors.every(isAlgebraic)) ? undefined : form;
}

/** (x, g(x)) for each equilibrium x of the model that the source has a point near. */
export function* liftedPoints(
  model: BlockForm,
  source: PointSource,
  definitions: BlockForm,
  setup: Omit<CheckSetup, "form">,
): Steps<EnclosedPoint[]> {
  const { limits } = setup;
  const states = model.field.map((_, i) => P.variable(i));
  const check = new ModelCheck({ ...setup, form: model });
  const points: EnclosedPoint[] = [];
  try {
    for (const batch of source.batches()) {
      const located = yield* check.locate(batch);
      const x = yield* mapPoints(
        states,
        Array.from({ length: located.count }, (_, k) => located.at(k)),
        limits,
      );
      const letters = pointsWithBlocks(definitions.blocks, packPoints(x), limits);
      points.push(
        ...(yield* mapPoints(
          [...states, ...definitions.field],
          x.map((_, k) => letters.at(k)),
          limits,
        )),
      );
    }
  } finally {
    check.close();
  }
  return points;
}
