// A claim as JSON. Whatever users read is taken from the result's own fields, and the certificate has only the rest.

import type { Call } from "../algebra/elementary.js";
import { ELEMENTARY } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";
import { excerpt } from "../errors.js";
import type { Limits } from "../limits.js";
import { toRational } from "../model/scalar.js";
import { KEPT } from "../model/system.js";
import { isRecord } from "../read/json.js";
import type { Claim, ClaimedBlock, Cut, Range, Region, Translation } from "./claim.js";
import { demand, ROLES } from "./claim.js";
import { malformed, polynomialReader } from "./polynomials.js";

/** docs/certificates.md describes each field. */
export interface Certificate {
  /** The version of this format. */
  readonly version: 1;
  /** The inputs, each followed by its derivatives. */
  readonly inputs: readonly string[];
  /** The functions that have a variable, in order. */
  readonly blocks: readonly {
    readonly name: string;
    readonly role: (typeof ROLES)[number];
    readonly factors: readonly {
      readonly function: string;
      readonly argument: string;
      readonly exponent?: string;
      readonly slope: string;
    }[];
  }[];
  /** The definition of each other new variable. */
  readonly monomials: Readonly<Record<string, string>>;
  /** The equations that are shorter in the linear forms. */
  readonly equations?: Readonly<Record<string, string>>;
  /** Polynomials that vanish where the blocks have their values. */
  readonly rules: readonly string[];
  /** The parts of the model that `images` leaves as written. */
  readonly kept: readonly string[];
  /** The parameters that `images` has as names. */
  readonly symbols: readonly string[];
  /** For each quotient and function of the model, the polynomial that it equals. */
  readonly images: Readonly<Record<string, string>>;
  /** The constants that were rounded, by their text. */
  readonly rounded: Readonly<Record<string, string>>;
  /** The letters that errors are measured relative to. */
  readonly units?: readonly string[];
  /** How the box is cut into pieces. */
  readonly cut?: unknown;
  /** The weights of the norm in which the errors decay. */
  readonly weights?: readonly number[];
  /** For the lift of a network by its node. */
  readonly node?: {
    readonly field: Readonly<Record<string, string>>;
    readonly atoms: readonly { readonly name: string; readonly matrix: string; readonly of: string }[];
    readonly variables: Readonly<Record<string, string>>;
    readonly equations: Readonly<Record<string, string>>;
    readonly circles: readonly string[];
  };
}

const MAX_CUT_DEPTH = 1_000;

export function namedCut(cut: Cut, names: readonly string[]): unknown {
  return cut && [names[cut[0]], cut[1], namedCut(cut[2], names), namedCut(cut[3], names)];
}

export function certificateOf({ lift, translation, region }: Claim, modelStates: readonly string[]): Certificate {
  const { stateCount, inputs, blocks, monomials } = lift;
  const firstBlock = stateCount + inputs.length;
  const isForm = (i: number): boolean => blocks[i - firstBlock]?.role === "form";
  const stem = `form${"_".repeat([...lift.names, ...modelStates].reduce((most, name) => Math.max(most, /^form_*/.exec(name)?.[0].length ?? 3), 3) - 3)}`;
  const names = lift.names.map((name, i) => (isForm(i) ? `${stem}${i - firstBlock + 1}` : name));
  const text = (p: Polynomial): string => formatPolynomial(p, names);
  const withForms = [...names.keys()].filter((i) => !isForm(i) && [...P.variablesOf(lift.rhs[i])].some(isForm));
  return {
    version: 1,
    inputs: names.slice(stateCount, firstBlock),
    blocks: blocks.map(({ role, factors, outerSlopes }, k) => ({
      name: names[firstBlock + k],
      role,
      factors: factors.map(({ name, argument, exponent }, f) => ({
        function: name,
        argument: text(argument),
        exponent: exponent && text(exponent),
        slope: text(outerSlopes[f]),
      })),
    })),
    monomials: Object.fromEntries(
      monomials.map((m, k) => [names[firstBlock + blocks.length + k], text(P.term(Q.ONE, m))]),
    ),
    equations:
      withForms.length > 0 ? Object.fromEntries(withForms.map((i) => [names[i], text(lift.rhs[i])])) : undefined,
    rules: lift.rules.map((rule) => text(P.collect([...rule]))),
    kept: translation.kept,
    symbols: translation.symbols,
    images: Object.fromEntries([...translation.images].map(([of, image]) => [of, text(image)])),
    rounded: Object.fromEntries([...translation.rounded].map(([name, value]) => [name, Q.format(value)])),
    ...(region?.on === "box" && { units: region.units.map((i) => names[i]), cut: namedCut(region.cut, names) }),
    weights: region?.on === "equilibria" ? undefined : region?.weights,
  };
}

type Data = Record<string, unknown>;

export function recordOf(value: unknown, what: string): Data {
  if (isRecord(value)) return value;
  throw malformed(`${what} is no object`);
}

