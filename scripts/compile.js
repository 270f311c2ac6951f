// Compiles src/ into a fresh dist/: bundles, since Node loads one file much faster than a hundred, and declarations.
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { build } from "esbuild";
import { noticesFor } from "./notices.js";

const { version, exports } = JSON.parse(readFileSync("package.json", "utf8"));
const common = {
  bundle: true,
  format: "esm",
  target: "es2022",
  outdir: "dist",
  logLevel: "warning",
  metafile: true,
  charset: "utf8",
};

/** Browsers cannot import workerpool, which is no ES module, so their entry point gets a copy of it. */
const workerpoolForBrowsers = {
  name: "workerpool",
  setup(bundler) {
    bundler.onResolve({ filter: /^workerpool$/ }, ({ importer, kind, resolveDir }) =>
      importer.endsWith("browser.ts")
        ? bundler.resolve("workerpool/src/index.js", { kind, resolveDir })
        : { external: true },
    );
  },
};

/** What workerpool uses in Node alone. */
const withoutNode = {
  name: "without-node",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(os|child_process|worker_threads)$/ }, ({ path }) => ({ path, namespace: "absent" }));
    onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "" }));
  },
};

/** With the whole core reachable from every entry point, it comes out as one file and not as a piece for each subset. */
const oneCore = {
  name: "one-core",
  setup({ onLoad }) {
    onLoad({ filter: /src.(sbml|plot.svg|parallel.(node|browser|worker)|cli.main)\.ts$/ }, ({ path }) => ({
      contents: `${readFileSync(path, "utf8")}\nimport ${JSON.stringify(resolve("src/index.ts"))};`,
      loader: "ts",
    }));
  },
};

rmSync("dist", { recursive: true, force: true });
// The entry points share their code, so that a model from one of them is known to all.
const main = await build({
  ...common,
  entryPoints: {
    index: "src/index.ts",
    sbml: "src/sbml.ts",
    plot: "src/plot/svg.ts",
    parallel: "src/parallel/node.ts",
    "parallel.browser": "src/parallel/browser.ts",
    worker: "src/parallel/worker.ts",
    cli: "src/cli/launch.ts",
  },
  platform: "browser",
  splitting: true,
  external: ["node:*", "commander", "@rgrove/parse-xml", "canvas"],
  define: { VERSION: JSON.stringify(version) },
  // Parsing is a third of what importing costs.
  minify: true,
  plugins: [oneCore, workerpoolForBrowsers, withoutNode],
});
// A bundler copies a worker's script as it is, so the browser's must stand alone.
const worker = await build({
  ...common,
  entryPoints: { "worker.browser": "src/parallel/worker.ts" },
  format: "iife",
  minify: true,
  plugins: [withoutNode],
});
// See src/cli/launch.ts.
const command = await build({
  ...common,
  entryPoints: { command: "src/cli/main.ts" },
  outExtension: { ".js": ".cjs" },
  format: "iife",
  platform: "node",
  charset: "ascii",
  external: ["../plot/svg.js", "../parallel/node.js"],
  define: { VERSION: JSON.stringify(version) },
  banner: { js: '(function (require) {"use strict";' },
  footer: { js: "})" },
  minify: true,
});
writeFileSync(
  "dist/NOTICES.txt",
  noticesFor([main, worker, command].flatMap(({ metafile }) => Object.values(metafile.outputs))),
);
execSync("tsc --emitDeclarationOnly", { stdio: "inherit" });
// Only the declarations that the entry points lead to are kept. A set also visits what is added meanwhile.
const needed = new Set(Object.values(exports).flatMap(({ types }) => (types ? resolve(types) : [])));
for (const path of needed)
  for (const [, from] of readFileSync(path, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)\.js"/g))
    needed.add(resolve(dirname(path), `${from}.d.ts`));
for (const path of readdirSync("dist/types", { recursive: true }).map((name) => resolve("dist/types", name)))
  if (![...needed].some((own) => own === path || own.startsWith(path + sep)))
    rmSync(path, { recursive: true, force: true });
chmodSync("dist/cli.js", 0o755);
execFileSync(process.execPath, ["scripts/keep-bytecode.js"], { stdio: ["ignore", "ignore", "inherit"] });
