// The elementary functions from + − × ÷ and √ alone, so that their errors can be bounded. Each reduces its argument
// and sums a series whose tail is below u/4. Horner's rule on terms that fall at least by half each errs by under 3u.

/** ln 2 and π/2 as sums. The first parts have 32 bits, so their products with whole numbers below 2²¹ are exact. */
const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;
export const HALF_PI_HIGH: f64 = 1.5707963267341256;
export const HALF_PI_MIDDLE: f64 = 6.077100506303966e-11;
export const HALF_PI_LOW: f64 = 2.0222662487959506e-21;

function powerOfTwo(exponent: i32): f64 {
  return reinterpret<f64>((<u64>(exponent + 1023)) << 52);
}

/** eʳ − 1 for |r| ≤ 0.35, to a relative 4u. */
function expm1Near(r: f64): f64 {
  let sum: f64 = 1;
  for (let k = 15; k > 1; k--) sum = 1 + r * (1 / <f64>k) * sum;
  return r * sum;
}

/** To a relative 4u, barring underflow. */
export function exp(x: f64): f64 {
  if (!(abs(x) < 750)) return x < 0 ? 0 : x * Infinity;
  const k = nearest(x * Math.LOG2E);
  const half = <i32>k >> 1;
  return (1 + expm1Near(x - k * LN2_HIGH - k * LN2_LOW)) * powerOfTwo(half) * powerOfTwo(<i32>k - half);
}

/** z + sign·z³/3 + z⁵/5 + …, which is atanh or atan, for |z| ≤ 0.2, to a relative 3u. */
function oddSeries(z: f64, sign: f64): f64 {
  const ratio = sign * z * z;
  let sum: f64 = 0;
  for (let k = 25; k > 0; k -= 2) sum = 1 / <f64>k + ratio * sum;
  return z * sum;
}

/** To a relative 12u. */
export function log(x: f64): f64 {
  if (!(x > 0 && x < Infinity)) return x === 0 ? -Infinity : sqrt(x);
  const shift = x < 1e-300 ? 100 : x > 1e300 ? -100 : 0;
  const normal = x * powerOfTwo(shift);
  const twos = <i32>(reinterpret<u64>(normal * Math.SQRT2) >> 52) - 1023;
  const m = normal * powerOfTwo(-twos);
  return <f64>(twos - shift) * LN2_HIGH + (<f64>(twos - shift) * LN2_LOW + 2 * oddSeries((m - 1) / (m + 1), 1));
}

/** sin(x + quarters·π/2), to 8u·min(1, |x| + quarters), and 2u·|x| more from |x| = 10⁶ on. */
export function sin(x: f64, quarters: i32): f64 {
  if (!(abs(x) < 1e15)) return 0 * x;
  const k = nearest(x / (Math.PI / 2));
  const r = x - k * HALF_PI_HIGH - k * HALF_PI_MIDDLE - k * HALF_PI_LOW;
  const quadrant = <i32>(<i64>k + quarters) & 3;
  const odd = 1 - (quadrant & 1);
  let sum: f64 = 1;
  for (let j = 22 + odd; j > 1; j -= 2) sum = 1 - ((r * r) / <f64>(j * (j - 1))) * sum;
  return (quadrant < 2 ? sum : -sum) * (odd ? r : 1);
}

/** To a relative 20u. */
export function tanh(x: f64): f64 {
  if (abs(x) > 0.175) return copysign(1 - 2 / (exp(2 * abs(x)) + 1), x);
  const e = expm1Near(2 * x);
  return e / (e + 2);
}

/** To a relative 16u. The angle is halved twice. */
export function atan(x: f64): f64 {
  let z = abs(x) > 1 ? 1 / x : x;
  for (let k = 0; k < 2; k++) z /= 1 + sqrt(1 + z * z);
  const angle = 4 * oddSeries(z, -1);
  return abs(x) > 1 ? copysign(Math.PI / 2, x) - angle : angle;
}

/** To a relative 20u, as is the next. */
export function asin(x: f64): f64 {
  return atan(x / sqrt((1 - x) * (1 + x)));
}

export function acos(x: f64): f64 {
  return 2 * atan(sqrt((1 - x) / (1 + x)));
}

/** To a relative (4 + 14·|exponent·log x|)u, for an exponent that has been rounded. */
export function power(x: f64, exponent: f64): f64 {
  return exponent === 0.5 ? sqrt(x) : exp(exponent * log(x));
}
