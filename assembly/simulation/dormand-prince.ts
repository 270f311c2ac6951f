// Dormand and Prince's explicit pair of orders 5 and 4, with Shampine's dense output of order 4.
import { Span } from "../memory/span";
import { Field, tableauRow } from "./field";

// biome-ignore format: a row for each stage
const TABLEAU = memory.data<f64>([
  1.0 / 5,
  3.0 / 40, 9.0 / 40,
  44.0 / 45, -56.0 / 15, 32.0 / 9,
  19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729,
  9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656,
  35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84,
]);

// biome-ignore format: one row
const ERROR_WEIGHTS = memory.data<f64>([
  71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40,
]);

// biome-ignore format: one row
const DENSE_WEIGHTS = memory.data<f64>([
  -12715105075.0 / 11282082432.0, 0, 87487479700.0 / 32700410799.0, -10690763975.0 / 1880347072.0,
  701980252875.0 / 199316789632.0, -1453857185.0 / 822651844.0, 69997945.0 / 29380423.0,
]);

/**
 * One step of size h from x, whose rates are stage 0; those of `next` become stage 6. Returns an estimate of h times
 * the spectral radius, from the last two stages, which are taken at the same time.
 */
export function explicitStep(field: Field, x: Span<f64>, h: f64, next: Span<f64>, error: Span<f64>): f64 {
  for (let k = 1; k <= 6; k++) {
    const point = k === 6 ? next : error;
    field.combine(point, x, h, tableauRow(TABLEAU, k), k);
    field.evaluate(point, field.stage(k));
  }
  let rateChange: f64 = 0;
  let stateChange: f64 = 0;
  for (let i = 0; i < field.size; i++) {
    rateChange += abs(field.stage(6)[i] - field.stage(5)[i]);
    stateChange += abs(next[i] - error[i]);
    error[i] = 0;
  }
  field.combine(error, error, h, changetype<Span<f64>>(ERROR_WEIGHTS), 7);
  return (h * rateChange) / stateChange;
}

/** The state at the fraction s of the step just taken. */
export function explicitDense(field: Field, x: Span<f64>, next: Span<f64>, h: f64, s: f64, out: Span<f64>): void {
  const weights = changetype<Span<f64>>(DENSE_WEIGHTS);
  for (let i = 0; i < field.size; i++) {
    let quartic: f64 = 0;
    for (let k = 0; k < 7; k++) quartic += weights[k] * field.stage(k)[i];
    const chord = next[i] - x[i];
    const quadratic = h * field.stage(0)[i] - chord;
    const cubic = chord - h * field.stage(6)[i] - quadratic;
    out[i] = x[i] + s * (chord + (1 - s) * (quadratic + s * (cubic + (1 - s) * h * quartic)));
  }
}
