// What a result of `lift` says of its stability.

import { largestOf } from "../algebra/doubles.js";
import * as Q from "../algebra/rational.js";
import { exactRates } from "../propose/draft.js";
import type { Proposal } from "../propose/preference.js";
import type { Setting } from "../propose/scope.js";
import { costOf } from "../recast/blocks.js";
import type { Range } from "../verify/claim.js";

/** What is proven about errors in the new variables of a lift. */
export interface Stability {
  /** Where they decay. `trajectory` means at samples of it, which is no proof. */
  readonly on: "everywhere" | "box" | "equilibria" | "trajectory" | "none";
  /** For `on: "everywhere"`: the states and inputs that a trajectory must keep bounded. */
  readonly bounded?: readonly string[];
  /** For `on: "box"`. A phase or a clock that the proof does not depend on has no range. */
  readonly box?: Readonly<Record<string, readonly [low: string, high: string]>>;
  /** `box` as numbers. */
  readonly boxValues?: Readonly<Record<string, readonly [low: number, high: number]>>;
  /** For `on: "equilibria"`, in the `states`. The rates also pass at samples of the way there. */
  readonly equilibria?: readonly (readonly number[])[];
  /** Whether `decay` is proven for what `on` names. */
  readonly certified: boolean;
  /** Small errors in y − g(x) fall at least at this rate. */
  readonly decay: string;
  /** `decay` as a number. */
  readonly decayValue: number;
  /** In so many directions nothing pulls them back, and they may grow. */
  readonly neutral: number;
  /** For each new variable, the factor of its stabilizer; for a building block, the rate at which it is restored. */
  readonly rates: Readonly<Record<string, string>>;
  /** `rates` as numbers. */
  readonly rateValues: Readonly<Record<string, number>>;
  /** Estimates of the largest modulus of an eigenvalue: at rest if the model rests, and otherwise on its way. */
  readonly fastestRate?: { readonly model: number; readonly lift: number };
}

export const UNSTABILIZED: Stability = {
  on: "none",
  certified: false,
  decay: "0",
  decayValue: 0,
  neutral: 0,
  rates: {},
  rateValues: {},
};

type ByName<Value> = readonly (readonly [name: string, value: Value])[];

function mapValues<From, To>(entries: ByName<From>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(entries.map(([name, value]) => [name, map(value)]));
}

/** @internal Exact ranges as text, and as doubles. */
export function boxFields(box: ByName<Range> | undefined): Pick<Stability, "box" | "boxValues"> {
  return {
    box: box && mapValues(box, ([low, high]) => [Q.format(low), Q.format(high)]),
    boxValues: box && mapValues(box, ([low, high]) => [Q.toNumber(low), Q.toNumber(high)]),
  };
}

/** @internal The same for rates. */
export function rateFields(rates: ByName<Q.Rational>): Pick<Stability, "rates" | "rateValues"> {
  return { rates: mapValues(rates, Q.format), rateValues: mapValues(rates, Q.toNumber) };
}

/** @internal `certified` is the verifier's word. */
export function stabilityOf(
  { form, lift, stabilized }: Proposal,
  { decay, scope }: Setting,
  certified: boolean,
): Stability {
  const { field, blocks, mu } = form;
  const names = [...form.names, ...lift.names];
  const all = names.map((_, i) => (blocks[i - field.length]?.relation ? mu[i - field.length] : Q.ZERO));
  for (const [k, rate] of stabilized ? exactRates(stabilized).entries() : [])
    all[stabilized?.draft.letters.coupled[k] as number] = rate;
  const rates = names.flatMap((name, i) => (i < field.length || lift.forms.has(i) ? [] : [[name, all[i]] as const]));
  const region = certified ? stabilized?.region : undefined;
  const box =
    region?.on === "box" ? region.box.flatMap((range, i) => (range ? [[names[i], range] as const] : [])) : undefined;
  const restoring = blocks.flatMap(({ relation }, k) =>
    relation && !form.relations?.restoring.has(field.length + k) ? Q.toNumber(mu[k]) : [],
  );
  const [model, added] = [scope?.pace, stabilized?.spectralRadius?.()];
  const shown = (rate: number): number => Number(rate.toPrecision(3));
  return {
    on: region?.on ?? (stabilized ? "trajectory" : "none"),
    bounded: region?.on === "everywhere" ? region.bounded.map((i) => names[i]) : undefined,
    ...boxFields(box),
    equilibria: region?.on === "equilibria" ? region.points : undefined,
    certified,
    decay: stabilized ? Q.format(decay) : "0",
    decayValue: stabilized ? Q.toNumber(decay) : 0,
    neutral: costOf(blocks.filter(({ relation }) => relation === undefined)),
    ...rateFields(rates),
    fastestRate:
      model && added !== undefined
        ? { model: shown(model), lift: shown(Math.max(model, added, largestOf(restoring))) }
        : undefined,
  };
}
