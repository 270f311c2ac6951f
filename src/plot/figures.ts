// The pictures, as data for `draw`.

import * as Q from "../algebra/rational.js";
import type { Equilibria } from "../api/equilibria.js";
import type { Reachability } from "../api/reach.js";
import type { Simulation } from "../api/simulate.js";
import type { Spectrum } from "../certify/spectra.js";
import { listOf, QuadliftError } from "../errors.js";
import { Display } from "../export/display.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { boundOf, type Model } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { evaluateRows } from "../simulate/trajectory.js";
import type { TraceStep } from "../stabilize/trace.js";
import { withoutPausing } from "../steps.js";
import { COLOURS, type Figure, GREY, type Series, type Xy } from "./figure.js";

/** A picture stays legible with so many states; the others are left out unless they are asked for. */
const MAX_STATES = 6;
const DASHES = ["7 4", "2 3", "10 3 2 3", "4 6"];
const SYMBOLS = ["circle", "square", "triangle", "diamond", "star", "wye"] as const;
const ARROWS_PER_SIDE = 17;

function chosenStates(all: readonly string[], wanted: readonly string[] | undefined, most = MAX_STATES): string[] {
  const unknown = wanted?.filter((name) => !all.includes(name)) ?? [];
  if (unknown.length > 0)
    throw new QuadliftError("INVALID_OPTION", `cannot plot ${listOf(unknown)}: there are only ${listOf(all)}`);
  return [...(wanted ?? all.slice(0, most))];
}

export function span(values: Iterable<number>, padding: number): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [-1, 1];
  const pad = high - low > 1e-9 * Math.abs(high) ? padding * (high - low) : Math.abs(high) / 2 || 1;
  return [low - pad, high + pad];
}

const axisLabel = (names: readonly string[]): string => (names.length <= 3 ? names.join(", ") : "state");
const short = (value: number): string => String(Number(value.toPrecision(4))).replace("-", "−");
const drift = (run: Simulation): number => run.lifted?.drift ?? Infinity;

/**
 * Originals are wide and pale, with their lifts dashed on top. The frame holds the originals, and the new variables of
 * the lift that drifts least from each start, so that an unstable lift leaves the picture instead of stretching it.
 */
export function trajectoryFigure(runs: readonly Simulation[], wanted?: readonly string[]): Figure {
  const names = chosenStates(
    [...new Set(runs.flatMap((run) => [...run.states, ...(wanted ? (run.lifted?.states ?? []) : [])]))],
    wanted,
  );
  const display = new Display(runs[0]);
  const starts = [...new Set(runs.map((run) => run.values[0].join()))];
  const lambdas = [...new Set(runs.map((run) => run.lifted?.lambda))];
  const series = new Map<string, Series>();
  const inView: number[] = [];
  const ends: Xy[] = [];
  for (const run of runs) {
    const start = starts.indexOf(run.values[0].join());
    const isFaithful = runs.every((other) => other.values[0].join() !== starts[start] || drift(run) <= drift(other));
    for (const [k, name] of names.entries()) {
      const colour = (offset: number): string =>
        COLOURS[(k + names.length * (start + starts.length * offset)) % COLOURS.length];
      for (const part of [run, run.lifted]) {
        const column = part?.states.indexOf(name) ?? -1;
        if (part === undefined || column < 0) continue;
        const points = part.values.map((row, at): Xy => [run.t[at], row[column]]);
        const from = starts.length > 1 ? ` from ${short(points[0][1])}` : "";
        const variant = lambdas.indexOf(run.lifted?.lambda);
        const hasLift = run.lifted !== undefined;
        const label =
          part === run
            ? display.name(name) + from
            : `${display.name(name)}${from}, lift with λ = ${run.lifted?.lambda.replace("-", "−")}`;
        const style =
          part === run
            ? {
                width: hasLift ? 7 : 2,
                opacity: hasLift ? 0.3 : 1,
                dash: hasLift || k === 0 ? undefined : DASHES[(k - 1) % DASHES.length],
              }
            : { dash: DASHES[variant % DASHES.length] };
        series.set(`${start} ${label}`, {
          label,
          colour: colour(part === run ? 0 : variant),
          mark: { kind: "line", points, ...style },
        });
        if (part.failure !== undefined) ends.push(points[points.length - 1]);
        if (part === run || (isFaithful && !run.states.includes(name))) for (const [, y] of points) inView.push(y);
      }
    }
  }
  const domain = span(inView, 0.15);
  const points = ends.map(([t, value]): Xy => [t, Math.max(domain[0], Math.min(value, domain[1]))]);
  if (ends.length > 0)
    series.set("", {
      label: "blows up or fails",
      colour: COLOURS[6],
      mark: { kind: "dots", points, symbol: "times", filled: false },
    });
  const title = runs.some((run) => run.lifted) ? "Trajectories of the model and of its lift" : "Trajectories";
  return {
    title,
    x: { label: "time t" },
    y: { label: axisLabel(names.map((name) => display.name(name))), domain },
    series: [...series.values()],
  };
}

