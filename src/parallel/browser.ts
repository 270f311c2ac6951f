// `quadlift/parallel` in browsers. The worker's script is self-contained, so a bundler need only copy it.
import workerpool from "workerpool";
import { openPool, type Pool, type PoolOptions } from "./pool.js";

export function createPool(options: PoolOptions = {}): Pool {
  return openPool(workerpool, options, new URL("./worker.browser.js", import.meta.url), (script) => script.href);
}
