// Shows a lift, or what kept us from one.

import katex from "katex";
import type { StableLift } from "../api/lift.js";
import { counted } from "../errors.js";
import type { Display } from "../export/display.js";
import { latexExpression, latexLabel } from "../export/latex.js";
import { leftSides } from "../export/syntax.js";
import { regionSummary, rounded } from "../export/text.js";
import { byId, element } from "./dom.js";
import type { Lifted } from "./tasks.js";
import { inPageWords } from "./wording.js";
import type { Problem } from "./worker.js";

/** Typesetting more would hold up the page; the exports have it all. */
const MAX_ROWS = 60;
const MAX_TERMS = 30;
/** A list of more rows shows only its first few, until it is unfolded. */
const FOLD = { past: 6, shown: 3 };
/** A longer term is shown as text, which can break anywhere. */
const LONGEST_TYPESET = 150;
const CONTEXT = 24;
const PLACES = {
  everywhere: "proven stable everywhere",
  box: "proven stable in a box",
  equilibria: "proven stable where it rests",
  trajectory: "stable at samples of the trajectory, with no proof",
  none: "not stabilized",
};

function scrolling(label: string, ...children: Node[]): HTMLElement {
  return element("div", { className: "scrolling", tabIndex: 0, role: "group", ariaLabel: label }, ...children);
}

/** The terms of a sum, each with its sign. */
function termsOf(text: string): string[] {
  const terms = [""];
  let depth = 0;
  for (const piece of text.split(/(?= [-+] )/)) {
    if (depth === 0 && terms[terms.length - 1] !== "") terms.push("");
    terms[terms.length - 1] += piece;
    depth += piece.split("(").length - piece.split(")").length;
  }
  return terms;
}

function typeset(latex: string, text: string): HTMLElement {
  const target = element("span", { className: "term" });
  target.dataset.text = text;
  katex.render(`\\displaystyle ${latex}`, target, { strict: "ignore", throwOnError: false });
  return target;
}

