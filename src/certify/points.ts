// Reads the equilibria that a caller gives, a batch at a time, so that any number of them takes little memory.

import { largestOf } from "../algebra/doubles.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { counted, excerpt, listOf, QuadliftError } from "../errors.js";
import type { Point, Points } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { invalidOption } from "../options.js";
import type { Chart } from "../recast/chart.js";
import type { EnclosedPoint } from "./enclosed.js";
import { packBoxes } from "./enclosed.js";

export interface Batch {
  /** The position of its first point among all. */
  readonly start: number;
  /** From one point's position to the next, if that is not 1. */
  readonly stride?: number;
  readonly count: number;
  /** Point after point, each coordinate within three roundings of the one given. */
  readonly coordinates: Float64Array;
  /** The points as they were given, unless they were doubles. */
  readonly given?: readonly Point[];
  /** The points themselves, if they were found and need not be enclosed again. They cannot be sent to a worker. */
  readonly enclosed?: readonly EnclosedPoint[];
  /** If a chart has mapped the points: what they were before. */
  readonly shown?: Pick<Chart, "states" | "shared"> & { readonly points: readonly Point[] };
}

export function positionOf({ start, stride = 1 }: Batch, k: number): number {
  return start + k * stride;
}

export function givenPoint({ given, coordinates, count }: Batch, k: number): Point {
  const dimension = coordinates.length / count;
  return given?.[k] ?? coordinates.subarray(k * dimension, (k + 1) * dimension);
}

/** "equilibrium 2 (x = 1, y = 0)". */
export function describePoint(batch: Batch, k: number, states: readonly string[]): string {
  const point = formatPoint(batch.shown?.points[k] ?? givenPoint(batch, k), batch.shown?.states ?? states);
  return `equilibrium ${positionOf(batch, k) + 1} (${point})`;
}

export function formatPoint(point: Point, states: readonly string[]): string {
  const shown = states.slice(0, 6).map((state, i) => `${state} = ${excerpt(String(point[i]), 24)}`);
  return shown.join(", ") + (states.length > shown.length ? ", …" : "");
}

const FRACTION = /^-?\d{1,300}\/[1-9]\d{0,299}$/;

/** Undefined for what is no finite number. */
function toDouble(value: unknown): number | undefined {
  if (typeof value === "number") return Number.isFinite(value) ? value : undefined;
  if (typeof value === "string" && FRACTION.test(value)) {
    const slash = value.indexOf("/");
    return Number(value.slice(0, slash)) / Number(value.slice(slash + 1));
  }
  const rational = toRational(value);
  return rational && Q.toNumber(rational);
}

function skip<Item>(iterator: Iterator<Item>, count: number): Iterator<Item> {
  for (let i = 0; i < count; i++) iterator.next();
  return iterator;
}

export function exactPoint(batch: Batch, k: number): Rational[] {
  return Array.from(givenPoint(batch, k), (value) => toRational(value) as Rational);
}

function mapped(batch: Batch, { states, shared, map }: Chart): Batch {
  const points = Array.from({ length: batch.count }, (_, k) => givenPoint(batch, k));
  const images = points.map((_, k) => map(exactPoint(batch, k), () => describePoint(batch, k, states)));
  const coordinates = Float64Array.from(images.flat(), Q.toNumber);
  return {
    ...batch,
    coordinates,
    given: images.map((image) => image.map(Q.format)),
    shown: { states, shared, points },
  };
}

export interface PointSource {
  /** Known from a `length` or a `size`, and otherwise after the first pass. */
  readonly total: number | undefined;
  /** Known after the first pass. */
  readonly batchCount: number | undefined;
  /** The same object on every pass. */
  readonly first: Batch | undefined;
  /** An iterator can be read only once, so all that it gives is kept, unless no second pass can be needed. */
  keepsAll: boolean;
  /** One pass over all points. */
  batches(): Iterator<Batch, void> & Iterable<Batch>;
}

/** Points that are enclosed already, each with how it is shown. */
export function enclosedSource(points: readonly EnclosedPoint[], batchSize: number, all?: Batch["shown"]): PointSource {
  const batches = Array.from({ length: Math.ceil(points.length / batchSize) }, (_, b): Batch => {
    const [start, end] = [b * batchSize, (b + 1) * batchSize];
    const [enclosed, shown] = [points.slice(start, end), all && { ...all, points: all.points.slice(start, end) }];
    return { start, count: enclosed.length, coordinates: packBoxes(enclosed).centres, enclosed, shown };
  });
  const [first] = batches;
  return { total: points.length, batchCount: batches.length, first, keepsAll: true, batches: () => batches.values() };
}

/** A given coordinate that is less negative than this part of the largest may be a rounded 0. */
const NOISE = 1e-9;

/** The points that have no negative coordinate. What is no point is passed on, to be refused by its reader. */
export function withoutNegative(points: Points, dimension: number): Points {
  const isNegative = (point: Point): boolean => {
    const values = Array.from(point ?? [], (value) => toDouble(value) ?? Number.NaN);
    const largest = largestOf(values);
    return values.some((value) => value < -NOISE * largest);
  };
  function* kept(): Generator<Point, void, void> {
    if (!(points instanceof Float64Array)) for (const point of points) yield* isNegative(point) ? [] : [point];
    else {
      for (let at = 0; at < points.length; at += dimension) {
        const point = points.subarray(at, at + dimension);
        if (!isNegative(point)) yield point;
      }
    }
  }
  if (typeof points !== "object" || points === null || !(Symbol.iterator in points)) return points;
  return Array.isArray(points) ? [...kept()] : "next" in points ? kept() : { [Symbol.iterator]: kept };
}

