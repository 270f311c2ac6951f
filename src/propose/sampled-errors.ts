// The matrices M and B of the errors at samples: verify/errors.ts in doubles.

import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { Pattern } from "../verify/errors.js";
import { differentialOf, patternOf } from "../verify/errors.js";
import type { Letters } from "../verify/letters.js";
import type { Unrated } from "./draft.js";
import { spectralRadius } from "./pace.js";
import type { Piece } from "./rates.js";
import type { SampledRow, Samples } from "./samples.js";
import { RowBuilder } from "./samples.js";

function* rowsOf(letters: Letters, equations: readonly Polynomial[], samples: Samples): Steps<SampledRow[]> {
  const { coupled, count } = letters;
  const isMonomial = new Uint8Array(samples.one + 1).fill(1, count, samples.one);
  const blocks = new Set(coupled.filter((variable) => variable < count));
  const builder = new RowBuilder(samples);
  /** Adds the derivatives of c·m·factors in the coupled blocks. */
  const addInBlocks = (c: number, m: M.Monomial, factors?: readonly number[]): void => {
    for (let k = 0; k < m.length; k += 2)
      if (blocks.has(m[k])) builder.addValues(m[k], samples.product(M.div(m, [m[k], 1]), c * m[k + 1]), factors);
  };
  const addEquation = (p: Polynomial): void => {
    builder.addGradient(p, isMonomial);
    for (const { coefficient, monomial } of blocks.size > 0 ? p : [])
      addInBlocks(Q.toNumber(coefficient), letters.inLetters(monomial));
  };
  const ofLetters = yield* mapInSteps(equations.slice(0, count), (p) => {
    addEquation(p);
    return { row: builder.take(), rates: blocks.size > 0 && p.length > 0 ? samples.of(p) : undefined };
  });
  return yield* mapInSteps(coupled, (variable) => {
    addEquation(equations[variable]);
    for (const [letter, slope] of differentialOf(letters, variable)) {
      const { row, rates } = ofLetters[letter];
      if (row.columns.length > 0) builder.addRow(row, samples.of(P.neg(slope)));
      if (rates && variable >= count) addInBlocks(-Q.toNumber(slope[0].coefficient), slope[0].monomial, rates);
    }
    return builder.take();
  });
}

export class SampledErrors {
  readonly pattern: Pattern;
  readonly samples: Samples;
  readonly letters: Letters;
  private readonly equations: readonly Polynomial[];
  /** M and −B at each sample, with their signs. */
  readonly matrices: readonly Piece[];

  private constructor({ letters, equations }: Unrated, samples: Samples, parts: readonly (readonly SampledRow[])[]) {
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

  static *of(draft: Unrated, samples: Samples): Steps<SampledErrors> {
    const { letters, equations, stabilizers } = draft;
    return new SampledErrors(draft, samples, [
      yield* rowsOf(letters, equations, samples),
      yield* rowsOf(letters, stabilizers, samples),
    ]);
  }

  /** Errors are divided by their units. This gives, for each row at each sample, that unit and the rate at which it grows. */
  unitsOf(units: readonly number[]): { scales: number[][]; growths: number[][] } {
    const { letters, samples } = this;
    const own = new Map(
      units.map((i) => [
        i,
        samples.of(this.equations[i]).map((rate, s) => rate / samples.values[i * samples.count + s]),
      ]),
    );
    const powers = letters.coupled.map((variable) =>
      M.powersOf(letters.inLetters([variable, 1])).filter(([letter]) => own.has(letter)),
    );
    const growthOf = (unit: (typeof powers)[number]): number[] => {
      const growth = samples.times.map(() => 0);
      for (const [letter, power] of unit)
        for (let s = 0; s < growth.length; s++) growth[s] += power * (own.get(letter) as number[])[s];
      return growth;
    };
    return { scales: powers.map((unit) => samples.product(unit.flat()).map(Math.abs)), growths: powers.map(growthOf) };
  }

  /** The bounds at one sample in such units, and the sizes of the variables in them. */
  boundsAt(
    s: number,
    { scales, growths }: ReturnType<SampledErrors["unitsOf"]>,
  ): { piece: Piece; sizes: Float64Array } {
    const { letters, samples } = this;
    const { starts, columns } = this.pattern;
    const [m, b] = this.matrices[s].map((entries) => entries.slice());
    const [scale, sizes] = [new Float64Array(scales.length), new Float64Array(scales.length)];
    for (let i = 0; i < scale.length; i++) scale[i] = scales[i][s];
    for (let i = 0; i < scale.length; i++) {
      sizes[i] = samples.sizes[letters.coupled[i] * samples.count + s] / scale[i];
      m[starts[i]] -= growths[i][s];
      for (let e = starts[i] + 1; e < starts[i + 1]; e++) {
        m[e] = Math.abs((m[e] * scale[columns[e]]) / scale[i]);
        b[e] = Math.abs((b[e] * scale[columns[e]]) / scale[i]);
      }
    }
    return { piece: [m, b], sizes };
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
