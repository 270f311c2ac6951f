// The λ slider of Algorithm 2, with the spectrum and the trajectories that it moves.

import { complexPlaneFigure, trajectoryFigure } from "../plot/figures.js";
import { byId, coalesced } from "./dom.js";
import { showPicture } from "./picture-view.js";
import { Runner } from "./runner.js";
import type { Explored, Lifted, Order } from "./tasks.js";
import { inPageWords } from "./wording.js";

const slider = byId<HTMLInputElement>("lambda");
const runner = new Runner();
let subject: { order: Order; lifted: Lifted; lambdas: number[]; seen: Explored["spectra"][number][] } | undefined;

const update = coalesced(async () => {
  const current = subject;
  if (current === undefined) return;
  const lambda = current.lambdas[slider.valueAsNumber];
  slider.ariaValueText = `λ = ${lambda}`;
  const outcome = await runner.run("explore", [current.order, current.lifted, lambda]);
  if (outcome === undefined || current !== subject) return;
  if ("problem" in outcome) {
    byId("lambda-status").textContent = `λ = ${lambda}: ${inPageWords(outcome.problem.message)}`;
    return;
  }
  const { spectra, run } = outcome.value;
  // The frame only grows, so that the eigenvalues are seen to move in it.
  current.seen = [...current.seen.slice(-200), ...spectra];
  const failing = spectra.filter(({ stability }) => stability !== "dissipative").length;
  const verdict =
    failing === 0 ? "stable at every equilibrium shown" : `not stable at ${failing} of ${spectra.length} equilibria`;
  byId("lambda-status").textContent = `λ = ${lambda}: the lift is ${verdict}.`;
  showPicture("spectrum", complexPlaneFigure(spectra, current.seen));
  showPicture("trajectories", trajectoryFigure([run], run.states.slice(0, 3)));
});

/** The slider runs through the ladder of Algorithm 2, and below it to values that do harm. */
export function explore(order: Order, lifted: Lifted): void {
  const lambda = ("lambda" in lifted.result ? lifted.result.lambdaValue : undefined) ?? Number.NaN;
  const canExplore = lifted.points.length > 0 && lifted.result.order > 0 && lambda < 2 ** 50;
  byId("explorer").hidden = !canExplore;
  subject = undefined;
  if (!canExplore) return;
  const ladder = Array.from({ length: Math.log2(Math.max(lambda, 8)) + 2 }, (_, k) => 2 ** k);
  const lambdas = [-16, -8, -4, -2, -1, 0, ...ladder];
  subject = { order, lifted, lambdas, seen: [] };
  slider.max = String(lambdas.length - 1);
  slider.value = String(lambdas.indexOf(lambda));
  void update();
}

slider.addEventListener("input", update);
