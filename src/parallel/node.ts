// `quadlift/parallel` in Node.

import { fileURLToPath } from "node:url";
import workerpool from "workerpool";
import { invalidOption } from "../options.js";
import { openPool, type Pool, type PoolOptions } from "./pool.js";

export type { Pool, PoolOptions };

/** Workers start when they are first needed. Call `close` when done. */
export function createPool(options: PoolOptions = {}): Pool {
  return openPool(workerpool, options, new URL("./worker.js", import.meta.url), (script) => {
    if (script.protocol === "file:") return fileURLToPath(script);
    throw invalidOption("script", "a path or a file: URL", script.href);
  });
}
