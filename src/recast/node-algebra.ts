// Polynomials at one node of a network. Beside its letters they have *atoms*: D(m) is the node's row of the matrix D, times
// the values of the monomial m at all nodes. D is linear and commutes with derivatives, and nothing else is assumed of it.
// So an identity between these polynomials holds on every network.

import type { Call } from "../algebra/elementary.js";
import type { Monomial } from "../algebra/monomial.js";
import * as M from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import { QuadliftError } from "../errors.js";
import type { Uncoupled } from "../model/uncoupled.js";

export interface CoupledAtom {
  readonly matrix: string;
  readonly inner: Monomial;
}

/** The letters and the new variables come first, then a symbol for the error of each, and then the atoms. */
export const [FIRST_ERROR, FIRST_ATOM] = [2_000, 4_000];
const MOST_ATOMS = 20_000;
const MOST_TERMS = 50_000;

function tooLarge(): QuadliftError {
  return new QuadliftError("LIMIT", "this node is too large for a lift that suits every matrix");
}

/** The letters are the states of the uncoupled model, and then its blocks. `field` has the rates of those states. */
export class NodeAlgebra {
  readonly model: Uncoupled;
  readonly field: readonly Polynomial[];
  readonly atoms: CoupledAtom[] = [];
  private readonly blocks: readonly { readonly factors: readonly Call[] }[];
  private readonly indices = new Map<string, number>();
  private readonly constants = new Map<number, boolean>();

  constructor(model: Uncoupled, field: readonly Polynomial[], blocks: NodeAlgebra["blocks"]) {
    if (field.length + blocks.length > FIRST_ERROR / 2) throw tooLarge();
    this.model = model;
    this.field = field;
    this.blocks = blocks;
  }

  atomOf(index: number): CoupledAtom | undefined {
    return this.atoms[index - FIRST_ATOM];
  }

  coupled(matrix: string, p: Polynomial): Polynomial {
    const atomFor = (inner: Monomial): number => {
      const key = `${matrix} ${M.key(inner)}`;
      if (!this.indices.has(key)) this.indices.set(key, FIRST_ATOM + this.atoms.push({ matrix, inner }) - 1);
      return this.indices.get(key) as number;
    };
    if (this.atoms.length > MOST_ATOMS) throw tooLarge();
    return P.collect(p.map(({ coefficient, monomial }) => ({ coefficient, monomial: M.variable(atomFor(monomial)) })));
  }

  /** Replaces powers of letters, also within atoms. */
  map(p: Polynomial, image: (letter: number, power: number) => Polynomial | undefined): Polynomial {
    const mapped = P.substitute(p, (index, power) => {
      const atom = this.atomOf(index);
      return atom
        ? this.power(this.coupled(atom.matrix, this.map(P.term(Q.ONE, atom.inner), image)), power)
        : image(index, power);
    });
    if (mapped.length > MOST_TERMS) throw tooLarge();
    return mapped;
  }

  /** Replaces letters, and then those in their images, until none that has an image is left. */
  expanded(p: Polynomial, imageOf: (letter: number) => Polynomial | undefined): Polynomial {
    return this.map(p, (letter, power) => {
      const image = imageOf(letter);
      return image && this.power(this.expanded(image, imageOf), power);
    });
  }

  /** With atoms in place of the letters that stand for coupled terms. */
  opened(p: Polynomial): Polynomial {
    const { firstTerm, matrices } = this.model;
    return this.expanded(p, (letter) =>
      letter >= firstTerm && letter < this.field.length
        ? this.coupled(matrices[letter - firstTerm], this.field[letter])
        : undefined,
    );
  }

  /** By the product rule, from the derivatives of the letters. */
  derive(p: Polynomial, rateOf: (letter: number) => Polynomial): Polynomial {
    const parts = [...P.gradient(p)].map(([index, slope]) => {
      const atom = this.atomOf(index);
      if (this.isConstant(index)) return P.ZERO;
      return P.mul(
        slope,
        atom ? this.coupled(atom.matrix, this.derive(P.term(Q.ONE, atom.inner), rateOf)) : rateOf(index),
      );
    });
    return P.sum([P.ZERO, ...parts]);
  }

  /** Whether it depends on parameters alone. It is then a coefficient, which may differ between the nodes. */
  isConstant(index: number): boolean {
    if (!this.constants.has(index)) {
      const { clock, firstTerm } = this.model;
      const [atom, block] = [this.atomOf(index), this.blocks[index - this.field.length]];
      const parts = atom
        ? P.term(Q.ONE, atom.inner)
        : (block?.factors.flatMap(({ argument }) => argument) ?? (index >= firstTerm ? this.field[index] : undefined));
      this.constants.set(index, false);
      this.constants.set(
        index,
        parts ? [...P.variablesOf(parts)].every((i) => this.isConstant(i)) : index > clock && index < firstTerm,
      );
    }
    return this.constants.get(index) as boolean;
  }

  /** The factors of m that are constant, and the others. */
  split(m: Monomial): [constant: Monomial, moving: Monomial] {
    const constant = m.filter((_, k) => this.isConstant(m[k - (k % 2)]));
    return [constant, M.div(m, constant)];
  }

  /** An atom has the degree of what is in it. */
  degree(m: Monomial): number {
    return M.powersOf(m).reduce((total, [index, power]) => {
      const atom = this.atomOf(index);
      return total + power * (atom ? this.degree(atom.inner) : Number(!this.isConstant(index)));
    }, 0);
  }

  /** The letters in p, also within its atoms. */
  lettersIn(p: Polynomial): Set<number> {
    const all = P.variablesOf(p);
    // A set also visits what is added while it is being iterated.
    for (const index of all) for (const inner of M.variablesOf(this.atomOf(index)?.inner ?? M.ONE)) all.add(inner);
    return new Set([...all].filter((index) => index < FIRST_ATOM));
  }

  private power(p: Polynomial, exponent: number): Polynomial {
    let power = p;
    for (let k = 1; k < exponent; k++) {
      if (power.length * p.length > 10 * MOST_TERMS) throw tooLarge();
      power = P.mul(power, p);
    }
    return power;
  }
}
