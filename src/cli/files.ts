// Files and standard streams, with failures as clear errors.
import { accessSync, constants, createReadStream, statSync, writeFileSync, writeSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { QuadliftError } from "../errors.js";
import { type Limits, pastLimit } from "../limits.js";
import { StatusLine } from "./terminal.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

function fileError(action: string, path: string, error: unknown): QuadliftError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new QuadliftError("FILE", `cannot ${action} ${path}: ${CAUSES[code] ?? message}`);
}

/** The bytes of a file, or of standard input for "-". Reading stops at the limit. */
async function readInput(path: string, limits: Limits): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path, { highWaterMark: 1 << 20 })) {
      size += chunk.length;
      if (size > limits.textBytes) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
  if (size > limits.textBytes) throw pastLimit(`the size of ${path} in bytes`, "textBytes", limits);
  return Buffer.concat(chunks);
}

/** In bytes. Reading has no pauses, so it is announced beforehand. */
const SLOW_TO_READ = 300_000;

/** Reads a file with `parse`, and puts its name before any complaint. */
export async function parseFile<Parsed>(
  path: string,
  limits: Limits,
  parse: (bytes: Uint8Array) => Parsed | Promise<Parsed>,
): Promise<Parsed> {
  const bytes = await readInput(path, limits);
  const status = new StatusLine();
  if (bytes.length > SLOW_TO_READ) status.draw(`reading ${path === "-" ? "the input" : path}`);
  try {
    return await parse(bytes);
  } catch (error) {
    if (error instanceof QuadliftError && path !== "-") error.message = `${path}: ${error.message}`;
    throw error;
  } finally {
    status.clear();
  }
}

/** Fails before the work is done if its result could not be written, or would replace one of the inputs. */
export function checkOutput(path: string | undefined, inputs: readonly (string | undefined)[]): void {
  if (path === undefined || path === "-") return;
  const identity = (file: string): string | undefined => {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  };
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
    accessSync(stats === undefined ? dirname(resolve(path)) : path, constants.W_OK);
    const own = identity(path);
    if (own !== undefined && inputs.some((input) => input !== undefined && identity(input) === own)) {
      throw new Error("it is an input of this command, and would be lost");
    }
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** For output that comes while a job runs, and cannot wait. It blocks while a pipe is full, so that nothing piles up. */
export function appender(path = "-"): (text: string) => void {
  let flag = "w";
  return (text) => {
    for (let rest = Buffer.from(text); rest.length > 0; flag = "a") {
      try {
        if (path !== "-") writeFileSync(path, rest, { flag });
        rest = rest.subarray(path === "-" ? writeSync(process.stdout.fd, rest) : rest.length);
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code === "EPIPE") process.exit();
        if (code !== "EAGAIN") throw fileError("write", path, error);
      }
    }
  };
}

/** A file is touched only once there is a first piece to write. */
export async function writeOutput(path: string | undefined, pieces: Iterable<string | Uint8Array>): Promise<void> {
  const status = new StatusLine();
  let [flag, bytes] = ["w", 0];
  try {
    for (const piece of pieces) {
      try {
        if (path !== undefined && path !== "-") writeFileSync(path, piece, { flag });
        else if (await new Promise((resolve) => process.stdout.write(piece, resolve))) return;
      } catch (error) {
        throw fileError("write", path ?? "-", error);
      }
      [flag, bytes] = ["a", bytes + piece.length];
      if (path !== undefined && path !== "-") status.update(`writing ${path}: ${(bytes / 1e6).toFixed(1)} MB`);
    }
  } finally {
    status.clear();
  }
}
