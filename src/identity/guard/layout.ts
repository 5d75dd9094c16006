import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { configDir } from "../../system/paths.js";

export const HOOKS_PATH = "core.hookspath";
/** Marks a guard that goes through `core.hooksPath`: the value that it replaced in that same file, or empty for none. */
export const REPLACED_KEY = "gittool.replacedhookspath";
/**
 * A guarded repository's `core.hooksPath` while it has none of its own. The guard's include overrides it, but installers
 * read no includes: it keeps them from writing into the guard's folder. The spelling tells it from a value of the user's.
 */
export const PLACEHOLDER = ".git/hooks/.";
export const SIGNATURE = "# Written by `gt guard install`. Edits here are lost.";

export function guardRoot(context: Context): string {
  return join(configDir(context), "hooks");
}

/** The scripts that hooks from config run. */
export function checksFolder(context: Context): string {
  return join(guardRoot(context), "checks");
}

/** Included where a repository's own `core.hooksPath` would displace the global guard. It goes with that guard. */
export function followerFile(context: Context): string {
  return join(guardRoot(context), "follow-global");
}