/** A name, a derivative, a sum of multiples of derivatives, or 0. */
function leftSide(text: string, display: Display): string {
  return termsOf(text)
    .map((term) => {
      const [, sign = "", body, prime] = /^( [-+] )?(.*?)('?)$/.exec(term) as RegExpExecArray;
      return sign + (/^[\d-]/.test(body) ? latexExpression(body, display) : latexLabel(body, display)) + prime;
    })
    .join("");
}

/** Each term is typeset alone, so that a line can break between any two. */
function formulas(title: string, rows: readonly (readonly [left: string, right: string])[], display: Display): Node[] {
  if (rows.length === 0) return [];
  const termOf = (term: string, k: number): HTMLElement => {
    const text = display.formula(term);
    if (text.length > LONGEST_TYPESET) return element("code", {}, text);
    return typeset(
      k === 0 ? latexExpression(term, display) : `{}${term[1]} ${latexExpression(term.slice(3), display)}`,
      text,
    );
  };
  const lines = rows.slice(0, MAX_ROWS).map(([left, right]) => {
    const terms = termsOf(right);
    const more = terms.length > MAX_TERMS ? [` and ${terms.length - MAX_TERMS} more terms`] : [];
    return element(
      "div",
      { className: "formula" },
      typeset(`${leftSide(left, display)} ={}`, `${left} = `),
      ...terms.slice(0, MAX_TERMS).map(termOf),
      ...more,
    );
  });
  const more =
    rows.length > MAX_ROWS ? [element("p", {}, `The exports have the other ${rows.length - MAX_ROWS}.`)] : [];
  const folded = rows.length > FOLD.past ? lines.splice(FOLD.shown) : [];
  const fold = element(
    "details",
    { ontoggle: fitTerms },
    element("summary", {}, `${rows.length - FOLD.shown} more`),
    ...folded,
    ...more,
  );
  return [element("h3", {}, title), ...lines, ...(folded.length > 0 ? [fold] : [])];
}

/** A term that is wider than its line becomes text. */
function fitTerms(): void {
  const room = byId("formulas").clientWidth - 40;
  const wide = [...document.querySelectorAll<HTMLElement>(".term")].filter(
    (term) => room > 0 && term.offsetWidth > room,
  );
  for (const term of wide) term.replaceWith(element("code", {}, term.dataset.text ?? ""));
}

addEventListener("resize", fitTerms);
document.fonts.addEventListener("loadingdone", fitTerms);

function verdicts({ result }: Lifted): [text: string, good: boolean][] {
  if (result.dae)
    return [
      [counted(result.order, "new variable"), true],
      ["with algebraic equations", true],
    ];
  const { node } = result as StableLift;
  const optimal = result.optimal
    ? `proven optimal${result.relations ? " for its relations" : result.blocks ? " for its blocks" : ""}`
    : result.stoppedBy === "sweep"
      ? "the same for all values"
      : `not proven optimal${result.lowerBound > 0 && !node ? `: at least ${result.lowerBound}` : ""}`;
  const all: [string, boolean][] = [
    [node ? `${counted(node.order, "new variable")} for each node` : counted(result.order, "new variable"), true],
    [optimal, result.optimal || result.stoppedBy === "sweep"],
  ];
  if ("stability" in result) return [...all, [PLACES[result.stability.on], result.stability.certified]];
  if (!("lambda" in result)) return [...all, ["not stabilized, since some parameters have no value", false]];
  if (!result.certified) return [...all, ["λ left as a symbol", false]];
  return [
    ...all,
    [`λ = ${result.lambda}`, true],
    [`certified at ${counted(result.equilibriaChecked, "equilibrium", "equilibria")}`, true],
  ];
}

function equilibria({ result, points }: Lifted, display: Display): Node[] {
  if (points.length === 0 || !("lambda" in result)) return [];
  const cell = (value: unknown): string =>
    typeof value === "number" ? rounded(value, 8) : display.formula(String(value));
  const header = element("tr", {}, ...result.states.map((state) => element("th", { scope: "col" }, state)));
  const rows = points.map((point) =>
    element("tr", {}, ...Array.from(point, (value) => element("td", {}, cell(value)))),
  );
  const origin =
    result.complete === undefined
      ? "as listed"
      : result.complete
        ? "found, and proven complete"
        : "found; some may be missing";
  const share = points.length < result.equilibriaChecked ? `; the first ${points.length}` : "";
  return [
    element("h3", {}, `Stable equilibria (${origin}${share})`),
    scrolling("Equilibria", element("table", {}, header, ...rows)),
  ];
}

export function showLift(lifted: Lifted, display: Display): void {
  const { result } = lifted;
  const { node } = result as StableLift;
  const [{ newVariables, equations }, { eliminated = [] }] = [node ?? result, result];
  const leftOf = leftSides(node ? { newVariables } : result, (name) => `${name}'`);
  const defined = (items: readonly { name: string; definition: string }[]): [string, string][] =>
    items.map(({ name, definition }) => [name, definition]);
  byId("verdicts").replaceChildren(
    ...verdicts(lifted).map(([text, good]) => element("li", { className: good ? "" : "doubtful" }, text)),
  );
  byId("notes").replaceChildren(...lifted.notes.map((note) => element("li", {}, inPageWords(note))));
  byId("formulas").replaceChildren(
    ...formulas("Eliminated by conservation laws", defined(eliminated), display),
    ...formulas("New variables", defined(newVariables), display),
    ...formulas(
      "Quadratic system",
      Object.entries(equations).map(([name, rhs]) => [leftOf(name), rhs]),
      display,
    ),
  );
  byId("equilibria").replaceChildren(...equilibria(lifted, display));
  byId("summary").replaceChildren(
    ...[
      ...("stability" in lifted.result ? regionSummary(lifted.result, display) : []),
      ...display.notes().map((note) => note.split(";")[0]),
    ].map((line) => element("p", {}, `${line}.`)),
  );
  byId("result").hidden = false;
  fitTerms();
}

/** The message, the line with a mark under the place, and a way to put the cursor there. */
export function showProblem(problem: Problem | undefined, editor: HTMLTextAreaElement): void {
  editor.ariaInvalid = String(problem?.line !== undefined);
  byId("error").replaceChildren(...(problem === undefined ? [] : [element("p", {}, inPageWords(problem.message))]));
  if (problem?.line === undefined || problem.column === undefined) return;
  const lines = editor.value.split("\n", problem.line);
  const line = lines.at(-1) ?? "";
  const at = problem.column - 1;
  const offset = lines.slice(0, -1).reduce((length, earlier) => length + earlier.length + 1, at);
  const quoted = element(
    "pre",
    {},
    line.slice(Math.max(0, at - CONTEXT), at),
    element("mark", {}, line[at] ?? " "),
    line.slice(at + 1, at + CONTEXT),
  );
  const goThere = (): void => {
    editor.setSelectionRange(offset, offset + 1);
    editor.focus();
  };
  byId("error").append(quoted, element("button", { type: "button", onclick: goThere }, `Go to line ${problem.line}`));
}
