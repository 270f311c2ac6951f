// Drives the built playground. Screenshots go to build/screenshots.
import { readFileSync } from "node:fs";
import { afterAll, afterEach, expect, test } from "vitest";
import { monom } from "../support/families.js";
import { launch, serve } from "./support.js";

const browser = await launch();
const server = await serve("build/playground");
const [trouble, pages] = [[], []];

afterEach(async () => {
  for (const page of pages.splice(0)) await page.close();
  expect(trouble.splice(0)).toEqual([]);
});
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
  pages.push(page);
  return page;
}

const shows = (page, id, pattern) => expect.poll(() => page.locator(`#${id}`).innerText()).toMatch(pattern);
const shoot = (page, name) => page.screenshot({ path: `build/screenshots/${name}.png`, fullPage: true });

async function lift(page, text) {
  await page.fill("#model", text);
  await page.press("#model", "Control+Enter");
}

const legend = (page, id = "comparison") => page.locator(`#${id} svg`).textContent();
const drawn = (page, pattern, id) => expect.poll(() => legend(page, id)).toMatch(pattern);

/** How far anything reaches past the card that it is in, and whether the page is wider than the screen. */
const overflow = (page) =>
  page.evaluate(() => {
    const past = (node) => node.getBoundingClientRect().right - node.closest(".card").getBoundingClientRect().right;
    return Math.max(
      document.documentElement.scrollWidth - innerWidth,
      ...Array.from(document.querySelectorAll(".term, code, .picture svg"), past),
    );
  });

test.each([1280, 1000, 360])(
  "at a width of %i, no plot comes before the summary, the export or the equations",
  async (width) => {
    const page = await open("", width);
    await drawn(page, /our lift follows.*the plain lift blows up/);
    await shows(page, "verdicts", /2 new variables\s+proven optimal\s+proven stable in a box/);
    await drawn(page, /box of the proof/, "phase");
    const [plot, result] = await Promise.all(
      ["#comparison svg", "#result"].map((id) => page.locator(id).boundingBox()),
    );
    if (width < 1280) expect(plot.y).toBeGreaterThan(result.y + result.height);
    else expect(Math.max(plot.y + plot.height, result.y + result.height)).toBeLessThan(750);
    await shoot(page, `first-${width}`);
  },
);

test.each([1280, 1000, 360])("at a width of %i, Tab goes down each column and then on to the next", async (width) => {
  const page = await open("", width);
  await page.selectOption("#example", "FitzHugh–Nagumo waves on a grid");
  await shows(page, "live-times", /A frame takes/);
  await page.click("#options summary");
  await page.focus("#example");
  const stops = [];
  while (stops.at(-1)?.id !== "ensemble-run" && stops.length < 60) {
    stops.push(
      await page.evaluate(() => {
        const { left, top: from, bottom } = document.activeElement.getBoundingClientRect();
        const column = document.activeElement.closest(".card").getBoundingClientRect().left;
        return { id: document.activeElement.id, left, column, from: from + scrollY, to: bottom + scrollY };
      }),
    );
    await page.keyboard.press("Tab");
  }
  const follows = (a, b) => b.column > a.column || b.from >= a.to - 1 || (b.to > a.from && b.left > a.left);
  expect(stops.length).toBeGreaterThan(18);
  expect(stops.filter((stop, k) => k > 0 && !follows(stops[k - 1], stop))).toEqual([]);
  expect(await overflow(page)).toBeLessThanOrEqual(0);
  await shoot(page, `waves-${width}`);
});

const pixels = (page) => page.evaluate(() => document.getElementById("live-canvas").toDataURL());
const drift = async (page) => Number.parseFloat(await page.locator("#live-drift").innerText());

async function expectMotion(page) {
  await shows(page, "live-times", /Lifted in .* A frame takes/);
  const before = await pixels(page);
  await expect.poll(() => pixels(page)).not.toBe(before);
  expect(await page.locator("#live-status").innerText()).toBe("");
}

