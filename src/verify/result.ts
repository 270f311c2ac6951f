// Checks a saved result: its claim, and that the fields which users read say what the claim says.

import * as M from "../algebra/monomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt, orNothing } from "../errors.js";
import type { Limits } from "../limits.js";
import type { Bound } from "../model/bind.js";
import { bind } from "../model/bind.js";
import { toRational } from "../model/scalar.js";
import { formatEquations } from "../model/system.js";
import { readOde } from "../read/ode/read.js";
import { checkFormat } from "../read/saved.js";
import { Source } from "../read/text.js";
import { withBlocks } from "../recast/blocks.js";
import { definitionWriter, domainOf } from "../recast/definitions.js";
import { expand } from "../recast/expand/expand.js";
import type { Steps } from "../steps.js";
import { claimIn, fractionOf, isDerivative, listOf, recordOf, textOf } from "./certificate.js";
import type { Claim } from "./claim.js";
import { demand } from "./claim.js";
import { Letters } from "./letters.js";
import { formOf } from "./region.js";
import { requireClaim } from "./verify.js";

type Data = Record<string, unknown>;

/** Whether two formulas in these names are the same text, or multiply out alike at the values of the parameters. */
function areAlike(
  texts: readonly unknown[],
  names: readonly string[],
  values: ReadonlyMap<string, Rational>,
  limits: Limits,
): boolean {
  const expanded = (text: unknown): string | undefined => {
    if (typeof text !== "string" || /[\n\r;#=\\]|\/\//.test(text)) return undefined;
    const lines = [
      ...names.map((name) => `${name}' = ${text}`).slice(0, 1),
      ...names.slice(1).map((name) => `${name}' = 0`),
    ];
    const equations = (): Bound["equations"] =>
      bind(readOde(new Source(lines.join("\n"), limits), values), { values }).equations;
    return orNothing(() => formatEquations(expand(equations()))[names[0]]);
  };
  return texts[0] === texts[1] || (expanded(texts[0]) ?? 0) === (expanded(texts[1]) ?? 1);
}

/** The initial values of the new variables are those of their definitions, to 12 digits, as far as all are numbers. */
function requireInitial(initial: Data, letters: Letters): void {
  const { names, inputs } = letters.lift;
  const given = names.map((name) => toRational(Object.hasOwn(initial, name) ? initial[name] : undefined));
  const point = withBlocks(formOf(letters).blocks, [
    ...given.slice(0, letters.lift.stateCount),
    ...inputs.map(() => undefined),
  ]);
  demand(point, () => "a new variable has no value at the initial values");
  for (const [i, value] of given.entries()) {
    const m = letters.inLetters([i, 1]);
    if (value === undefined || M.variablesOf(m).some((letter) => point.values[letter] === undefined)) continue;
    const error = Q.sub(P.evaluate(P.term(Q.ONE, m), point.values as Rational[]), value);
    demand(
      error.num === 0n || Q.log2(error) < Math.max(Q.log2(value) - 40, -1000),
      () => `${names[i]} does not start at its definition`,
    );
  }
}

/** The doubles that stand beside exact numbers are those numbers. */
function requireDoubles({ decayValue, box = {}, boxValues = {} }: Data, { decay }: Claim): void {
  demand(decayValue === undefined || decayValue === Q.toNumber(decay), () => "decayValue is not the decay");
  for (const [name, ends] of Object.entries(recordOf(boxValues, "stability.boxValues"))) {
    const exact = listOf(recordOf(box, "stability.box")[name] ?? [], "a range", fractionOf).map(Q.toNumber);
    demand(`${ends}` === `${exact}`, () => `boxValues is not the box for ${excerpt(name)}`);
  }
}

/** Throws a `Flaw` unless all that the result claims of exactness and stability holds for this model. */
export function* requireResult(model: Bound, result: Data, limits: Limits): Steps {
  checkFormat(result);
  const values = new Map([...model.written.values, ...model.values]);
  for (const state of model.equations.states) values.delete(state);
  for (const [name, value] of Object.entries(recordOf(result.values ?? {}, "values")))
    demand(
      Q.equals(fractionOf(value, name), values.get(name) ?? Q.add(fractionOf(value, name), Q.ONE)),
      () => `the model has another value for ${excerpt(name)}`,
    );
  const shown = recordOf(result.values ?? {}, "values");
  const claim = claimIn(
    result,
    model.equations.states,
    (name) => (Object.hasOwn(shown, name) ? values.get(name) : undefined),
    limits,
  );
  const { names, stateCount, blocks } = claim.lift;
  const letters = new Letters(claim.lift, limits);
  const coordinates = names.slice(0, letters.firstBlock);
  const free = new Map([...values].filter(([name]) => !coordinates.includes(name)));

  const write = definitionWriter(formOf(letters));
  const own = [...names.keys()].filter((i) => i >= letters.firstBlock && letters.roleOf(i) !== "form");
  const listed = listOf(result.newVariables, "newVariables", recordOf);
  demand(
    listed.length === own.length && result.order === own.length,
    () => "the number of new variables is not the order",
  );
  for (const [k, i] of own.entries()) {
    const texts = [textOf(listed[k].definition, "a definition"), write(P.term(Q.ONE, letters.inLetters([i, 1])))];
    demand(
      listed[k].name === names[i] && areAlike(texts, coordinates, free, limits),
      () => `the definition of ${names[i]} is not that of the certificate, ${excerpt(texts[1])}`,
    );
  }
  const conditions = listOf(result.domain ?? [], "domain", textOf);
  for (const condition of result.values ? [] : domainOf(formOf(letters)))
    demand(conditions.includes(condition), () => `the domain lacks the condition ${excerpt(condition)}`);
  const stability = recordOf(result.stability, "stability");
  const neutral = blocks.filter(({ role }) => role === "neutral").length;
  demand(stability.neutral === neutral, () => `the number of neutral directions is ${neutral}`);
  requireDoubles(stability, claim);

  const definitions = yield* requireClaim(model, claim, limits);
  const declared = new Map(
    listOf(result.inputs ?? [], "inputs", recordOf).map(({ name, definition }) => [name, definition]),
  );
  const inputs = coordinates.slice(stateCount);
  for (const [k, name] of inputs.entries()) {
    const definition = definitions.get(stateCount + k);
    const isRight = isDerivative(inputs, k)
      ? definition === undefined && !declared.has(name)
      : declared.has(name) &&
        (!definitions.has(stateCount + k) || areAlike([declared.get(name), definition], coordinates, free, limits));
    demand(isRight, () => `the input ${excerpt(name)} is not that of the model`);
  }
  if (result.initial !== undefined) requireInitial(recordOf(result.initial, "initial"), letters);
}
