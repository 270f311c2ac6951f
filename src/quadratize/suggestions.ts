import type { Monomial } from "../algebra/monomial.js";
import type { Job } from "../job.js";
import type { Limits } from "../limits.js";
import type { System } from "../model/model.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import type { SearchSettings } from "./search.js";

/** For the system of a network: an inner-quadratic solution for one of its forms. */
export const suggesters = new WeakMap<System, (form: PolynomialForm, limits: Limits) => Job<Monomial[] | undefined>>();

/** The settings, with a first solution if one is known for this form of the system. */
export function* withSuggestion(settings: SearchSettings, system: System, form: PolynomialForm): Job<SearchSettings> {
  const suggest =
    settings.given === form.names.length && settings.prescribed.length === 0 && !form.relations
      ? suggesters.get(system)
      : undefined;
  return suggest ? { ...settings, suggestion: yield* suggest(form, settings.limits) } : settings;
}
