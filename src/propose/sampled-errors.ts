// The matrices M and B of the errors at samples: verify/errors.ts in doubles. Rates that pass there prove nothing.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import type { Steps } from "../steps.js";
import { isDue, mapInSteps } from "../steps.js";
import type { Pattern } from "../verify/errors.js";
import { differentialOf, patternOf } from "../verify/errors.js";
import type { Letters } from "../verify/letters.js";
import type { Draft } from "./draft.js";
import { spectralRadius } from "./pace.js";
import type { Piece } from "./rates.js";
import { leastRate } from "./rates.js";
import type { SampledRow, Samples } from "./samples.js";
import { RowBuilder } from "./samples.js";

/** An eigenvalue on the right is harmless while it has had less time than it takes to grow by e to this power. */
const TRANSIENT = 1;
/** Where the matrix changes, a test at one instant tells the truth only with this part of the rate to spare. */
const SPARE = 0.2;

function* rowsOf(
  letters: Letters,
  equations: readonly Polynomial[],
  samples: Samples,
  isChained: boolean,
): Steps<SampledRow[]> {
  const isColumn = new Uint8Array(samples.one + 1);
  for (const variable of letters.coupled) isColumn[variable] = 1;
  const builder = new RowBuilder(samples);
  const known = new Map<number, SampledRow>();
  /** What errors do to the rate of a definition, times a sign, and to an equation. */
  const rowOf = (defined: number | undefined, sign: number, equation: Polynomial): SampledRow => {
    const parts = [...(defined === undefined || !isChained ? [] : differentialOf(letters, defined))].map(
      ([letter, slope]) => {
        if (!known.has(letter))
          known.set(letter, isColumn[letter] ? rowOf(letter, 1, []) : rowOf(undefined, 1, equations[letter]));
        return [known.get(letter) as SampledRow, samples.of(slope).map((value) => sign * value)] as const;
      },
    );
    builder.addGradient(equation, isColumn);
    for (const [row, factors] of parts) builder.addRow(row, factors);
    return builder.take();
  };
  return yield* mapInSteps(letters.coupled, (variable) => rowOf(variable, -1, equations[variable]));
}

export class SampledErrors {
  readonly pattern: Pattern;
  readonly samples: Samples;
  private readonly letters: Letters;
  private readonly equations: readonly Polynomial[];
  /** M and −B at each sample, with their signs. */
  private readonly matrices: readonly Piece[];

  private constructor({ letters, equations }: Draft, samples: Samples, parts: readonly (readonly SampledRow[])[]) {
    const { coupled } = letters;
    const { count } = samples;
    this.letters = letters;
    this.equations = equations;
    this.samples = samples;
    const positions = new Int32Array(samples.one);
    for (const [k, variable] of coupled.entries()) positions[variable] = k;
    const columnsOf = (i: number): number[] => [...new Set([...parts[0][i].columns, ...parts[1][i].columns])];
    this.pattern = patternOf(coupled.map((_, i) => columnsOf(i).map((variable) => positions[variable])));
    const { starts, columns } = this.pattern;
    this.matrices = samples.times.map(() => [new Float64Array(columns.length), new Float64Array(columns.length)]);
    const places = new Int32Array(coupled.length).fill(-1);
    for (const i of coupled.keys()) {
      for (let e = starts[i]; e < starts[i + 1]; e++) places[columns[e]] = e;
      for (const [part, rows] of parts.entries()) {
        const { columns: own, entries } = rows[i];
        for (let k = 0; k < own.length; k++) {
          const e = places[positions[own[k]]];
          for (let s = 0; s < count && e >= starts[i]; s++) this.matrices[s][part][e] = entries[k * count + s];
        }
      }
    }
  }

  static *of(draft: Draft, samples: Samples): Steps<SampledErrors> {
    const { letters, equations, stabilizers } = draft;
    return new SampledErrors(draft, samples, [
      yield* rowsOf(letters, equations, samples, true),
      yield* rowsOf(letters, stabilizers, samples, false),
    ]);
  }

