// The packed package in a stranger's pages.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launch, serve } from "./support.js";

const project = mkdtempSync(join(tmpdir(), "quadlift-"));
const DIST = "./node_modules/quadlift/dist";
const SOLVE = `q.dissipativeQuadratize(q.parseModel("x' = -x*(x - 1)*(x - 2)")).lambda`;
const SBML =
  '<sbml level="3"><model><listOfParameters><parameter id="p" value="1"/></listOfParameters><listOfRules><rateRule variable="p"><math><cn>2</cn></math></rateRule></listOfRules></model></sbml>';
const ON_POOL =
  "const pool = createPool({ workers: 2 }); const big = await pool.dissipativeQuadratize(q.skewed(10)); await pool.close();";
const page = (script, head = "") => `<!doctype html>${head}<script type="module" src="./${script}"></script>`;

const FILES = {
  "package.json": '{ "type": "module" }',
  "index.html": page("app.js"),
  "app.js": `import * as q from "quadlift"; import { createPool } from "quadlift/parallel"; import { parseSbml } from "quadlift/sbml";
    ${ON_POOL} document.title = [${SOLVE}, big.equilibriaChecked, q.quadratize(parseSbml('${SBML}')).equations.p];`,
  "plain.html": page("plain.js"),
  "plain.js": `import * as q from "${DIST}/index.js"; import { createPool } from "${DIST}/parallel.browser.js";
    ${ON_POOL} document.title = [${SOLVE}, big.equilibriaChecked, crossOriginIsolated];`,
  "lost.html": page("lost.js"),
  "lost.js": `import * as q from "${DIST}/index.js"; import { createPool } from "${DIST}/parallel.browser.js";
    const pool = createPool({ workers: 2, script: "./missing.js" });
    const jobs = [pool.dissipativeQuadratize(q.skewed(10)), pool.quadratize(q.parseModel("x' = y^9; y' = x^9"))];
    const ends = await Promise.allSettled(jobs); await pool.close();
    document.title = ends.map(({ reason }) => reason?.code + " " + reason?.message).join(" | ");`,
  "worker.html": page("spawn.js"),
  "spawn.js": 'new Worker("./inside.js", { type: "module" }).onmessage = ({ data }) => { document.title = data; };',
  "inside.js": `import * as q from "${DIST}/index.js"; postMessage([${SOLVE}, (await q.dissipativeQuadratizeAsync(q.duffing(11))).order].join());`,
  "strict.html": page("strict.js", `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">`),
  "strict.js": `import * as q from "${DIST}/index.js"; try { document.title = ${SOLVE}; } catch (error) { document.title = error.code + error.message; }`,
};

const browser = await launch();
const server = await serve(project);

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(project, name), text);
  const tarball = execFileSync("npm", ["pack", "--silent", "--pack-destination", project], { encoding: "utf8" })
    .trim()
    .split("\n")
    .at(-1);
  execFileSync("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", `./${tarball}`], {
    cwd: project,
    stdio: "pipe",
  });
  await build({ root: project, base: "./", configFile: false, logLevel: "warn" });
});

afterAll(async () => {
  await browser.close();
  server.close();
  rmSync(project, { recursive: true });
});

test.each([
  ["a Vite production build, with workers and SBML", "dist/index.html", /^8,1024,2$/],
  ["a plain module script, with workers and no cross-origin isolation", "plain.html", /^8,1024,false$/],
  [
    "a page whose worker script is missing, where the error says so",
    "lost.html",
    /^(PLATFORM.*missing\.js.*option script.*){2}/,
  ],
  ["a Web Worker of the page's own", "worker.html", /^8,16$/],
  [
    "a page whose policy forbids WebAssembly, where the error says so",
    "strict.html",
    /^PLATFORM.*content security policy.*wasm-unsafe-eval/,
  ],
])("it runs in %s", async (_, path, title) => {
  const tab = await browser.newPage();
  const errors = [];
  tab.on("pageerror", (error) => errors.push(error.message));
  await tab.goto(server.url + path);
  await expect.poll(async () => errors[0] ?? (await tab.title())).toMatch(title);
});
