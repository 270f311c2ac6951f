// The derivatives of a variable for each node or for each edge, whatever the matrices are (Bychkov, Issan, Pogudin and
// Kramer, arXiv 2303.10285).
//
// A node has x' = p₀(x) + Σ pₖ(x)·D(fₖ(x)). The derivative of a monomial on the edge i → j is then a sum, over the
// neighbours k of i and l of j, of monomials on the *shape* k ← i → j → l. If each of those is a product of two variables
// on nodes or edges of the shape, then the lift is quadratic on every graph, also where some of the four nodes coincide.

import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import { QuadliftError } from "../../errors.js";
import type { PolynomialSystem } from "../../recast/polynomial-form.js";

/** The nodes of the shape. A monomial has a copy of the letters for each. */
export const [NEAR, FAR, BESIDE_NEAR, BESIDE_FAR] = [0, 1, 2, 3];
const EDGES = [
  [NEAR, FAR],
  [NEAR, BESIDE_NEAR],
  [FAR, BESIDE_FAR],
];

/** A factor of a term: its kind, which lies on the node `NEAR` or on the edge to `FAR`, and where it lies in the shape. */
export interface Factor {
  readonly kind: Monomial;
  readonly nodes: readonly number[];
}

export class Shape {
  readonly letterCount: number;
  /** The letters that have equations of their own. The others are inputs, or stand for coupled terms. */
  readonly letters: readonly number[];
  /** The rates of the letters at `NEAR` and at `FAR`. After all copies come the constants, and then the `entries`. */
  readonly rates: readonly Polynomial[];
  /** The number of the first entry. Each coupled term has two: that of its matrix at the edge from `NEAR`, and from `FAR`. */
  readonly firstEntry: number;
  private readonly barred: ReadonlySet<number>;
  private readonly shared: ReadonlySet<number>;

  /** Each letter of `coupled` stands for D(f), and has f in place of a rate. The `shared` letters are the same at all nodes, and have one copy. */
  constructor(
    { states, atoms, rhs, barred }: PolynomialSystem,
    coupled: readonly number[],
    shared: ReadonlySet<number>,
  ) {
    this.shared = shared;
    const n = states.length;
    this.letterCount = n;
    this.letters = [...states.keys()].filter((letter) => !coupled.includes(letter));
    this.firstEntry = 4 * n + atoms.length;
    this.barred = barred;
    const at = (p: Polynomial, node: number): Polynomial =>
      P.rename(p, (index) => index + n * (index >= n ? 3 : shared.has(index) ? NEAR : node));
    this.rates = [NEAR, FAR].flatMap((node) =>
      rhs.map((p) =>
        P.substitute(at(p, node), (index) => {
          const k = index < 4 * n ? coupled.indexOf(index % n) : -1;
          return k < 0 ? undefined : P.mul(P.variable(this.firstEntry + 2 * k + node), at(rhs[coupled[k]], node + 2));
        }),
      ),
    );
  }

  derivative(kind: Monomial): Polynomial {
    return P.lieDerivative(P.term(Q.ONE, kind), this.rates);
  }

  /** The part of a term that is in the letters. */
  lettersOf(m: Monomial): Monomial {
    return M.split(m, 4 * this.letterCount)[0];
  }

  /** Undefined if m can be no variable. */
  factor(m: Monomial): Factor | undefined {
    const n = this.letterCount;
    const own = M.variablesOf(m).filter((index) => !this.shared.has(index));
    const nodes = [...new Set(own.map((index) => Math.floor(index / n)))];
    if (nodes.length > 1 && !EDGES.some((edge) => String(edge) === String(nodes))) return undefined;
    if (M.degree(m) > 1 && M.variablesOf(m).some((index) => this.barred.has(index % n))) return undefined;
    return {
      kind: M.rename(m, (index) =>
        this.shared.has(index) ? index : (index % n) + n * nodes.indexOf(Math.floor(index / n)),
      ),
      nodes,
    };
  }

  /** Each unordered pair of factors that m is the product of, 1·m first. */
  decompositions(m: Monomial): [Factor, Factor][] {
    const divisors = divisorsOf(m);
    return divisors.slice(0, Math.ceil(divisors.length / 2)).flatMap((divisor, k): [Factor, Factor][] => {
      const [a, b] = [this.factor(divisor), this.factor(divisors[divisors.length - 1 - k])];
      return a && b ? [[a, b]] : [];
    });
  }
}

const MAX_DIVISORS = 4096;

/** In mixed radix, so that the k-th from the front times the k-th from the back is m. */
export function divisorsOf(m: Monomial): Monomial[] {
  if (M.divisorCount(m) > MAX_DIVISORS)
    throw new QuadliftError(
      "LIMIT",
      "a term has too many factors for a lift that suits every matrix; give the matrix with --coupling",
    );
  return M.powersOf(m).reduce(
    (divisors, [index, power]) =>
      Array.from({ length: power + 1 }, (_, k) => divisors.map((d) => M.mul(d, M.variable(index, k)))).flat(),
    [M.ONE],
  );
}
