import type { Job } from "../job.js";
import type { System } from "../model/system.js";
import type { PolynomialForm } from "../recast/polynomial-form.js";
import { suggestionFor } from "./network/written-out.js";
import type { SearchSettings } from "./search.js";

/** The settings, with a first solution if one is known for this form of the system. */
export function* withSuggestion(settings: SearchSettings, system: System, form: PolynomialForm): Job<SearchSettings> {
  const isServed = settings.given === form.names.length && settings.prescribed.length === 0 && !form.relations;
  return system.network && isServed
    ? { ...settings, suggestion: yield* suggestionFor(system.network, form, settings.limits) }
    : settings;
}
