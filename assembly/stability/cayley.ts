// The fast certificate. For σ > 0 the Cayley transform C = 2σ(σI − A)⁻¹ − I takes the left half-plane to the unit disc.
// So ‖Cᵏ‖ < 1 proves A dissipative, and |trace Cᵏ| > n proves it unstable. All norms are ∞-norms.
import { invert } from "../linalg/inverse";
import { Matrix, sumOfLanes } from "../linalg/matrix";
import { addToDiagonal, infinityNorm, multiply, trace } from "../linalg/products";
import { gamma, SAFETY, TINY } from "../linalg/rounding";
import { Span } from "../memory/span";
import { Verdict } from "./verdict";

/** The error bound at least doubles with each squaring, so it has swamped the matrix by then. */
const MAX_SQUARINGS = 48;

/** How many the latest verdict took. */
export let squarings = 0;

/** Judges every matrix within `radius` of A in norm. Overwrites A, which has entries near 1, and two scratch matrices. */
export function cayleyVerdict(a: Matrix, radius: f64, x: Matrix, scratch: Matrix, pivots: Span<i32>): Verdict {
  const n = a.size;
  const sigma = shiftFor(a);
  a.scale(-1);
  addToDiagonal(a, sigma);
  x.copy(a);
  if (!invert(x, pivots)) return Verdict.Undecided;

  // If ‖I − BX‖ ≤ ρ < 1 for B = σI − A, then B is invertible and ‖B⁻¹ − X‖ ≤ ‖X‖ρ/(1 − ρ).
  multiply(scratch, a, x);
  addToDiagonal(scratch, -1);
  const inverseNorm = infinityNorm(x);
  const rho = SAFETY * (infinityNorm(scratch) + (gamma(n + 1) * infinityNorm(a) + radius + TINY) * inverseNorm) + TINY;
  if (!(rho < 0.5)) return Verdict.Undecided;
  x.scale(2 * sigma);
  addToDiagonal(x, -1);
  let error = SAFETY * (2 * sigma * inverseNorm * (2 * rho + gamma(2)) + gamma(1));

  let power = x;
  let spare = scratch;
  for (squarings = 0; squarings < MAX_SQUARINGS; squarings++) {
    const norm = infinityNorm(power);
    if (SAFETY * (norm + error) < 1) return Verdict.Dissipative;
    if (abs(trace(power)) > SAFETY * <f64>n * (1 + error + gamma(n) * norm) && isFinite(norm)) return Verdict.Unstable;
    if (!(error < norm)) break;
    multiply(spare, power, power);
    const squared = spare;
    spare = power;
    power = squared;
    error = SAFETY * (error * (2 * norm + error) + gamma(n) * norm * norm) + TINY;
  }
  return Verdict.Undecided;
}

/** The transform contracts best near the modulus of the eigenvalues, which the root mean square row norm estimates. */
function shiftFor(a: Matrix): f64 {
  let squares = f64x2.splat(0);
  for (let i = 0, end = a.size * a.stride; i < end; i += 2) {
    squares = f64x2.add(squares, f64x2.mul(a.entries.vector(i), a.entries.vector(i)));
  }
  return 0.75 * sqrt(sumOfLanes(squares) / <f64>a.size);
}
