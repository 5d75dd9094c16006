import { closeSync, constants, existsSync, openSync, readSync, statSync } from "node:fs";
import type { Context } from "./context.js";
import { errnoOf, fileError, GtError } from "./errors.js";
import { CONFIG_SIZE_LIMIT, readFile, tooLarge } from "./files.js";
import { pause } from "./pause.js";
import { announceWait, INPUT_WAIT_MS, SILENT_WAIT_MS } from "./waiting.js";

const PAUSE_MS = 10;

/** A file that the user names as input. It may be a pipe, as from `<(…)`. */
export function requireInput(context: Context, path: string, sizeLimit = CONFIG_SIZE_LIMIT): Buffer {
  try {
    const isPipe = existsSync(path) && statSync(path).isFIFO();
    return isPipe ? readPipe(context, path, sizeLimit) : requireFile(path, sizeLimit);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

export function requireFile(path: string, sizeLimit = CONFIG_SIZE_LIMIT): Buffer {
  const bytes = readFile(path, sizeLimit);
  if (bytes) return bytes;
  throw new GtError("no-such-file", `There is no file ${path}.`, "Check the path.");
}

/** A pipe has no size to ask for, and its writer may never finish, so it is read without blocking. */
function readPipe(context: Context, path: string, sizeLimit: number): Buffer {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const bytes = Buffer.alloc(sizeLimit + 1);
  // A named pipe looks ended until its writer opens it. A shell's own has had its writer from the start.
  let hadWriter = /^\/(dev|proc)\//.test(path);
  try {
    for (let size = 0, waited = 0; waited < INPUT_WAIT_MS; ) {
      const count = readSome(descriptor, bytes, size);
      if (count === 0 && hadWriter) return bytes.subarray(0, size);
      hadWriter ||= count !== 0;
      size += count ?? 0;
      if (size > sizeLimit) throw tooLarge(path, sizeLimit);
      if (count) continue;
      pause(PAUSE_MS);
      waited += PAUSE_MS;
      if (waited === SILENT_WAIT_MS) announceWait(context, `the program that writes to ${path}`, INPUT_WAIT_MS);
    }
    throw new GtError(
      "timed-out",
      `The pipe ${path} did not end in ${INPUT_WAIT_MS / 1000} s.`,
      "Check what writes to it.",
    );
  } finally {
    closeSync(descriptor);
  }
}

/** `undefined` where the writer has nothing yet. */
function readSome(descriptor: number, bytes: Buffer, offset: number): number | undefined {
  try {
    return readSync(descriptor, bytes, offset, bytes.length - offset, null);
  } catch (error) {
    if (errnoOf(error) === "EAGAIN") return undefined;
    throw error;
  }
}
