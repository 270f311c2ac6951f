// The XML of an SBML file. The parser reads no document type, so it expands no entities and fetches nothing.
import { parseXml, XmlElement, XmlError } from "@rgrove/parse-xml";
import { excerpt, QuadliftError } from "../../errors.js";
import type { Source } from "../text.js";

export type Element = XmlElement;

export function localName({ name }: Element): string {
  return name.slice(name.indexOf(":") + 1);
}

export function elementsOf(parent: Element | undefined): Element[] {
  return parent?.children.filter((child) => child instanceof XmlElement) ?? [];
}

/** The children with this name. Those with another prefix than their parent belong to a package, and are passed over. */
export function childrenOf(parent: Element | undefined, name: string): Element[] {
  const prefix = parent?.name.slice(0, parent.name.indexOf(":") + 1);
  return elementsOf(parent).filter((child) =>
    name === "math" ? localName(child) === name : child.name === prefix + name,
  );
}

/** The items of a list such as `listOfSpecies`. */
export function itemsOf(parent: Element | undefined, list: string, item: string): Element[] {
  return childrenOf(parent, list).flatMap((element) => childrenOf(element, item));
}

export function attribute(element: Element, name: string): string | undefined {
  return element.attributes[name]?.trim();
}

export function isSet(element: Element, name: string): boolean {
  return /^(true|1)$/.test(attribute(element, name) ?? "");
}

export function rootOf(source: Source): Element {
  const entity = source.text.search(/<!ENTITY/);
  if (entity >= 0 && /<!DOCTYPE[^>]*\[/.test(source.text.slice(0, entity))) {
    throw source.error("UNSUPPORTED", "XML entities are not expanded; write their text in place", entity);
  }
  try {
    // Blanks before the XML declaration are a common slip. They move behind it, so that all places stay true.
    const text = source.text.replace(/^(\s+)(<\?xml[^>]*\?>)/, "$2$1");
    return parseXml(text, { includeOffsets: true }).root as Element;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    const cause = excerpt(error.message.split(" (line")[0], 120);
    throw new QuadliftError("SYNTAX", `this is not well-formed XML: ${cause}`, {
      line: error.line,
      column: error.column,
    });
  }
}