export function enclosureFigure(result: Reachability, trajectory?: Simulation, wanted?: readonly string[]): Figure {
  const names = chosenStates(result.states, wanted);
  const series = names.flatMap((name, k): Series[] => {
    const i = result.states.indexOf(name);
    const colour = COLOURS[k % COLOURS.length];
    const points = result.segments.flatMap(({ t, lower, upper }) =>
      t.map((time) => [time, lower[i], upper[i]] as const),
    );
    const line = trajectory?.values.map((row, at): Xy => [trajectory.t[at], row[i]]);
    const band: Series = { label: `enclosure of ${name}`, colour, mark: { kind: "band", points } };
    return line === undefined
      ? [band]
      : [
          band,
          {
            label: `${name}, simulated`,
            colour,
            mark: {
              kind: "line",
              points: line,
              width: 1.5,
              dash: k === 0 ? undefined : DASHES[(k - 1) % DASHES.length],
            },
          },
        ];
  });
  return {
    title: `Reachable set, by Carleman linearization of order ${result.order}`,
    x: { label: "time t" },
    y: { label: axisLabel(names), nice: true },
    series,
  };
}

function edgeOfStability(points: readonly Xy[]): Series {
  return { label: "edge of stability", colour: GREY, mark: { kind: "line", points, width: 1.5, dash: DASHES[0] } };
}

function pointLabel(point: readonly number[]): string {
  return `at (${point.slice(0, 3).map(short).join(", ")}${point.length > 3 ? ", …" : ""})`;
}

/** The eigenvalues at one λ, in a frame that holds those of `others` too. */
export function complexPlaneFigure(spectra: readonly Spectrum[], others: readonly Spectrum[]): Figure {
  const all = [...spectra, ...others].flatMap(({ eigenvalues }) => eigenvalues);
  const [xs, ys] = [span([0, ...all.map(({ re }) => re)], 0.15), span([0, ...all.map(({ im }) => im)], 0.2)];
  const edge = edgeOfStability(ys.map((y): Xy => [0, y]));
  const series = spectra.slice(0, SYMBOLS.length).map(
    ({ point, eigenvalues }, k): Series => ({
      label: pointLabel(point),
      colour: COLOURS[k],
      mark: {
        kind: "dots",
        points: eigenvalues.map(({ re, im }): Xy => [re, im]),
        symbol: SYMBOLS[k],
        filled: true,
        size: 6.5 - Math.min(k, 1) * 2.5,
      },
    }),
  );
  return {
    title: "Eigenvalues of the lift",
    x: { label: "real part", domain: xs },
    y: { label: "imaginary part", domain: ys },
    series: [edge, ...series],
  };
}

/** The real parts of the eigenvalues, on a scale that is linear near 0 and logarithmic beyond. */
export function spectrumFigure(trace: readonly TraceStep[]): Figure {
  const count = Math.min(trace[0].equilibria.length, SYMBOLS.length);
  const series = trace[0].equilibria.slice(0, count).map(({ point }, k): Series => {
    const shift = count === 1 ? 0 : 0.3 * (k / (count - 1) - 0.5);
    const points = trace.flatMap((step, at) => step.equilibria[k].eigenvalues.map(({ re }): Xy => [at + shift, re]));
    const label = pointLabel(point);
    return { label, colour: COLOURS[k], mark: { kind: "dots", points, symbol: SYMBOLS[k], filled: true, size: 4 } };
  });
  const ends: [number, number] = [-0.5, trace.length - 0.5];
  const edge = edgeOfStability(ends.map((x): Xy => [x, 0]));
  const parts = series.flatMap(({ mark }) => (mark.kind === "dots" ? mark.points.map(([, re]) => re) : []));
  const [low, high] = span([0, ...parts], 0.1);
  const decades = Array.from({ length: 40 }, (_, k) => 10 ** (k + 1)).flatMap((tick) => [tick, -tick]);
  const scale =
    high - low > 200
      ? ({
          type: "symlog",
          ticks: [0, ...decades].filter((tick) => tick >= 2 * low && tick <= 2 * high),
          domain: [2 * low, 2 * high],
        } as const)
      : { domain: [low, high] };
  const ticks = [...trace.keys()].filter((at) => (trace.length - 1 - at) % Math.ceil(trace.length / 10) === 0);
  const tickFormat = (at: number): string =>
    short(Q.toNumber(toRational(trace[at].lambda) ?? Q.ZERO)).replace(/^\d{5,7}$/, trace[at].lambda);
  return {
    title: "Eigenvalues of the lift as λ grows",
    x: { label: "λ", domain: ends, ticks, tickFormat },
    y: { label: "real part", ...scale },
    series: [edge, ...series],
  };
}

