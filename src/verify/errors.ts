// The errors e of the monomials and the coupled blocks obey e' = T·e to first order. This makes T, and bounds it on boxes.

import type { SparseMatrix } from "../algebra/blocks.js";
import { stronglyConnected } from "../algebra/graph.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { reduced } from "../algebra/rewriting.js";
import type { Functions } from "../kernel/polynomials.js";
import type { Ranges } from "../kernel/solving.js";
import { rangesOver } from "../kernel/solving.js";
import type { Steps } from "../steps.js";
import { mapInSteps } from "../steps.js";
import type { ClaimedBlock } from "./claim.js";
import type { Letters } from "./letters.js";

type Row = Map<number, Term[]>;

function termsAt(row: Row, column: number): Term[] {
  return row.get(column) ?? (row.set(column, []).get(column) as Term[]);
}

/** The derivatives of a monomial or a coupled block in the letters that it is made of. */
export function differentialOf(letters: Letters, variable: number): Map<number, Polynomial> {
  if (variable >= letters.count) return P.gradient(P.term(Q.ONE, letters.lift.monomials[variable - letters.count]));
  const { factors, outerSlopes } = letters.blockOf(variable) as ClaimedBlock;
  return new Map([...P.gradient(factors[0].argument)].map(([letter, inner]) => [letter, P.mul(outerSlopes[0], inner)]));
}

/**
 * The error of a monomial is its variable less the product of the letters as they are, and that of a coupled block is its
 * variable less its value. Entry (i, j) is what error j does to the equation of i, less what it does to the rate of that
 * product or value.
 */
export function* errorMatrix(letters: Letters, equations: readonly Polynomial[]): Steps<SparseMatrix> {
  const { coupled, count } = letters;
  const columns = new Map(coupled.map((variable, column) => [variable, column]));
  const hasBlocks = coupled.some((variable) => variable < count);
  const addGradient = (row: Row, p: Polynomial, first: number): void => {
    for (const { coefficient, monomial } of p) {
      for (let k = 0; k < monomial.length; k += 2) {
        const column = monomial[k] >= first ? columns.get(monomial[k]) : undefined;
        if (column === undefined) continue;
        const rest = letters.inLetters(M.div(monomial, [monomial[k], 1]));
        termsAt(row, column).push({ coefficient: Q.mul(coefficient, Q.integer(monomial[k + 1])), monomial: rest });
      }
    }
  };
  const ofEquation = (variable: number): Row => {
    const row: Row = new Map();
    addGradient(row, equations[variable], count);
    if (hasBlocks) addGradient(row, letters.termsOf(equations[variable]), 0);
    return row;
  };
  const known = new Map<number, Row>();
  return yield* mapInSteps(coupled, (variable) => {
    const row = ofEquation(variable);
    for (const [letter, slope] of differentialOf(letters, variable)) {
      if (!known.has(letter)) known.set(letter, ofEquation(letter));
      for (const { coefficient, monomial } of slope) {
        const factor = Q.neg(coefficient);
        for (const [column, terms] of known.get(letter) as Row)
          P.pushScaled(termsAt(row, column), terms, factor, monomial);
        // The slope of a monomial has the letters as they are, and so changes with a block in it.
        for (const [w, power] of hasBlocks && variable >= count ? M.powersOf(monomial) : [])
          if (columns.has(w))
            P.pushScaled(
              termsAt(row, columns.get(w) as number),
              letters.termsOf(equations[letter]),
              Q.mul(factor, Q.integer(power)),
              M.div(monomial, [w, 1]),
            );
      }
    }
    const entries = new Map<number, Polynomial>();
    for (const [column, terms] of row) {
      const entry = reduced(P.collect(terms), letters.rules);
      if (entry.length > 0) entries.set(column, entry);
    }
    return entries;
  });
}

/** The entries that lie within a strongly connected component, row by row, each row starting with its diagonal. */
export interface Pattern {
  readonly components: readonly (readonly number[])[];
  readonly starts: Int32Array;
  readonly columns: Int32Array;
}