export function listOf<Item>(value: unknown, what: string, read: (item: unknown, what: string) => Item): Item[] {
  if (Array.isArray(value)) return value.map((item) => read(item, `an entry of ${what}`));
  throw malformed(`${what} is no list`);
}

export function textOf(value: unknown, what: string): string {
  if (typeof value === "string") return value;
  throw malformed(`${what} is no text`);
}

export function doubleOf(value: unknown, what: string): number {
  if (Number.isFinite(value)) return value as number;
  throw malformed(`${what} is no finite number`);
}

export function fractionOf(value: unknown, what: string): Rational {
  const fraction = toRational(textOf(value, what));
  if (fraction !== undefined) return fraction;
  throw malformed(`${what} is no number`);
}

export function rangeOf(ends: unknown, name: string): Range {
  const [low, high, third] = listOf(ends, `the range of ${excerpt(name)}`, fractionOf);
  if (high === undefined || third !== undefined) throw malformed(`the range of ${excerpt(name)} has not two ends`);
  return [low, high];
}

function among<Word extends string>(words: readonly Word[]): (value: unknown, what: string) => Word {
  return (value, what) => {
    if (words.includes(value as Word)) return value as Word;
    throw malformed(`${what} is ${excerpt(JSON.stringify(value) ?? "missing")}, and none of ${words.join(", ")}`);
  };
}

export function cutIn(cut: unknown, indexOf: (name: unknown, what: string) => number, depth = 0): Cut {
  if (cut === null) return null;
  if (!Array.isArray(cut) || cut.length !== 4 || depth > MAX_CUT_DEPTH)
    throw malformed("a cut is neither null nor a name, a number and two parts");
  const [lower, upper] = [cut[2], cut[3]].map((part) => cutIn(part, indexOf, depth + 1));
  return [indexOf(cut[0], "a cut"), doubleOf(cut[1], "the place of a cut"), lower, upper];
}

function regionOf(
  stability: Data,
  certificate: Data,
  names: readonly string[],
  coordinates: number,
  count: number,
): Region | undefined {
  const on = among(["everywhere", "box", "equilibria", "trajectory", "none"])(stability.on, "stability.on");
  if (typeof stability.certified !== "boolean") throw malformed("stability.certified is neither true nor false");
  if (on === "trajectory" || on === "none") {
    demand(!stability.certified, () => `nothing is certified on "${on}"`);
    return undefined;
  }
  const indices = new Map(names.map((name, i) => [name, i]));
  const indexBelow =
    (end: number) =>
    (name: unknown, what: string): number => {
      const index = indices.get(textOf(name, what)) ?? end;
      demand(index < end, () => `${what} names ${excerpt(`${name}`)}, which it cannot be about`);
      return index;
    };
  if (on === "equilibria") {
    const points = listOf(stability.equilibria, "stability.equilibria", (point, what) => listOf(point, what, doubleOf));
    demand(
      points.every(({ length }) => length === coordinates),
      () => "an equilibrium has not one value for each state",
    );
    return { on, points };
  }
  demand(certificate.weights !== undefined, () => "the certificate has no proof of stability");
  const weights = listOf(certificate.weights, "weights", doubleOf);
  if (on === "everywhere") {
    const bounded = listOf(
      stability.bounded ?? names.slice(0, coordinates),
      "stability.bounded",
      indexBelow(coordinates),
    );
    return { on, bounded, weights };
  }
  const box = new Array<Range | undefined>(coordinates).fill(undefined);
  for (const [name, ends] of Object.entries(recordOf(stability.box, "stability.box"))) {
    box[indexBelow(coordinates)(name, "the box")] = rangeOf(ends, name);
  }
  const units = [...new Set(listOf(certificate.units ?? [], "units", indexBelow(count)))];
  return { on, box, cut: cutIn(certificate.cut ?? null, indexBelow(coordinates)), units, weights };
}

type Read = ReturnType<typeof polynomialReader>;

/** `count` is the number of letters. */
export function blocksIn(blockData: readonly Data[], stability: Data, read: Read, count: number): ClaimedBlock[] {
  return blockData.map(({ name, role, factors }): ClaimedBlock => {
    const owner = `the block ${excerpt(`${name}`)}`;
    const parts = listOf(factors, `the factors of ${owner}`, recordOf);
    if (parts.length === 0) throw malformed(`${owner} has no factor`);
    const callOf = (part: Data): Call => {
      const call = {
        name: among(ELEMENTARY)(part.function, `the function of ${owner}`),
        argument: read(part.argument, owner, count),
      };
      if (call.name !== "power") return call;
      return { ...call, exponent: P.constant(fractionOf(part.exponent, `the exponent of ${owner}`)) };
    };
    return {
      role: among(ROLES)(role, `the role of ${owner}`),
      factors: parts.map(callOf),
      outerSlopes: parts.map(({ slope }) => read(slope, `the slope of ${owner}`, count)),
      rate:
        role === "independent"
          ? fractionOf(recordOf(stability.rates, "stability.rates")[name as string] ?? "0", `the rate of ${owner}`)
          : Q.ZERO,
    };
  });
}

