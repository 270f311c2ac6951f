#!/usr/bin/env node
// Starts the command. Most runs end within a second, of which compiling JavaScript would take a third. So the build also
// makes main.ts into one script, runs that, and keeps its bytecode, compressed to a quarter. Another version of Node ignores it.

import type { Script } from "node:vm";

// An import of one of Node's modules would load all that it has, and take longer than the rest of this file.
const require = process.getBuiltinModule ?? (await import("node:module")).createRequire(import.meta.url);
const { existsSync, readFileSync } = require("node:fs");

// Optimize a function only once it has run eight times as long as usual. Later versions of V8 have a tier for that.
if (process.versions.v8.startsWith("11.")) require("node:v8").setFlagsFromString("--interrupt-budget=1000000");

function compiled(): Script {
  const [source, bytecode] = ["command.cjs", "command.bin"].map((name) => new URL(name, import.meta.url));
  const cachedData = existsSync(bytecode)
    ? require("node:zlib").brotliDecompressSync(readFileSync(bytecode), { chunkSize: 1 << 21 })
    : undefined;
  return new (require("node:vm").Script)(readFileSync(source, "latin1"), { filename: source.href, cachedData });
}

/** Pictures and workers share the library's modules, which a script cannot import. */
export const script = process.argv.some((word) => /^--(plot|workers)/.test(word)) ? undefined : compiled();

if (script) script.runInThisContext()(require);
else await import("./main.js");
