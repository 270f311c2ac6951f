// The reader of Antimony: its symbols as the quantities and formulas of a kinetic model.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { counted, excerpt, QuadliftError } from "../../errors.js";
import type { Values } from "../../model/bind.js";
import type { Written } from "../../model/written.js";
import type { Expression } from "../expression.js";
import { number, product } from "../expression.js";
import type { Formula, Quantity } from "../kinetics.js";
import { netFlow, readKinetics } from "../kinetics.js";
import type { Definition } from "../link.js";
import type { Source } from "../text.js";
import { predefined } from "./formulas.js";
import type { AntimonyFile, Entry } from "./statements.js";
import { type Module, readFile } from "./statements.js";

/** The formula with its names and calls resolved. Within a function, `args` are all the names that it has. */
function resolver(
  source: Source,
  { main, functions }: AntimonyFile,
): (e: Expression, args?: readonly string[]) => Expression {
  const resolve = (e: Expression, args?: readonly string[]): Expression => {
    const { at } = e;
    if (e.kind === "name") {
      if (args?.includes(e.name)) return { kind: "argument", name: e.name, position: args.indexOf(e.name), at };
      const own =
        !args && main.entries.has(e.name) && e.name !== "time" ? e : predefined(source, e.name, undefined, at);
      if (own !== undefined) return own;
      if (args) throw source.error("INVALID_MODEL", `${excerpt(e.name)} is not an argument of this function`, at);
      main.entry({ text: e.name, at });
      return e;
    }
    if (!("operands" in e)) return e;
    const operands = e.operands.map((operand) => resolve(operand, args));
    if (e.kind !== "call") return { ...e, operands } as Expression;
    const arity = functions.get(e.name)?.args.length;
    // libAntimony writes `rateOf` as a function with no real body, where the SBML had one.
    const call =
      arity === undefined || e.name === "rateOf"
        ? predefined(source, e.name, operands, at)
        : arity === operands.length
          ? { ...e, operands }
          : undefined;
    if (call !== undefined) return call;
    throw source.error(
      "INVALID_MODEL",
      `${excerpt(e.name)} ${arity === undefined ? "is not defined as a function" : `takes ${counted(arity, "argument")}`}`,
      at,
    );
  };
  return resolve;
}

function plainValue(e: Expression | undefined): Rational | undefined {
  const value = e?.kind === "negative" ? plainValue(e.operands[0]) : undefined;
  return e?.kind === "number" ? e.value : value && Q.neg(value);
}

/** For a species whose symbol is an amount, a number is still a concentration, and so is a number over the compartment. */
function asAmount(e: Expression, compartment: string): Expression {
  const [top, below] = e.kind === "product" && e.operands.length === 2 ? e.operands : [e];
  const divisor = below?.kind === "reciprocal" ? below.operands[0] : undefined;
  if (plainValue(top) === undefined) return e;
  if (below === undefined) return product([e, { kind: "name", name: compartment, at: e.at }], e.at);
  return divisor?.kind === "name" && divisor.name === compartment ? top : e;
}

function quantityOf(source: Source, module: Module, entry: Entry): Quantity {
  const { id, at, kind, name, initial, assignment, rate, changes, isHeld, isAmount } = entry;
  const compartment =
    kind === "species"
      ? (entry.compartment ?? changes.find(({ reaction }) => reaction.compartment)?.reaction.compartment)
      : undefined;
  const formula = (e: Expression | undefined): Formula | undefined => e && (() => e);
  const missing =
    (what: string, value: number): Formula =>
    () => {
      source.warn(`${id} has no ${what}, so ${value} is used`, at);
      return number(Q.integer(value), at);
    };
  const noLaw = (): never => {
    throw source.error(
      "UNSUPPORTED",
      `the ${id.startsWith("reaction ") ? "" : "reaction "}${id} has no kinetic law; write it as in A -> B; k*A`,
      at,
    );
  };
  const factor = entry.conversionFactor ?? module.conversionFactor;
  const flow = (): Expression => {
    const flows = netFlow(
      changes.map(({ reaction, by }) => [reaction.id, by]),
      at,
    );
    return factor ? product([flows, factor], at) : flows;
  };
  const fallback =
    kind === "compartment" ? missing("size", 1) : kind === "species" || rate ? missing("initial value", 0) : undefined;
  return {
    id,
    at,
    kind: kind === "compartment" ? "other" : (kind ?? "parameter"),
    name,
    initial: formula(initial && isAmount && compartment ? asAmount(initial, compartment) : initial) ?? fallback,
    value: kind === undefined ? plainValue(initial) : undefined,
    assignment: kind === "reaction" ? (formula(assignment ?? initial) ?? noLaw) : formula(assignment),
    rate: formula(rate),
    flow: changes.length > 0 && !isHeld ? flow : undefined,
    compartment,
    isConcentration: compartment !== undefined && !isAmount,
  };
}

export function readAntimony(source: Source, given: Values): Written {
  const file = readFile(source);
  const { main, functions } = file;
  const resolve = resolver(source, file);
  // A map also visits the symbols that formulas add while it is being iterated.
  for (const entry of main.entries.values()) {
    for (const field of ["initial", "assignment", "rate", "conversionFactor"] as const)
      entry[field] &&= resolve(entry[field]);
    for (const { by } of entry.changes) resolve(by);
  }
  const entries = [...main.entries.values()].filter(({ id }) => id !== "time" && !functions.has(id));
  if (!entries.some(({ kind, rate }) => kind === "species" || rate) && !entries.some(({ assignment }) => assignment))
    throw new QuadliftError("INVALID_MODEL", "the model has no reactions and no rules; write one as A -> B; k*A");
  entries.sort((a, b) => Number(b.kind === "species") - Number(a.kind === "species"));
  const quantities = new Map(entries.map((entry) => [entry.id, quantityOf(source, main, entry)]));
  const definitions = new Map<string, Definition>(
    [...functions].map(([id, { args, body }]) => [id, { arity: args.length, body: () => resolve(body, args) }]),
  );
  return readKinetics(source, { quantities, definitions }, given);
}
