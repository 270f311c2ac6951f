// A model as a network of mass-action reactions with at most two reactants.

import * as M from "../algebra/monomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import { Builder } from "../graph/builder.js";
import { Folder } from "../graph/fold.js";
import type { Job } from "../job.js";
import { runAsync, runSync } from "../job.js";
import { openInput } from "../model/equations.js";
import type { Model } from "../model/model.js";
import { boundOf, requireValues } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import { stabilizedEquations } from "../propose/draft.js";
import type { ReactionProposal } from "../propose/reactions.js";
import { proposeReactions } from "../propose/reactions.js";
import { lettersAt } from "../propose/samples.js";
import type { Setting } from "../propose/scope.js";
import { settingOf } from "../propose/scope.js";
import type { Parts } from "../reactions/network.js";
import { reactionsOf } from "../reactions/network.js";
import { isSigned } from "../reactions/variables.js";
import { FORMAT } from "../read/saved.js";
import { stepsIn } from "../simulate/dynamics.js";
import { LOCAL } from "./engine.js";
import type { LiftOptions, StableLift } from "./lift.js";
import { demandsOf, planOf, verifiedResult } from "./lift.js";
import { modelOfBound } from "./model.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import { freeze } from "./result.js";

/** The options of `reactions`. */
export interface ReactionOptions extends ModelOptions, Pick<LiftOptions, "box" | "tEnd" | "margin" | "certificate"> {}

/** One reaction with mass-action kinetics. */
export interface Reaction {
  /** At most two. The flux is the rate times the product of their amounts. */
  readonly reactants: readonly string[];
  /** A species that is made twice is listed twice. */
  readonly products: readonly string[];
  /** A positive fraction. */
  readonly rate: string;
}

/** The result of `reactions`. */
export interface ReactionNetwork {
  /** The version of the JSON format. */
  readonly format: 1;
  /** Each with its initial amount, which is not negative. */
  readonly species: readonly { readonly name: string; readonly initial: string }[];
  /** The reactions between them. */
  readonly reactions: readonly Reaction[];
  /** For each state of the model, its species or the difference of its two. */
  readonly readout: Readonly<Record<string, string>>;
  /** The same for each new variable of the `lift`. */
  readonly variables: Readonly<Record<string, string>>;
  /** The quadratic system that the species follow exactly, with what is proven of its stability. */
  readonly lift: StableLift;
  /** What the user should know, in words. */
  readonly warnings?: readonly string[];
}

export const REACTION_OPTIONS = ["box", "tEnd", "margin", "certificate"];

/** Reactions have no inputs, so the formula of each takes its place. */
function undriven(model: Model): Model {
  const bound = boundOf(model);
  const { equations } = bound;
  const [input, { graph }] = [openInput(equations), equations];
  if (input !== undefined) {
    const remedy = `write "input ${input} = …" with a formula in t, or hold it constant with --set ${input}=…`;
    throw new QuadliftError(
      "MISSING_PARAMETER",
      `reactions must make every signal themselves, and the input ${input} has no formula; ${remedy}`,
    );
  }
  if (stepsIn(graph, equations.rates).length > 0)
    throw new QuadliftError(
      "UNSUPPORTED",
      "this model jumps at some time, and reactions cannot; replace the step by a smooth function, such as tanh",
    );
  if (model.inputs.length === 0) return model;
  const rates = new Folder(new Builder(graph), { ...equations, putsInputsIn: true }).fold(equations.rates);
  return modelOfBound({ ...bound, implicit: undefined, equations: { ...equations, rates } });
}

/** The largest size of each variable on the model's way, to a power of two; 1 where that is unknown. */
function sizesOf({ form, lift }: ReactionProposal, { scope, limits }: Setting): Rational[] {
  const points = scope ? lettersAt(form, [scope.visits[0], ...scope.samples], limits) : [];
  return lift.monomials.map((m) => {
    const size = Math.max(0, ...points.map(({ x }) => Math.abs(M.evaluate(m, x))).filter(Number.isFinite));
    return size > 1e-100 ? Q.powerOfTwo(Math.ceil(Math.log2(size))) : Q.ONE;
  });
}

/** xp and xm for x; x_p and x_m, and so on, where a name is taken. */
function splitNames(name: string, taken: Set<string>): string[] {
  let stem = name;
  while (["p", "m"].some((ending) => taken.has(`${stem}${ending}`.toLowerCase()))) stem += "_";
  const names = [`${stem}p`, `${stem}m`];
  for (const own of names) taken.add(own.toLowerCase());
  return names;
}

export function* reactionsJob(given: Subject, options: ReactionOptions): Job<ReactionNetwork> {
  const original = modelFor(given, options, REACTION_OPTIONS);
  requireValues(original, "choosing the rates of the reactions");
  const model = undriven(original);
  const { box, tEnd, margin, limits, signal, certificate } = options;
  // The state that a conservation law gives is a difference, and would have to be split.
  const own = { box, tEnd, margin, limits, signal, conservation: false };
  const demands = demandsOf(model, own, LOCAL);
  const setting = yield* settingOf(model, demands, false);
  const proposal = yield* proposeReactions(setting, planOf(own, LOCAL));
  const { stabilized, equations, signed } = proposal;
  const lift = yield* verifiedResult(proposal, setting, certificate === true);

  const variables = Object.keys(lift.equations);
  const taken = new Set(variables.map((name) => name.toLowerCase()));
  const species: ReactionNetwork["species"][number][] = [];
  const parts = variables.map((variable, i): Parts => {
    const initial = lift.initial?.[variable] ?? "0";
    const isNegative = rationalOption("an initial value", initial).num < 0n;
    if (!isSigned(proposal.lift.monomials[i], signed)) return [species.push({ name: variable, initial }) - 1];
    const amounts = isNegative ? ["0", initial.slice(1)] : [initial, "0"];
    const [plus, minus] = splitNames(variable, taken).map((name, k) => species.push({ name, initial: amounts[k] }) - 1);
    return [plus, minus];
  });
  const named = (numbers: readonly (number | undefined)[]): string[] => numbers.map((k) => species[k as number].name);
  const readouts = variables.map((variable, i) => [variable, named(parts[i]).join(" - ")]);
  const rhs = stabilized ? stabilizedEquations(stabilized) : equations;
  return freeze({
    format: FORMAT,
    species,
    reactions: reactionsOf(rhs, parts, sizesOf(proposal, setting)).map(({ reactants, products, rate }) => ({
      reactants: named(reactants),
      products: named(products),
      rate: Q.format(rate),
    })),
    readout: Object.fromEntries(readouts.slice(0, lift.states.length)),
    variables: Object.fromEntries(readouts.slice(lift.states.length)),
    lift,
    warnings: lift.warnings,
  });
}

/** Mass-action reactions with at most two reactants and positive rates, whose species follow the model. */
export function reactions(model: Subject, options: ReactionOptions = {}): ReactionNetwork {
  return runSync(reactionsJob(model, options), options);
}

/** Like `reactions`, and lets the event loop run every few milliseconds. */
export function reactionsAsync(model: Subject, options: ReactionOptions = {}): Promise<ReactionNetwork> {
  return runAsync(reactionsJob(model, options), options);
}
