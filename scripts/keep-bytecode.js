// Runs some commands, and saves the bytecode of all that they have called. See src/cli/launch.ts.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { brotliCompressSync, constants } from "node:zlib";

const COMMANDS = [
  "lift examples/brusselator.ode",
  "lift examples/toggle.ode --certificate",
  "lift examples/pendulum.ode",
  "lift examples/enzyme.ode",
  "lift examples/substrate.xml --format json",
  "stabilize examples/toggle.ode",
  "simulate examples/brusselator.ode --t-end 1",
  "quadratize examples/toggle.ode --plain",
];
const idle = () => new Promise((resolve) => process.once("beforeExit", resolve));

process.argv.splice(2, Infinity, "examples/duffing8.ode");
const { script } = await import("../dist/cli.js");
for (const command of COMMANDS) {
  await idle();
  process.argv.splice(2, Infinity, ...command.split(" "));
  script.runInThisContext()(createRequire(import.meta.url));
}
await idle();
writeFileSync(
  "dist/command.bin",
  brotliCompressSync(script.createCachedData(), { params: { [constants.BROTLI_PARAM_QUALITY]: 10 } }),
);
