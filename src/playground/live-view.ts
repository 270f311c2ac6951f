// The card that shows a lift while it runs: it asks a worker for each frame, and paints it.

import { counted } from "../errors.js";
import { byId, duration } from "./dom.js";
import type { Frame, Scene } from "./live.js";
import { DriftPlot, Painter } from "./painter.js";
import { Runner } from "./runner.js";
import type { Lifted } from "./tasks.js";
import { inPageWords } from "./wording.js";

/** The words and the plot of the drift are renewed so often. */
const RENEW_MS = 250;

const runner = new Runner();
const canvas = byId<HTMLCanvasElement>("live-canvas");
const stabilizers = byId<HTMLInputElement>("stabilizers");
const pause = byId<HTMLButtonElement>("pause");
const status = byId("live-status");

/** `pending` is how the worker's run must change before the next frame. */
let shown: { lifted: Lifted; painter: Painter; plot: DriftPlot; pending?: "restart" | "lift" | "switch" } | undefined;
let [isPaused, isLooping] = [matchMedia("(prefers-reduced-motion: reduce)").matches, false];

function describe(
  { lifted, painter, plot }: NonNullable<typeof shown>,
  frames: readonly Frame[],
  elapsed: number,
): void {
  const { t, drift } = frames[frames.length - 1];
  const work = frames.reduce((sum, frame) => sum + frame.milliseconds, 0) / frames.length;
  const rate = frames.length > 1 ? `, ${Math.round((1000 * frames.length) / elapsed)} frames a second` : "";
  byId("live-times").textContent =
    `Lifted in ${duration(lifted.milliseconds)}. A frame takes ${work.toFixed(1)} ms${rate}.`;
  byId("live-drift").textContent = `${drift.toExponential(0)} at t = ${t.toFixed(1)}`;
  byId("live-caption").textContent = painter.caption();
  plot.paint();
}

/** Brings the worker's run up to date, and gets its next frame. Undefined if there is none. */
async function nextFrame(current: NonNullable<typeof shown>): Promise<Frame | undefined> {
  const { pending, lifted } = current;
  current.pending = undefined;
  const outcome = await runner.run("frame", [
    pending && { change: pending, lifted, isStabilized: stabilizers.checked },
  ]);
  if (outcome && "value" in outcome) return outcome.value;
  if (outcome && current === shown) status.textContent = `No picture: ${inPageWords(outcome.problem.message)}`;
  return undefined;
}

/** The worker computes a frame while the page waits to show the one before. */
async function loop(): Promise<void> {
  if (isLooping) return;
  isLooping = true;
  for (let frames: Frame[] = [], since = performance.now(); shown && (shown.pending || !isPaused); ) {
    const current = shown;
    const [frame] = await Promise.all([nextFrame(current), new Promise(requestAnimationFrame)]);
    if (current !== shown) continue;
    if (frame === undefined && current.pending) continue;
    if (frame === undefined) break;
    if (!frame.hasFailed) current.painter.paint(frame);
    current.plot.add(frame.drift, stabilizers.checked);
    const elapsed = performance.now() - since;
    if (frames.push(frame) > 0 && (elapsed > RENEW_MS || isPaused || frame.hasFailed)) {
      describe(current, frames, elapsed);
      [frames, since] = [[], performance.now()];
    }
    if (!frame.hasFailed || current.pending) continue;
    status.textContent = stabilizers.checked
      ? `The run cannot go on past t = ${frame.t.toFixed(1)}: it blows up, or has no value.`
      : `Without its stabilizers the lift has blown up, at t = ${frame.t.toFixed(1)}. Switch them on to start again.`;
    break;
  }
  isLooping = false;
}

function request(change: NonNullable<NonNullable<typeof shown>["pending"]>): void {
  if (shown === undefined) return;
  // A restart covers a new lift, and a new lift covers the switch.
  shown.pending = (["restart", "lift", "switch"] as const).find((one) => one === change || one === shown?.pending);
  status.textContent = "";
  void loop();
}

function setPaused(value: boolean): void {
  isPaused = value;
  pause.textContent = value ? "Play" : "Pause";
}

/** After a slider has moved, the run goes on from where it is. */
export function showLive(lifted: Lifted | undefined, isSliding = false): void {
  byId("live").hidden = lifted?.scene === undefined;
  if (lifted?.scene === undefined) {
    shown = undefined;
    return;
  }
  const isSame = isSliding && JSON.stringify(shown?.lifted.scene) === JSON.stringify(lifted.scene);
  if (shown && isSame) shown.lifted = lifted;
  else shown = { lifted, painter: new Painter(canvas, lifted.scene as Scene), plot: new DriftPlot(byId("drift")) };
  byId("live-title").textContent = `${counted(lifted.scene.count, "node")}, computed by the lift`;
  request(isSame ? "lift" : "restart");
}

setPaused(isPaused);
stabilizers.addEventListener("change", () => request("switch"));
byId("restart").addEventListener("click", () => request("restart"));
pause.addEventListener("click", () => {
  setPaused(!isPaused);
  void loop();
});
