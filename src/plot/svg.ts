// `quadlift/plot`: pictures as the text of an SVG file.
import { parseHTML } from "linkedom";
import type { Equilibria } from "../api/equilibria.js";
import type { Reachability } from "../api/reach.js";
import type { Simulation } from "../api/simulate.js";
import type { DissipativeQuadratization } from "../api/stabilize.js";
import type { Model } from "../model/model.js";
import { invalidOption } from "../options.js";
import { draw, type Figure } from "./figure.js";
import { enclosureFigure, phaseFigure, spectrumFigure, trajectoryFigure } from "./figures.js";

/** The options that every plot takes. */
export interface PlotOptions {
  /** The default is the first six, or the first two in a phase plane. */
  readonly states?: readonly string[];
  /** In pixels. The default is 720. */
  readonly width?: number;
}

/** XML wants more escaped than the HTML that linkedom writes. */
function serialize(node: Node): string {
  const escaped = (text: string): string => text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
  if (node.nodeType !== node.ELEMENT_NODE) return escaped(node.textContent ?? "");
  const { localName, attributes, childNodes } = node as Element;
  const shortened = (name: string, value: string): string =>
    name === "d" || name === "transform" ? value.replace(/(\.\d{2})\d+/g, "$1") : value;
  const list = Array.from(attributes, ({ name, value }) => ` ${name}="${escaped(shortened(name, value))}"`).join("");
  return `<${localName}${list}>${Array.from(childNodes, serialize).join("")}</${localName}>`;
}

function svgOf(figure: Figure, { width }: PlotOptions): string {
  const text = serialize(draw(figure, { document: parseHTML("<html></html>").document, width }));
  // Plot numbers its clip paths across calls; numbering them afresh gives the same text for the same picture.
  const first = Number(/plot-clip-(\d+)/.exec(text)?.[1]);
  return `${text.replace(/plot-clip-(\d+)/g, (_, count) => `plot-clip-${count - first}`)}\n`;
}

/** One or several simulations, each with its lift if it has one. */
export function plotTrajectories(runs: Simulation | readonly Simulation[], options: PlotOptions = {}): string {
  return svgOf(trajectoryFigure([runs].flat(), options.states), options);
}

/** The flow of two states with trajectories and equilibria, as the text of an SVG file. */
export function plotPhasePlane(
  model: Model,
  options: PlotOptions & { readonly equilibria?: Equilibria; readonly trajectories?: readonly Simulation[] } = {},
): string {
  return svgOf(phaseFigure(model, options.equilibria, options.trajectories ?? [], options.states), options);
}

/** The boxes of `reach` over time, as the text of an SVG file. */
export function plotEnclosure(
  result: Reachability,
  options: PlotOptions & { readonly trajectory?: Simulation } = {},
): string {
  return svgOf(enclosureFigure(result, options.trajectory, options.states), options);
}

/** For a result that was made with `trace: true`. */
export function plotSpectrum(result: DissipativeQuadratization, options: Pick<PlotOptions, "width"> = {}): string {
  if (result?.trace === undefined)
    throw invalidOption("the result", "one with a trace, for which equilibria were checked", result);
  return svgOf(spectrumFigure(result.trace), options);
}
