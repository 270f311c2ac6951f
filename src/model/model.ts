import * as Q from "../algebra/rational.js";
import { didYouMean, listOf, QuadliftError } from "../errors.js";
import { invalidOption } from "../options.js";
import type { Bound } from "./bind.js";
import { exactStart } from "./bind.js";
import { MEAN } from "./matrix.js";
import { rationalOption } from "./scalar.js";

/** A number, a bigint, or a string such as "1/3" or "2.5e-3". A number means the decimal that it prints as. */
export type Scalar = number | bigint | string;

/** One value for each state, in their order. */
export type Point = ArrayLike<Scalar>;

/** An iterable of points, or all their coordinates in one array, point after point. */
export type Points = Iterable<Point> | Float64Array;

/** An ODE system, from `parseModel` or from a builder such as `duffing`. */
export interface Model {
  /** The names of the states, in their order. */
  readonly states: readonly string[];
  /** The parameters that have no value. */
  readonly parameters: readonly string[];
  /** The parameters that are plain numbers, with their exact values. */
  readonly values: Readonly<Record<string, string>>;
  /** If it describes one node of a network: its coupling matrices, which `onNetwork` gives values to. */
  readonly couplings?: readonly string[];
  /** The names to show for states whose own mean nothing, as often in SBML. */
  readonly labels?: Readonly<Record<string, string>>;
  /** The functions of time that drive it, without their derivatives. */
  readonly inputs: readonly string[];
  /** The right-hand side of each state, expanded. */
  readonly equations: Readonly<Record<string, string>>;
  /** The exact initial value of each state; "0" where none is given. */
  readonly initial: readonly string[];
  /** The time at which the initial values hold, if a file sets one other than 0. */
  readonly startTime?: string;
  /** The equilibria that the model lists, if it lists any. */
  readonly equilibria: Iterable<Point> | undefined;
  /** Whether the equations mention time. The last state is then a clock. */
  readonly timeDependent: boolean;
  /** What the user should know, in words. */
  readonly warnings: readonly string[];
}

/** What each model stands for. A network is written out only when a job asks for this. */
export const bounds = new WeakMap<Model, () => Bound>();

/** The first of `stem`, `stem_`, `stem__`, … that no name is, in either letter case, with `ending` after it. */
export function freshStem(stem: string, taken: readonly string[], ending = /\d+$/): string {
  const stems = new Set(
    taken.filter((name) => ending.test(name)).map((name) => name.toLowerCase().replace(ending, "")),
  );
  let candidate = stem;
  while (stems.has(candidate)) candidate += "_";
  return candidate;
}

export function boundOf(model: Model): Bound {
  const bound = bounds.get(model);
  if (bound === undefined) throw invalidOption("the model", "the result of parseModel or of a builder", model);
  return bound();
}

export function requireValues(model: Model, purpose: string, alternative = ""): void {
  const [first, ...others] = model.parameters;
  if (first === undefined) return;
  const subject = others.length > 0 ? `the parameters ${listOf(model.parameters)} have` : `the parameter ${first} has`;
  const remedy = `write "par ${first}=…" in the model, or pass --set ${first}=…${alternative}`;
  // k3 beside k1 and k2 is no slip of the pen.
  const stem = (name: string): string => name.replace(/\d+/g, "");
  const known = [...Object.keys(model.values), ...model.states].filter((name) => stem(name) !== stem(first));
  const hint = first === "e" ? "; for e^x, write exp(x)" : first.length > 2 ? didYouMean(first, known) : "";
  throw new QuadliftError("MISSING_PARAMETER", `${subject} no value, and ${purpose} needs numbers; ${remedy}${hint}`);
}

/** For a model whose parameters all have values. */
export function initialValues(model: Model): Q.Rational[] {
  return boundOf(model).start.map(
    (value, i) => exactStart(value) ?? rationalOption("an initial value", model.initial[i]),
  );
}

export function initialDoubles(model: Model): number[] {
  return boundOf(model).start.map((value, i) =>
    typeof value === "number"
      ? value
      : Q.toNumber(exactStart(value) ?? rationalOption("an initial value", model.initial[i])),
  );
}

export function needsMatrix(
  [name]: readonly string[],
  alternative = ", or use quadratize for a lift that suits every matrix",
): QuadliftError {
  if (name === MEAN)
    return new QuadliftError(
      "MISSING_PARAMETER",
      "this is one node of a network; give their number with --size, --nodes or onNetwork",
    );
  const remedy = `give it with --coupling ${name}=FILE or onNetwork${alternative}`;
  return new QuadliftError(
    "MISSING_PARAMETER",
    `this is one node of a network, and the matrix ${name} has no values; ${remedy}`,
  );
}

export function requireAutonomous(model: Model): void {
  if (model.inputs.length > 0) {
    const remedy = `use lift, or hold it constant with --set ${model.inputs[0]}=…`;
    throw new QuadliftError(
      "UNSUPPORTED",
      `the input ${model.inputs[0]} drives the equations, so they have no equilibria; ${remedy}`,
    );
  }
  if (!model.timeDependent) return;
  const remedy = 'use lift, which adds a clock, or declare t with "par t=…" if it is a parameter';
  throw new QuadliftError("UNSUPPORTED", `the equations depend on the time t, so they have no equilibria; ${remedy}`);
}
