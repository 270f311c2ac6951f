// Interval subdivision: decides whether a box holds no zero or one, or else cuts it in two.
import { padded } from "../linalg/matrix";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { create } from "../memory/arena";
import { List, list, Span, span } from "../memory/span";
import { Locator } from "../stability/enclosure";

export enum Finding {
  /** The slice is used up. */
  Paused = 0,
  /** `region` holds exactly one zero, and `found` encloses it. */
  Zero = 1,
  /** `region` is too small to cut, and may hold zeros. */
  Unresolved = 2,
  Finished = 3,
}

/** Krawczyk's test runs on a wider box, so that it also finds a zero on a face. */
const WIDENING: f64 = 1.125;
/** Cuts are off centre, where round numbers seldom fall on them. */
const CUT: f64 = 0.4921875;
/** A side is not cut below this fraction of its position, nor below this squared of its first length. */
const RESOLUTION: f64 = 1e-10;
const MAX_CONTRACTIONS = 60;

@unmanaged
export class Subdivision {
  locator: Locator;
  /** The boxes still to be looked at, each as its lower corner and then its upper one. */
  pending: List<f64>;
  firstWidths: Span<f64>;
  lower: Span<f64>;
  upper: Span<f64>;
  centre: Span<f64>;
  radii: Span<f64>;
  /** For each state, how much its side adds to the spread of the equations. */
  smears: Span<f64>;
  slopes: Span<f64>;

  push(): void {
    for (let i = 0; i < this.locator.dimension; i++) this.pending.push(this.lower[i]);
    for (let i = 0; i < this.locator.dimension; i++) this.pending.push(this.upper[i]);
  }

  pop(): void {
    for (let i = this.locator.dimension - 1; i >= 0; i--) this.upper[i] = this.pending.pop();
    for (let i = this.locator.dimension - 1; i >= 0; i--) this.lower[i] = this.pending.pop();
  }

  /** Sets `centre` and `radii` to a box that holds the one between the corners. */
  surround(widening: f64): void {
    for (let i = 0; i < this.locator.dimension; i++) {
      this.centre[i] = 0.5 * (this.lower[i] + this.upper[i]);
      const half = max(this.upper[i] - this.centre[i], this.centre[i] - this.lower[i]);
      this.radii[i] = SAFETY * widening * half + TINY;
    }
  }

  /** Whether an equation keeps one sign on the box: by its plain enclosure, or by the mean value theorem. */
  isEmpty(): bool {
    const n = this.locator.dimension;
    const field = this.locator.field;
    const jacobian = this.locator.jacobian;
    const blocks = this.locator.blocks;
    blocks.encloseOn(field, this.centre, this.radii);
    if (blocks.isOutside) return true;
    for (let i = 0; i < n; i++) if (abs(field.values[i]) > field.radii[i]) return true;
    blocks.encloseOn(field, this.centre, this.locator.zeros);
    blocks.encloseOn(jacobian.entries, this.centre, this.radii);
    this.slopes.copy(field.radii, n);
    for (let e = 0; e < jacobian.entries.count; e++) this.slopes[jacobian.rows[e]] += this.smear(e);
    for (let i = 0; i < n; i++) if (abs(field.values[i]) > SAFETY * this.slopes[i]) return true;
    this.smears.clear(n);
    for (let e = 0; e < jacobian.entries.count; e++)
      this.smears[jacobian.columns[e]] += this.smear(e) / this.slopes[jacobian.rows[e]];
    return false;
  }

  smear(e: i32): f64 {
    const jacobian = this.locator.jacobian;
    return (abs(jacobian.entries.values[e]) + jacobian.entries.radii[e]) * this.radii[jacobian.columns[e]];
  }

  /** Intersects the corners with Krawczyk's image, which keeps every zero. False if nothing is left. */
  contract(): bool {
    const locator = this.locator;
    for (let i = 0; i < locator.dimension; i++) {
      const middle = this.centre[i] - locator.step[i];
      const reach = SAFETY * (locator.reach[i] + gamma(3) * abs(middle));
      if (middle - reach > this.lower[i]) this.lower[i] = middle - reach;
      if (middle + reach < this.upper[i]) this.upper[i] = middle + reach;
      if (this.lower[i] > this.upper[i]) return false;
    }
    return true;
  }

