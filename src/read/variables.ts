// Numbers the variables of a model in the order in which its reader meets them.
import { formatPolynomial } from "../algebra/format.js";
import { type Monomial, powersOf } from "../algebra/monomial.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import type { System } from "../model/model.js";

interface Variable {
  /** Whether it changes with time. */
  readonly varies: boolean;
  /** What it is made of; nothing for a state, the time or a parameter. */
  readonly parts: readonly Polynomial[];
  readonly isSum: boolean;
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
  private readonly stateCount: number;
  private readonly timeName: string;

  constructor(states: readonly string[], timeName: string) {
    this.stateCount = states.length;
    this.timeName = timeName;
    for (const state of states) this.register(state, { varies: true, parts: [], isSum: false });
  }

  named(name: string): number {
    return this.indices.get(name) ?? this.register(name, { varies: name === this.timeName, parts: [], isSum: false });
  }

  /** A function of parameters. It counts as one more parameter, independent of the others. */
  opaque(name: string, args: readonly Polynomial[]): number {
    return this.indices.get(name) ?? this.register(name, { varies: false, parts: args, isSum: false });
  }

  denominator(sum: Polynomial): number {
    const name = `(${this.format(sum)})`;
    return this.indices.get(name) ?? this.register(name, { varies: this.varies(sum), parts: [sum], isSum: true });
  }

  dividedBy(divisor: Monomial): void {
    for (const [index, exponent] of powersOf(divisor))
      if (exponent > 0 && this.details[index].varies) this.poles.add(index);
  }

  format(p: Polynomial): string {
    return formatPolynomial(p, this.names, this.stateCount);
  }

  sumOf(index: number): Polynomial | undefined {
    return this.details[index].isSum ? this.details[index].parts[0] : undefined;
  }

  varies(p: Polynomial): boolean {
    return p.some(({ monomial }) => monomial.some((index, k) => k % 2 === 0 && this.details[index].varies));
  }

  /** Whether p is free of symbolic parameters. */
  isNumeric(p: Polynomial): boolean {
    return [...P.variablesOf(p)].every((index) => {
      const { varies, parts } = this.details[index];
      return varies && parts.every((part) => this.isNumeric(part));
    });
  }

  /** The system with these right-hand sides. It has the atoms that they use, and a clock if they use the time. */
  assemble(rhs: readonly Polynomial[]): Assembled {
    // A model in which nothing changes still needs a state to be simulated.
    const idleClock = this.stateCount === 0 ? [this.named(this.timeName)] : [];
    const all = this.names.map((_, index) => index);
    const used = new Set(this.names.length > this.stateCount ? rhs.flatMap((p) => [...P.variablesOf(p)]) : []);
    for (const index of idleClock) used.add(index);
    // A set also visits what is added while it is being iterated.
    for (const index of used) for (const p of this.details[index].parts) for (const v of P.variablesOf(p)) used.add(v);
    const extra = all.slice(this.stateCount).filter((index) => used.has(index));
    const clock = extra.filter((index) => this.names[index] === this.timeName);
    const atoms = extra.filter((index) => !clock.includes(index));
    const order = [...all.slice(0, this.stateCount), ...clock, ...atoms];
    const targets = new Map(order.map((index, position) => [index, position]));
    const renumber = (p: Polynomial): Polynomial =>
      extra.length === 0 ? p : P.rename(p, (index) => targets.get(index) as number);
    const poles = [...this.poles].map((index) => this.sumOf(index) ?? P.variable(index));
    return {
      system: {
        states: order.slice(0, this.stateCount + clock.length).map((index) => this.names[index]),
        atoms: atoms.map((index) => {
          const sum = this.sumOf(index);
          return { name: this.names[index], sum: sum && renumber(sum) };
        }),
        rhs: [...rhs.map(renumber), ...clock.map(() => P.ONE)],
        poles: poles.filter((p) => [...P.variablesOf(p)].every((index) => targets.has(index))).map(renumber),
      },
      parameters: atoms.filter((index) => this.details[index].parts.length === 0).map((index) => this.names[index]),
      timeDependent: clock.length > 0,
    };
  }

  private register(name: string, variable: Variable): number {
    this.indices.set(name, this.names.length);
    this.details.push(variable);
    return this.names.push(name) - 1;
  }
}
