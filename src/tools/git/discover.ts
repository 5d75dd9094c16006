import { accessSync, constants, type Dirent } from "node:fs";
import type { Context } from "../../system/context.js";
import { fileError, GtError } from "../../system/errors.js";
import { entriesOf, isFolder, isMissing, realTarget } from "../../system/files.js";
import { join } from "../../system/path.js";
import { userPath } from "../../system/paths.js";

type OnUnreadable = (error: GtError) => void;

function entriesIn(folder: string, onUnreadable: OnUnreadable): Dirent[] {
  try {
    // A folder that may be listed but not entered hides its contents just as well.
    accessSync(folder, constants.X_OK);
    return entriesOf(folder);
  } catch (error) {
    if (!isMissing(error)) onUnreadable(fileError("read", folder, error));
    return [];
  }
}

/** The real paths of the folders that a person named for a search. */
export function requireFolders(context: Context, typed: string[]): string[] {
  const folders = typed.map((folder) => realTarget(userPath(context, folder)));
  const missing = folders.find((folder) => !isFolder(folder));
  if (!missing) return folders;
  throw new GtError("no-such-folder", `${missing} is not a folder.`, "Name the folders that hold your repositories.");
}

/** The work trees at or below a folder, nested ones too. It follows no link, and goes on past what it may not read. */
export function* workTreesBelow(folder: string, onUnreadable: OnUnreadable = () => {}): Generator<string> {
  const entries = entriesIn(folder, onUnreadable);
  if (entries.some(({ name }) => name === ".git")) yield folder;
  for (const entry of entries) {
    if (entry.isDirectory() && entry.name !== ".git" && entry.name !== "node_modules")
      yield* workTreesBelow(join(folder, entry.name), onUnreadable);
  }
}

/**
 * The git folders at or below a folder: bare ones, and those of submodules and linked work trees too.
 * `onUnreadable` hears of each folder that cannot be listed.
 */
export function* gitDirsBelow(folder: string, onUnreadable: OnUnreadable): Generator<string> {
  const entries = entriesIn(folder, onUnreadable);
  const has = (wanted: string): boolean => entries.some(({ name }) => name === wanted);
  const isGitDir = has("HEAD") && (has("objects") || has("commondir"));
  if (isGitDir) yield folder;
  for (const entry of entries) {
    const isWanted = isGitDir ? ["modules", "worktrees"].includes(entry.name) : entry.name !== "node_modules";
    if (isWanted && entry.isDirectory()) yield* gitDirsBelow(join(folder, entry.name), onUnreadable);
  }
}
