// `npm run bench` runs all benchmarks, and `npm run bench -- NAME…` some. docs/benchmarks.md says how to add the peers.
import { cpus } from "node:os";
import * as embedding from "./embedding.js";
import * as ensembles from "./ensembles.js";
import * as functions from "./functions.js";
import * as large from "./large.js";
import * as lift from "./lift.js";
import * as networks from "./networks.js";
import * as search from "./search.js";
import * as simulation from "./simulation.js";
import * as stability from "./stability.js";

const BENCHMARKS: Record<string, () => void | Promise<void>> = {
  ...lift,
  ...stability,
  ...search,
  ...functions,
  ...ensembles,
  ...simulation,
  ...networks,
  ...large,
  ...embedding,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.filter((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown.length > 0) {
  console.error(`There is no benchmark ${unknown.join(", ")}. There are: ${Object.keys(BENCHMARKS).join(", ")}.`);
  process.exit(2);
}
console.log(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0].model.trim()}`);
for (const name of names) await BENCHMARKS[name]();
