// The playground: where the model comes from, and what is done with its lift.

import bistable from "../../examples/bistable.ode?raw";
import brusselator from "../../examples/brusselator.ode?raw";
import cubic from "../../examples/cubic.ode?raw";
import duffing from "../../examples/duffing.ode?raw";
import duffing8 from "../../examples/duffing8.ode?raw";
import enzyme from "../../examples/enzyme.ode?raw";
import multistable from "../../examples/multistable.ode?raw";
import pendulum from "../../examples/pendulum.ode?raw";
import stabilizers from "../../examples/stabilizers.ode?raw";
import toggle from "../../examples/toggle.ode?raw";
import { excerpt } from "../errors.js";
import type { Format } from "../index.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { boxOf, showSliders } from "./controls.js";
import { byId, coalesced, copy, duration, element, progressText, save } from "./dom.js";
import { remember, stored } from "./drafts.js";
import { showPicture } from "./picture-view.js";
import type { Order } from "./tasks.js";
import "./ensemble.js";
import { explore } from "./explorer.js";
import { showLift, showProblem } from "./result-view.js";
import { Runner } from "./runner.js";
import type { Lifted } from "./tasks.js";

const EXAMPLES: Readonly<Record<string, readonly [text: string, method: Order["method"]]>> = {
  "Brusselator, an oscillator": [brusselator, "lift"],
  "Damped pendulum": [pendulum, "lift"],
  "Toggle switch": [toggle, "lift"],
  "Enzyme reactions": [enzyme, "lift"],
  "Two stable states (the paper's Example 5)": [multistable, "stabilize"],
  "A cubic (Examples 1 and 2)": [cubic, "stabilize"],
  "Stabilizers (Example 3)": [stabilizers, "stabilize"],
  "Duffing oscillator (Section 5.1)": [duffing, "stabilize"],
  "Bistable reaction (Section 5.2)": [bistable, "stabilize"],
  "8 oscillators (Section 5.3)": [duffing8, "stabilize"],
};
const FILE_NAMES: Partial<Record<Format, string>> = {
  json: "lift.json",
  text: "lift.txt",
  latex: "lift.tex",
  ode: "lift.ode",
  python: "lift.py",
  julia: "lift.jl",
  matlab: "lifted_system.m",
  javascript: "lift.mjs",
  operators: "operators.json",
};

/** A text area with more than this makes a page sluggish. */
const MAX_TEXT = 2_000_000;

const editor = byId<HTMLTextAreaElement>("model");
const [example, method, rewrite, format] = ["example", "method", "rewrite", "format"].map((id) =>
  byId<HTMLSelectElement>(id),
);
const [box, end] = ["box", "end"].map((id) => byId<HTMLInputElement>(id));
const cancel = byId<HTMLButtonElement>("cancel");
const form = byId<HTMLFormElement>("model-form");
const status = byId("status");
const [runner, painter, clerk] = [new Runner(), new Runner(), new Runner()];
let latest: Lifted | undefined;
/** The text that the sliders are for, and where they stand. */
let sliding = { text: "", set: {} as Record<string, number>, isShown: false };
let runs = 0;

async function paint(order: Order, { result }: Lifted, own: number): Promise<void> {
  const outcome = await painter.run("pictures", [order, result]);
  if (outcome === undefined || own !== runs) return;
  const pictures = "value" in outcome ? outcome.value : undefined;
  byId("picture-status").textContent = "problem" in outcome ? `No picture: ${outcome.problem.message}` : "";
  byId("picture").classList.remove("stale");
  end.placeholder = String(pictures?.tEnd ?? "");
  showPicture("comparison", pictures?.comparison);
  showPicture("phase", pictures?.phase);
}

async function run(isSliding = false): Promise<void> {
  const own = ++runs;
  const text = isSliding ? sliding.text : editor.value;
  if (text !== sliding.text) sliding = { text, set: {}, isShown: false };
  byId("rewriting").hidden = method.value !== "stabilize";
  const ranges = boxOf(box.value);
  showProblem(
    ranges === null ? { message: "Write the box as x=0..4, y=-1..1, or leave it empty." } : undefined,
    editor,
  );
  if (ranges === null) return;
  const choices = { method: method.value, rewrite: rewrite.value } as Pick<Order, "method" | "rewrite">;
  const order: Order = { text, ...choices, box: ranges, set: sliding.set, tEnd: end.valueAsNumber || undefined };
  for (const id of isSliding ? [] : ["result", "picture"]) byId(id).classList.add("stale");
  [cancel.disabled, status.textContent] = [false, "Working"];
  const outcome = await runner.run("lift", [order], (progress) => {
    status.textContent = progressText(progress);
  });
  if (own !== runs) return;
  cancel.disabled = true;
  if (outcome === undefined || "problem" in outcome) {
    status.textContent = outcome === undefined ? "Cancelled." : "";
    byId("result").hidden = true;
    byId("picture").classList.add("stale");
    byId("parameters").hidden ||= !sliding.isShown;
    showProblem(outcome?.problem, editor);
    return;
  }
  latest = outcome.value;
  status.textContent = `${latest.result.stoppedBy === "signal" ? "Cancelled, with the best so far," : "Done"} in ${duration(latest.milliseconds)}.`;
  byId("result").classList.remove("stale");
  if (!sliding.isShown) showSliders(latest.values, sliding.set, slide);
  sliding.isShown = true;
  showLift(latest);
  explore(order, latest);
  await paint(order, latest, own);
}