test("without their stabilizers the waves drift and blow up, and with them they start again", async () => {
  const page = await open();
  await page.selectOption("#example", "FitzHugh–Nagumo waves on a grid");
  await expectMotion(page);
  await shows(page, "live-title", /10,000 nodes/);
  await shows(page, "formulas", /0\.064/);
  expect(await drift(page)).toBeLessThan(1e-4);
  await page.uncheck("#stabilizers");
  await expect.poll(() => drift(page), { timeout: 40_000 }).toBeGreaterThan(1e-2);
  await shoot(page, "drifting");
  await page.check("#stabilizers");
  await expect.poll(() => drift(page), { timeout: 40_000 }).toBeLessThan(1e-4);
  await page.click("#pause");
  await page.waitForTimeout(200);
  const still = await pixels(page);
  await page.waitForTimeout(200);
  expect(await pixels(page)).toBe(still);
});

test("Kuramoto's oscillators gather when the slider raises the coupling, and their lift is exported", async () => {
  const page = await open();
  await page.selectOption("#example", "10,000 Kuramoto oscillators");
  await expectMotion(page);
  const covered = () =>
    page.evaluate(() => {
      const { data } = document.getElementById("live-canvas").getContext("2d").getImageData(0, 0, 320, 320);
      return new Uint32Array(data.buffer).filter((pixel) => pixel !== 0xffffffff).length;
    });
  expect(await covered()).toBeGreaterThan(15_000);
  await page.locator('#sliders input[name="K"]').fill("100");
  await expect.poll(covered, { timeout: 40_000 }).toBeLessThan(3_000);
  expect(await page.locator("#formulas .formula:visible").count()).toBe(6);
  await page.selectOption("#format", "python");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  expect(readFileSync(await download.path(), "utf8")).toContain("N = 10000");
});

test.each([
  ["a chain of 500", "par x0=0, x501=0\nx[1..500]'' = x[j-1] - 2*x[j] + x[j+1] - x[j]^3\ninit x250=2", /500 nodes/],
  ["oscillators with a mean field", "x' = y\ny' = (1 - x^2)*y - x + mean(x)/3", /10,000 nodes/],
  ["edges that do not split", "coupling D\nx' = -x + D(tanh(far(x) - x))", /100 nodes/],
  ["a grid that is switched on", "coupling D\nx' = D(x) - x^3 + heav(t - 1)*sin(t)", /100 nodes/],
])("%s that is typed gets a moving picture", async (name, text, title) => {
  const page = await open(`#${new URLSearchParams({ model: text })}`);
  await expectMotion(page);
  await shows(page, "live-title", title);
  await shoot(page, name.replaceAll(" ", "-"));
});

test("messages name the page's controls, and algebraic equations are one of them", async () => {
  const page = await open();
  await lift(page, "input u\nx' = u - x^3*exp(x)\ny' = x^2*y^2");
  await shows(page, "error", /field Box under Options/);
  await page.click("#options summary");
  await page.selectOption("#method", "algebraic equations");
  await shows(page, "verdicts", /with algebraic equations/);
  expect(await page.locator("body").innerText()).not.toMatch(/--[a-z]/);
});

test("a slider and the box change the proof, and a bad box says how to write one", async () => {
  const page = await open();
  await shows(page, "status", /Done/);
  await page.locator('#sliders input[name="b"]').fill("25");
  await shows(page, "sliders", /b = 1.5/);
  await shows(page, "formulas", /2\.5/);
  await drawn(page, /dissipative/, "phase");
  await page.click("#options summary");
  await page.fill("#box", "x = 0..3, y=0..7");
  await page.press("#box", "Enter");
  await shows(page, "summary", /x = 0..3 and y = 0..7/);
  await page.fill("#box", "x from 0 to 3");
  await page.press("#box", "Enter");
  await shows(page, "error", /Write the Box as/);
});

test("typed text survives a reload, the choice of an example, and typing into that", async () => {
  const page = await open();
  await lift(page, "x' = -x^5\ninit x=1");
  await page.reload();
  await shows(page, "verdicts", /^2 new variables/);
  await page.selectOption("#example", "Damped pendulum");
  await page.locator("#model").pressSequentially("# a");
  await page.reload();
  await page.selectOption("#example", "Yours: x' = -x^5");
  expect(await page.inputValue("#model")).toBe("x' = -x^5\ninit x=1");
});

