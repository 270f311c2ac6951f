// Reads the polynomials of a result and of its certificate.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, QuadliftError } from "../errors.js";
import type { Value } from "../graph/functions.js";
import { BUILTINS, powerOf } from "../graph/functions.js";
import { Op } from "../graph/graph.js";
import type { Limits } from "../limits.js";
import type { Scope } from "../read/ode/grammar.js";
import { parseExpression } from "../read/ode/grammar.js";
import { Lexer } from "../read/ode/lexer.js";
import { Source } from "../read/text.js";
import { demand, Flaw } from "./claim.js";

export function malformed(what: string): QuadliftError {
  return new QuadliftError("INVALID_MODEL", `this is no result of lift with a certificate: ${what}`);
}

/** Reads sums of terms in these names, whose coefficients may be formulas in parameters that have `values`. */
export function polynomialReader(
  names: readonly string[],
  values: (name: string) => Rational | undefined,
  limits: Limits,
): (text: unknown, owner: string, end?: number) => Polynomial {
  const indices = new Map(names.map((name, i) => [name, i]));
  return (text, owner, end = names.length) => {
    if (typeof text !== "string") throw malformed(`${owner} is no formula`);
    const require = (holds: unknown): void =>
      demand(holds, () => `${owner} is not a polynomial, written as a sum of terms`);
    const numberOf = (value: Value): Polynomial => {
      require(value);
      return P.constant(value && "rounded" in value ? value.rounded : (value as Rational));
    };
    const power = (base: Polynomial, exponent: Rational | undefined): Polynomial => {
      const [number, size] = [P.constantValue(base), Math.abs(Q.toNumber(exponent ?? Q.ZERO))];
      const bits = Q.bitLength((base[0]?.coefficient.num ?? 1n) * (base[0]?.coefficient.den ?? 1n)) - 1;
      require(
        exponent &&
          base.length <= 1 &&
          size * Math.max(P.degree(base), 1) <= limits.exponent &&
          size * bits <= 8 * limits.digits,
      );
      if (number) return numberOf(powerOf(number, exponent as Rational));
      require(exponent?.den === 1n && exponent.num >= 0n);
      return P.term(Q.pow(base[0].coefficient, size), M.pow(base[0].monomial, size));
    };
    const scope: Scope<Polynomial> = {
      number: (value) => P.constant(typeof value === "number" ? Q.integer(value) : value),
      operation(op, operands) {
        if (op === Op.SUM) return P.sum(operands);
        if (op === Op.NEGATIVE) return P.neg(operands[0]);
        if (op === Op.RECIPROCAL) return power(operands[0], Q.MINUS_ONE);
        if (op === Op.POWER) return power(operands[0], P.constantValue(operands[1]));
        require(op === Op.PRODUCT && operands.filter(({ length }) => length > 1).length <= 1);
        return operands.reduce(P.mul);
      },
      value({ text: name, primes }) {
        const [index = end, value] = [indices.get(name), values(name)];
        demand(
          primes === 0 && (index < end || (value && !indices.has(name))),
          () => `${owner} cannot depend on ${excerpt(name)}`,
        );
        return index < end ? P.variable(index) : P.constant(value as Rational);
      },
      call({ text: name }, read) {
        const [args, f] = [read().map(P.constantValue), BUILTINS.get(name)];
        require(f && args.length >= f.arity[0] && args.length <= f.arity[1] && !args.includes(undefined));
        return numberOf(f?.value(args as Rational[]));
      },
      juxtaposed: () => [],
      declares: () => true,
      leibniz: () => undefined,
      quote: () => "…",
    };
    try {
      const source = new Source(text, { ...limits, digits: 100 * limits.digits });
      return parseExpression(new Lexer(source, { start: 0, end: text.length }), scope);
    } catch (error) {
      throw error instanceof Flaw ? error : malformed(`${owner} cannot be read: ${(error as Error).message}`);
    }
  };
}