  /** Whether Krawczyk's image lies well inside the box, so that there is one zero and contracting soon finds it. */
  holdsOneZero(): bool {
    const locator = this.locator;
    for (let i = 0; i < locator.dimension; i++) {
      if (
        !(SAFETY * (abs(locator.step[i]) + locator.reach[i]) < this.radii[i] && locator.reach[i] < 0.5 * this.radii[i])
      )
        return false;
    }
    return true;
  }

  /** From a box with one zero to a tight enclosure of it. */
  zoom(): void {
    const n = this.locator.dimension;
    for (let i = 0; i < n; i++) {
      this.lower[i] = -Infinity;
      this.upper[i] = Infinity;
    }
    for (let k = 0, shrinking = true; shrinking && k < MAX_CONTRACTIONS; k++) {
      this.contract();
      shrinking = false;
      for (let i = 0; i < n; i++) shrinking = shrinking || this.upper[i] - this.lower[i] < 1.8 * this.radii[i];
      this.surround(1);
      if (!this.locator.linearize(this.centre)) return;
      this.locator.krawczyk(this.centre, this.radii);
    }
  }

  /** Cuts the side that matters most, among those that are long enough. False if there is none. */
  cut(): bool {
    let side = -1;
    for (let i = 0; i < this.locator.dimension; i++) {
      const width = this.upper[i] - this.lower[i];
      if (width <= RESOLUTION * (abs(this.centre[i]) + RESOLUTION * this.firstWidths[i])) continue;
      // Beside a pole the smears say nothing, and the side that has been cut least is next.
      const isLonger =
        side >= 0 && width / this.firstWidths[i] > (this.upper[side] - this.lower[side]) / this.firstWidths[side];
      if (side < 0 || (isFinite(this.smears[i] + this.smears[side]) ? this.smears[i] > this.smears[side] : isLonger))
        side = i;
    }
    if (side < 0) return false;
    const lower = this.lower[side];
    const middle = lower + CUT * (this.upper[side] - lower);
    this.lower[side] = middle;
    this.push();
    this.lower[side] = lower;
    this.upper[side] = middle;
    this.push();
    return true;
  }

  write(out: Span<f64>): void {
    out.copy(this.centre, this.locator.dimension);
    out.from(this.locator.dimension).copy(this.radii, this.locator.dimension);
  }
}

/** `corners` is the lower corner, then the upper one. */
export function openSubdivision(locator: Locator, corners: Span<f64>): Subdivision {
  const result = create<Subdivision>();
  const n = locator.dimension;
  result.locator = locator;
  result.pending = list<f64>();
  for (let i = 0; i < 2 * n; i++) result.pending.push(corners[i]);
  result.firstWidths = span<f64>(n);
  for (let i = 0; i < n; i++) result.firstWidths[i] = corners[n + i] - corners[i];
  result.lower = span<f64>(n);
  result.upper = span<f64>(n);
  result.centre = span<f64>(n);
  result.radii = span<f64>(padded(n));
  result.smears = span<f64>(n);
  result.slopes = span<f64>(n);
  return result;
}

/** Looks at up to `maxBoxes` boxes. A box is written as its centre, then its radii. */
export function subdivide(s: Subdivision, maxBoxes: i32, region: Span<f64>, found: Span<f64>): Finding {
  for (let boxes = 0; s.pending.length > 0; boxes++) {
    if (boxes === maxBoxes) return Finding.Paused;
    s.pop();
    s.surround(1);
    if (s.isEmpty()) continue;
    s.surround(WIDENING);
    // A side that has been contracted to nothing still needs room for the image.
    for (let i = 0; i < s.locator.dimension; i++)
      s.radii[i] += RESOLUTION * (abs(s.centre[i]) + RESOLUTION * s.firstWidths[i]);
    s.write(region);
    if (s.locator.linearize(s.centre)) {
      s.locator.krawczyk(s.centre, s.radii);
      if (s.holdsOneZero()) {
        s.zoom();
        s.write(found);
        return Finding.Zero;
      }
      if (!s.contract()) continue;
    }
    if (!s.cut()) return Finding.Unresolved;
  }
  return Finding.Finished;
}
