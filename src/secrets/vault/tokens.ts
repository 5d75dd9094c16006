// Forge tokens, for a user with no credential helper. Each is a file, encrypted to the same keys as the master.
import type { Context } from "../../system/context.js";
import type { FileView } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { vaultDir } from "./vault.js";

function tokensDir(context: Context): string {
  return join(dirname(vaultDir(context)), "tokens");
}

/** By account and not by alias, so that a rename leaves it alone. */
export function tokenFile(context: Context, origin: string, account: string): string {
  const name = `${account}@${origin.replace("https://", "")}`.toLowerCase();
  return join(tokensDir(context), `${name.replace(/[^\p{L}\d@.+_-]/gu, "_")}.gpg`);
}

export function tokenFiles(context: Context, files: FileView): string[] {
  const folder = tokensDir(context);
  return files.list(folder).flatMap((name) => (name.endsWith(".gpg") ? join(folder, name) : []));
}