const EQUILIBRIUM_STYLES = [
  ["dissipative", COLOURS[0], "circle", true],
  ["unstable", COLOURS[1], "circle", false],
  ["marginal", COLOURS[2], "diamond", false],
  ["undecided", GREY, "square", false],
] as const;

/** The direction of the flow on a grid, in arrows of one length. */
function flowArrows(model: Model, columns: readonly number[], xs: Xy, ys: Xy): Series {
  const sizes = [xs[1] - xs[0], ys[1] - ys[0]];
  const grid = Array.from(
    { length: ARROWS_PER_SIDE ** 2 },
    (_, k): Xy => [
      xs[0] + (sizes[0] * ((k % ARROWS_PER_SIDE) + 0.5)) / ARROWS_PER_SIDE,
      ys[0] + (sizes[1] * (Math.floor(k / ARROWS_PER_SIDE) + 0.5)) / ARROWS_PER_SIDE,
    ],
  );
  const points = grid.map((point) => columns.map((column) => point[column]));
  const rates = withoutPausing(evaluateRows(boundOf(model).equations, points, DEFAULT_LIMITS));
  const arrows = grid.flatMap((point, k): [Xy, Xy][] => {
    const rate = columns.map((column) => rates[k][column]);
    const scale = 0.3 / ARROWS_PER_SIDE / Math.hypot((2 * rate[0]) / sizes[0], rate[1] / sizes[1]);
    const end = (sign: number): Xy => [point[0] + sign * scale * rate[0], point[1] + sign * scale * rate[1]];
    return Number.isFinite(scale) ? [[end(-1), end(1)]] : [];
  });
  return { label: "direction of the flow", colour: "#a0a0a0", mark: { kind: "arrows", arrows } };
}

/** Two states against each other, with the flow if there are no others; for one state, its rate against it. */
export function phaseFigure(
  model: Model,
  found: Equilibria | undefined,
  runs: readonly Simulation[],
  wanted?: readonly string[],
  box?: Readonly<Record<string, Xy>>,
): Figure {
  const names = chosenStates(model.states, wanted, 2);
  const isLine = model.states.length === 1;
  if (names.length !== (isLine ? 1 : 2)) throw new QuadliftError("INVALID_OPTION", "a phase plane takes two states");
  const columns = names.map((name) => model.states.indexOf(name));
  const project = (point: readonly number[]): Xy => [point[columns[0]], isLine ? 0 : point[columns[1]]];
  const paths = isLine ? [] : runs.map((run) => run.values.map(project));
  const [across, up] = names.map((name) => box?.[name]);
  const corners = across && up ? [0, 1, 1, 0, 0].map((i, k): Xy => [across[i], up[Number(k === 2 || k === 3)]]) : [];
  const frame: Series[] =
    corners.length > 0
      ? [{ label: "box of the proof", colour: COLOURS[2], mark: { kind: "line", points: corners, dash: DASHES[0] } }]
      : [];
  const all = [
    ...(found?.equilibria.map(({ point }) => project(point)) ?? []),
    ...runs.flatMap((run) => run.values.map(project)),
    ...corners,
  ];
  const [xs, ys] = [0, 1].map((axis) =>
    span(
      all.map((point) => point[axis]),
      0.2,
    ),
  );
  const dots = EQUILIBRIUM_STYLES.flatMap(([label, colour, symbol, filled]): Series[] => {
    const points =
      found?.equilibria.filter(({ stability }) => stability === label).map(({ point }) => project(point)) ?? [];
    return points.length === 0 ? [] : [{ label, colour, mark: { kind: "dots", points, symbol, filled } }];
  }).reverse();
  if (isLine) {
    const grid = Array.from({ length: 401 }, (_, k) => [xs[0] + ((xs[1] - xs[0]) * k) / 400]);
    const points = withoutPausing(evaluateRows(boundOf(model).equations, grid, DEFAULT_LIMITS)).map(
      ([rate], k): Xy => [grid[k][0], rate],
    );
    const curve: Series = { label: `rate of ${names[0]}`, colour: GREY, mark: { kind: "line", points } };
    return {
      title: "Phase line with the equilibria",
      x: { label: names[0], domain: xs },
      y: { label: `${names[0]}′`, domain: span([0, ...points.map(([, rate]) => rate)], 0.1) },
      series: [curve, ...dots],
    };
  }
  const flow = model.states.length === 2 && !model.timeDependent ? [flowArrows(model, columns, xs, ys)] : [];
  const lines = paths.map(
    (points, k): Series => ({
      label: k === 0 ? "trajectory" : undefined,
      colour: COLOURS[6],
      mark: { kind: "line", points, width: 1.5 },
    }),
  );
  const title = model.states.length === 2 ? "Phase plane" : "Projection of the phase space";
  return {
    title: found === undefined ? title : `${title} with the equilibria`,
    x: { label: new Display(model).name(names[0]), domain: xs },
    y: { label: new Display(model).name(names[1]), domain: ys },
    series: [...flow, ...frame, ...lines, ...dots],
  };
}
