import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { withCleanup } from "./cleanup.js";
import type { Context } from "./context.js";
import { fileError } from "./errors.js";
import { join, resolve, respell } from "./path.js";
import { platformOf } from "./platform.js";

/** Leaves room for the folder's own name and a socket's, within the 104 bytes that macOS allows. */
const SOCKET_PARENT_LIMIT = 80;

/** The places for temporary files, best first. In CI jobs, TMPDIR may name a folder that does not exist. */
export function temporaryParents(context: Context): string[] {
  const { env, cwd } = context;
  const [usual, ...others] = platformOf(context).sharedTemporaryFolders;
  const folders = [env.TMPDIR || tmpdir(), usual, env.XDG_RUNTIME_DIR, env.RUNNER_TEMP, ...others];
  return [...new Set(folders.flatMap((path) => (path ? resolve(cwd, path) : [])))];
}

/** Makes a private folder in the first of these that allows it. */
export function makeFolderIn(parents: string[]): string {
  let firstError: unknown;
  for (const parent of parents) {
    try {
      return respell(mkdtempSync(join(parent, "gt-")));
    } catch (error) {
      firstError ??= error;
    }
  }
  throw fileError("write", `a temporary folder in ${parents[0]} (set TMPDIR)`, firstError);
}

export function makeSocketFolder(context: Context): string {
  return makeFolderIn(temporaryParents(context).filter((parent) => Buffer.byteLength(parent) <= SOCKET_PARENT_LIMIT));
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
}

/** Lends `action` a private folder, and removes it afterwards. */
export function withScratch<T>(context: Context, action: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeFolderIn(temporaryParents(context));
  return withCleanup(
    () => removeFolder(folder),
    () => action(folder),
  );
}
