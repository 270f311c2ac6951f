// The pictures on the page. Each has a button that downloads it.

import type { Figure } from "../plot/figure.js";
import { draw } from "../plot/figure.js";
import { byId, element, save } from "./dom.js";

const figures = new Map<string, Figure>();

function redraw(id: string): void {
  const [figure, frame] = [figures.get(id), byId(id)];
  if (figure === undefined || frame.clientWidth === 0) return;
  const svg = draw(figure, { document, width: frame.clientWidth });
  const onclick = (): void => save(`${id}.svg`, new XMLSerializer().serializeToString(draw(figure, { document })));
  frame.replaceChildren(svg, element("button", { type: "button", className: "small", onclick }, "Download plot"));
}

export function showPicture(id: string, figure: Figure | undefined): void {
  if (figure === undefined) {
    figures.delete(id);
    byId(id).replaceChildren();
  } else {
    figures.set(id, figure);
    redraw(id);
  }
}

addEventListener("resize", () => {
  for (const id of figures.keys()) redraw(id);
});
