// A model with functions can be presented by different sets of building blocks. A short search of each chooses one.

import * as P from "../algebra/polynomial.js";
import { excerpt, QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { derivativeName } from "../model/atoms.js";
import type { System } from "../model/system.js";
import type { Closure } from "../recast/block-form.js";
import type { BlockForm } from "../recast/blocks.js";
import { definitionWriter } from "../recast/definitions.js";
import type { PolynomialForm, PolynomialSystem } from "../recast/polynomial-form.js";
import { presentationsOf } from "../recast/styles.js";
import type { Steps } from "../steps.js";
import { noLiftWithinOrder } from "./obstruction.js";
import type { Found, SearchSettings } from "./search.js";
import { orderOf, searchVariables, withinOrder } from "./search.js";
import { withSuggestion } from "./suggestions.js";

export type SearchEngine = (system: PolynomialSystem, settings: SearchSettings) => Job<Found>;

export interface Presented {
  readonly form: PolynomialForm;
  readonly settings: SearchSettings;
  readonly found: Found;
}

export interface Contenders {
  readonly forms: readonly BlockForm[];
  /** The system that they present, if a solution may be known for it. */
  readonly system?: System;
  readonly systemOf: (form: BlockForm) => Steps<PolynomialForm>;
  readonly settingsOf: (form: BlockForm) => SearchSettings;
}

const TRIAL_NODES = 1_500;

export function isNoLift(error: unknown): boolean {
  return error instanceof QuadliftError && error.code === "NO_QUADRATIZATION";
}

/** The refusal of a form in which a block changes with the highest derivative of an input. */
export function lackingRate(form: BlockForm): QuadliftError | undefined {
  const { blocks, inputs, field, names } = form;
  for (const [i, input] of [...inputs.entries()].filter(([, { isHighest }]) => isHighest)) {
    const k = blocks.findIndex(({ slopes }) => slopes.get(field.length - inputs.length + i)?.length);
    if (k < 0) continue;
    const block = excerpt(definitionWriter(form)(P.variable(names.length - blocks.length + k)));
    return noLiftWithinOrder(`the derivative of ${block} needs ${derivativeName(input.name, input.order + 1)}`);
  }
  return undefined;
}

/** The form that leads to the fewest new variables in its trial, and the result of a full search of it. */
export function* bestPresentation(
  { forms: all, system, systemOf, settingsOf }: Contenders,
  search: SearchEngine,
): Job<Presented> {
  const start = performance.now();

  let best: Presented | undefined;
  const forms = all.filter((form) => !lackingRate(form));
  if (forms.length === 0) throw lackingRate(all[0]);
  for (const blocks of forms.length > 1 ? forms : []) {
    const settings = settingsOf(blocks);
    const maxOrder = best === undefined ? Infinity : orderOf(best) - 1;
    const timeLeft = settings.timeLimitMs / 2 - (performance.now() - start);
    if (settings.blockCount > maxOrder || (best !== undefined && (timeLeft < 0 || settings.signal?.aborted))) continue;
    const form = yield* systemOf(blocks);
    const limits = {
      nodeLimit: Math.min(settings.nodeLimit, TRIAL_NODES),
      timeLimitMs: settings.timeLimitMs / (2 * forms.length),
    };
    try {
      best = {
        form,
        settings,
        found: yield* searchVariables(form.system, {
          ...settings,
          ...limits,
          maxOrder,
          listAll: false,
          share: undefined,
        }),
      };
    } catch (error) {
      if (!isNoLift(error)) throw error;
    }
  }
  if (best && best.found.stoppedBy === undefined && !best.settings.listAll)
    return { ...best, found: withinOrder(best.found, best.settings) };
  const { form, settings } = best ?? { form: yield* systemOf(forms[0]), settings: settingsOf(forms[0]) };
  const timeLimitMs = best ? Math.max(settings.timeLimitMs - (performance.now() - start), 0) : settings.timeLimitMs;
  const found = yield* search(form.system, {
    ...(system ? yield* withSuggestion(settings, system, form) : settings),
    timeLimitMs,
  });
  // With little time left, the full search may not get as far as the trial did.
  const variables =
    best && best.found.variables.length < found.variables.length ? best.found.variables : found.variables;
  return {
    form,
    settings,
    found: {
      ...found,
      variables,
      stoppedBy: found.lowerBound === settings.blockCount + variables.length ? undefined : found.stoppedBy,
    },
  };
}

/** An input that jumps has no derivative there, so a lift that needs none is tried first. */
export function* searchPresentations(
  systems: readonly System[],
  closure: Omit<Closure, "style" | "jumpOrder">,
  contenders: Omit<Contenders, "forms">,
  search: SearchEngine,
): Job<Presented> {
  const forms = yield* presentationsOf(systems, { ...closure, jumpOrder: 0 });
  if (closure.inputOrder === 0 || !forms[0].inputs.some(({ jumps }) => jumps))
    return yield* bestPresentation({ ...contenders, system: systems[0], forms }, search);
  const settingsOf = (form: BlockForm): SearchSettings => {
    const settings = contenders.settingsOf(form);
    return { ...settings, timeLimitMs: settings.timeLimitMs / 2 };
  };
  try {
    return yield* bestPresentation({ ...contenders, system: systems[0], settingsOf, forms }, search);
  } catch (error) {
    if (!isNoLift(error)) throw error;
    const smooth = yield* presentationsOf(systems, { ...closure, jumpOrder: closure.inputOrder });
    return yield* bestPresentation({ ...contenders, system: systems[0], settingsOf, forms: smooth }, search);
  }
}
