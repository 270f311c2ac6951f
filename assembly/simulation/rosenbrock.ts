// Hairer and Wanner's Rosenbrock method RODAS: order 4 with an embedded order 3, both L-stable, and dense output.

import { Span } from "../memory/span";
import { Field, tableauRow } from "./field";
import { Shifted } from "./shifted";

const GAMMA: f64 = 0.25;

// biome-ignore format: a row for each stage, and one for the result
const POINTS = memory.data<f64>([
  1.544,
  0.9466785280815826, 0.2557011698983284,
  3.314825187068521, 2.896124015972201, 0.9986419139977817,
  1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895,
  1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1,
  1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1, 1,
]);

// biome-ignore format: a row for each stage
const COUPLINGS = memory.data<f64>([
  -5.6688,
  -2.430093356833875, -0.2063599157091915,
  -0.1073529058151375, -9.594562251023355, -20.47028614809616,
  7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616,
  8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054,
]);

// biome-ignore format: the quadratic part, then the cubic one
const DENSE_WEIGHTS = memory.data<f64>([
  10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662,
  -0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872,
]);

/** One step of size h from x. `linear` has the Jacobian at x. False if I/(γh) − J is singular. */
export function stiffStep(
  field: Field,
  x: Span<f64>,
  h: f64,
  linear: Shifted,
  next: Span<f64>,
  error: Span<f64>,
): bool {
  if (!linear.factorize(1 / (GAMMA * h))) return false;
  for (let k = 0; k < 6; k++) {
    const stage = field.stage(k);
    field.combine(next, x, 1, tableauRow(POINTS, k), k);
    field.evaluate(next, stage);
    if (linear.hasMass) {
      for (let i = 0; i < field.size; i++) next[i] = 0;
      field.combine(next, next, 1 / h, tableauRow(COUPLINGS, k), k);
      linear.addMassTimes(next, stage);
    } else field.combine(stage, stage, 1 / h, tableauRow(COUPLINGS, k), k);
    linear.solve(stage);
  }
  field.combine(next, x, 1, tableauRow(POINTS, 6), 6);
  error.copy(field.stage(5), field.size);
  return true;
}

/** The state at the fraction s of the step just taken. */
export function stiffDense(field: Field, x: Span<f64>, next: Span<f64>, s: f64, out: Span<f64>): void {
  const weights = changetype<Span<f64>>(DENSE_WEIGHTS);
  for (let i = 0; i < field.size; i++) {
    let bend: f64 = 0;
    for (let k = 0; k < 5; k++) bend += (weights[k] + s * weights[5 + k]) * field.stage(k)[i];
    out[i] = x[i] + s * (next[i] - x[i] + (1 - s) * bend);
  }
}
