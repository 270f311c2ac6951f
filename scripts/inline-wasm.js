// Writes the compiled kernels as a TypeScript module, so that users need neither a file system nor a bundler plugin.
import { readFileSync, writeFileSync } from "node:fs";
import binaryen from "assemblyscript/binaryen";

/** Lets the kernels pause; see assembly/host/pause.ts. Code that is compiled at run time never does, which asc cannot be told. */
function pausable(bytes) {
  const module = binaryen.readBinary(bytes);
  const { SIMD128, BulkMemory, SignExt, NontrappingFPToInt, MutableGlobals } = binaryen.Features;
  module.setFeatures(SIMD128 | BulkMemory | SignExt | NontrappingFPToInt | MutableGlobals);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(1);
  binaryen.setDebugInfo(process.argv.includes("--debug"));
  binaryen.setPassArgument("asyncify-ignore-indirect", "1");
  module.runPasses(["asyncify", "reorder-locals", "generate-stack-ir", "optimize-stack-ir"]);
  return module.emitBinary();
}

// See `decode` in src/kernel/instance.ts.
const spell = (byte) => ["", "#", "$"][Math.floor(byte / 87)] + String.fromCharCode(40 + (byte % 87));

function encode(bytes) {
  const streams = ["", ""];
  let isOperand = false;
  for (const byte of bytes) {
    streams[Number(isOperand)] += spell(byte);
    isOperand = !isOperand && byte >= 0x20 && byte <= 0x22;
  }
  return streams;
}

const modules = [pausable(readFileSync("build/kernels.wasm")), readFileSync("build/search.wasm")].map(encode);
const constants = ["CODES", "OPERANDS"].map(
  (name, k) => `export const ${name}: string[] = ${JSON.stringify(modules.map((streams) => streams[k]))};\n`,
);
writeFileSync(
  "src/kernel/binary.ts",
  `// Generated from assembly/ by \`npm run build:kernels\`.\n${constants.join("")}`,
);
