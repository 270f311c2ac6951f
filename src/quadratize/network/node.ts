// From the model of one node to the shapes of its presentations, and from kinds of variables to their equations.

import { formatPolynomial } from "../../algebra/format.js";
import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial, Term } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { listOf, QuadliftError } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { mapAtom, partsOf } from "../../model/atoms.js";
import { freshStem } from "../../model/model.js";
import type { Atom, System } from "../../model/system.js";
import { namesOf } from "../../model/system.js";
import { lettersWithin } from "../../recast/blocks.js";
import { definitionWriter } from "../../recast/definitions.js";
import type { PolynomialForm } from "../../recast/polynomial-form.js";
import { ANY_RATE, polynomialForm } from "../../recast/polynomial-form.js";
import { presentationsOf } from "../../recast/styles.js";
import type { Steps } from "../../steps.js";
import type { Factor } from "./shapes.js";
import { BESIDE_NEAR, FAR, Shape } from "./shapes.js";

export interface NodeForm {
  readonly form: PolynomialForm;
  readonly shape: Shape;
  /** For each coupled term, its matrix. */
  readonly matrices: readonly string[];
}

const MAX_PRESENTATIONS = 3;

/** The node with each coupled term D(f) as a further state, whose rate is f. It must be linear in those. */
function uncoupled(system: System): { system: System; terms: readonly Atom[]; letters: number[] } {
  const { states, atoms, rhs } = system;
  const terms = atoms.filter(({ coupled }) => coupled);
  const isCoupled = (index: number): boolean => atoms[index - states.length]?.coupled !== undefined;
  const isLinear = ({ monomial }: Term): boolean =>
    M.powersOf(monomial).reduce(
      (degree, [index, power]) => degree + (isCoupled(index) ? (power > 0 ? power : 2) : 0),
      0,
    ) <= 1;
  if (
    !rhs.flat().every(isLinear) ||
    [...P.variablesOf([...atoms.flatMap(partsOf), ...(system.poles ?? [])].flat())].some(isCoupled)
  ) {
    const remedy = "give the matrix with --coupling or onNetwork";
    throw new QuadliftError(
      "UNSUPPORTED",
      `a lift that suits every matrix needs equations that are linear in ${listOf(terms.map(({ name }) => name))}; ${remedy}`,
    );
  }
  const stem = freshStem("coupled", namesOf(system));
  const others = atoms.filter(({ coupled }) => !coupled);
  const order = [...terms, ...others];
  const moved = (p: Polynomial): Polynomial =>
    P.rename(p, (index) =>
      index < states.length ? index : states.length + order.indexOf(atoms[index - states.length]),
    );
  return {
    system: {
      ...system,
      states: [...states, ...terms.map((_, k) => stem + k)],
      atoms: others.map((atom) => mapAtom(atom, moved)),
      rhs: [...rhs, ...terms.map(({ coupled }) => coupled?.argument as Polynomial)].map(moved),
      poles: system.poles?.map(moved),
      domain: undefined,
    },
    terms,
    letters: terms.map((_, k) => states.length + k),
  };
}

export function* nodeForms(node: System, isRestored: boolean, inputOrder: number, limits: Limits): Steps<NodeForm[]> {
  const { system, terms, letters } = uncoupled(node);
  const matrices = terms.map(({ coupled }) => coupled?.matrix as string);
  const all: NodeForm[] = [];
  for (const blocks of (yield* presentationsOf([system], {
    inputOrder,
    jumpOrder: inputOrder,
    reserved: matrices,
  })).slice(0, MAX_PRESENTATIONS)) {
    const form = yield* polynomialForm({ ...blocks, inverses: new Map() }, isRestored ? ANY_RATE : Q.ZERO, limits);
    const isOwn = (letter: number): boolean => letter < system.states.length && letter !== system.clock;
    const shared = [...form.names.keys()].filter((letter) => ![...lettersWithin(form, [letter])].some(isOwn));
    all.push({ form, shape: new Shape(form.system, letters, new Set(shared)), matrices });
  }
  return all;
}

