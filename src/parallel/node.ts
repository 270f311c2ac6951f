// `quadlift/parallel` in Node.
import { fileURLToPath } from "node:url";
import workerpool from "workerpool";
import { openPool, type Pool, type PoolOptions } from "./pool.js";

export type { Pool, PoolOptions };

/** Workers start when they are first needed. Call `close` when done. */
export function createPool(options: PoolOptions = {}): Pool {
  return openPool(workerpool, options, fileURLToPath(new URL("./worker.js", import.meta.url)));
}
