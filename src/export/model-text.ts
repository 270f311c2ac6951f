// A model as a file that a person can read and edit: how an SBML model is shown.

import * as Q from "../algebra/rational.js";
import { parseModel } from "../api/model.js";
import { symbolicModel, symbolsOf, writtenLength } from "../api/symbols.js";
import { orNothing } from "../errors.js";
import { BUILTINS } from "../graph/functions.js";
import type { Model } from "../model/model.js";

/** Fractions that are decimals are written so, exactly. */
function withDecimals(text: string): string {
  return text.replace(/(?<![\w.^/])(\d+)\/(\d{2,})(?![\w.^])/g, (fraction, top, bottom) => {
    const value = Q.of(BigInt(top), BigInt(bottom));
    const nearest = Q.toNumber(value);
    return Number.isFinite(nearest) && Q.equals(Q.fromNumber(nearest), value) ? String(nearest) : fraction;
  });
}

/** The labels that can be made into names which no other name resembles. */
function namesFor(model: Model): Map<string, string> {
  const taken = new Set(
    [...model.states, ...Object.keys(model.values), ...model.parameters, "t", "pi", "end", "done"].map((name) =>
      name.toLowerCase(),
    ),
  );
  return new Map(
    Object.entries(model.labels ?? {}).flatMap(([id, label]) => {
      const name = label
        .replace(/\W+/g, "_")
        .replace(/^_+|_+$/g, "")
        .replace(/^\d/, "_$&");
      const isFree = name !== "" && !taken.has(name.toLowerCase()) && !BUILTINS.has(name.toLowerCase());
      taken.add(name.toLowerCase());
      return isFree ? [[id, name]] : [];
    }),
  );
}

function written(model: Model): string {
  const names = namesFor(model);
  const states = model.timeDependent && model.states.at(-1) === "t" ? model.states.slice(0, -1) : model.states;
  const lines = [
    ...symbolsOf(model).map((name) =>
      Object.hasOwn(model.values, name) ? `par ${name}=${model.values[name]}` : `symbolic ${name}`,
    ),
    ...states.map((state) => `${state}' = ${model.equations[state]}`),
    ...states.flatMap((state, i) => (model.initial[i] === "0" ? [] : `${state}(0) = ${model.initial[i]}`)),
  ];
  return `${withDecimals(lines.join("\n").replace(/[A-Za-z_]\w*/g, (name) => names.get(name) ?? name))}\n`;
}

/** With its parameters by name, if that reads back. Undefined if it would be longer than `longest`. */
export function modelText(model: Model, longest: number): string | undefined {
  if (writtenLength(model) > longest) return undefined;
  const symbolic = symbolicModel(model);
  const text = writtenLength(symbolic) > longest ? undefined : written(symbolic);
  const readsBack = text && orNothing(() => parseModel(text))?.parameters.length === model.parameters.length;
  return readsBack ? text : written(model);
}
