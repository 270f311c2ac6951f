// Drives the built playground. Screenshots go to build/screenshots.
import { readFileSync } from "node:fs";
import { afterAll, afterEach, expect, test } from "vitest";
import { monom } from "../support/families.js";
import { launch, serve } from "./support.js";

const browser = await launch();
const server = await serve("build/playground");
const trouble = [];

afterEach(() => expect(trouble.splice(0)).toEqual([]));
afterAll(async () => {
  await browser.close();
  server.close();
});

async function open(fragment = "", width = 1280) {
  const page = await browser.newPage({ viewport: { width, height: 900 } });
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  page.on("request", (request) => request.url().includes(server.url.slice(0, -1)) || trouble.push(request.url()));
  await page.goto(server.url + fragment);
  return page;
}

const shows = (page, id, pattern) => expect.poll(() => page.locator(`#${id}`).innerText()).toMatch(pattern);
const shoot = (page, name) => page.screenshot({ path: `build/screenshots/${name}.png`, fullPage: true });

async function lift(page, text) {
  await page.fill("#model", text);
  await page.press("#model", "Control+Enter");
}

test("the first example is lifted, typeset and certified, and the slider takes it from stable to unstable", async () => {
  const page = await open();
  await shows(page, "verdicts", /1 new variable\s+proven optimal\s+λ = 8\s+certified at 2 equilibria/);
  await shows(page, "lambda-status", /λ = 8: the lift is stable/);
  expect(await page.locator("#formulas .katex").count()).toBe(2);
  await shoot(page, "stable");
  const pictures = () => Promise.all(["#spectrum", "#trajectories"].map((id) => page.locator(id).innerHTML()));
  const before = await pictures();
  for (let k = 0; k < 3; k++) await page.press("#lambda", "ArrowLeft");
  await shows(page, "lambda-status", /λ = 1: the lift is not stable at 1 of 2/);
  expect((await pictures()).map((picture, k) => picture === before[k])).toEqual([false, false]);
  await shoot(page, "unstable");
});

test("every example works at phone width, with nothing wider than the screen", async () => {
  const page = await open("", 360);
  for (const [k, order] of [1, 1, 4, 1, 1, 11, 9].entries()) {
    await page.selectOption("#example", { index: k + 1 });
    await shows(page, "status", /Done/);
    await shows(page, "verdicts", new RegExp(`^${order} new variable[\\s\\S]*certified`));
    await page.waitForSelector("#trajectories svg");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  }
  await shoot(page, "phone");
});

test("an error points at its place, by keyboard", async () => {
  const page = await open();
  await lift(page, "x' = -x\ny' = 2*abs(y)");
  await shows(page, "error", /line 2, column 8: the term abs\(y\)/);
  await shoot(page, "error");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  expect(await page.evaluate(() => [document.activeElement.id, document.activeElement.selectionStart])).toEqual([
    "model",
    15,
  ]);
});

test("a dropped SBML file is read, and an oscillator is lifted without equilibria", async () => {
  const page = await open();
  const cube = "<apply><minus/><cn>1</cn><apply><power/><ci>p</ci><cn>3</cn></apply></apply>";
  const sbml = `<sbml level="3"><model><listOfParameters><parameter id="p" value="2"/></listOfParameters><listOfRules><rateRule variable="p"><math>${cube}</math></rateRule></listOfRules></model></sbml>`;
  await page.evaluate((text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "model.xml"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, sbml);
  await shows(page, "equilibria", /proven complete\)\s+p\s+1/);
  await page.setInputFiles("#file", {
    name: "cycle.ode",
    mimeType: "text/plain",
    buffer: Buffer.from("\ufeffx'' = (1 - x²)*x' - x", "utf16le"),
  });
  await shows(page, "notes", /Not stabilized: the model has no dissipative equilibrium/);
});

test("a long search leaves the page alive, and cancelling keeps the best so far", async () => {
  const page = await open();
  await lift(page, `${monom(5)} + k`);
  await shows(page, "status", /Searching: best order/);
  expect(await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => resolve("drawn"))))).toBe(
    "drawn",
  );
  await page.click("#cancel");
  await shows(page, "status", /Cancelled/);
  await shows(page, "verdicts", /not proven optimal/);
});

test("the ensemble panel reports progress and timing, and can be cancelled", async () => {
  const page = await open();
  await page.fill("#count", "22");
  await page.press("#count", "Enter");
  await shows(page, "ensemble-status", /Checking equilibria: [1-9]/);
  await page.click("#ensemble-cancel");
  await shows(page, "ensemble-status", /Cancelled/);
  await page.fill("#count", "8");
  await page.click("#ensemble-run");
  await shows(page, "ensemble-status", /11 new variables, λ = 1, certified at 256 equilibria in \d/);
});

test("every export downloads", async () => {
  const page = await open();
  await shows(page, "status", /Done/);
  for (const format of await page.locator("#format option").allInnerTexts()) {
    await page.selectOption("#format", format);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
    expect(readFileSync(await download.path(), "utf8"), format).toMatch(/w1|w_\{1\}/);
  }
});

test("a shared URL brings back the model, and markup in it stays text", async () => {
  const text = "# <b id=marked>bold</b> & 100% +\nx' = <b id=marked>x</b>";
  const page = await open();
  // The first example would overwrite the status when it is done.
  await shows(page, "status", /Done/);
  await page.fill("#model", text);
  await page.click("#share");
  await shows(page, "status", /link/);
  const other = await open(new URL(page.url()).hash);
  await shows(other, "error", /line 2, column 6[\s\S]*<b id=marked>/);
  expect([await other.inputValue("#model"), await other.locator("#marked").count()]).toEqual([text, 0]);
});
