import { existsSync, mkdirSync, mkdtempSync, renameSync } from "node:fs";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import { withCleanup } from "../../system/cleanup.js";
import type { Context } from "../../system/context.js";
import { fileError, GtError } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { removeFolder } from "../../system/scratch.js";
import { configValue, NO_REPOSITORY, readGlobalConfig } from "../../tools/git/config.js";
import { git } from "../../tools/git/git.js";
import { liesInRepository, locateRepository, requireRepositoryName } from "../policy/names.js";
import { requireServerSettings } from "../settings.js";

/** Made aside and renamed into place, so that it is whole or absent. No backup covers it: an undo could lose pushes. */
export function createRepository(
  context: Context,
  typed: string,
  options: ChangeOptions = {},
): Promise<Changed<{ name: string; path: string; existed: boolean }>> {
  const name = requireRepositoryName(typed);
  return transact(context, `gt server repo create ${name}`, options, async (change) => {
    const root = realTarget(requireServerSettings(context, change).repos);
    const path = join(root, `${name}.git`);
    if (locateRepository(root, name)) return { name, path, existed: true };
    if (existsSync(path) || realTarget(path) !== path || liesInRepository(root, path)) {
      throw new GtError(
        "folder-exists",
        `${path} is taken, lies behind a link, or lies inside another repository.`,
        "Choose another name.",
      );
    }
    if (!options.dryRun) await initialize(context, root, path);
    return { name, path, existed: false };
  });
}

async function initialize(context: Context, root: string, path: string): Promise<void> {
  const branch = configValue(await readGlobalConfig(context), "init.defaultbranch") ?? "main";
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    // No repository's name starts with a dot.
    const aside = mkdtempSync(join(root, ".new-"));
    await withCleanup(
      () => removeFolder(aside),
      async () => {
        await git(context, ["init", "--quiet", "--bare", `--initial-branch=${branch}`], {
          cwd: aside,
          env: { ...NO_REPOSITORY, GIT_DIR: aside },
        });
        renameSync(aside, path);
      },
    );
  } catch (error) {
    throw fileError("write", path, error);
  }
}
