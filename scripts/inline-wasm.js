// Writes the compiled kernels as a TypeScript module, so that users need neither a file system nor a bundler plugin.
import { readFileSync, writeFileSync } from "node:fs";

const base64 = readFileSync("build/kernels.wasm").toString("base64");
writeFileSync(
  "src/kernel/binary.ts",
  `// Generated from assembly/ by \`npm run build:kernels\`.\nexport const KERNELS_BASE64: string = "${base64}";\n`,
);