export function patternOf(rows: readonly (readonly number[])[]): Pattern {
  const components = stronglyConnected(rows);
  const componentOf = new Int32Array(rows.length);
  for (const [k, members] of components.entries()) for (const row of members) componentOf[row] = k;
  const [starts, columns] = [new Int32Array(rows.length + 1), [] as number[]];
  rows.forEach((row, i) => {
    columns.push(i);
    for (const j of row) if (j !== i && componentOf[j] === componentOf[i]) columns.push(j);
    starts[i + 1] = columns.length;
  });
  return { components, starts, columns: Int32Array.from(columns) };
}

/** What the bounds are about. */
export interface Measure {
  /** The error of a variable is divided by its unit W, the product of those of its factors that are among these letters. */
  readonly units: readonly number[];
  /** The rates of the letters along the model. */
  readonly rates: readonly Polynomial[];
  /** The letters that must have finite ranges. */
  readonly bounded: readonly number[];
}

/** Dividing by units turns Tᵢⱼ into TᵢⱼWⱼ/Wᵢ, and takes Wᵢ'/Wᵢ off the diagonal of the first matrix. */
export class Bounds {
  readonly pattern: Pattern;
  /** Matrix after matrix, and then what must be bounded. The variables after the letters are 1 over the units. */
  readonly polynomials: Polynomial[] = [];
  private readonly functions: Functions;
  private readonly letters: Letters;
  private readonly matrixCount: number;

  constructor(letters: Letters, matrices: readonly SparseMatrix[], { units, rates, bounded }: Measure) {
    const { coupled, count, lift } = letters;
    this.letters = letters;
    this.matrixCount = matrices.length;
    this.pattern = patternOf(coupled.map((_, i) => [...new Set(matrices.flatMap((matrix) => [...matrix[i].keys()]))]));
    const reciprocals = units.map((i) => ({ factors: [{ name: "reciprocal" as const, argument: P.variable(i) }] }));
    this.functions = [...lift.blocks, ...reciprocals];
    const inverses = new Map(units.map((letter, k) => [letter, count + k]));
    const withInverses = (m: M.Monomial): M.Monomial =>
      M.rename(m, (i) => (M.exponentOf(m, i) < 0 ? (inverses.get(i) as number) : i)).map(Math.abs);
    const unitOf = coupled.map((variable) => {
      const m = letters.inLetters([variable, 1]);
      return m.filter((_, k) => inverses.has(m[k - (k % 2)]));
    });
    const { starts, columns } = this.pattern;
    for (const matrix of matrices) {
      for (const [i, unit] of unitOf.entries()) {
        for (let e = starts[i]; e < starts[i + 1]; e++) {
          const entry = matrix[i].get(columns[e]) ?? P.ZERO;
          const terms = P.pushScaled([], entry, Q.ONE, M.div(unitOf[columns[e]], unit));
          for (const [letter, power] of matrix === matrices[0] && e === starts[i] ? M.powersOf(unit) : [])
            P.pushScaled(terms, rates[letter], Q.integer(-power), [letter, -1]);
          const relative = (term: Term): Term => ({
            coefficient: term.coefficient,
            monomial: withInverses(term.monomial),
          });
          this.polynomials.push(units.length > 0 ? P.collect(terms).map(relative) : entry);
        }
      }
    }
    for (const letter of [...bounded, ...units, ...inverses.values()]) this.polynomials.push(P.variable(letter));
  }

  /**
   * For each box and matrix: an upper bound on each diagonal entry, and on the size of each other. Undefined for a box on
   * which something that must be bounded is not.
   */
  over(boxes: readonly Ranges[]): (Float64Array[] | undefined)[] {
    const { starts, columns } = this.pattern;
    const total = this.polynomials.length;
    return rangesOver(this.polynomials, this.functions, boxes, this.letters.limits).map((ranges) => {
      const sizes = new Float64Array(total);
      for (let k = 0; k < total; k++) sizes[k] = Math.max(-ranges[k], ranges[total + k]);
      if (!sizes.subarray(this.matrixCount * columns.length).every(Number.isFinite)) return undefined;
      return Array.from({ length: this.matrixCount }, (_, k) => {
        const first = k * columns.length;
        for (const start of starts.subarray(0, -1)) sizes[first + start] = ranges[total + first + start];
        return sizes.subarray(first, first + columns.length);
      });
    });
  }
}
