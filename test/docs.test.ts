// Runs the examples in the README and in docs/.
import { execFileSync, execSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { parseModel } from "../src/index.js";

const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const scratch = mkdtempSync(join(tmpdir(), "quadlift-"));
cpSync("examples", join(scratch, "examples"), { recursive: true });
afterAll(() => rmSync(scratch, { recursive: true }));

function blocks(language) {
  const fenced = new RegExp(`^\`\`\`${language}\\n([\\s\\S]*?)^\`\`\``, "gm");
  return PAGES.flatMap((page) => [...readFileSync(page, "utf8").matchAll(fenced)].map((match) => [page, match[1]]));
}

test.each(blocks("js"))("a program in %s prints what its comments say (%#)", (_, code) => {
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", code], { encoding: "utf8", env: {} });
  expect(printed.trimEnd().split("\n")).toEqual(
    [...code.matchAll(/^console\.log.*\/\/ (.*)$/gm)].map((match) => match[1]),
  );
});

const commands = blocks("console").flatMap(([, text]) =>
  text
    .split(/^\$ /m)
    .slice(1)
    .map((part) => [part.split("\n", 1)[0], part.slice(part.indexOf("\n") + 1)]),
);

test.each(commands)("%s prints what is shown, where … stands for any lines", (command, shown) => {
  const printed = execSync(
    command.replace(/^quadlift/, `node "${resolve("dist/cli.js")}"`).replace(/^node/, `"${process.execPath}"`),
    {
      // A script finds the package from within it.
      cwd: command.startsWith("node") ? "." : scratch,
      encoding: "utf8",
    },
  );
  const pattern = shown
    .split("…\n")
    .map((part) => part.replace(/[.*+?^${}()|[\]\\]/g, "\\$&"))
    .join("[\\s\\S]*");
  expect(printed).toMatch(new RegExp(`^${pattern}$`));
  const picture = /--plot (\S+)/.exec(command)?.[1];
  const labels = (path) => readFileSync(path, "utf8").match(/[^>]+(?=<\/text>)/g);
  if (picture !== undefined) expect(labels(join(scratch, picture))).toEqual(labels(`docs/figures/${picture}`));
});

test("the README's first command prints 11 new variables and λ = 1", () => {
  const [, command] = /^npm ci && (npm start \S+)/m.exec(readFileSync("README.md", "utf8"));
  expect(execSync(command, { encoding: "utf8" })).toMatch(
    /11 new variables \(optimal\).*\nλ = 1: dissipative at 256 equilibria \(proven/,
  );
});

test("the model files in the pages are valid, and their links lead somewhere", () => {
  const models = [...blocks("ode"), ...blocks("antimony")];
  expect(models.length).toBeGreaterThan(2);
  expect(models.flatMap(([, text]) => parseModel(text).warnings)).toEqual([]);
  const links = PAGES.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]+)/g)].map((match) => join(dirname(page), match[1])),
  );
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
});

test("the reference is what the types and the help say, and everything in it has a comment", () => {
  const { status, stderr } = spawnSync(process.execPath, ["scripts/reference.js", "--check"], { encoding: "utf8" });
  expect([status, stderr]).toEqual([0, ""]);
});

test("every link to a section names a heading of its page", () => {
  const anchorsOf = (page) =>
    [...readFileSync(page, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d -]/gu, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]*)#([^)]+)/g)]
      .filter(([, path, anchor]) => !anchorsOf(path ? join(dirname(page), path) : page).includes(anchor))
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});
