import { existsSync } from "node:fs";
import { readStore } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { isFolder } from "../../system/files.js";
import { join, resolve } from "../../system/path.js";
import { findProgram } from "../../system/runner.js";
import { configValue } from "../../tools/git/config.js";
import { workTreesBelow } from "../../tools/git/discover.js";
import { git } from "../../tools/git/git.js";
import { findRepository, inFolder } from "../../tools/git/repository.js";

/**
 * Without its hooks, Git LFS pushes pointers and no files. Today's guard installs them as LFS would, but a repository
 * last used under an earlier one may have none.
 */
export function installMissingLfsHooks(context: Context, change: Change, isGlobal: boolean, hadPath: boolean): void {
  if (!findProgram(context, "git-lfs")) return;
  change.afterwards("install the hooks of Git LFS where they are missing", async () => {
    for (const folder of new Set([context.cwd, ...(isGlobal ? knownRepositories(context) : [])]))
      await installIn(inFolder(context, folder));
  });
  if (isGlobal && hadPath) {
    change.inform(
      "In a Git LFS repository outside your folder rules and selections, run `git lfs update` before you next push.",
    );
  }
}

function knownRepositories(context: Context): string[] {
  const { rules, selections } = readStore(context);
  // Where .git is a file, only git knows the git folder.
  const mayUseLfs = (root: string): boolean => !isFolder(join(root, ".git")) || existsSync(join(root, ".git/lfs"));
  return [
    ...rules.flatMap(({ dir }) => (dir ? [...workTreesBelow(dir)].filter(mayUseLfs) : [])),
    ...selections.map(({ gitDir }) => gitDir.replace(/\/\.git$/, "")).filter(isFolder),
  ];
}

async function installIn(context: Context): Promise<void> {
  // One that git refuses to open must not hold up the rest.
  const repository = await findRepository(context).catch(() => undefined);
  if (!repository || !configValue(repository.config, "filter.lfs.clean")) return;
  const { commonDir, config } = repository;
  if (!existsSync(join(commonDir, "lfs")) && !configValue(config, "lfs.repositoryformatversion")) return;
  const { stdout } = await git(context, ["rev-parse", "--git-path", "hooks/pre-push"]);
  // LFS writes pre-push first, and fails at any later hook that is the user's own.
  if (!existsSync(resolve(context.cwd, stdout.trimEnd()))) await git(context, ["lfs", "update"], { expect: "any" });
}
