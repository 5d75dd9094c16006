import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { withCleanup } from "./cleanup.js";
import type { Context } from "./context.js";
import { fileError } from "./errors.js";

/** Lends `action` a private folder, and removes it afterwards. */
export function withScratch<T>(context: Context, action: (folder: string) => Promise<T>): Promise<T> {
  const parent = resolve(context.cwd, context.env.TMPDIR || tmpdir());
  let folder: string;
  try {
    folder = mkdtempSync(join(parent, "gt-"));
  } catch (error) {
    throw fileError("write", `a temporary folder in ${parent} (TMPDIR)`, error);
  }
  return withCleanup(
    () => rmSync(folder, { recursive: true, force: true }),
    () => action(folder),
  );
}
