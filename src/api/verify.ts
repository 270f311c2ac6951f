import { QuadliftError } from "../errors.js";
import type { Job } from "../job.js";
import { runAsync, runSync } from "../job.js";
import { resolveLimits } from "../limits.js";
import { boundOf, requireValues } from "../model/model.js";
import { parseJson } from "../read/json.js";
import { decodeText, Source } from "../read/text.js";
import { recordOf } from "../verify/certificate.js";
import { requireDae } from "../verify/dae.js";
import { requireResult } from "../verify/result.js";
import { flawIn } from "../verify/verify.js";
import type { StableLift } from "./lift.js";
import { requireNetworkResult } from "./network-verify.js";
import type { ModelOptions, Subject } from "./options.js";
import { modelFor } from "./options.js";
import { outputNodes } from "./outputs.js";
import { freeze } from "./result.js";

/** The result of `verify`. */
export interface Verification {
  /** Whether all that the result claims of exactness and stability holds. `optimal` and `lowerBound` are not checked. */
  readonly valid: boolean;
  /** The first claim that is false, or that its certificate does not prove. */
  readonly failure?: string;
}

export function* verifyJob(
  given: Subject,
  result: StableLift | string | Uint8Array,
  options: ModelOptions,
): Job<Verification> {
  const model = modelFor(given, options, []);
  requireValues(model, "verifying a lift");
  const limits = resolveLimits(options.limits);
  const isText = typeof result === "string" || result instanceof Uint8Array;
  const data = recordOf(isText ? parseJson(new Source(decodeText(result, limits), limits)) : result, "it");
  yield "checking the lift and its proof";
  if (data.dae === true) {
    const names = Object.entries(recordOf(data.outputs ?? {}, "outputs")).flatMap(([name, text]) =>
      text === null ? [] : name,
    );
    const outputs = [...outputNodes(boundOf(model), names)].map(([name, node]) => [name, node ?? -1] as const);
    const failure = outputs.some(([, node]) => node < 0)
      ? "an output depends on the time, and the lift has no clock"
      : yield* flawIn(requireDae(boundOf(model), data, new Map(outputs), limits));
    return freeze({ valid: failure === undefined, failure });
  }
  if (data.certificate === undefined)
    throw new QuadliftError(
      "INVALID_OPTION",
      "this result has no certificate; make it with lift --certificate, or with the option certificate",
    );
  const failure = yield* flawIn(
    data.node === undefined ? requireResult(boundOf(model), data, limits) : requireNetworkResult(model, data),
  );
  return freeze({ valid: failure === undefined, failure });
}

/** Checks a result of `lift` that has a certificate or algebraic equations, given as an object or as JSON. Pass the `set` and `initial` that `lift` had. */
export function verify(
  model: Subject,
  result: StableLift | string | Uint8Array,
  options: ModelOptions = {},
): Verification {
  return runSync(verifyJob(model, result, options), options);
}

/** Like `verify`, and lets the event loop run every few milliseconds. */
export function verifyAsync(
  model: Subject,
  result: StableLift | string | Uint8Array,
  options: ModelOptions = {},
): Promise<Verification> {
  return runAsync(verifyJob(model, result, options), options);
}
