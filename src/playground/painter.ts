// Paints the frames of a run on a canvas.

import type { Frame, Scene } from "./live.js";

/** In pixels: the side of a picture of dots, and the rows of a history. */
const [SIDE, ROWS] = [320, 240];
const MOST_COLUMNS = 1_000;
const SHADES = 256;
const WHITE = 0xffffffff;
/** From blue through white to orange, which colour-blind readers can tell apart; and round a circle, for phases. */
const STOPS = {
  line: ["#08306b", "#4292c6", "#f7f7f7", "#f1a340", "#8c2d04"],
  circle: ["#08306b", "#4292c6", "#f1a340", "#8c2d04", "#08306b"],
};

function paletteOf(stops: readonly string[]): Uint32Array {
  const channel = (stop: number, c: number): number => Number.parseInt(stops[stop].slice(1 + 2 * c, 3 + 2 * c), 16);
  const bytes = Uint8ClampedArray.from({ length: 4 * SHADES }, (_, at) => {
    const [place, c] = [((at >> 2) * (stops.length - 1)) / SHADES, at & 3];
    const stop = Math.floor(place);
    return c === 3 ? 255 : channel(stop, c) + (place - stop) * (channel(stop + 1, c) - channel(stop, c));
  });
  return new Uint32Array(bytes.buffer);
}

/** An interval that holds all values at once, and shrinks slowly, so that colours do not flicker. */
class Scale {
  low = Infinity;
  high = -Infinity;

  include(values: Float32Array): void {
    const slack = this.low < this.high ? 0.001 * (this.high - this.low) : 0;
    let [low, high] = [this.low + slack, this.high - slack];
    for (const value of values) {
      if (value < low && value > -Infinity) low = value;
      if (value > high && value < Infinity) high = value;
    }
    [this.low, this.high] = [low, high];
  }

  /** From 0 up to 1. */
  share(value: number): number {
    return Math.min(Math.max((value - this.low) / (this.high - this.low) || 0, 0), 0.999);
  }
}

export class Painter {
  private readonly scene: Scene;
  private readonly context: CanvasRenderingContext2D;
  private readonly image: ImageData;
  private readonly pixels: Uint32Array;
  private readonly palette: Uint32Array;
  private readonly scales = [new Scale(), new Scale()];

  constructor(canvas: HTMLCanvasElement, scene: Scene) {
    const { kind, width, count, isPhase } = scene;
    const sizes = { field: [width, count / width], history: [Math.min(width, MOST_COLUMNS), ROWS] };
    [canvas.width, canvas.height] = kind === "field" || kind === "history" ? sizes[kind] : [SIDE, SIDE];
    this.scene = scene;
    this.context = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.image = this.context.createImageData(canvas.width, canvas.height);
    this.pixels = new Uint32Array(this.image.data.buffer).fill(WHITE);
    this.palette = paletteOf(isPhase && kind !== "phases" ? STOPS.circle : STOPS.line);
  }

  paint({ values }: Frame): void {
    for (const [k, own] of values.entries()) this.scales[k].include(own);
    const { kind } = this.scene;
    if (kind === "field" || kind === "history") this.shade(values[0]);
    else this.scatter(values);
    this.context.putImageData(this.image, 0, 0);
  }

  /** What the picture shows, in words. */
  caption(): string {
    const { kind, names, isPhase } = this.scene;
    const [x, y] = this.scales.map(
      ({ low, high }, k) => `${names[k]} from ${+low.toPrecision(2)} to ${+high.toPrecision(2)}`,
    );
    if (kind === "phases") return `Each dot is a node, at the angle ${names[0]}. The first node is innermost.`;
    if (kind === "cloud")
      return `Each dot is a node. Across: ${names.length > 1 ? x : "its number"}. Up: ${names.length > 1 ? y : x}.`;
    const colour = isPhase ? `The colour is the phase ${names[0]}.` : `Blue to orange: ${x}.`;
    return kind === "field"
      ? `Each pixel is a node. ${colour}`
      : `Nodes lie side by side, and the past moves down. ${colour}`;
  }

  private shade(values: Float32Array): void {
    const { pixels, palette, scene, image } = this;
    const length = scene.kind === "field" ? pixels.length : image.width;
    pixels.copyWithin(length, 0);
    for (let at = 0; at < length; at++) {
      const value = values[Math.floor((at * values.length) / length)];
      const share = scene.isPhase ? value / (2 * Math.PI) : this.scales[0].share(value);
      pixels[at] = palette[Math.floor(SHADES * share) & (SHADES - 1)];
    }
  }

  private scatter([first, second]: Frame["values"]): void {
    const { pixels, palette, scales } = this;
    const isRound = this.scene.kind === "phases";
    pixels.fill(WHITE);
    for (let i = 0; i < first.length; i++) {
      const place = i / first.length;
      const radius = 0.15 + 0.34 * place;
      const x = isRound ? 0.5 + radius * Math.cos(first[i]) : second ? scales[0].share(first[i]) : place;
      const y = isRound
        ? 0.5 + radius * Math.sin(first[i])
        : second
          ? scales[1].share(second[i])
          : scales[0].share(first[i]);
      const at = Math.floor((1 - y) * (SIDE - 2)) * SIDE + Math.floor(x * (SIDE - 2));
      // The pale middle of the palette would not show.
      const colour = palette[Math.floor(SHADES * (0.6 * place + (place < 0.5 ? 0 : 0.4)))];
      for (const offset of [0, 1, SIDE, SIDE + 1]) pixels[at + offset] = colour;
    }
  }
}

const DRIFT_FRAMES = 600;
const DECADES = { low: -12, high: 0, step: 4 };

/** The drift in the latest frames, on a logarithmic scale: blue with stabilizers, and orange without. */
export class DriftPlot {
  private readonly canvas: HTMLCanvasElement;
  private readonly points: { readonly drift: number; readonly isStabilized: boolean }[] = [];

  constructor(canvas: HTMLCanvasElement) {
    this.canvas = canvas;
  }

  add(drift: number, isStabilized: boolean): void {
    if (this.points.push({ drift, isStabilized }) > DRIFT_FRAMES) this.points.shift();
  }

  paint(): void {
    const { canvas } = this;
    const [width, height, left, edge] = [canvas.clientWidth, canvas.clientHeight, 44, 8];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const context = canvas.getContext("2d") as CanvasRenderingContext2D;
    context.scale(devicePixelRatio, devicePixelRatio);
    const yOf = (decade: number): number =>
      edge +
      ((height - 2 * edge) * (DECADES.high - Math.min(Math.max(decade, DECADES.low), DECADES.high))) /
        (DECADES.high - DECADES.low);
    Object.assign(context, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    for (let decade = DECADES.low; decade <= DECADES.high; decade += DECADES.step) {
      context.fillStyle = "#555";
      context.fillText(decade === 0 ? "1" : `1e${decade}`, 0, yOf(decade));
      context.fillStyle = "#dde1e5";
      context.fillRect(left, yOf(decade), width - left, 1);
    }
    for (const [k, { drift, isStabilized }] of this.points.entries()) {
      context.fillStyle = isStabilized ? "#0072b2" : "#d55e00";
      context.fillRect(left + ((width - left - 2) * k) / DRIFT_FRAMES, yOf(Math.log10(drift)) - 1, 2, 2);
    }
  }
}
