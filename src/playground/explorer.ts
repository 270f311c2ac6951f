// The λ slider, with the spectrum and the trajectories that it moves.
import { draw, type Figure } from "../plot/figure.js";
import { complexPlaneFigure, trajectoryFigure } from "../plot/figures.js";
import { byId } from "./dom.js";
import { Runner } from "./runner.js";
import type { Explored, Lifted } from "./tasks.js";

const slider = byId<HTMLInputElement>("lambda");
const end = byId<HTMLInputElement>("end");
const runner = new Runner();

let subject: { text: string; lifted: Lifted; lambdas: number[]; seen: Explored["spectra"][number][] } | undefined;
let shown: Explored | undefined;
let busy = false;
let outdated = false;

function redraw(): void {
  if (shown === undefined || subject === undefined || byId("spectrum").clientWidth === 0) return;
  const show = (id: string, figure: Figure): void =>
    byId(id).replaceChildren(draw(figure, { document, width: byId(id).clientWidth }));
  show("spectrum", complexPlaneFigure(shown.spectra, subject.seen));
  show("trajectories", trajectoryFigure([shown.run], shown.run.states.slice(0, 3)));
}

/** While one position is being worked out, only the latest of the further ones waits. */
async function update(): Promise<void> {
  outdated = busy;
  if (busy || subject === undefined || !end.checkValidity() || end.value === "") return;
  const current = subject;
  const lambda = current.lambdas[slider.valueAsNumber];
  slider.ariaValueText = `λ = ${lambda}`;
  busy = true;
  const outcome = await runner.run("explore", [current.text, current.lifted, lambda, end.valueAsNumber]);
  busy = false;
  if (outcome !== undefined && current === subject) {
    if ("problem" in outcome) byId("lambda-status").textContent = `λ = ${lambda}: ${outcome.problem.message}`;
    else {
      shown = outcome.value;
      // The frame only grows, so that the eigenvalues are seen to move in it.
      current.seen = [...current.seen.slice(-200), ...shown.spectra];
      const failing = shown.spectra.filter(({ stability }) => stability !== "dissipative").length;
      const verdict =
        failing === 0
          ? "stable at every equilibrium shown"
          : `not stable at ${failing} of ${shown.spectra.length} equilibria`;
      byId("lambda-status").textContent = `λ = ${lambda}: the lift is ${verdict}.`;
      redraw();
    }
  }
  if (outdated) await update();
}

/** The slider runs through the ladder of Algorithm 2, and below it to values that do harm. */
export function explore(text: string, lifted: Lifted): void {
  const lambda = "lambda" in lifted.result ? Number(lifted.result.lambda) : Number.NaN;
  const canExplore = lifted.points.length > 0 && lifted.result.order > 0 && lambda < 2 ** 50;
  byId("explorer").hidden = !canExplore;
  runner.end();
  shown = undefined;
  subject = undefined;
  for (const id of ["spectrum", "trajectories"]) byId(id).replaceChildren();
  if (!canExplore) return;
  const ladder = Array.from({ length: Math.log2(Math.max(lambda, 8)) + 2 }, (_, k) => 2 ** k);
  const lambdas = [-16, -8, -4, -2, -1, 0, ...ladder];
  subject = { text, lifted, lambdas, seen: [] };
  slider.max = String(lambdas.length - 1);
  slider.value = String(lambdas.indexOf(lambda));
  void update();
}

slider.addEventListener("input", update);
end.addEventListener("change", update);
addEventListener("resize", redraw);
