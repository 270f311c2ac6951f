// Numbers the variables of a model in the order in which its reader meets them.

import type { Call } from "../algebra/elementary.js";
import { formatCall } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import type { Monomial } from "../algebra/monomial.js";
import { powersOf } from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import { CONSTANT, derivativeName, FREE, mapAtom, partsOf, TIMED } from "../model/atoms.js";
import type { Atom, System } from "../model/model.js";

interface Variable {
  atom: Atom;
  /** `CONSTANT`, `TIMED` or `FREE`. */
  readonly dependence: number;
  /** How deeply calls are nested in it. */
  readonly depth: number;
  /** For a function of parameters, its arguments. */
  readonly args?: readonly Polynomial[];
}

export interface Assembled {
  readonly system: System;
  readonly parameters: readonly string[];
  readonly timeDependent: boolean;
}

export class Variables {
  readonly names: string[] = [];
  private readonly details: Variable[] = [];
  private readonly indices = new Map<string, number>();
  private readonly poles = new Set<number>();
  readonly stateCount: number;
  private readonly timeName: string;

  /** The time may be one of the states. */
  constructor(states: readonly string[], timeName: string) {
    this.stateCount = states.length;
    this.timeName = timeName;
    for (const name of states)
      this.register({ atom: { name }, dependence: name === timeName ? TIMED : FREE, depth: 0 });
  }

  named(name: string): number {
    return this.register({ atom: { name }, dependence: name === this.timeName ? TIMED : CONSTANT, depth: 0 });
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
    return this.register({ atom: { name }, dependence: CONSTANT, depth: 0, args });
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
    return formatPolynomial(p, this.names, this.stateCount);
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

  /** The system with these right-hand sides. It has the atoms that they use, and a clock if they use the time. */
  assemble(rhs: readonly Polynomial[]): Assembled {
    // A model in which nothing changes still needs a state to be simulated.
    const idleClock = this.stateCount === 0 ? [this.named(this.timeName)] : [];
    const used = this.usedBy([...idleClock, ...(this.names.length > this.stateCount ? P.variablesOf(rhs.flat()) : [])]);
    const all = [...this.names.keys()];
    const extra = all.slice(this.stateCount).filter((index) => used.has(index));
    const clock = extra.filter((index) => this.names[index] === this.timeName);
    const atoms = extra.filter((index) => !clock.includes(index));
    const order = [...all.slice(0, this.stateCount), ...clock, ...atoms];
    const targets = new Map(order.map((index, position) => [index, position]));
    const renumber = (p: Polynomial): Polynomial =>
      extra.length === 0 ? p : P.rename(p, (index) => targets.get(index) as number);
    const poles = [...this.poles].map((index) => this.atomOf(index).sum ?? P.variable(index));
    const isParameter = ({ atom, dependence, args }: Variable): boolean =>
      dependence === CONSTANT && !args && !atom.sum;
    return {
      system: {
        states: order.slice(0, this.stateCount + clock.length).map((index) => this.names[index]),
        atoms: atoms.map((index) => mapAtom(this.atomOf(index), renumber)),
        rhs: [...rhs.map(renumber), ...clock.map(() => P.ONE)],
        poles: poles.filter((p) => [...P.variablesOf(p)].every((index) => targets.has(index))).map(renumber),
        clock: targets.get(this.indices.get(this.timeName) ?? -1),
      },
      parameters: atoms.filter((index) => isParameter(this.details[index])).map((index) => this.names[index]),
      timeDependent: clock.length > 0,
    };
  }

  /** These variables, and all that they are made of. */
  usedBy(variables: Iterable<number>): Set<number> {
    const used = new Set(variables);
    // A set also visits what is added while it is being iterated.
    for (const index of used) {
      const { atom, args = partsOf(atom) } = this.details[index];
      for (const part of P.variablesOf(args.flat())) used.add(part);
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
