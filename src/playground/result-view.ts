// Shows a lift, or what kept us from one.

import katex from "katex";
import { counted } from "../errors.js";
import { Display } from "../export/display.js";
import { latexExpression, latexName } from "../export/latex.js";
import { rounded } from "../export/text.js";
import { byId, element } from "./dom.js";
import type { Lifted } from "./tasks.js";
import type { Problem } from "./worker.js";

/** Typesetting more would hold up the page; the exports have it all. */
const MAX_ROWS = 40;
const MAX_CHARACTERS = 300;
const CONTEXT = 24;

function scrolling(label: string, ...children: Node[]): HTMLElement {
  return element("div", { className: "scrolling", tabIndex: 0, role: "group", ariaLabel: label }, ...children);
}

function formulas(title: string, rows: readonly (readonly [left: string, right: string])[]): Node[] {
  if (rows.length === 0) return [];
  const shortened = (text: string): string => {
    if (text.length <= MAX_CHARACTERS) return latexExpression(text, new Display({}));
    // Cut at the last sign that stands outside all parentheses.
    const isOutside = (at: number): boolean =>
      text.slice(0, at).split("(").length === text.slice(0, at).split(")").length;
    const cut = [...text.slice(0, MAX_CHARACTERS).matchAll(/ [-+] /g)].findLast(({ index }) => isOutside(index))?.index;
    return `${cut === undefined ? "" : `${latexExpression(text.slice(0, cut), new Display({}))} + `}\\cdots`;
  };
  const lines = rows.slice(0, MAX_ROWS).map(([left, right]) => `${left} &= ${shortened(right)}`);
  const target = scrolling(title);
  katex.render(`\\begin{aligned}${lines.join("\\\\[0.35em]")}\\end{aligned}`, target, {
    displayMode: true,
    fleqn: true,
    strict: "ignore",
    throwOnError: false,
  });
  const more =
    rows.length > MAX_ROWS ? [element("p", {}, `The exports have the other ${rows.length - MAX_ROWS}.`)] : [];
  return [element("h3", {}, title), target, ...more];
}

function verdicts({ result }: Lifted): [text: string, good: boolean][] {
  const optimal = result.optimal ? "proven optimal" : `not proven optimal: at least ${result.lowerBound}`;
  const all: [string, boolean][] = [
    [counted(result.order, "new variable"), true],
    [optimal, result.optimal],
  ];
  if (!("lambda" in result)) return [...all, ["not stabilized", false]];
  if (!result.certified) return [...all, ["λ left as a symbol", false]];
  return [
    ...all,
    [`λ = ${result.lambda}`, true],
    [`certified at ${counted(result.equilibriaChecked, "equilibrium", "equilibria")}`, true],
  ];
}

function equilibria({ result, points }: Lifted): Node[] {
  if (points.length === 0 || !("lambda" in result)) return [];
  const cell = (value: unknown): string => (typeof value === "number" ? rounded(value, 8) : String(value));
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

export function showLift(lifted: Lifted): void {
  const { newVariables, equations, eliminated = [] } = lifted.result;
  const defined = (items: readonly { name: string; definition: string }[]): [string, string][] =>
    items.map(({ name, definition }) => [latexName(name), definition]);
  byId("verdicts").replaceChildren(
    ...verdicts(lifted).map(([text, good]) => element("li", { className: good ? "" : "doubtful" }, text)),
  );
  byId("notes").replaceChildren(...lifted.notes.map((note) => element("li", {}, note)));
  byId("formulas").replaceChildren(
    ...formulas("Eliminated by conservation laws", defined(eliminated)),
    ...formulas("New variables", defined(newVariables)),
    ...formulas(
      "Quadratic system",
      Object.entries(equations).map(([name, rhs]) => [`${latexName(name)}'`, rhs]),
    ),
  );
  byId("equilibria").replaceChildren(...equilibria(lifted));
  byId("result").hidden = false;
}

/** The message, the line with a mark under the place, and a way to put the cursor there. */
export function showProblem(problem: Problem | undefined, editor: HTMLTextAreaElement): void {
  editor.ariaInvalid = String(problem?.line !== undefined);
  byId("error").replaceChildren(...(problem === undefined ? [] : [element("p", {}, problem.message)]));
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