const slide = coalesced(() => run(true));

/** The examples, and then the drafts by their first lines. */
function listModels(): void {
  const options = [
    ...Object.entries(EXAMPLES).map(([name, [text]]) => [name, text]),
    ...stored.drafts.map((text) => [`Yours: ${excerpt(text.trim().split("\n")[0], 30)}`, text]),
  ];
  example.replaceChildren(
    element("option", { value: "", disabled: true }, "Opened"),
    ...options.map(([name]) => element("option", {}, name)),
  );
  example.selectedIndex = 1 + options.findIndex(([, text]) => text === editor.value);
}

function load(text: string, shared = new URLSearchParams()): void {
  editor.value = text;
  method.value =
    shared.get("method") ??
    Object.values(EXAMPLES).find(([own]) => own === text)?.[1] ??
    (shared.has("rewrite") ? "stabilize" : "lift");
  rewrite.value = shared.get("rewrite") ?? "";
  for (const select of [method, rewrite]) select.selectedIndex = Math.max(select.selectedIndex, 0);
  [box.value, end.value] = [shared.get("box") ?? "", ""];
  remember(text, false);
  listModels();
  void run();
}

/** Once the text is another, a link in the address bar would bring back the old one on a reload. */
function dropLink(): void {
  if (location.hash !== "") history.replaceState(null, "", location.pathname + location.search);
}

async function open(file: File | undefined): Promise<void> {
  if (file === undefined) return;
  const refuse = (message: string): void => showProblem({ message: `${file.name}: ${message}` }, editor);
  const tooLarge = "it is too large for this page; use the command line";
  if (file.size > DEFAULT_LIMITS.textBytes) return refuse(tooLarge);
  const outcome = await clerk.run("open", [new Uint8Array(await file.arrayBuffer()), MAX_TEXT]);
  if (outcome === undefined) return;
  if ("problem" in outcome || outcome.value === undefined)
    return refuse("problem" in outcome ? outcome.problem.message : tooLarge);
  dropLink();
  load(outcome.value);
}

/** The model travels in the fragment, which no server sees. */
function loadFromUrl(): void {
  const shared = new URLSearchParams(location.hash.slice(1));
  load(shared.get("model") ?? stored.current ?? brusselator, shared);
}

async function share(): Promise<void> {
  history.replaceState(
    null,
    "",
    `#${new URLSearchParams({ model: editor.value, method: method.value, rewrite: rewrite.value, box: box.value })}`,
  );
  status.textContent = (await copy(location.href)) ? "The link is copied." : "The address bar now holds the link.";
}

async function exported(use: (text: string, name: string) => unknown): Promise<void> {
  const chosen = format.value as Format;
  const outcome = latest && (await clerk.run("write", [latest.result, chosen]));
  if (outcome === undefined || "problem" in outcome) showProblem(outcome?.problem, editor);
  else use(outcome.value, FILE_NAMES[chosen] as string);
}

format.append(...Object.keys(FILE_NAMES).map((name) => element("option", {}, name)));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  void run();
});
editor.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
editor.addEventListener("input", () => {
  dropLink();
  remember(editor.value, true);
  listModels();
});
example.addEventListener("change", () => {
  dropLink();
  load([...Object.values(EXAMPLES).map(([text]) => text), ...stored.drafts][example.selectedIndex - 1]);
});
for (const control of [method, rewrite, box, end]) control.addEventListener("change", () => run());
cancel.addEventListener("click", () => runner.stop());
byId("share").addEventListener("click", share);
byId("download").addEventListener("click", () => exported((text, name) => save(name, text)));
byId("copy").addEventListener("click", () =>
  exported(async (text) => {
    byId("export-status").textContent = (await copy(text))
      ? `Copied as ${format.value}.`
      : "This browser does not allow copying; download it.";
  }),
);
byId("file").addEventListener("change", (event) => open((event.target as HTMLInputElement).files?.[0]));
for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    form.classList.toggle("dropping", type === "dragover");
    if (type === "drop") void open(event.dataTransfer.files[0]);
  });
}
addEventListener("hashchange", loadFromUrl);
loadFromUrl();
