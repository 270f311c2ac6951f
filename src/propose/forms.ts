// The ways to present a model, in the order of how few variables they promise.

import { largestOf } from "../algebra/doubles.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import { orNothing } from "../errors.js";
import type { Kept, System } from "../model/system.js";
import { lackingRate } from "../quadratize/presentations.js";
import type { BlockForm } from "../recast/blocks.js";
import { costOf } from "../recast/blocks.js";
import { expand, keeping } from "../recast/expand/expand.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { ANY_RATE, polynomialForm, termCountOf } from "../recast/polynomial-form.js";
import { withRelations } from "../recast/relations.js";
import { presentationsOf } from "../recast/styles.js";
import type { Steps } from "../steps.js";
import type { SearchPlan } from "./candidates.js";
import { lettersOf, SATURATED, saturatesOn } from "./digits.js";
import { largestValueOf } from "./pace.js";
import { lettersAt } from "./samples.js";
import type { Setting } from "./scope.js";
import { balancesOn, cancelsOn, movingStates } from "./scope.js";

/** So many forms are ranked, or fewer once they have so many terms together; and so many of them are shortened too. */
const [MOST_FORMS, MOST_TERMS, MOST_SHORTENED] = [8, 3_000, 4];

/** The model multiplied out, and with its linear forms or its sums kept; each also with its logistic functions kept. */
function* systemsOf(setting: Setting): Steps<System[]> {
  const { equations, keeps = [] } = setting.reduction;
  const always: Kept[] = [...keeps, ...((yield* largestValueOf("tanh", setting)) > SATURATED ? ["tanh" as const] : [])];
  const ways = [always, ...(["forms", "sums"] as const).map((kind) => [...always, kind])];
  const systems = ways.flatMap((kept) => [
    orNothing(() => keeping(equations, "logistic", kept)),
    orNothing(() => expand(equations, kept)),
  ]);
  return [...new Set([expand(equations, always), ...systems])].filter((system) => system !== undefined);
}

/** Of ten measures that were tried on the BioModels, this one put the form with the fewest variables first most often. */
function burdenOf({ system: { rhs }, blocks }: PolynomialForm): number {
  const excess = new Map<string, number>();
  for (const p of rhs)
    for (const { monomial } of p) if (M.degree(monomial) > 2) excess.set(M.key(monomial), M.degree(monomial) - 2);
  return [...excess.values()].reduce((a, b) => a + b, costOf(blocks)) * rhs.reduce((terms, p) => terms + p.length, 0);
}

export function* rankedForms(setting: Setting, plan: SearchPlan, jumpOrder: number): Steps<PolynomialForm[]> {
  const { model, scope, reduction, limits } = setting;
  const valuesOf = (form: BlockForm): (readonly number[])[] =>
    scope && form.inputs.length === 0
      ? lettersAt(form, [...scope.samples, scope.visits[0]], limits).map(({ x }) => x)
      : [];
  const saturates = (form: BlockForm): boolean => {
    const logistic = lettersOf(form, "logistic");
    return logistic.length > 0 && !valuesOf(form).every((x) => logistic.every((i) => x[i] < SATURATED));
  };
  // It takes a quotient to magnify the errors of a form.
  const cancels = scope && reduction.system.poles?.length ? (form: Polynomial) => cancelsOn(form, scope) : undefined;
  const closure = {
    inputOrder: plan.inputOrder,
    jumpOrder,
    reserved: model.states,
    moving: movingStates(scope),
    cancels,
    saturates: scope && ((argument: Polynomial) => saturatesOn(argument, scope)),
    balances: scope && ((rate: Polynomial) => balancesOn(rate, scope)),
  };
  const all = yield* presentationsOf(yield* systemsOf(setting), closure);
  // One form may divide by a state that starts at 0, where another does not.
  const defined =
    all.length > 1
      ? all.slice(0, 2 * MOST_FORMS).filter((form) => valuesOf(form).every((x) => largestOf(x) < Infinity))
      : [];
  const ranked = new Map<string, [form: PolynomialForm, burden: number]>();
  const rank = function* (blocks: BlockForm): Steps<boolean> {
    const form = yield* polynomialForm(blocks, ANY_RATE, limits);
    const burden = burdenOf(form);
    const key = `${burden} ${form.names.length} ${form.relations?.rules.length}`;
    return !ranked.has(key) && ranked.set(key, [form, burden]).size > 0;
  };
  const inOrder = (): PolynomialForm[] => [...ranked.values()].sort((a, b) => a[1] - b[1]).map(([form]) => form);

  let terms = 0;
  for (const form of defined.length > 0 ? defined : all) {
    if (ranked.size >= MOST_FORMS || (ranked.size > 1 && terms > MOST_TERMS)) break;
    if (!lackingRate(form) && !saturates(form) && (yield* rank(form))) terms += termCountOf(form);
  }
  if (ranked.size === 0) throw lackingRate(all[0]);

  // Prescribed variables and lists of optimal sets are about the presentations as they are.
  const { listAll, prescribed } = plan.settingsOf(all[0]);
  const mayShorten = (form: BlockForm): boolean =>
    form.blocks.some(({ relation }) => relation) && termCountOf(form) < 10 * MOST_TERMS;
  for (const form of listAll || prescribed.length > 0 ? [] : inOrder().filter(mayShorten).slice(0, MOST_SHORTENED)) {
    const values = valuesOf(form);
    if (values.length > 0 && values.every((x) => largestOf(x) < Infinity))
      for (const shortened of withRelations(form, values, scope?.samples.map(({ time }) => time === Infinity) ?? []))
        yield* rank(shortened);
  }
  return inOrder();
}
