import type { Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isFolder } from "../../system/files.js";
import { basename, dirname, join } from "../../system/path.js";
import { isInside, tildePath } from "../../system/paths.js";
import { readConfigFile } from "../../tools/git/config.js";
import { gitDirsBelow } from "../../tools/git/discover.js";
import { findRepository } from "../../tools/git/repository.js";

/**
 * The repositories that may use an alias: its selections, those below its folder rules, the current one, and the
 * git folders that the caller has `seen`.
 * `onUnreadable` hears of each that cannot be read, with its name unless it is a whole folder.
 */
export async function knownGitDirs(
  context: Context,
  store: Store,
  alias: string,
  onUnreadable: (error: GtError, place?: string) => void,
  seen: string[] = [],
): Promise<Set<string>> {
  const isOwn = (entry: { alias: string }): boolean => entry.alias === alias;
  const skipping =
    (place: string) =>
    (error: unknown): undefined => {
      if (!(error instanceof GtError)) throw error;
      onUnreadable(error, place);
    };
  const current = await findRepository(context).catch(skipping(tildePath(context, context.cwd)));
  const roots = new Set([
    ...[...store.selections, ...(store.pushSelections ?? [])].filter(isOwn).map(({ gitDir }) => gitDir),
    ...store.rules.filter(isOwn).flatMap(({ dir }) => dir ?? []),
    ...seen,
    ...(current ? [current.commonDir] : []),
  ]);
  const gitDirs = new Set<string>();
  for (const root of roots) {
    for (const gitDir of gitDirsBelow(root, onUnreadable)) gitDirs.add(gitDir);
    if (basename(root) !== ".git") continue;
    const place = `A submodule of ${tildePath(context, dirname(root))}`;
    for (const gitDir of (await embeddedSubmodules(context, dirname(root)).catch(skipping(place))) ?? [])
      roots.add(gitDir);
  }
  return gitDirs;
}

/** A clone that `git submodule add` adopted keeps its git folder in its own work tree. */
async function embeddedSubmodules(context: Context, workTree: string): Promise<string[]> {
  return (await readConfigFile(context, join(workTree, ".gitmodules")))
    .filter(({ key }) => key.endsWith(".path"))
    .map(({ value }) => join(workTree, value, ".git"))
    .filter((gitDir) => isInside(workTree, gitDir) && isFolder(gitDir));
}
