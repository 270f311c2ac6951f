// Reactions in a .ode file, as Antimony writes them: `J1: 2 A + $B -> C; k*A^2*B`.

import type { Rational } from "../../algebra/rational.js";
import * as Q from "../../algebra/rational.js";
import { toRational } from "../../model/scalar.js";
import type { Source } from "../text.js";
import type { NameToken, Span } from "./lexer.js";
import { Lexer } from "./lexer.js";
import type { Assignment, Statements } from "./statements.js";

export interface Reaction {
  /** Its label, or a name that no model can have. */
  readonly name: NameToken;
  readonly rate: Span;
  /** By how much it changes each species. One that is marked with $ is held at its value. */
  readonly changes: readonly { readonly species: NameToken; readonly by: Rational; readonly isHeld: boolean }[];
}

/** What a reaction adds to the rate of a species. */
export interface Flow {
  readonly reaction: NameToken;
  readonly by: Rational;
  readonly at: number;
}

/** A statement that has an arrow before any equals sign or parenthesis. */
export const REACTION = /^([^=(;#]*?)(<?[-−–=]{1,2}>|[→⇌⟶↔])/;

export function readReaction(source: Source, span: Span, count: number): Reaction {
  const text = source.text.slice(span.start, span.end);
  const [head, left] = REACTION.exec(text) as RegExpExecArray;
  const [colon, end] = [left.indexOf(":"), text.indexOf(";")];
  const part = (from: number, to: number): Span => ({ ...span, start: span.start + from, end: span.start + to });
  const nameIn = (from: number, to: number): NameToken => {
    const lexer = new Lexer(source, part(from, to));
    const name = lexer.token;
    if (name.kind === "name" && name.primes === 0 && lexer.next() && lexer.token.kind === "end") return name;
    throw lexer.unexpected("a reaction such as 2 A + B -> C; k*A^2*B");
  };
  const side = (from: number, to: number, sign: Rational): Reaction["changes"] => {
    if (/^\s*[0∅Ø]?\s*$/.test(text.slice(from, to))) return [];
    let at = from;
    return text
      .slice(from, to)
      .split(/\+(?![^[]*\])/)
      .map((item) => {
        const [{ length }, multiple = "1", held] = /^\s*(\d[\d./]*)?\s*\*?\s*(\$)?/.exec(item) as RegExpExecArray;
        const by = toRational(multiple, source.limits);
        const species = nameIn(at + (by ? length : 0), at + item.length);
        at += item.length + 1;
        return { species, by: Q.mul(sign, by as Rational), isHeld: held !== undefined };
      });
  };
  if (end < 0 || text.slice(end + 1).trim() === "")
    throw source.error("SYNTAX", "a reaction needs its rate on its line, as in A -> B; k*A", span.start);
  return {
    name: colon < 0 ? { kind: "name", text: `reaction ${count + 1}`, at: span.start, primes: 0 } : nameIn(0, colon),
    rate: part(end + 1, text.length),
    changes: [...side(colon + 1, left.length, Q.MINUS_ONE), ...side(head.length, end, Q.ONE)],
  };
}

/** Adds an equation for each species that is not held. As in Antimony, `A = 1` gives its initial value. */
export function addSpecies({ equations, definitions, initial }: Statements, reactions: readonly Reaction[]): void {
  const held = new Set([
    ...definitions.filter(({ isListed }) => isListed).map(({ name }) => name.text),
    ...reactions.flatMap(({ changes }) => changes.filter(({ isHeld }) => isHeld).map(({ species }) => species.text)),
  ]);
  const flowsOf = new Map<string, Flow[]>();
  for (const { name, rate, changes } of reactions) {
    definitions.push({ name, body: rate, isRate: true });
    for (const { species, by } of changes) {
      const { text, at } = species;
      const flows = flowsOf.get(text) ?? [];
      if (!flowsOf.has(text) && !held.has(text))
        equations.push({ name: { ...species, primes: 1 }, body: undefined, flows });
      // A catalyst's flux is not taken away and added again, which would swallow the digits of slower reactions.
      const earlier = flows.at(-1)?.reaction === name ? flows.pop() : undefined;
      flows.push({ reaction: name, by: Q.add(by, earlier?.by ?? Q.ZERO), at });
      flowsOf.set(text, flows);
    }
  }
  const move = (from: Assignment[], to: Assignment[], isHeld: boolean): void => {
    for (const item of from.splice(0))
      (flowsOf.has(item.name.text) && held.has(item.name.text) === isHeld ? to : from).push(item);
  };
  move(definitions, initial, false);
  move(initial, definitions, true);
}
