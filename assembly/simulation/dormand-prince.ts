// Dormand and Prince's explicit method of order 8, with dense output of order 7.
import { sumOfLanes } from "../linalg/matrix";
import { Span } from "../memory/span";
import { DENSE_WEIGHTS, ERROR_WEIGHTS, TABLEAU } from "./dormand-prince-tables";
import { Field, tableauRow } from "./field";

/** The stage that holds the rates at the end of a step. */
export const LAST_STAGE = 12;
const DENSE_STAGES = 16;
/** Two rows after the stages serve as scratch, and the four after those hold the dense output. */
const ZEROS = 16;
const SCRATCH = 17;
const DENSE = 18;

/**
 * One step of size h from x, whose rates are stage 0, with its differences from results of orders 5 and 3. Returns an
 * estimate of h times the spectral radius, from the last two stages, which are taken at the same time.
 */
export function explicitStep(
  field: Field,
  x: Span<f64>,
  h: f64,
  next: Span<f64>,
  error: Span<f64>,
  coarseError: Span<f64>,
): f64 {
  const scratch = field.stage(SCRATCH);
  for (let k = 1; k <= LAST_STAGE; k++) {
    const point = k === LAST_STAGE ? next : scratch;
    field.combine(point, x, h, tableauRow(TABLEAU, k), k);
    field.evaluate(point, field.stage(k));
  }
  let rateChange = f64x2.splat(0);
  let stateChange = rateChange;
  for (let i = 0, rates = field.stage(LAST_STAGE), before = field.stage(LAST_STAGE - 1); i < field.size; i += 2) {
    rateChange = f64x2.add(rateChange, f64x2.abs(f64x2.sub(rates.vector(i), before.vector(i))));
    stateChange = f64x2.add(stateChange, f64x2.abs(f64x2.sub(next.vector(i), scratch.vector(i))));
  }
  const weights = changetype<Span<f64>>(ERROR_WEIGHTS);
  field.combine(error, field.stage(ZEROS), h, weights, LAST_STAGE);
  field.combine(coarseError, field.stage(ZEROS), h, weights.from(LAST_STAGE), LAST_STAGE);
  return (h * inline.always(sumOfLanes(rateChange))) / inline.always(sumOfLanes(stateChange));
}

/** To be called once for a step, before `explicitDense`. Returns the coefficients of the highest term. */
export function prepareDense(field: Field, x: Span<f64>, h: f64): Span<f64> {
  for (let k = LAST_STAGE + 1; k < DENSE_STAGES; k++) {
    field.combine(field.stage(SCRATCH), x, h, tableauRow(TABLEAU, k), k);
    field.evaluate(field.stage(SCRATCH), field.stage(k));
  }
  const weights = changetype<Span<f64>>(DENSE_WEIGHTS);
  for (let k = 0; k < 4; k++) {
    field.combine(field.stage(DENSE + k), field.stage(ZEROS), h, weights.from(k * DENSE_STAGES), DENSE_STAGES);
  }
  return field.stage(DENSE + 3);
}

/** The state at the fraction s of the step just taken: Hermite's cubic, and four more terms. */
export function explicitDense(field: Field, x: Span<f64>, next: Span<f64>, h: f64, s: f64, out: Span<f64>): void {
  for (let i = 0; i < field.size; i++) {
    let higher: f64 = 0;
    for (let k = 3; k >= 0; k--) higher = (higher + field.stage(DENSE + k)[i]) * (k & 1 ? s : 1 - s);
    const chord = next[i] - x[i];
    const quadratic = h * field.stage(0)[i] - chord;
    const cubic = chord - h * field.stage(LAST_STAGE)[i] - quadratic;
    out[i] = x[i] + s * (chord + (1 - s) * (quadratic + s * (cubic + higher)));
  }
}
