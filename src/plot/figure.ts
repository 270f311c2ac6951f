// What all plots share: one self-contained SVG with a title, labelled axes and a legend.
import * as Plot from "@observablehq/plot";

/** Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and symbols repeat what colour says. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
export const GREY = "#6b6b6b";

export type Xy = readonly [x: number, y: number];

export interface Series {
  /** Without one it stays out of the legend. */
  readonly label?: string;
  readonly colour: string;
  readonly mark:
    | {
        readonly kind: "line";
        readonly points: readonly Xy[];
        readonly dash?: string;
        readonly width?: number;
        readonly opacity?: number;
      }
    | {
        readonly kind: "dots";
        readonly points: readonly Xy[];
        readonly symbol: Plot.SymbolName;
        readonly filled: boolean;
        readonly size?: number;
      }
    | { readonly kind: "band"; readonly points: readonly (readonly [x: number, low: number, high: number])[] }
    | { readonly kind: "arrows"; readonly arrows: readonly (readonly [from: Xy, to: Xy])[] };
}

export interface Figure {
  readonly title: string;
  readonly x: Plot.ScaleOptions & { readonly label: string };
  readonly y: Plot.ScaleOptions & { readonly label: string };
  readonly series: readonly Series[];
}

export interface Canvas {
  readonly document: Document;
  readonly width?: number;
}

const FONT_SIZE = 13;
const LEGEND_ROW = 20;
const SAMPLE_WIDTH = 30;
const MARGIN = { left: 72, right: 24, bottom: 48 };

function marksOf({ colour, mark }: Series): Plot.Markish {
  const clip = true;
  switch (mark.kind) {
    case "line":
      return Plot.line(mark.points as Xy[], {
        stroke: colour,
        strokeWidth: mark.width ?? 2,
        strokeDasharray: mark.dash,
        strokeOpacity: mark.opacity,
        clip,
      });
    case "dots":
      return Plot.dot(mark.points as Xy[], {
        symbol: mark.symbol,
        r: mark.size ?? 5.5,
        stroke: colour,
        fill: mark.filled ? colour : "white",
      });
    case "band":
      return Plot.areaY(mark.points as never[], {
        x: "0",
        y1: "1",
        y2: "2",
        fill: colour,
        fillOpacity: 0.3,
        stroke: colour,
        strokeWidth: 0.75,
        clip,
      });
    case "arrows": {
      const end = (k: number, axis: number) => (arrow: readonly Xy[]) => arrow[k][axis];
      return Plot.arrow(mark.arrows as never[], {
        x1: end(0, 0),
        y1: end(0, 1),
        x2: end(1, 0),
        y2: end(1, 1),
        stroke: colour,
        strokeWidth: 1,
        headLength: 7,
        clip,
      });
    }
  }
}

/** Plot's own legends are HTML, which an SVG file cannot hold, so each entry is drawn as marks above the frame. */
function legendEntry({ colour, mark, label }: Series, dx: number, dy: number): Plot.Markish[] {
  const place = { frameAnchor: "top-left", dy } as const;
  const text = Plot.text([label], { ...place, dx: dx + SAMPLE_WIDTH, textAnchor: "start", lineAnchor: "middle" });
  if (mark.kind === "dots") {
    return [
      Plot.dot([0], {
        ...place,
        x: null,
        y: null,
        dx: dx + 12,
        symbol: mark.symbol,
        r: 5,
        stroke: colour,
        fill: mark.filled ? colour : "white",
      } as Plot.DotOptions),
      text,
    ];
  }
  const style =
    mark.kind === "line"
      ? { strokeWidth: mark.width ?? 2, strokeDasharray: mark.dash, strokeOpacity: mark.opacity }
      : mark.kind === "band"
        ? { strokeWidth: 12, strokeOpacity: 0.3 }
        : { strokeWidth: 1 };
  const stroke = { draw: (context: CanvasPath, length: number) => [context.moveTo(0, 0), context.lineTo(0, -length)] };
  return [
    Plot.vector([0], {
      ...place,
      x: null,
      y: null,
      dx,
      length: SAMPLE_WIDTH - 6,
      rotate: 90,
      anchor: "start",
      shape: stroke,
      stroke: colour,
      strokeLinecap: "butt",
      ...style,
    } as Plot.VectorOptions),
    text,
  ];
}

export function draw({ title, x, y, series }: Figure, { document, width = 720 }: Canvas): SVGSVGElement {
  const entries: { entry: Series; dx: number; row: number }[] = [];
  let [dx, row] = [0, 0];
  for (const entry of series.filter(({ label }) => label !== undefined)) {
    const length = SAMPLE_WIDTH + 16 + 0.58 * FONT_SIZE * (entry.label as string).length;
    if (dx > 0 && dx + length > width - MARGIN.left) [dx, row] = [0, row + 1];
    entries.push({ entry, dx, row });
    dx += length;
  }
  const legendHeight = LEGEND_ROW * (row + 1);
  const marginTop = legendHeight + 44;
  const tickFormat = (value: number): string =>
    (value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6) ? value.toExponential() : String(value)).replace(
      "-",
      "−",
    );
  const axis = {
    labelAnchor: "center",
    labelArrow: "none",
    grid: true,
    tickFormat: (value: number) => tickFormat(Number(value.toPrecision(10))),
  } as const;
  const svg = Plot.plot({
    document,
    width,
    height: marginTop + Math.max(260, 0.5 * width),
    marginTop,
    marginLeft: MARGIN.left,
    marginRight: MARGIN.right,
    marginBottom: MARGIN.bottom,
    ariaLabel: title,
    x: { ...axis, ...x },
    y: { ...axis, ...y },
    marks: [
      Plot.frame({ stroke: "#bbb" }),
      ...series.map(marksOf),
      Plot.text([title], {
        frameAnchor: "top-left",
        dx: 8 - MARGIN.left,
        dy: 10 - marginTop,
        fontSize: FONT_SIZE + (width < 500 ? 0 : 3),
        fontWeight: "bold",
      }),
      ...entries.flatMap((placed) => legendEntry(placed.entry, placed.dx, LEGEND_ROW * placed.row - legendHeight + 4)),
    ],
  }) as SVGSVGElement;
  // A white sheet and dark ink of its own keep the picture legible on any page. Attributes pass any style policy.
  svg.querySelector("style")?.remove();
  const sheet = document.createElementNS("http://www.w3.org/2000/svg", "rect");
  for (const [name, value] of Object.entries({ width: "100%", height: "100%", fill: "white" }))
    sheet.setAttribute(name, value);
  svg.prepend(sheet);
  const attributes = {
    xmlns: "http://www.w3.org/2000/svg",
    role: "img",
    color: "#1a1a1a",
    "font-size": FONT_SIZE,
    "font-family": "system-ui, DejaVu Sans, sans-serif",
  };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, String(value));
  return svg;
}
