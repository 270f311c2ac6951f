// Equations whose left side is more than one derivative, such as 2*x' + y' = -x. Each is given one state as its own.

import { counted, listOf } from "../../errors.js";
import type { Source } from "../text.js";
import type { NameToken, Span } from "./lexer.js";
import { Lexer } from "./lexer.js";
import type { Assignment, Statements } from "./statements.js";

/** The derivatives before the first equals sign, and where that is. */
export function leftSideOf(source: Source, span: Span): { derivatives: NameToken[]; end: number } {
  const lexer = new Lexer(source, span);
  const derivatives: NameToken[] = [];
  for (; !lexer.isAtEnd() && lexer.token.text !== "="; lexer.next()) {
    const { token } = lexer;
    if (token.kind !== "name") continue;
    const isLeibniz = /^d./.test(token.text) && `${lexer.peek(2).map(({ text }) => text)}` === "/,dt";
    if (token.primes > 0) derivatives.push(token);
    else if (isLeibniz) derivatives.push({ ...token, text: token.text.slice(1), primes: 1 });
  }
  return { derivatives: lexer.isAtEnd() ? [] : derivatives, end: lexer.token.at };
}

/** The equations, each under the name of its state: the first derivative in it that no other has taken. */
export function withOwnStates(source: Source, { equations, definitions, inputs }: Statements): Assignment[] {
  const implicit = equations.filter(({ left }) => left);
  const known = new Set([...equations, ...definitions, ...inputs].flatMap(({ name, left }) => (left ? [] : name.text)));
  const mentioned = implicit.map(({ left }) =>
    leftSideOf(source, { ...(left as Span), end: (left as Span).end + 1 }).derivatives.filter(
      ({ text }) => !known.has(text),
    ),
  );
  const free = new Map<string, NameToken>();
  for (const token of mentioned.flat())
    if (token.primes > (free.get(token.text)?.primes ?? 0)) free.set(token.text, token);
  if (free.size !== implicit.length) {
    const unknowns = `${counted(free.size, "derivative")}${free.size > 0 ? `, of ${listOf([...free.keys()])}` : ""}`;
    const message = `the model has ${counted(implicit.length, "equation")} with coefficients on the left, for ${unknowns}; the numbers must agree`;
    throw source.error("INVALID_MODEL", message, implicit[0].name.at);
  }
  const take = (text: string | undefined): NameToken | undefined => {
    const token = free.get(text ?? "");
    free.delete(text ?? "");
    return token;
  };
  // In an array line, the state with the index j itself comes first.
  const isCentral = ({ text, spelled }: NameToken, { left }: Assignment): boolean =>
    spelled !== undefined && /\d+$/.exec(text)?.[0] === `${left?.index}`;
  const owners = mentioned.map((tokens, k) => {
    const open = tokens.filter(({ text, primes }) => free.get(text)?.primes === primes);
    return take((open.find((token) => isCentral(token, implicit[k])) ?? open[0])?.text);
  });
  let k = 0;
  return equations.map((equation) =>
    equation.left ? { ...equation, name: owners[k++] ?? (take(free.keys().next().value) as NameToken) } : equation,
  );
}
