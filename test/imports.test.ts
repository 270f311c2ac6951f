// The direction of imports that docs/architecture.md describes.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path/posix";
import { expect, test } from "vitest";

/** A folder may import those in earlier rows, and none of its own row but itself. */
const LAYERS = [
  ["errors"],
  ["heap"],
  ["steps"],
  ["algebra", "job", "options"],
  ["limits"],
  ["graph"],
  ["kernel", "model"],
  ["read", "recast"],
  ["quadratize", "certify", "simulate", "reactions"],
  ["equilibria", "reach", "verify"],
  ["stabilize"],
  ["propose"],
  ["api"],
  ["export", "parallel", "sbml"],
  ["plot", "index"],
  ["cli", "playground"],
];

const FILES = readdirSync("src", { recursive: true })
  .map((name) => name.replaceAll("\\", "/"))
  .filter((name) => name.endsWith(".ts"));
const folderOf = (file) => file.split(/[/.]/)[0];
const layerOf = (file) => LAYERS.findIndex((row) => row.includes(folderOf(file)));

function importsOf(file, pattern = /(?:^import[^;]*?from|^export [^;(]*?\} from|import\()\s*"([^"]+)"/gm) {
  return [...readFileSync(`src/${file}`, "utf8").matchAll(pattern)].map(([, path]) =>
    path.startsWith(".")
      ? { file: relative("src", join("src", dirname(file), path)).replace(/\.js$/, ".ts") }
      : { name: path },
  );
}

test("every folder has its layer, and imports point down", () => {
  expect(FILES.filter((file) => layerOf(file) < 0)).toEqual([]);
  const upwards = FILES.flatMap((file) =>
    importsOf(file)
      .filter(
        (target) =>
          FILES.includes(target.file) &&
          folderOf(target.file) !== folderOf(file) &&
          layerOf(target.file) >= layerOf(file),
      )
      .map((target) => `${file} → ${target.file}`),
  );
  expect(upwards).toEqual([]);
});

test("no file comes back to itself through the values that it imports", () => {
  const values = new Map(
    FILES.map((file) => [file, importsOf(file, /^import (?!type)[^;]*?from "([^"]+)"/gm).map((target) => target.file)]),
  );
  for (const file of FILES) {
    const reached = new Set(values.get(file));
    for (const next of reached) for (const further of values.get(next) ?? []) reached.add(further);
    expect(reached.has(file), file).toBe(false);
  }
});

test("only the shells, the pictures and the readers of SBML and archives know other packages or the platform", () => {
  const outward = FILES.filter((file) => importsOf(file).some((target) => target.name !== undefined));
  expect(outward.filter((file) => !/^(cli|playground|parallel|plot|read\/sbml)\/|^read\/archive/.test(file))).toEqual(
    [],
  );
});

test("the verifier reaches nothing that searches or proposes", () => {
  const reached = new Set(FILES.filter((file) => folderOf(file) === "verify"));
  for (const file of reached)
    for (const target of importsOf(file, /^import (?!type)[^;]*?from "([^"]+)"/gm))
      if (FILES.includes(target.file)) reached.add(target.file);
  expect(reached.has("recast/expand/expand.ts")).toBe(true);
  const proposing =
    /^(propose|quadratize|stabilize|equilibria|simulate|api)\/|^recast\/(styles|relations|rates|conservation|polynomial)/;
  expect([...reached].filter((file) => proposing.test(file))).toEqual([]);
});