export function translationIn(certificate: Data, read: Read, count: number): Omit<Translation, "states"> {
  const entries = <Item>(field: string, item: (value: unknown, what: string) => Item): Map<string, Item> =>
    new Map(
      Object.entries(recordOf(certificate[field], field)).map(([key, value]) => [
        key,
        item(value, `${excerpt(key)} in ${field}`),
      ]),
    );
  return {
    kept: listOf(certificate.kept, "kept", among(KEPT)),
    symbols: listOf(certificate.symbols, "symbols", textOf),
    images: entries("images", (image, what) => read(image, what, count)),
    rounded: entries("rounded", fractionOf),
  };
}

/** The claim that a result makes. `values` are those of the model's parameters. */
export function claimIn(
  result: Data,
  modelStates: readonly string[],
  values: (name: string) => Rational | undefined,
  limits: Limits,
): Claim {
  const [certificate, stability] = [
    recordOf(result.certificate, "the certificate"),
    recordOf(result.stability, "stability"),
  ];
  if (certificate.version !== 1) throw malformed("this release reads certificates of version 1");
  const [states, inputs] = [listOf(result.states, "states", textOf), listOf(certificate.inputs, "inputs", textOf)];
  const blockData = listOf(certificate.blocks, "blocks", recordOf);
  const monomialData = Object.entries(recordOf(certificate.monomials, "monomials"));
  const names = [
    ...states,
    ...inputs,
    ...blockData.map(({ name }) => textOf(name, "the name of a block")),
    ...monomialData.map(([name]) => name),
  ];
  demand(new Set(names).size === names.length, () => "two variables have the same name");
  const firstBlock = states.length + inputs.length;
  const count = firstBlock + blockData.length;
  const read = polynomialReader(names, values, limits);

  const blocks = blocksIn(blockData, stability, read, count);
  const monomials = monomialData.map(([name, text]) => {
    const [term, other] = read(text, `the monomial ${excerpt(name)}`, count);
    demand(term && !other && Q.equals(term.coefficient, Q.ONE), () => `${excerpt(name)} is no product of letters`);
    return term.monomial;
  });

  const formOf = (i: number): Polynomial | undefined =>
    blocks[i - firstBlock]?.role === "form" ? blocks[i - firstBlock].factors[0].argument : undefined;
  const [equations, inForms] = [
    recordOf(result.equations, "equations"),
    recordOf(certificate.equations ?? {}, "the certificate's equations"),
  ];
  const hasEquation = (i: number): boolean => (i < states.length || i >= firstBlock) && !formOf(i);
  demand(
    Object.keys(equations).length === names.filter((_, i) => hasEquation(i)).length,
    () => "there is not one equation for each variable",
  );
  const rhs = names.map((name, i) => {
    if (!hasEquation(i)) return P.ZERO;
    const owner = `the equation of ${excerpt(name)}`;
    const written = read(equations[name], owner);
    const short = Object.hasOwn(inForms, name) ? read(inForms[name], owner) : written;
    demand(P.degree(written) <= 2 && P.degree(short) <= 2, () => `${owner} is not quadratic`);
    const expanded = (): Polynomial =>
      P.substitute(short, (letter, power) => formOf(letter) && P.pow(formOf(letter) as Polynomial, power));
    demand(
      ![...P.variablesOf(written)].some(formOf) && (short === written || P.equals(expanded(), written)),
      () => `${owner} is not that of the certificate`,
    );
    return short;
  });

  const definitions = new Map(
    listOf(result.eliminated ?? [], "eliminated", recordOf).map(({ name, definition }) => [name, definition]),
  );
  demand(states.length + definitions.size === modelStates.length, () => "the lift and the model have different states");
  return {
    lift: {
      names,
      stateCount: states.length,
      inputs: inputs.map((name, k) => ({
        isHighest: inputs[k + 1] !== `${name}${isDerivative(inputs, k) ? "t" : "_t"}`,
      })),
      blocks,
      monomials,
      rhs,
      rules: listOf(certificate.rules, "rules", (rule, what) => read(rule, what, count)),
    },
    translation: {
      states: modelStates.map((state) =>
        read(definitions.get(state) ?? state, `the state ${excerpt(state)}`, states.length),
      ),
      ...translationIn(certificate, read, count),
    },
    decay: fractionOf(stability.decay, "stability.decay"),
    region: regionOf(stability, certificate, names, firstBlock, count),
  };
}

/** Whether an input is the derivative of the one before it: u_t follows u, and u_tt follows that. */
export function isDerivative(inputs: readonly string[], k: number): boolean {
  return k > 0 && inputs[k] === `${inputs[k - 1]}${isDerivative(inputs, k - 1) ? "t" : "_t"}`;
}
