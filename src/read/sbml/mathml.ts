// The subset of MathML that SBML allows.

import { XmlText } from "@rgrove/parse-xml";
import * as Q from "../../algebra/rational.js";
import { excerpt } from "../../errors.js";
import type { Expression } from "../expression.js";
import { applied, number, product, reciprocal } from "../expression.js";
import { OPERATORS } from "../operators.js";
import type { Source } from "../text.js";
import { attribute, type Element, elementsOf, localName } from "./xml.js";

/** What the identifiers of a formula mean. */
export interface MathScope {
  readonly name: (id: string, at: number) => Expression;
  readonly call: (id: string, operands: Expression[], at: number) => Expression;
  readonly time: (at: number) => Expression;
  readonly rateOf: (operand: Expression, at: number) => Expression;
}

/** The value that SBML Level 3 fixes. */
const AVOGADRO = "6.02214179e23";

/** A number in an attribute, or in a `cn`. */
export function decimal(source: Source, text: string, at: number): Expression {
  const size = Q.decimalSize(text);
  if (Number.isNaN(size)) throw source.error("INVALID_MODEL", `"${excerpt(text)}" is not a finite number`, at);
  if (size > source.limits.digits)
    throw source.pastLimit(`the length of ${excerpt(text, 20)}, written out,`, "digits", at);
  return number(Q.fromDecimal(text), at);
}

function readNumber(source: Source, cn: Element): Expression {
  const at = cn.start;
  const parts = [""];
  for (const child of cn.children) {
    if (child instanceof XmlText) parts[parts.length - 1] += child.text.trim();
    else if ("name" in child && localName(child as Element) === "sep") parts.push("");
  }
  const type = attribute(cn, "type") ?? "real";
  if ((attribute(cn, "base") ?? "10") !== "10")
    throw source.error("UNSUPPORTED", "numbers in a base other than 10 are not supported", at);
  if (parts.length === 1 && /^(real|integer|double|e-notation)$/.test(type)) return decimal(source, parts[0], at);
  if (parts.length === 2 && /^(e-notation|rational)$/.test(type)) {
    const [first, second] = [
      decimal(source, parts[0], at),
      decimal(source, type === "rational" ? parts[1] : `1e${parts[1]}`, at),
    ];
    return product([first, type === "rational" ? reciprocal(second) : second], at);
  }
  throw source.error("SYNTAX", `this is no number of the type "${excerpt(type)}"`, at);
}

function symbolOf(element: Element): string {
  return attribute(element, "definitionURL")?.split("/").at(-1) ?? "";
}

/** The formula in a `math` element, or in any element that holds one. */
export function readMath(source: Source, parent: Element, scope: MathScope): Expression {
  const only = (element: Element, depth: number): Expression => {
    const [first, ...others] = elementsOf(element);
    if (first !== undefined && (others.length === 0 || localName(element) === "semantics")) return read(first, depth);
    throw source.error("SYNTAX", `<${localName(element)}> must hold one formula`, element.start);
  };

  const application = (element: Element, depth: number): Expression => {
    const at = element.start;
    const [head, ...rest] = elementsOf(element);
    if (head === undefined) throw source.error("SYNTAX", "<apply> is empty", at);
    const name = localName(head) === "csymbol" ? symbolOf(head) : localName(head);
    if (name === "delay") throw source.error("UNSUPPORTED", "delays are not supported", at);
    const isQualifier = (child: Element): boolean => /^(degree|logbase)$/.test(localName(child));
    // Tools write a long sum as a chain of binary ones, which is no nesting to speak of.
    const isChained = (child: Element): boolean => /^(plus|minus|times)$/.test(name) && child === rest[0];
    const operands = rest
      .filter((child) => !isQualifier(child))
      .map((child) => read(child, isChained(child) ? depth + 0.25 : depth + 1));
    if (name === "ci") return scope.call(head.text.trim(), operands, at);
    if (name === "rateOf" && operands.length === 1) return scope.rateOf(operands[0], at);
    const operator = OPERATORS.get(name);
    if (operator === undefined) throw source.error("UNSUPPORTED", `the operator ${excerpt(name)} is not supported`, at);
    if (operands.length < operator.arity[0] || operands.length > operator.arity[1]) {
      throw source.error("SYNTAX", `${name} cannot take ${operands.length} operands`, at);
    }
    const qualifier = rest.find(isQualifier);
    return operator.build(operands, at, qualifier && only(qualifier, depth + 1));
  };

  const read = (element: Element, depth: number): Expression => {
    const at = element.start;
    if (depth > source.limits.nesting) throw source.pastLimit("the nesting of formulas", "nesting", at);
    const name = localName(element);
    switch (name === "csymbol" ? symbolOf(element) : name) {
      case "apply":
        return application(element, depth);
      case "ci":
        return scope.name(element.text.trim(), at);
      case "cn":
        return readNumber(source, element);
      case "time":
        return scope.time(at);
      case "avogadro":
        return decimal(source, AVOGADRO, at);
      case "pi":
        return applied("pi", [], at);
      case "exponentiale":
        return applied("exp", [number(Q.ONE, at)], at);
      case "true":
      case "false":
        return number(name === "true" ? Q.ONE : Q.ZERO, at);
      case "semantics":
        return only(element, depth + 1);
      case "piecewise":
        return {
          kind: "piecewise",
          name,
          operands: elementsOf(element)
            .flatMap(elementsOf)
            .map((child) => read(child, depth + 1)),
          at,
        };
      case "infinity":
      case "notanumber":
        return applied(name, [], at);
      default:
        throw source.error("UNSUPPORTED", `the MathML element <${excerpt(name)}> is not supported here`, at);
    }
  };

  return localName(parent) === "lambda" ? read(elementsOf(parent).at(-1) ?? parent, 0) : only(parent, 0);
}
