// The subset of MathML that SBML allows.

import { XmlText } from "@rgrove/parse-xml";
import { excerpt } from "../../errors.js";
import type { Expression } from "../expression.js";
import { product, reciprocal } from "../expression.js";
import { constant, decimal, OPERATORS } from "../operators.js";
import type { Source } from "../text.js";
import { attribute, type Element, elementsOf, localName } from "./xml.js";

/** What the identifiers of a formula mean. */
export interface MathScope {
  readonly name: (id: string, at: number) => Expression;
  readonly call: (id: string, operands: Expression[], at: number) => Expression;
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
    if (name === "rateOf" && operands.length === 1) return { kind: "rate", name, operands, at };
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
    const known = constant(name === "csymbol" ? symbolOf(element) : name, at);
    if (known !== undefined) return known;
    switch (name) {
      case "apply":
        return application(element, depth);
      case "ci":
        return scope.name(element.text.trim(), at);
      case "cn":
        return readNumber(source, element);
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
      default:
        throw source.error("UNSUPPORTED", `the MathML element <${excerpt(name)}> is not supported here`, at);
    }
  };

  return localName(parent) === "lambda" ? read(elementsOf(parent).at(-1) ?? parent, 0) : only(parent, 0);
}
