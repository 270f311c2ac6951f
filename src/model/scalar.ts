import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { DEFAULT_LIMITS, type Limits, pastLimit } from "../limits.js";
import { invalidOption } from "../options.js";

/** The exact value of a `Scalar`; undefined for anything else, and for what is not finite. */
export function toRational(value: unknown, limits: Limits = DEFAULT_LIMITS): Rational | undefined {
  if (typeof value === "number") return Number.isFinite(value) ? Q.fromNumber(value) : undefined;
  if (typeof value === "bigint") return Q.of(value);
  if (typeof value !== "string") return undefined;
  const fraction = /^(-?\d{1,15})(?:\/([1-9]\d{0,14}))?$/.exec(value);
  if (fraction !== null) return Q.of(BigInt(fraction[1]), BigInt(fraction[2] ?? 1));
  const parts = value.split("/").map((part) => part.trim().replace("−", "-"));
  const sizes = parts.map(Q.decimalSize);
  if (parts.length > 2 || sizes.some(Number.isNaN)) return undefined;
  if (sizes.some((size) => size > limits.digits)) throw pastLimit("the length of a number", "digits", limits);
  const [top, bottom = Q.ONE] = parts.map(Q.fromDecimal);
  return bottom.num === 0n ? undefined : Q.div(top, bottom);
}

export function rationalOption(name: string, value: unknown, limits?: Limits): Rational {
  const rational = toRational(value, limits);
  if (rational === undefined) throw invalidOption(name, 'a finite number, or a string such as "1/3"', value);
  return rational;
}
