// Results as LaTeX that needs amsmath alone, and that KaTeX renders too.

import * as Q from "../algebra/rational.js";
import type { Quadratization } from "../api/result.js";
import type { Expression } from "../read/expression.js";
import type { Display } from "./display.js";
import { leftSides, syntaxOf } from "./syntax.js";

const GREEK_NAMES =
  "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon " +
  "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega";
const GREEK_LETTERS = "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ";

/** Signs that LaTeX has no character for in a text. */
const SIGNS: Readonly<Record<string, string>> = {
  "′": "{}'",
  "″": "{}''",
  "‴": "{}'''",
  "’": "{}'",
  "‘": "{}'",
  "`": "{}'",
  '"': "{}''",
  "·": "{\\cdot}",
  "•": "{\\bullet}",
  "×": "{\\times}",
  "±": "{\\pm}",
  "°": "{}^{\\circ}",
  "→": "{\\to}",
  "∅": "{\\emptyset}",
  "−": "{-}",
  "–": "{-}",
  "—": "{-}",
  "∗": "{*}",
  _: "\\_",
};

function letters(text: string): string {
  return text.replace(/[^A-Za-z0-9]/gu, (character) => {
    const plain = character.normalize("NFKC");
    const greek = plain.length === 1 ? GREEK_NAMES.split(" ")[GREEK_LETTERS.indexOf(plain)] : undefined;
    if (greek !== undefined) return `{\\${greek}}`;
    if (Object.hasOwn(SIGNS, character)) return SIGNS[character];
    if (/[²³¹⁰-₎]/.test(character) && /^[\w+−()=]$/.test(plain))
      return `{}${character < "₀" ? "^" : "_"}{${plain.replace("−", "-")}}`;
    const code = (character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0");
    return `\\text{${/\p{L}/u.test(character) ? character : `U+${code}`}}`;
  });
}

/** x1 is x₁, k_on has the subscript on, and alpha is α. */
export function latexName(name: string): string {
  const [, stem, tail] = /^([^\d_]+)(\d+|_.+)$/u.exec(name) ?? ["", name, ""];
  const word = (text: string, font: string): string =>
    [...text].length === 1 || /^\d+$/.test(text) ? letters(text) : `\\${font}{${letters(text)}}`;
  const base = `${GREEK_NAMES} epsilon phi`.split(" ").includes(stem) ? `\\${stem}` : word(stem, "mathit");
  // The underscore before digits stays, or x_1 would look like x1.
  return tail === "" ? base : `${base}_{${word(tail.replace(/^_(?!\d+$)/, ""), "mathrm")}}`;
}

function factor(e: Expression): string {
  return e.kind === "sum" || e.kind === "negative" ? `\\left(${latex(e)}\\right)` : latex(e);
}

function product(operands: readonly Expression[]): string {
  const below = operands.flatMap((e) => (e.kind === "reciprocal" ? e.operands : []));
  const above = operands.filter((e) => e.kind !== "reciprocal");
  const join = (factors: readonly Expression[]): string => factors.map(factor).join(" \\, ") || "1";
  if (below.length === 0) return join(above);
  if (below.length === 1 && below[0].kind === "number" && above[0]?.kind === "number") {
    return [`\\frac{${latex(above[0])}}{${latex(below[0])}}`, ...above.slice(1).map(factor)].join(" ");
  }
  const [top, bottom] = [above, below].map((factors) => (factors.length === 1 ? latex(factors[0]) : join(factors)));
  return `\\frac{${top}}{${bottom}}`;
}

function signedTerms(operands: readonly Expression[]): string[] {
  return operands.map((e, i) =>
    i === 0 ? latex(e) : e.kind === "negative" ? `- ${factor(e.operands[0])}` : `+ ${latex(e)}`,
  );
}

function latex(e: Expression): string {
  switch (e.kind) {
    case "number":
      return Q.format(e.value);
    case "sum":
      return signedTerms(e.operands).join(" ");
    case "negative":
      return `-${factor(e.operands[0])}`;
    case "product":
      return product(e.operands);
    case "reciprocal":
      return product([e]);
    case "power": {
      const [base, exponent] = e.operands;
      return `${"operands" in base ? `\\left(${latex(base)}\\right)` : latex(base)}^{${latex(exponent)}}`;
    }
    default:
      if (!("operands" in e)) return e.name;
      if (e.name === "sqrt") return `\\sqrt{${latex(e.operands[0])}}`;
      return `\\operatorname{${letters(e.name)}}\\left(${e.operands.map(latex).join(", ")}\\right)`;
  }
}

/** A label is text, whatever it holds. */
export function latexLabel(name: string, display: Display): string {
  const escaped = (character: string): string =>
    /[{}_$&#%]/.test(character) ? `\\${character}` : (ESCAPES[character] ?? `}${letters(character)}\\text{`);
  const label = display.label(name);
  return label === undefined
    ? latexName(name)
    : `\\text{${label.replace(/[^A-Za-z0-9 .,:;()[\]+*/='!?@-]/gu, escaped)}}`;
}

const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "}{\\backslash}\\text{",
  "^": "}{\\wedge}\\text{",
  "~": "}{\\sim}\\text{",
  "<": "}{<}\\text{",
  ">": "}{>}\\text{",
  "|": "}{|}\\text{",
};

const scientific = (text: string): string => text.replace("…", "{\\ldots}").replace(/e\+?(-?\d+)/, " \\cdot 10^{$1}");

/** The expression with its names, and its long numbers, replaced by names that are their LaTeX. */
function displayed(e: Expression, display: Display): Expression {
  const asDecimal = (value: Q.Rational): Expression | undefined => {
    const text = display.decimal(value);
    return text === undefined ? undefined : { kind: "name", name: scientific(text), at: e.at };
  };
  if (e.kind === "number") return asDecimal(e.value) ?? e;
  if (!("operands" in e)) return { ...e, name: latexLabel(e.name, display) };
  const [top, bottom, ...rest] = e.operands;
  const below = e.kind === "product" && bottom.kind === "reciprocal" ? bottom.operands[0] : undefined;
  const fraction =
    top.kind === "number" && below?.kind === "number" ? asDecimal(Q.div(top.value, below.value)) : undefined;
  const operands = (fraction ? rest : e.operands).map((operand) => displayed(operand, display));
  return { ...e, operands: fraction ? [fraction, ...operands] : operands } as Expression;
}

export function latexExpression(text: string, display: Display): string {
  return latex(displayed(syntaxOf(text), display));
}

/** The terms of a sum, each with its sign. */
export function latexTerms(text: string, display: Display): string[] {
  const e = displayed(syntaxOf(text), display);
  return signedTerms(e.kind === "sum" ? e.operands : [e]);
}

const TERMS_PER_LINE = 6;

function equation(left: string, terms: readonly string[]): string {
  const lines = Array.from({ length: Math.ceil(terms.length / TERMS_PER_LINE) }, (_, k) =>
    terms.slice(k * TERMS_PER_LINE, (k + 1) * TERMS_PER_LINE).join(" "),
  );
  return `  ${left} &= ${lines.join(" \\\\\n    &\\quad ")}`;
}

function alignment(rows: readonly string[]): string {
  return rows.length === 0 ? "" : `\\begin{align*}\n${rows.join(" \\\\\n")}\n\\end{align*}\n`;
}

/** Two displays: the eliminated states, the inputs and the new variables, if there are any, and the quadratic system. */
export function latexSystem(result: Quadratization, display: Display): string {
  const { inputs = [], eliminated = [], newVariables, equations } = result;
  const leftOf = leftSides(result, (name) => `${latexLabel(name, display)}'`);
  const known = inputs.flatMap(({ name, definition }) => (definition === undefined ? [] : [{ name, definition }]));
  return (
    alignment(
      [...eliminated, ...known, ...newVariables].map(({ name, definition }) =>
        equation(latexLabel(name, display), latexTerms(definition, display)),
      ),
    ) +
    alignment(
      Object.entries(equations).map(([name, rhs]) =>
        equation(
          leftOf(name).replace(/(?<=^|[-+ ])(\d+)(?:\/(\d+))?\*/g, (_, top, bottom) =>
            bottom ? `\\frac{${top}}{${bottom}} ` : `${top} `,
          ),
          latexTerms(rhs, display),
        ),
      ),
    )
  );
}

/** Points, each with a word on its stability. */
export function latexPoints(
  display: Display,
  states: readonly string[],
  points: readonly { values: readonly string[]; stability: string }[],
): string {
  const tuple = (items: readonly string[]): string => `\\left(${items.join(", ")}\\right)`;
  const value = (text: string): string => (text.includes("/") ? latexExpression(text, display) : scientific(text));
  const left = tuple(states.map((state) => latexLabel(state, display)));
  return alignment(
    points.map(({ values, stability }) => `  ${left} &= ${tuple(values.map(value))} && \\text{${letters(stability)}}`),
  );
}
