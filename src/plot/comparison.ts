// The picture of why a lift must be stabilized: the model, a plain lift and a stable one, from the same start.

import type { Simulation } from "../api/simulate.js";
import { Display } from "../export/display.js";
import type { Figure, Series, Xy } from "./figure.js";
import { COLOURS, GREY } from "./figure.js";
import { span } from "./figures.js";

export interface Comparison {
  readonly model: Simulation;
  readonly stable: Simulation;
  readonly plain: Simulation | undefined;
}

/** A lift follows while it is within this part of the range of the model's state. */
const NEAR = 0.02;

function pointsOf({ t, states, values }: Simulation, state: string): Xy[] {
  const column = states.indexOf(state);
  return values.map((row, k) => [t[k], row[column]]);
}

export function comparisonFigure({ model, stable, plain }: Comparison, state: string): Figure {
  const truth = pointsOf(model, state);
  const domain = span(
    truth.map(([, value]) => value),
    0.25,
  );
  const fateOf = (run: Simulation): string => {
    if (run.failure) return run.failure.reason === "tooManySteps" ? "is too stiff to finish" : "blows up";
    const isNear = pointsOf(run, state).every(
      ([, value], k) => Math.abs(value - (truth[k]?.[1] ?? value)) <= NEAR * (domain[1] - domain[0]),
    );
    return isNear ? "follows" : "drifts away";
  };
  const line = (run: Simulation, label: string, colour: string, dash?: string): Series[] => {
    const points = pointsOf(run, state);
    const [time, value] = points[points.length - 1];
    const end: Xy = [time, Math.max(domain[0], Math.min(value, domain[1]))];
    const cross: Series = { colour, mark: { kind: "dots", points: [end], symbol: "times", filled: false, size: 9 } };
    return [
      { label: `${label} ${fateOf(run)}`, colour, mark: { kind: "line", points, dash } },
      ...(run.failure ? [cross] : []),
    ];
  };
  return {
    title: "The model and two quadratic lifts",
    x: { label: "time t" },
    y: { label: new Display(model).name(state), domain },
    series: [
      { label: "model", colour: GREY, mark: { kind: "line", points: truth, width: 8, opacity: 0.25 } },
      ...line(stable, "our lift", COLOURS[0]),
      ...(plain ? line(plain, "the plain lift", COLOURS[1], "7 4") : []),
    ],
  };
}
