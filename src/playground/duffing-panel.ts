// The panel that runs n coupled Duffing oscillators.
import { counted } from "../errors.js";
import { byId, duration, progressText } from "./dom.js";
import { Runner } from "./runner.js";
import { inPageWords } from "./wording.js";

const runner = new Runner();
const status = byId("ensemble-status");
const bar = byId<HTMLProgressElement>("ensemble-progress");
const cancel = byId<HTMLButtonElement>("ensemble-cancel");
let runs = 0;

byId("ensemble-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const n = byId<HTMLInputElement>("count").valueAsNumber;
  const [own, start] = [++runs, performance.now()];
  [cancel.disabled, bar.value, status.textContent] = [false, 0, "Starting"];
  const outcome = await runner.run("ensemble", [n], (progress) => {
    if (progress.phase === "check") bar.value = progress.done / 2 ** n;
    status.textContent = `${progressText(progress)}, after ${duration(performance.now() - start)}`;
  });
  if (own !== runs) return;
  cancel.disabled = true;
  if (outcome !== undefined && "problem" in outcome) status.textContent = inPageWords(outcome.problem.message);
  else if (outcome === undefined || !outcome.value.certified) status.textContent = "Cancelled.";
  else {
    const { order, lambda, checked, milliseconds } = outcome.value;
    bar.value = 1;
    status.textContent = `${counted(order, "new variable")}, λ = ${lambda}, certified at ${counted(checked, "equilibrium", "equilibria")} in ${duration(milliseconds)}.`;
  }
});
cancel.addEventListener("click", () => runner.stop());
