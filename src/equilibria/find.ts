// Theorem 1 needs all dissipative equilibria: this finds, encloses and classifies the equilibria of a system.
import { diagonalBlocks } from "../algebra/blocks.js";
import { exactEvaluator } from "../algebra/evaluation.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import type { Verdict } from "../certify/exact.js";
import { ExactZeros } from "../certify/locate.js";
import { MatrixCheck } from "../certify/matrix-check.js";
import { listOf, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { type Box, encloseImages } from "../kernel/solving.js";
import { BoxKernel } from "../kernel/stability.js";
import type { Limits } from "../limits.js";
import { modelJacobian, type PolynomialForm } from "../recast/reciprocals.js";
import { batchSizeFor } from "../stabilize/checker.js";
import { eliminate } from "./eliminate.js";
import { type SolveSettings, solve } from "./solve.js";
import { boxAt, exactZero, packBoxes, type Zero } from "./zeros.js";

export type Range = readonly [low: Rational, high: Rational];

export interface FindSettings extends Omit<SolveSettings, "corners"> {
  /** The states to report, as polynomials in those of the form; and the range, if any, that each must lie in. */
  readonly outputs: readonly { readonly name: string; readonly value: Polynomial; readonly range?: Range }[];
  readonly limits: Limits;
  readonly stop: () => boolean;
}

/** In the coordinates of the outputs. */
export interface Classified extends Zero {
  readonly stability: Verdict;
}

/** The images of zeros under a polynomial map, exact where they are. */
function mapZeros(polynomials: readonly Polynomial[], zeros: readonly Zero[], limits: Limits): Zero[] {
  if (zeros.length === 0) return [];
  const images = encloseImages(polynomials, packBoxes(zeros), limits);
  const evaluate = exactEvaluator(polynomials);
  return zeros.map(({ exact, slope }, k) => {
    const values = exact && evaluate(exact);
    return {
      ...(values ? exactZero(values.numerators.map((num) => Q.of(num, values.denominator))) : boxAt(images, k)),
      slope,
    };
  });
}

/** The zero with the reciprocals of its denominators, which are not zero on their boxes, as further coordinates. */
function withReciprocals(zero: Zero, denominators: Zero): Zero {
  if (denominators.centre.length === 0) return zero;
  if (zero.exact && denominators.exact)
    return exactZero([...zero.exact, ...denominators.exact.map((value) => Q.div(Q.ONE, value))]);
  const sizes = denominators.centre.map(Math.abs);
  const radii = denominators.radii.map(
    (radius, i) => (1.001 * (radius / (sizes[i] - radius) + Number.EPSILON)) / sizes[i],
  );
  return {
    centre: Float64Array.of(...zero.centre, ...denominators.centre.map((value) => 1 / value)),
    radii: Float64Array.of(...zero.radii, ...radii),
  };
}

function* classify(form: PolynomialForm, zeros: readonly Zero[], limits: Limits): Job<Verdict[]> {
  const n = form.system.states.length;
  const batchSize = batchSizeFor(n, "certified");
  const kernel = new BoxKernel(n, batchSize, true, limits);
  try {
    const check = new MatrixCheck(diagonalBlocks(modelJacobian(form)), n, "certified", kernel, limits);
    const verdicts: Verdict[] = [];
    while (verdicts.length < zeros.length) {
      const batch = zeros.slice(verdicts.length, verdicts.length + batchSize);
      verdicts.push(...check.verdicts({ ...packBoxes(batch), exact: (k) => batch[k].exact }, Q.ZERO));
      yield { phase: "check", done: verdicts.length, total: zeros.length };
    }
    const bySlope = ({ slope }: Zero): Verdict | undefined =>
      (["dissipative", "marginal", "unstable"] as const)[(slope ?? 2) + 1];
    return verdicts.map((verdict, k) => (n === 1 ? bySlope(zeros[k]) : undefined) ?? verdict);
  } finally {
    kernel.close();
  }
}

/** False only if the i-th coordinate is surely outside. */
function mayLieIn({ centre, radii, exact }: Zero, i: number, [low, high]: Range): boolean {
  if (exact !== undefined) return Q.compare(low, exact[i]) <= 0 && Q.compare(exact[i], high) <= 0;
  const slack = 2 * radii[i] + 2 * Number.EPSILON * Math.abs(centre[i]);
  return !(centre[i] + slack < Q.toNumber(low) || centre[i] - slack > Q.toNumber(high));
}

function compareBoxes(a: Box, b: Box): number {
  const i = a.centre.findIndex((value, k) => Math.abs(value - b.centre[k]) > a.radii[k] + b.radii[k]);
  return i < 0 ? 0 : a.centre[i] - b.centre[i];
}

export function* findZeros(
  form: PolynomialForm,
  settings: FindSettings,
): Job<{ equilibria: Classified[]; doubt?: string }> {
  const { outputs, limits, stop } = settings;
  const { numerators, denominators, poles } = form;
  const outputOf = new Map(outputs.map((output) => [output.name, output]));
  const rangeOf = (state: number): Range | undefined => outputOf.get(form.system.states[state])?.range;
  const { kept, equations, images } = eliminate(numerators, numerators.length, (state) => rangeOf(state) !== undefined);
  const corners = (): [number[], number[]] => {
    const open = kept.filter((state) => rangeOf(state) === undefined).map((state) => form.system.states[state]);
    if (open.length > 0) throw new QuadliftError("INVALID_OPTION", `the box also needs a range for ${listOf(open)}`);
    const corner = (side: number): number[] =>
      kept
        .map((state) => Q.toNumber((rangeOf(state) as Range)[side]))
        .map((end) => end + (2 * side - 1) * (Number.EPSILON * Math.abs(end) + 1e-100));
    return [corner(0), corner(1)];
  };
  const problem = { dimension: kept.length, equations, poles: poles.map((p) => P.compose(p, images)), limits, stop };
  const solution = yield* solve(problem, {
    ...settings,
    corners: outputs.some(({ range }) => range) ? corners : undefined,
  });
  let { doubt } = solution;

  const exact = new ExactZeros(equations);
  const reduced: Zero[] = [];
  for (const zero of solution.zeros) {
    // A box that holds a simple zero holds no other, so a rational zero in it is that one.
    reduced.push(
      zero.exact !== undefined || zero.irrational ? zero : { ...zero, exact: exact.inBox(zero.centre, zero.radii) },
    );
    if (reduced.length % 128 === 0) yield { phase: "equilibria", done: reduced.length, total: solution.zeros.length };
  }
  const zeros = mapZeros(images, reduced, limits);
  const poleValues = mapZeros([...denominators, ...poles], zeros, limits);
  const shown = mapZeros(
    outputs.map((output) => output.value),
    zeros,
    limits,
  );
  const wanted = [...zeros.keys()].filter((k) => {
    if (!outputs.every(({ range }, i) => range === undefined || mayLieIn(shown[k], i, range))) return false;
    const { centre, radii, exact: values } = poleValues[k];
    if (values !== undefined) return values.every((value) => value.num !== 0n);
    const isClear = centre.every((value, i) => Math.abs(value) > 2 * radii[i]);
    if (!isClear) doubt ??= "a solution could not be told from a zero of a denominator";
    return isClear;
  });
  const leading = ({ centre, radii, exact: values }: Zero): Zero => ({
    centre: centre.subarray(0, denominators.length),
    radii: radii.subarray(0, denominators.length),
    exact: values?.slice(0, denominators.length),
  });
  const verdicts = yield* classify(
    form,
    wanted.map((k) => withReciprocals(zeros[k], leading(poleValues[k]))),
    limits,
  );
  return {
    equilibria: wanted.map((k, position) => ({ ...shown[k], stability: verdicts[position] })).sort(compareBoxes),
    doubt,
  };
}
