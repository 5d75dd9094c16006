import { createHash } from "node:crypto";
import type { Selection } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { generatedDir, isInside } from "../../system/paths.js";
import { type ConfigEntry, readGlobalConfig } from "../../tools/git/config.js";

/**
 * The kinds of generated file, a folder each. Repositories include `identity`, `author` and `call` files by
 * path, so those names must never change.
 */
export type FragmentKind =
  "identity" | "author" | "call" | "alias" | "folder" | "remote" | "signer" | "account" | "port";

/** The one file that the user's global config includes. */
export function entryPath(context: Context): string {
  return join(generatedDir(context), "config");
}

/** Relative to `generatedDir`. */
export function fragmentName(kind: FragmentKind, name: string): string {
  return `${kind}/${encodeURIComponent(name).replace(/^\./, "%2E")}`;
}

export function fragmentPath(context: Context, kind: FragmentKind, name: string): string {
  return join(generatedDir(context), fragmentName(kind, name));
}

export function isGenerated(context: Context, file: string | undefined): boolean {
  return file !== undefined && isInside(generatedDir(context), file);
}

/** The system's and the user's own git settings: what holds where none of gt's identities applies. */
export async function readOwnGlobals(context: Context): Promise<ConfigEntry[]> {
  return (await readGlobalConfig(context)).filter(({ file }) => !isGenerated(context, file));
}

/** The file that a selection includes beside its identity's, where it needs a call of the script of its own. */
export function selectionCallName({ alias, isPinned, sshCommand }: Selection): string | undefined {
  return isPinned || sshCommand ? callName([alias, isPinned, sshCommand]) : undefined;
}

/** Named by what it holds. */
export function callName(parts: unknown): string {
  return fragmentName("call", createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 12));
}
