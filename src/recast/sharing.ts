// Writes the arguments of exponentials, or of sines and cosines, as whole combinations of a few, so that they share blocks.

import type { Polynomial, Term } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { Rational } from "../algebra/rational.js";
import * as Q from "../algebra/rational.js";

export interface Sharing {
  /** The largest multiple of a shared argument. With 1 arguments may differ by a constant, and with 0 only in sign. */
  readonly multiples: number;
  /** Whether each term of a sum is shared on its own. */
  readonly byTerms: boolean;
}

/** Σ multiple·argument + rest, where the rest is constant. */
export interface Combination {
  readonly parts: readonly { readonly argument: Polynomial; readonly multiple: number }[];
  readonly rest: Polynomial;
}

/** The addition formulas double the terms with each. */
const MAX_TERMS = 4;

function commonUnit(a: Rational, b: Rational): Rational {
  return Q.of(Q.gcd(a.num * b.den, b.num * a.den), a.den * b.den);
}

export class SharedArguments {
  private readonly sharing: Sharing;
  private readonly varies: (term: Term) => boolean;
  /** For each direction, which has the leading coefficient 1, the sizes that it occurs in. */
  private readonly sizes = new Map<string, Rational[]>();
  /** A shared argument keeps the constant of its first user, which is then exact and cannot overflow. */
  private readonly offsets = new Map<string, Polynomial>();

  constructor(all: readonly Polynomial[], varies: (term: Term) => boolean, sharing: Sharing) {
    this.sharing = sharing;
    this.varies = varies;
    for (const [size, direction] of all.flatMap((p) => this.piecesOf(p)))
      this.sizes.set(P.key(direction), [...(this.sizes.get(P.key(direction)) ?? []), Q.abs(size)]);
  }

  combination(p: Polynomial): Combination {
    if (this.sharing.multiples === 0) {
      const multiple = Q.sign((p.find(this.varies) as Term).coefficient);
      return { parts: [{ argument: P.scale(p, Q.integer(multiple)), multiple }], rest: P.ZERO };
    }
    let rest: Polynomial = p.filter((term) => !this.varies(term));
    const parts = this.piecesOf(p).map(([size, direction]) => {
      const multiple = this.multipleOf(size, this.sizes.get(P.key(direction)) ?? [Q.abs(size)]);
      const unit = P.scale(direction, Q.div(size, multiple));
      const offset = this.offsets.get(P.key(unit)) ?? P.scale(rest, Q.div(Q.ONE, multiple));
      this.offsets.set(P.key(unit), offset);
      rest = P.sub(rest, P.scale(offset, multiple));
      return { argument: P.add(unit, offset), multiple: Number(multiple.num) };
    });
    return { parts, rest };
  }

  private piecesOf(p: Polynomial): [size: Rational, direction: Polynomial][] {
    const terms = p.filter(this.varies);
    const pieces = this.sharing.byTerms && terms.length <= MAX_TERMS ? terms.map((term) => [term]) : [terms];
    return pieces.map((piece) => [piece[0].coefficient, P.scale(piece, Q.div(Q.ONE, piece[0].coefficient))]);
  }

  /** The size over the smallest unit that is allowed. */
  private multipleOf(size: Rational, sizes: readonly Rational[]): Rational {
    const units = [sizes.reduce(commonUnit), ...sizes].sort(Q.compare);
    const isAllowed = ({ num, den }: Rational): boolean => den === 1n && Q.magnitude(num) <= this.sharing.multiples;
    return units.map((unit) => Q.div(size, unit)).find(isAllowed) as Rational;
  }
}
