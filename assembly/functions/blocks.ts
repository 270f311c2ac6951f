// Building blocks: further coordinates of a point, each a product of functions of polynomials in those before it.
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { List, list, reader, Span, span } from "../memory/span";
import { Polynomials } from "../stability/polynomials";
import { Elementary, encloseCall, isNowhereDefined, middle, radius, valueOfCall } from "./intervals";

/** Factors whose arguments need only the layers before. */
@unmanaged
class Layer {
  args: Polynomials;
  functions: Span<i32>;
  /** The coordinate that each is a factor of. */
  targets: Span<i32>;
  exponents: Span<f64>;
}

@unmanaged
export class Blocks {
  stateCount: i32;
  /** With the blocks. */
  size: i32;
  layers: List<Layer>;
  /** The latest point or box. */
  point: Span<f64>;
  radii: Span<f64>;
  /** Of the latest box: whether a block has no value anywhere on it. */
  isOutside: bool;

  /** x with the values of the blocks. */
  extend(x: Span<f64>): Span<f64> {
    if (this.size === this.stateCount) return x;
    const point = this.point;
    for (let i = 0; i < this.size; i++) point[i] = i < this.stateCount ? x[i] : 1;
    for (let depth = 0; depth < this.layers.length; depth++) {
      const layer = this.layers[depth];
      const args = layer.args;
      args.evaluate(point);
      for (let k = 0; k < args.count; k++) {
        const f = layer.functions[k];
        const value = args.values[k];
        // With a finite log 0, x·log x and xʸ have their limits at x = 0.
        if (f === Elementary.Log && value === 0) point[layer.targets[k]] *= -1e300;
        else
          point[layer.targets[k]] *=
            f === Elementary.Reciprocal ? 1 / value : valueOfCall(f, value, layer.exponents[k]);
      }
    }
    return point;
  }

  /** Sets `point` and `radii` to a box that holds x ± r with the values of the blocks on it. */
  enclose(x: Span<f64>, r: Span<f64>): void {
    const point = this.point;
    const radii = this.radii;
    for (let i = 0; i < this.size; i++) {
      point[i] = i < this.stateCount ? x[i] : 1;
      radii[i] = i < this.stateCount ? r[i] : 0;
    }
    this.isOutside = false;
    for (let depth = 0; depth < this.layers.length; depth++) {
      const layer = this.layers[depth];
      const args = layer.args;
      args.enclose(point, radii);
      for (let k = 0; k < args.count; k++) {
        encloseCall(layer.functions[k], args.values[k], args.radii[k], layer.exponents[k]);
        this.isOutside = this.isOutside || isNowhereDefined;
        const i = layer.targets[k];
        const spread = radii[i] === 0 ? 0 : radii[i] * (abs(middle) + radius);
        radii[i] = SAFETY * (spread + abs(point[i]) * (radius + gamma(1) * abs(middle))) + TINY * TINY;
        point[i] *= middle;
      }
    }
  }

  /** Encloses polynomials in the states and the blocks on the box x ± r of the states. */
  encloseOn(p: Polynomials, x: Span<f64>, r: Span<f64>): void {
    if (this.size === this.stateCount) {
      p.enclose(x, r);
    } else {
      this.enclose(x, r);
      p.enclose(this.point, this.radii);
    }
  }
}

export function openBlocks(stateCount: i32, blockCount: i32): Blocks {
  const blocks = create<Blocks>();
  blocks.stateCount = stateCount;
  blocks.size = stateCount + blockCount;
  blocks.point = span<f64>(blocks.size);
  blocks.radii = span<f64>(blocks.size);
  blocks.layers = list<Layer>();
  return blocks;
}

/** `data` has the functions, and then the targets. */
export function addLayer(blocks: Blocks, args: Polynomials, data: Span<i32>, exponents: Span<f64>): void {
  const input = reader(data);
  const layer = create<Layer>();
  layer.args = args;
  layer.functions = input.take(args.count);
  layer.targets = input.take(args.count);
  layer.exponents = exponents;
  blocks.layers.push(layer);
}

/** For each of `count` boxes, the values of the polynomials and their radii; with no radii given, the values alone. */
export function encloseAll(
  p: Polynomials,
  blocks: Blocks,
  count: i32,
  centres: Span<f64>,
  radii: Span<f64> | null,
  values: Span<f64>,
  valueRadii: Span<f64>,
): void {
  const n = blocks.stateCount;
  for (let k = 0; k < count; k++) {
    if (radii === null) p.evaluate(blocks.extend(centres.from(k * n)));
    else blocks.encloseOn(p, centres.from(k * n), radii.from(k * n));
    values.from(k * p.count).copy(p.values, p.count);
    valueRadii.from(k * p.count).copy(p.radii, p.count);
  }
}