/** Writes terms of the shape. In D(…) a variable for each node is the neighbour's, and far(…) is at the far end of an edge. */
export class NodeWriter {
  readonly names: readonly string[];
  private readonly node: NodeForm;
  private readonly named: ReadonlyMap<string, string>;
  private readonly symbols: string[];

  constructor(node: NodeForm, kinds: readonly Monomial[]) {
    const { names, blocks, stem, constants } = node.form;
    this.node = node;
    this.names = kinds.map((_, k) => `${stem}${blocks.length + k + 1}`);
    this.named = new Map([
      ...names.map((name, i) => [M.key(M.variable(i)), name] as const),
      ...kinds.map((kind, k) => [M.key(kind), this.names[k]] as const),
      ["", ""],
    ]);
    this.symbols = constants.map(({ name }) => name);
  }

  /** A monomial on a node or an edge, in the states. */
  definition(kind: Monomial): string {
    const [near, far] = M.split(kind, this.node.shape.letterCount);
    const write = (m: Monomial): string =>
      definitionWriter(this.node.form)(
        P.term(
          Q.ONE,
          M.rename(m, (index) => index % this.node.shape.letterCount),
        ),
      );
    return far.length === 0 ? write(near) : `${write(near)}*far(${write(far)})`;
  }

  /** Undefined for a kind that is no product of two variables. */
  stabilizer(kind: Monomial): string | undefined {
    const factors = this.factorsOf(kind, true);
    return (
      factors &&
      `${this.named.get(M.key(kind))} - ${this.format([{ coefficient: Q.ONE, factors: factors.map((factor) => this.text(factor)), constants: M.ONE }])}`
    );
  }

  equation(p: Polynomial): string {
    const { shape, matrices } = this.node;
    return this.format(
      p.map(({ coefficient, monomial }) => {
        const [own, [entry]] = M.split(monomial, shape.firstEntry);
        const [letters, constants] = M.split(own, 4 * shape.letterCount);
        const all = (this.factorsOf(letters, true) ?? this.factorsOf(letters, false) ?? []).filter(
          ({ kind }) => kind.length > 0,
        );
        const isInside = ({ nodes }: Factor): boolean => nodes[nodes.length - 1] >= BESIDE_NEAR;
        const factors = all.filter((factor) => !isInside(factor)).map((factor) => this.text(factor));
        if (entry !== undefined) {
          const inside = all.filter(isInside).map(({ kind }) => this.named.get(M.key(kind)));
          const applied = `${matrices[(entry - shape.firstEntry) >> 1]}(${inside.join("*") || 1})`;
          factors.push((entry - shape.firstEntry) % 2 === FAR ? `far(${applied})` : applied);
        }
        return { coefficient, factors, constants: M.rename(constants, (index) => index - 4 * shape.letterCount) };
      }),
    );
  }

  private text({ kind, nodes }: Factor): string {
    const name = this.named.get(M.key(kind)) as string;
    return nodes[0] === FAR ? `far(${name})` : name;
  }

  private factorsOf(m: Monomial, isProper: boolean): Factor[] | undefined {
    return this.node.shape
      .decompositions(m)
      .find(([a, b]) => (!isProper || a.kind.length > 0) && [a, b].every(({ kind }) => this.named.has(M.key(kind))));
  }

  /** Each distinct factor is a symbol, after the constants. */
  private format(terms: readonly { coefficient: Rational; factors: readonly string[]; constants: Monomial }[]): string {
    const { symbols } = this;
    const symbolOf = (text: string): Monomial =>
      M.variable(symbols.includes(text) ? symbols.indexOf(text) : symbols.push(text) - 1);
    const p = P.collect(
      terms.map(({ coefficient, factors, constants }) => ({
        coefficient,
        monomial: factors.map(symbolOf).reduce(M.mul, constants),
      })),
    );
    return formatPolynomial(p, symbols);
  }
}
