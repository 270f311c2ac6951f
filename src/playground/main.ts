// The playground: where the model comes from, and what is done with its lift.

import { excerpt } from "../errors.js";
import type { Format } from "../index.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { boxOf, showSliders } from "./controls.js";
import { byId, coalesced, copy, duration, element, progressText, save } from "./dom.js";
import { remember, stored } from "./drafts.js";
import { showPicture } from "./picture-view.js";
import type { Order } from "./tasks.js";
import "./duffing-panel.js";
import type { Settings } from "./examples.js";
import { EXAMPLES } from "./examples.js";
import { explore } from "./explorer.js";
import { showLive } from "./live-view.js";
import { showLift, showProblem } from "./result-view.js";
import { Runner } from "./runner.js";
import type { Lifted } from "./tasks.js";
import { AsTyped, inPageWords } from "./wording.js";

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
const [example, method, rewrite, shape, format] = ["example", "method", "rewrite", "shape", "format"].map((id) =>
  byId<HTMLSelectElement>(id),
);
const [box, spread, end] = ["box", "spread", "end"].map((id) => byId<HTMLInputElement>(id));
/** What a link holds besides the model. */
const SETTINGS = [method, rewrite, shape, box, spread];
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
  byId("picture-status").textContent =
    "problem" in outcome ? `No picture: ${inPageWords(outcome.problem.message)}` : "";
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
  const [ranges, differences] = [boxOf(box.value), boxOf(spread.value)];
  const message =
    ranges === null
      ? "Write the Box as x=0..4, y=-1..1, or leave it empty."
      : "Write the Spread as w=0..2, x=-1..1, or leave it empty.";
  showProblem(ranges === null || differences === null ? { message } : undefined, editor);
  if (ranges === null || differences === null) return;
  const choices = { method: method.value, rewrite: rewrite.value } as Pick<Order, "method" | "rewrite">;
  const network = { shape: shape.value.split("x").map(Number), spread: differences };
  const order: Order = {
    text,
    ...choices,
    ...network,
    box: ranges,
    set: sliding.set,
    tEnd: end.valueAsNumber || undefined,
  };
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
    byId("network").hidden &&= !/\bcoupling\b|\bmean\(/.test(text);
    if (!isSliding) showLive(undefined);
    showProblem(outcome?.problem, editor);
    return;
  }
  latest = outcome.value;
  status.textContent = `${latest.result.stoppedBy === "signal" ? "Cancelled, with the best so far," : "Done"} in ${duration(latest.milliseconds)}.`;
  byId("result").classList.remove("stale");
  if (!sliding.isShown) showSliders(latest.values, new AsTyped({}, text), sliding.set, slide);
  sliding.isShown = true;
  byId("network").hidden = !latest.isNode;
  showLift(latest, new AsTyped(latest.result, `${text}\n${Object.values(sliding.set)}`));
  explore(order, latest);
  showLive(latest, isSliding);
  for (const id of ["plots", "plane"]) byId(id).hidden = latest.scene !== undefined;
  if (latest.scene) byId("picture").classList.remove("stale");
  else await paint(order, latest, own);
}

const slide = coalesced(() => run(true));

/** The examples, and then the drafts by their first lines. */
function listModels(): void {
  const options = [
    ...Object.entries(EXAMPLES).map(([name, { model }]) => [name, model]),
    ...stored.drafts.map((text) => [`Yours: ${excerpt(text.trim().split("\n")[0], 30)}`, text]),
  ];
  example.replaceChildren(
    element("option", { value: "", disabled: true }, "Opened"),
    ...options.map(([name]) => element("option", {}, name)),
  );
  example.selectedIndex = 1 + options.findIndex(([, text]) => text === editor.value);
}

/** An example brings its own settings, and others are left at their defaults. */
function load(text: string, shared: Partial<Settings> = {}): void {
  editor.value = text;
  const isOlderLink = shared.rewrite !== undefined && shared.method === undefined;
  const own = Object.values(EXAMPLES).find(({ model }) => model === text);
  const settings: Partial<Settings> = { ...(isOlderLink && { method: "stabilize" }), ...own, ...shared };
  for (const control of [...SETTINGS, end]) control.value = settings[control.id] ?? "";
  for (const select of [method, rewrite, shape]) select.selectedIndex = Math.max(select.selectedIndex, 0);
  byId<HTMLDetailsElement>("options").open ||= method.value !== "lift" || box.value !== "";
  sliding = { text, set: {}, isShown: false };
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
  const shared = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  load(shared.model ?? stored.current ?? Object.values(EXAMPLES)[0].model, shared);
}

async function share(): Promise<void> {
  history.replaceState(null, "", `#${new URLSearchParams([editor, ...SETTINGS].map(({ id, value }) => [id, value]))}`);
  status.textContent = (await copy(location.href)) ? "The link is copied." : "The address bar now holds the link.";
}

async function exported(use: (text: string, name: string) => unknown): Promise<void> {
  const chosen = format.value as Format;
  const outcome = latest && (await clerk.run("write", [latest.result, chosen]));
  byId("export-status").textContent = outcome && "problem" in outcome ? inPageWords(outcome.problem.message) : "";
  if (outcome && "value" in outcome) use(outcome.value, FILE_NAMES[chosen] as string);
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
  load([...Object.values(EXAMPLES).map(({ model }) => model), ...stored.drafts][example.selectedIndex - 1]);
});
for (const control of [...SETTINGS, end]) control.addEventListener("change", () => run());
// A parameter that gets a spread loses its slider.
spread.addEventListener("input", () => {
  sliding = { text: editor.value, set: {}, isShown: false };
});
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
