// Installs the package outside the checkout, from `npm pack` and from a git URL, and uses it as a stranger would.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const scratch = mkdtempSync(join(tmpdir(), "quadlift-"));
const tool = (name) => resolve("node_modules/.bin", name);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

const PROGRAM = `
import { dissipativeQuadratize, parseModel, simulate, type DissipativeQuadratization } from "quadlift";
const result: DissipativeQuadratization = dissipativeQuadratize(parseModel("x' = -x*(x - 1)*(x - 2)"), { equilibria: [[0], [2]] });
console.log(result.order, result.lambda.toString());

const { parseSbml } = await import("quadlift/sbml");
const { plotTrajectories } = await import("quadlift/plot");
const { createPool } = await import("quadlift/parallel");
const model = parseSbml(\`<sbml level="3" version="2"><model>
  <listOfParameters><parameter id="x" value="1" constant="false"/></listOfParameters>
  <listOfRules><rateRule variable="x"><math><apply><power/><ci>x</ci><cn>3</cn></apply></math></rateRule></listOfRules>
</model></sbml>\`);
const pool = createPool({ workers: 1 });
console.log((await pool.quadratize(model)).order, plotTrajectories(simulate(model, { tEnd: 0.1 })).slice(0, 4));
await pool.close();
`;

/** With each file rounded up to whole blocks of a disk. */
function bytesIn(folder) {
  const files = readdirSync(folder, { recursive: true }).map((path) => lstatSync(join(folder, path)));
  return files.reduce((total, { size }) => total + 4096 * Math.ceil(size / 4096), 0);
}

function use(name, specifier) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  writeFileSync(join(project, "main.ts"), PROGRAM);
  run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", specifier);
  run(
    project,
    tool("tsc"),
    "--strict",
    "--exactOptionalPropertyTypes",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "main.ts",
  );
  assert.equal(run(project, process.execPath, "main.js").replace(/\p{Cc}\[\d+m/gu, ""), "1 8\n1 <svg\n");
  const output = run(project, "node_modules/.bin/quadlift", "node_modules/quadlift/examples/duffing8.ode");
  assert.match(output, /11 new variables \(optimal\).*\nλ = 1: dissipative at 256 equilibria/);
  const size = bytesIn(join(project, "node_modules"));
  assert.ok(size < 6e6, `the install takes ${size} bytes`);
  assert.match(
    readFileSync(join(project, "node_modules/quadlift/dist/NOTICES.txt"), "utf8"),
    /d3-scale[\s\S]*fflate[\s\S]*linkedom/,
  );
  console.log(`installed ${(size / 1e6).toFixed(1)} MB from ${name}: the library, its types and the command work`);
}

/** A repository of the working tree as it is now, committed or not. */
function snapshot() {
  const repository = join(scratch, "repository");
  const files = run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files.filter((path) => path !== "" && existsSync(path))) cpSync(file, join(repository, file));
  run(repository, "git", "init", "--quiet");
  run(repository, "git", "add", ".");
  run(
    repository,
    "git",
    "-c",
    "user.name=quadlift",
    "-c",
    "user.email=quadlift@example.invalid",
    "commit",
    "--quiet",
    "-m",
    "Snapshot",
  );
  return `git+${pathToFileURL(repository)}`;
}

try {
  const tarball = join(
    scratch,
    run(".", "npm", "pack", "--silent", "--pack-destination", scratch).trim().split("\n").at(-1),
  );
  console.log(run(".", tool("publint"), "--strict", tarball));
  console.log(run(".", tool("attw"), "--profile", "esm-only", "--format", "ascii", tarball));
  use("the tarball", tarball);
  use("a git URL", snapshot());
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
