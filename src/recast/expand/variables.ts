// Numbers the variables of a model in the order in which its expansion meets them.

import type { Call } from "../../algebra/elementary.js";
import { formatCall } from "../../algebra/elementary.js";
import { formatPolynomial } from "../../algebra/format.js";
import type { Monomial } from "../../algebra/monomial.js";
import { powersOf } from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import { CONSTANT, derivativeName, FREE, mapAtom, partsOf, TIMED } from "../../model/atoms.js";
import type { Equations } from "../../model/equations.js";
import type { Atom, System } from "../../model/system.js";

interface Variable {
  atom: Atom;
  /** `CONSTANT`, `TIMED` or `FREE`. */
  readonly dependence: number;
  /** How deeply calls are nested in it. */
  readonly depth: number;
}

/** The functions that have no value somewhere. */
const PARTIAL = /^(log|tan|asin|acos)$/;

const isComposite = ({ sum, call, formula }: Atom): boolean => (sum ?? call ?? formula) !== undefined;

export class Variables {
  readonly names: string[] = [];
  private readonly details: Variable[] = [];
  private readonly indices = new Map<string, number>();
  private readonly poles = new Set<number>();
  /** Without a clock that was added, which is written as a coefficient. */
  readonly ownCount: number;
  private readonly stateCount: number;
  private readonly clock: number | undefined;

  constructor({ states, clock, addsClock = false }: Equations) {
    this.ownCount = states.length - Number(addsClock);
    this.stateCount = states.length;
    this.clock = clock;
    states.forEach((name, i) => {
      this.names.push(name);
      this.details.push({ atom: { name }, dependence: i === clock ? TIMED : FREE, depth: 0 });
    });
  }

  symbol(name: string): number {
    return this.register({ atom: { name }, dependence: CONSTANT, depth: 0 });
  }

  input(of: string, order: number): number {
    if (order > 0) this.input(of, 0);
    return this.register({
      atom: { name: derivativeName(of, order), input: { of, order } },
      dependence: FREE,
      depth: 0,
    });
  }

  /** Makes an input a known function of the time. */
  supply(index: number, values: Polynomial): void {
    const { name, input } = this.atomOf(index);
    this.details[index].atom = { name, input: input && { ...input, values } };
  }

  /** A function of parameters. It counts as one more parameter, independent of the others. */
  opaque(name: string, args: readonly Polynomial[]): number {
    const texts = args.map((p) => this.format(p));
    const text = name === "power" ? `((${texts[0]})^(${texts[1]}))` : `${name}(${texts.join(", ")})`;
    return this.register({ atom: { name: text, formula: { name, args } }, dependence: CONSTANT, depth: 0 });
  }

  /** A function of what changes. */
  call(call: Call): number {
    // A form has a name of its own, since it may be a denominator too.
    const text = formatCall(call, (p) => this.format(p));
    const atom = { name: call.name === "identity" ? `(${text})` : text, call };
    return this.register({ atom, dependence: this.dependence(call.argument), depth: 1 + this.depth(call.argument) });
  }

  coupled(matrix: string, argument: Polynomial): number {
    const atom = { name: `${matrix}(${this.format(argument)})`, coupled: { matrix, argument } };
    return this.register({ atom, dependence: FREE, depth: this.depth(argument) });
  }

  denominator(sum: Polynomial): number {
    return this.register({
      atom: { name: `(${this.format(sum)})`, sum },
      dependence: this.dependence(sum),
      depth: this.depth(sum),
    });
  }

  dividedBy(divisor: Monomial): void {
    for (const [index, exponent] of powersOf(divisor))
      if (exponent > 0 && this.details[index].dependence !== CONSTANT) this.poles.add(index);
  }

  format(p: Polynomial): string {
    return formatPolynomial(p, this.names, this.ownCount);
  }

  atomOf(index: number): Atom {
    return this.details[index].atom;
  }

  dependence(p: Polynomial): number {
    return this.largest(p, "dependence");
  }

  depth(p: Polynomial): number {
    return this.largest(p, "depth");
  }

  varies(p: Polynomial): boolean {
    return this.dependence(p) !== CONSTANT;
  }

  /** The system with these right-hand sides, and with the atoms that they use. */
  assemble(rhs: readonly Polynomial[]): System {
    const used = this.usedBy(this.names.length > this.stateCount ? P.variablesOf(rhs.flat()) : []);
    const isState = (index: number): boolean => index < this.stateCount;
    const system = this.systemOf(rhs, used);
    // Cancelling may have removed a pole or a function, and a presentation may yet remove a root.
    const isHidden = (index: number): boolean => {
      const { call } = this.atomOf(index);
      return call?.name === "power" || (!used.has(index) && (this.poles.has(index) || PARTIAL.test(call?.name ?? "")));
    };
    const isOfStates = (index: number): boolean =>
      [...this.usedBy([index])].every((part) => isState(part) || used.has(part) || isComposite(this.atomOf(part)));
    const hidden = [...this.names.keys()]
      .slice(this.stateCount)
      .filter((index) => this.details[index].dependence === FREE && isHidden(index) && isOfStates(index));
    if (hidden.length === 0) return system;
    const values = hidden.map((index) => this.atomOf(index).sum ?? P.variable(index));
    const parts = this.usedBy([...hidden, ...[...this.poles].filter(isOfStates)]);
    return { ...system, domain: this.systemOf(values, parts) };
  }

  private systemOf(rhs: readonly Polynomial[], used: ReadonlySet<number>): System {
    const { stateCount: n } = this;
    const atoms = [...used].filter((index) => index >= n).sort((a, b) => a - b);
    const targets = new Map(atoms.map((index, k) => [index, n + k]));
    const isSame = atoms.every((index, k) => index === n + k);
    const renumber = (p: Polynomial): Polynomial => (isSame ? p : P.rename(p, (index) => targets.get(index) ?? index));
    const poles = [...this.poles].map((index) => this.atomOf(index).sum ?? P.variable(index));
    return {
      states: this.names.slice(0, n),
      atoms: atoms.map((index) => mapAtom(this.atomOf(index), renumber)),
      rhs: rhs.map(renumber),
      poles: poles.filter((p) => [...P.variablesOf(p)].every((index) => index < n || targets.has(index))).map(renumber),
      clock: this.clock,
    };
  }

  /** These variables, and all that they are made of. */
  private usedBy(variables: Iterable<number>): Set<number> {
    const used = new Set(variables);
    // A set also visits what is added while it is being iterated.
    for (const index of used) {
      const { atom } = this.details[index];
      for (const part of P.variablesOf(partsOf(atom).flat())) used.add(part);
      if (atom.input) used.add(this.input(atom.input.of, 0));
    }
    return used;
  }

  private largest(p: Polynomial, property: "dependence" | "depth"): number {
    let most = 0;
    for (const { monomial } of p)
      for (let k = 0; k < monomial.length; k += 2) most = Math.max(most, this.details[monomial[k]][property]);
    return most;
  }

  /** A name stands for one variable, however often it is met. */
  private register(variable: Variable): number {
    const { name } = variable.atom;
    if (!this.indices.has(name)) {
      this.indices.set(name, this.names.push(name) - 1);
      this.details.push(variable);
    }
    return this.indices.get(name) as number;
  }
}
