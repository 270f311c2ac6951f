// The sliders for the parameters, and the fields that take ranges.

import * as Q from "../algebra/rational.js";
import type { LiftOptions } from "../api/lift.js";
import type { Display } from "../export/display.js";
import type { Model } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { byId, element } from "./dom.js";

const MAX_SLIDERS = 8;
/** A slider goes from 0 to twice the value in the text. */
const STEPS = 100;

/** Sliders at the values in the text. Each that is moved writes to `set`. */
export function showSliders(
  values: Model["values"],
  display: Display,
  set: Record<string, number>,
  onMove: () => void,
): void {
  const sliders = Object.entries(values)
    .slice(0, MAX_SLIDERS)
    .map(([name, text]) => {
      const middle = Q.toNumber(toRational(text) ?? Q.ZERO);
      const valueAt = (step: number): number =>
        Number((middle === 0 ? (2 * step) / STEPS - 1 : (2 * middle * step) / STEPS).toPrecision(4));
      const shown = element("span", {}, `${name} = ${display.formula(text)}`);
      const input = element("input", { type: "range", min: "0", max: String(STEPS), value: String(STEPS / 2), name });
      input.ariaValueText = String(middle);
      input.addEventListener("input", () => {
        set[name] = valueAt(input.valueAsNumber);
        shown.textContent = `${name} = ${set[name]}`;
        input.ariaValueText = String(set[name]);
        onMove();
      });
      return element("label", { className: "wide" }, shown, input);
    });
  byId("sliders").replaceChildren(...sliders);
  byId("parameters").hidden = sliders.length === 0;
}

/** `x=0..4, y=0..5`. Null if it is not of that form. */
export function boxOf(text: string): LiftOptions["box"] | null {
  const ranges = text
    .split(/[,;]/)
    .filter((item) => item.trim() !== "")
    .map((item) => /^\s*([^=\s]+)\s*=\s*(\S+?)\s*\.\.\s*([^.\s]\S*)\s*$/.exec(item));
  if (!ranges.every((range) => range !== null)) return null;
  return ranges.length === 0 ? undefined : Object.fromEntries(ranges.map(([, name, low, high]) => [name, [low, high]]));
}