  /** At each sample, the bounds on errors that are measured in these units, and the sizes of the variables in them. */
  inUnits(units: readonly number[]): { piece: Piece; sizes: Float64Array }[] {
    const { letters, samples, pattern } = this;
    const { starts, columns } = pattern;
    const growths = new Map(
      units.map((letter) => [
        letter,
        samples.of(this.equations[letter]).map((rate, s) => rate / samples.values[letter * samples.count + s]),
      ]),
    );
    const powers = letters.coupled.map((variable) =>
      M.powersOf(letters.inLetters([variable, 1])).filter(([letter]) => growths.has(letter)),
    );
    const scales = powers.map((unit) => samples.product(unit.flat()));
    return this.matrices.map(([m, b], s) => {
      const piece = [new Float64Array(m.length), new Float64Array(m.length)] as const;
      const scale = Float64Array.from(scales, (values) => Math.abs(values[s]));
      powers.forEach((unit, i) => {
        piece[0][starts[i]] = unit.reduce(
          (entry, [letter, power]) => entry - power * (growths.get(letter) as number[])[s],
          m[starts[i]],
        );
        piece[1][starts[i]] = b[starts[i]];
        for (let e = starts[i] + 1; e < starts[i + 1]; e++) {
          const ratio = scale[columns[e]] / scale[i];
          piece[0][e] = Math.abs(m[e]) * ratio;
          piece[1][e] = Math.abs(b[e]) * ratio;
        }
      });
      return { piece, sizes: scale.map((unit, i) => samples.sizes[letters.coupled[i] * samples.count + s] / unit) };
    });
  }

  /** For each row, a rate at which every sample passes with weights of its own; and those weights at the equilibria. */
  *rates(units: readonly number[], decay: number): Steps<{ rates: Float64Array; weights: Float64Array[] }> {
    const { pattern, samples } = this;
    const [moving, resting] = [
      this.inUnits(units),
      samples.times.includes(Infinity) && units.length > 0 ? this.inUnits([]) : undefined,
    ];
    const rates = new Float64Array(this.letters.coupled.length);
    const weights = samples.times.map(() => new Float64Array(rates.length));
    for (const rows of pattern.components) {
      let rate = 0;
      for (let [s, passed] = [0, 0]; passed < samples.count && rate < Infinity; s = (s + 1) % samples.count) {
        const time = samples.times[s];
        const { piece, sizes } = (time === Infinity ? (resting ?? moving) : moving)[s];
        const inequality = {
          pattern,
          rows,
          pieces: [piece],
          sizes,
          decay: 1.25 * decay - TRANSIENT / time,
          share: time < Infinity ? 1 - SPARE : 1,
        };
        const least = time > 0 ? leastRate(inequality, rate, weights[s]) : rate;
        [rate, passed] = [least, least > rate ? 1 : passed + 1];
        if (isDue()) yield;
      }
      for (const row of rows) rates[row] = rate;
    }
    return { rates, weights: weights.filter((_, s) => samples.times[s] === Infinity) };
  }

  /** An estimate of the largest modulus of an eigenvalue of M − ΛB at some of the samples. */
  spectralRadius(rates: ArrayLike<number>, isWanted: (time: number) => boolean): number {
    const { starts, columns } = this.pattern;
    const rows = new Int32Array(columns.length);
    for (let i = 0; i < rates.length; i++) rows.fill(i, starts[i], starts[i + 1]);
    const wanted = this.matrices.filter((_, s) => isWanted(this.samples.times[s]));
    return Math.max(
      0,
      ...spectralRadius(rates.length, rows, columns, wanted.length, (s) =>
        wanted[s][0].map((m, e) => m + rates[rows[e]] * wanted[s][1][e]),
      ),
    );
  }
}
