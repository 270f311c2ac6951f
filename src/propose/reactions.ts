// The lift with the fewest species whose terms can be reactions.

import { largestOf } from "../algebra/doubles.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import { grouped, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { Lift } from "../quadratize/lift.js";
import { needsOwnFactor, reactionVariables, signedLetters } from "../reactions/variables.js";
import { isForm } from "../recast/blocks.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { polynomialForm } from "../recast/polynomial-form.js";
import { reducedMotion } from "../simulate/dynamics.js";
import type { SearchPlan } from "./candidates.js";
import { rankedForms } from "./forms.js";
import { restoringRates } from "./pace.js";
import type { Proposal } from "./preference.js";
import { follows } from "./preference.js";
import { tried, withRates } from "./propose.js";
import { lettersAt } from "./samples.js";
import type { Setting } from "./scope.js";

export interface ReactionProposal extends Proposal {
  /** The letters that are split, and with them every variable that has one. */
  readonly signed: ReadonlySet<number>;
  readonly species: number;
  /** Without the stabilizers. */
  readonly equations: readonly Polynomial[];
}

const MOST_FORMS = 4;
const MOST_SPECIES = 1_000;

/** A term gets the variable itself as a factor where it needs it. */
function massActionEquations(lift: Lift, signed: ReadonlySet<number>): Polynomial[] {
  return lift.monomials.map((z, i) => {
    const rate = lift.derivative(z);
    const own = rate.filter((term) => needsOwnFactor(z, term, signed));
    const rest = (m: M.Monomial): M.Monomial => (m.length === 0 ? m : M.variable(lift.indices.get(M.key(m)) as number));
    const withFactor = P.mapMonomials(own, (m) => M.mul(M.variable(i), rest(M.div(m, z))));
    return P.add(withFactor, lift.rewrite(P.sub(rate, own), false));
  });
}

function* candidateFor(
  unrated: PolynomialForm,
  setting: Setting,
  plan: SearchPlan,
  most: number,
): Job<ReactionProposal | undefined> {
  const { model, reduction, limits } = setting;
  const form = yield* polynomialForm(unrated, restoringRates(unrated, setting), limits);
  const [{ x }] = lettersAt(form, [{ time: 0, x: reducedMotion(model, reduction).initial }], limits);
  if (!(largestOf(x) < Infinity))
    throw new QuadliftError(
      "INVALID_POINT",
      "a new variable has no value at the initial values, so its species has no amount; give others with init or --set",
    );
  const signed = signedLetters(form.system.rhs, (letter) => x[letter] < 0);
  const found = yield* reactionVariables(form.system.rhs, signed, most);
  if (found === undefined) return undefined;
  const lift = new Lift(form, found.variables, limits);
  return {
    form,
    settings: plan.settingsOf(form),
    found: { variables: found.variables, lowerBound: 0, stoppedBy: "nodeLimit" },
    lift,
    signed,
    species: found.species,
    equations: massActionEquations(lift, signed),
  };
}

/** The smallest that follows its model, or else the smallest. */
export function* proposeReactions(setting: Setting, plan: SearchPlan): Job<ReactionProposal> {
  // A linear form is no species, and a relation would change the signs of the terms.
  const forms = (yield* rankedForms(setting, plan, 0)).filter(
    ({ relations, blocks }) => !relations && !blocks.some(isForm),
  );
  const candidates: ReactionProposal[] = [];
  let failure: QuadliftError | undefined;
  for (const form of forms.slice(0, MOST_FORMS)) {
    try {
      const candidate = yield* candidateFor(
        form,
        setting,
        plan,
        Math.min(MOST_SPECIES, ...candidates.map(({ species }) => 2 * species)),
      );
      if (candidate) candidates.push(candidate);
    } catch (error) {
      if (!(error instanceof QuadliftError && error.code === "INVALID_POINT")) throw error;
      failure = error;
    }
  }
  let first: ReactionProposal | undefined;
  for (const candidate of candidates.sort((a, b) => a.species - b.species)) {
    const rated = yield* withRates(candidate, candidate.lift, setting, candidate.equations);
    const proposal = yield* tried({ ...candidate, ...rated }, setting);
    if (follows(proposal)) return proposal;
    first ??= proposal;
  }
  const cause = `no network of at most ${grouped(MOST_SPECIES)} species was found for this model`;
  if (first === undefined) throw failure ?? new QuadliftError("NO_QUADRATIZATION", cause);
  return first;
}
