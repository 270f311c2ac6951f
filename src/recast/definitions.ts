// Blocks as they are written, and where they are defined.

import { formatCall, raised } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { BlockForm, BuildingBlock } from "./blocks.js";
import { isReciprocal } from "./blocks.js";

/** Writes polynomials in the states and the blocks in the states alone, for which other texts may be given. */
export function definitionWriter(
  { names, constants, field, blocks }: BlockForm,
  states: readonly string[] = [],
): (p: Polynomial) => string {
  const n = field.length;
  const shown = [...states, ...names.slice(states.length), ...constants.map(({ name }) => name)];
  const isNegativePower = ({ factors: [{ exponent }, other] }: BuildingBlock): boolean =>
    other === undefined && exponent !== undefined && exponent[0].coefficient.num < 0n;
  const divisors = new Set(
    blocks.flatMap((block, k) => (isReciprocal(block) || isNegativePower(block) ? [n + k] : [])),
  );
  const inverted = (m: M.Monomial): M.Monomial =>
    m.map((value, k) => (k % 2 === 1 && divisors.has(m[k - 1]) ? -value : value));
  const write = (p: Polynomial): string =>
    formatPolynomial(
      p.map((term) => ({ ...term, monomial: inverted(term.monomial) })),
      shown,
      names.length,
    );
  blocks.forEach(({ factors }, k) => {
    const texts = factors.map((factor) => formatCall(isNegativePower(blocks[k]) ? raised(factor, -1) : factor, write));
    shown[n + k] = texts.length > 1 ? `(${texts.join("*")})` : texts[0];
  });
  return write;
}

/** For each block, conditions such as "x > 0" under which it is defined. Those that always hold are left out. */
export function conditionsOf(form: BlockForm): string[][] {
  const { field, blocks } = form;
  let writer: ((p: Polynomial) => string) | undefined;
  const write = (p: Polynomial): string => {
    writer ??= definitionWriter(form);
    return writer(p);
  };
  const positive = new Set<number>();
  const isPositive = (p: Polynomial): boolean =>
    p.every(
      ({ coefficient, monomial }) =>
        coefficient.num > 0n && M.powersOf(monomial).every(([i, power]) => power % 2 === 0 || positive.has(i)),
    ) && p.some(({ monomial }) => M.variablesOf(monomial).every((i) => positive.has(i)));
  return blocks.map(({ factors }, k) => {
    if (
      factors.every(
        ({ name, argument }) =>
          name === "exp" || name === "logistic" || name === "power" || (name === "reciprocal" && isPositive(argument)),
      )
    )
      positive.add(field.length + k);
    return factors.flatMap(({ name, argument }) => {
      if (name === "tan") return `cos(${write(argument)}) != 0`;
      if (isPositive(argument)) return [];
      if (name === "power" || name === "log") return `${write(argument)} > 0`;
      return name === "reciprocal" ? `${write(argument)} != 0` : [];
    });
  });
}

export function domainOf(form: BlockForm): string[] {
  const distinct = new Set(conditionsOf(form).flat());
  return [...distinct].filter((text) => !(text.endsWith("!= 0") && distinct.has(text.replace("!= 0", "> 0"))));
}