/** Points as a caller gives them. */
export class GivenPoints implements PointSource {
  total: number | undefined;
  batchCount: number | undefined;
  keepsAll = true;
  private readonly points: Points;
  private readonly states: readonly string[];
  private readonly batchSize: number;
  private readonly chart: Chart | undefined;
  private readonly oneShot: boolean;
  private readonly noun: string;
  /** The first batches, and the iterator that has given them and no more. */
  private readonly kept: Batch[] = [];
  private rest: Iterator<Point> | undefined;

  constructor(points: Points, systemStates: readonly string[], batchSize: number, chart?: Chart, noun = "equilibrium") {
    this.noun = noun;
    if (typeof points !== "object" || points === null || !(Symbol.iterator in points)) {
      throw invalidOption(
        noun === "equilibrium" ? "equilibria" : "points",
        "an iterable of points or a Float64Array",
        points,
      );
    }
    const extended = Array.isArray(points) && points[0]?.length === systemStates.length;
    this.chart = extended && chart?.optional ? undefined : chart;
    const states = this.chart?.states ?? systemStates;
    this.points = points;
    this.states = states;
    this.batchSize = batchSize;
    this.oneShot = "next" in points;
    if (points instanceof Float64Array) {
      this.total = points.length / states.length;
      if (Number.isInteger(this.total)) return;
      const message = `the Float64Array has ${points.length} numbers, no multiple of the ${counted(states.length, "state")}`;
      throw new QuadliftError("INVALID_POINT", message);
    }
    if (Array.isArray(points)) this.total = points.length;
    else if ("size" in points && typeof points.size === "number") this.total = points.size;
  }

  get first(): Batch | undefined {
    return this.batches().next().value ?? undefined;
  }

  *batches(): Generator<Batch, void, void> {
    let start = 0;
    let count = this.kept.length;
    for (const batch of this.kept) {
      start += batch.count;
      yield batch;
    }
    if (count === this.batchCount) return;
    const { points } = this;
    let iterator: Iterator<Point> | undefined;
    for (;;) {
      if (!(points instanceof Float64Array)) iterator ??= this.rest ?? skip(points[Symbol.iterator](), start);
      const read = iterator === undefined ? this.slice(points as Float64Array, start) : this.read(iterator, start);
      if (read.count === 0) break;
      const batch = this.chart === undefined ? read : mapped(read, this.chart);
      const keep = start === 0 || (this.oneShot && this.keepsAll);
      if (keep) this.kept.push(batch);
      this.rest = keep ? iterator : undefined;
      start += batch.count;
      count++;
      yield batch;
    }
    if ((this.total ?? start) !== start) {
      const remedy = "pass an array, an iterator, or an iterable that gives the same points each time";
      throw new QuadliftError(
        "INVALID_POINT",
        `the equilibria were ${this.total}, and ${start} when read again; ${remedy}`,
      );
    }
    this.total = start;
    this.batchCount = count;
  }

  private slice(points: Float64Array, start: number): Batch {
    const n = this.states.length;
    const coordinates = points.slice(start * n, (start + this.batchSize) * n);
    for (let i = 0; i < coordinates.length; i++) {
      if (!Number.isFinite(coordinates[i])) throw this.badValue(start + Math.floor(i / n), i % n, coordinates[i]);
    }
    return { start, count: coordinates.length / n, coordinates };
  }

  private read(iterator: Iterator<Point>, start: number): Batch {
    const n = this.states.length;
    const coordinates = new Float64Array(n * Math.min(this.batchSize, Math.max((this.total ?? Infinity) - start, 1)));
    const given: Point[] = [];
    let allDoubles = true;
    while (given.length * n < coordinates.length) {
      const next = iterator.next();
      if (next.done) break;
      // A copy, since an iterator may fill one array again and again.
      const point = Array.from(this.checkShape(next.value, start + given.length));
      for (let i = 0; i < n; i++) {
        const value = toDouble(point[i]);
        if (value === undefined) throw this.badValue(start + given.length, i, point[i]);
        coordinates[given.length * n + i] = value;
        allDoubles &&= typeof point[i] === "number";
      }
      given.push(point);
    }
    const count = given.length;
    return { start, count, coordinates: coordinates.subarray(0, count * n), given: allDoubles ? undefined : given };
  }

  private checkShape(point: Point, position: number): Point {
    const { states } = this;
    const isList = typeof point === "object" && point !== null && typeof point.length === "number";
    if (isList && point.length === states.length) return point;
    const found = isList ? `has ${counted(point.length, "value")}` : "is not an array";
    const needed = `the model has ${counted(states.length, "state")}: ${listOf(states)}`;
    throw new QuadliftError("INVALID_POINT", `${this.noun} ${position + 1} ${found}, but ${needed}`);
  }

  private badValue(position: number, i: number, value: unknown): QuadliftError {
    const where = `${this.noun} ${position + 1} has ${excerpt(String(value)) || "nothing"} for ${this.states[i]}`;
    return new QuadliftError("INVALID_POINT", `${where}; give a finite number, or a fraction such as "1/3"`);
  }
}