test("the paper's example is certified, and the slider takes it from stable to unstable", async () => {
  const page = await open();
  await page.selectOption("#example", { index: 5 });
  await shows(page, "verdicts", /1 new variable\s+proven optimal\s+λ = 8\s+certified at 2 equilibria/);
  await shows(page, "lambda-status", /λ = 8: the lift is stable/);
  await shoot(page, "stable");
  const pictures = () => Promise.all(["#spectrum", "#trajectories"].map((id) => page.locator(id).innerHTML()));
  const before = await pictures();
  for (let k = 0; k < 3; k++) await page.press("#lambda", "ArrowLeft");
  await shows(page, "lambda-status", /λ = 1: the lift is not stable at 1 of 2/);
  expect((await pictures()).map((picture, k) => picture === before[k])).toEqual([false, false]);
  await shoot(page, "unstable");
});

test("every example gives a proof and a curve that moves, at phone width with nothing cut off", async () => {
  const page = await open("", 360);
  for (let index = 1; index <= 10; index++) {
    await page.selectOption("#example", { index });
    await shows(page, "verdicts", /certified|proven stable/);
    await page.waitForSelector("#picture:not(.stale) svg");
    await drawn(page, /our lift follows/);
    const heights = await page
      .locator('#comparison g[aria-label="line"] path')
      .evaluateAll((paths) => paths.map((path) => path.getBBox().height));
    expect(heights[0], `${index}`).toBeGreaterThan(80);
    expect(await overflow(page), `${index}`).toBeLessThanOrEqual(0);
    await shoot(page, `phone-${index}`);
  }
  await lift(page, "x' = 1/(1 + x + x^2 + x^3 + x^4*y + x^5*y^2 + x^6*y^3 + x^7*y^4 + 12345*y^8) - k*x\ny' = 0");
  await shows(page, "verdicts", /not stabilized/);
  expect(await overflow(page)).toBeLessThanOrEqual(0);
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

test("a dropped SBML file is shown as equations and lifted, and so is an oscillator with no initial values", async () => {
  const page = await open();
  const cube = "<apply><minus/><cn>1</cn><apply><power/><ci>p</ci><cn>3</cn></apply></apply>";
  const sbml = `<sbml level="3"><model><listOfParameters><parameter id="p" value="2"/></listOfParameters><listOfRules><rateRule variable="p"><math>${cube}</math></rateRule></listOfRules></model></sbml>`;
  await page.evaluate((text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "model.xml"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, sbml);
  await expect.poll(() => page.inputValue("#model")).toBe("p' = 1 - p^3\np(0) = 2\n");
  await shows(page, "verdicts", /^1 new variable/);
  await page.setInputFiles("#file", {
    name: "cycle.ode",
    mimeType: "text/plain",
    buffer: Buffer.from("\ufeffx'' = (1 - x²)*x' - x", "utf16le"),
  });
  await shows(page, "notes", /no initial values/);
  await page.waitForSelector("#picture:not(.stale) svg");
  await drawn(page, /our lift follows/);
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
  await shows(page, "ensemble-status", /Checking equilibria.*: [1-9]/);
  await page.click("#ensemble-cancel");
  await shows(page, "ensemble-status", /Cancelled/);
  await page.fill("#count", "8");
  await page.click("#ensemble-run");
  await shows(page, "ensemble-status", /11 new variables, λ = 1, certified at 256 equilibria in \d/);
});

test("every export downloads, and so does a plot; and an export is copied", async () => {
  const page = await open();
  await shows(page, "status", /Done/);
  for (const format of await page.locator("#format option").allInnerTexts()) {
    await page.selectOption("#format", format);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
    expect(readFileSync(await download.path(), "utf8"), format).toMatch(/w1|w_\{1\}/);
  }
  const [plot] = await Promise.all([page.waitForEvent("download"), page.click("#comparison button")]);
  expect(readFileSync(await plot.path(), "utf8")).toMatch(/^<svg[\s\S]*our lift follows/);
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.selectOption("#format", "latex");
  await page.click("#copy");
  await shows(page, "export-status", /Copied as latex/);
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain("\\begin{align*}");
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
