// The playground: where the model comes from, and what is done with its lift.
import bistable from "../../examples/bistable.ode?raw";
import cubic from "../../examples/cubic.ode?raw";
import duffing from "../../examples/duffing.ode?raw";
import duffing8 from "../../examples/duffing8.ode?raw";
import multistable from "../../examples/multistable.ode?raw";
import stabilizers from "../../examples/stabilizers.ode?raw";
import toggle from "../../examples/toggle.ode?raw";
import type { Format, StabilizeOptions } from "../index.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { decodeText } from "../read/text.js";
import { byId, duration, element, progressText } from "./dom.js";
import "./ensemble.js";
import { explore } from "./explorer.js";
import { showLift, showProblem } from "./result-view.js";
import { Runner } from "./runner.js";
import type { Lifted } from "./tasks.js";

const EXAMPLES: Readonly<Record<string, string>> = {
  "Two stable states (Example 5)": multistable,
  "A cubic (Examples 1 and 2)": cubic,
  "Stabilizers (Example 3)": stabilizers,
  "Duffing oscillator (Section 5.1)": duffing,
  "Bistable reaction (Section 5.2)": bistable,
  "8 oscillators (Section 5.3)": duffing8,
  "Toggle switch (rational)": toggle,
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
const MAX_FILE_BYTES = 2_000_000;

const editor = byId<HTMLTextAreaElement>("model");
const example = byId<HTMLSelectElement>("example");
const rewrite = byId<HTMLSelectElement>("rewrite");
const format = byId<HTMLSelectElement>("format");
const cancel = byId<HTMLButtonElement>("cancel");
const form = byId<HTMLFormElement>("model-form");
const status = byId("status");
const [runner, writer] = [new Runner(), new Runner()];

let latest: Lifted | undefined;
let runs = 0;

async function run(): Promise<void> {
  const [own, text] = [++runs, editor.value];
  showProblem(undefined, editor);
  byId("result").classList.add("stale");
  [cancel.disabled, status.textContent] = [false, "Working"];
  const outcome = await runner.run("lift", [text, rewrite.value as StabilizeOptions["rewrite"]], (progress) => {
    status.textContent = progressText(progress);
  });
  if (own !== runs) return;
  cancel.disabled = true;
  if (outcome === undefined || "problem" in outcome) {
    status.textContent = outcome === undefined ? "Cancelled." : "";
    byId("result").hidden = true;
    showProblem(outcome?.problem, editor);
    return;
  }
  latest = outcome.value;
  status.textContent = `${latest.result.stoppedBy === "signal" ? "Cancelled, with the best so far," : "Done"} in ${duration(latest.milliseconds)}.`;
  byId("result").classList.remove("stale");
  showLift(latest);
  explore(text, latest);
}

function load(text: string): void {
  editor.value = text;
  example.value = Object.keys(EXAMPLES).find((name) => EXAMPLES[name] === text) ?? "";
  void run();
}

async function open(file: File | undefined): Promise<void> {
  if (file === undefined) return;
  try {
    if (file.size > MAX_FILE_BYTES)
      throw new Error("it is larger than the 2 MB that this page takes; use the command line");
    load(decodeText(new Uint8Array(await file.arrayBuffer()), DEFAULT_LIMITS));
  } catch (error) {
    showProblem({ message: `${file.name}: ${(error as Error).message}` }, editor);
  }
}

/** The model travels in the fragment, which no server sees. */
function loadFromUrl(): void {
  const shared = new URLSearchParams(location.hash.slice(1));
  rewrite.value = shared.get("rewrite") ?? "";
  rewrite.selectedIndex = Math.max(rewrite.selectedIndex, 0);
  load(shared.get("model") ?? multistable);
}

async function share(): Promise<void> {
  history.replaceState(null, "", `#${new URLSearchParams({ model: editor.value, rewrite: rewrite.value })}`);
  const copied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  status.textContent = copied ? "The link is copied." : "The address bar now holds the link.";
}

async function download(): Promise<void> {
  const chosen = format.value as Format;
  const outcome = latest && (await writer.run("write", [latest.result, chosen]));
  if (outcome === undefined || "problem" in outcome) return showProblem(outcome?.problem, editor);
  const href = URL.createObjectURL(new Blob([outcome.value], { type: "application/octet-stream" }));
  element("a", { href, download: FILE_NAMES[chosen] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

example.append(
  element("option", { value: "", disabled: true }, "Your own"),
  ...Object.keys(EXAMPLES).map((name) => element("option", {}, name)),
);
format.append(...Object.keys(FILE_NAMES).map((name) => element("option", {}, name)));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  void run();
});
editor.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
editor.addEventListener("input", () => {
  example.value = "";
});
example.addEventListener("change", () => load(EXAMPLES[example.value]));
rewrite.addEventListener("change", run);
cancel.addEventListener("click", () => runner.stop());
byId("share").addEventListener("click", share);
byId("download").addEventListener("click", download);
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
