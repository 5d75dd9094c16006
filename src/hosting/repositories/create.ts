import { createHash } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmdirSync } from "node:fs";
import type { Change } from "../../system/change/change.js";
import { writing } from "../../system/change/durable.js";
import { withLock } from "../../system/change/lock.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import { withCleanup } from "../../system/cleanup.js";
import type { Context } from "../../system/context.js";
import { fileError, GtError } from "../../system/errors.js";
import { isFolder, realTarget } from "../../system/files.js";
import { missingFolders } from "../../system/folders.js";
import { basename, dirname, join } from "../../system/path.js";
import { removeFolder } from "../../system/scratch.js";
import { configValue, NO_REPOSITORY, readGlobalConfig } from "../../tools/git/config.js";
import { git } from "../../tools/git/git.js";
import { liesInRepository, locateRepository, requireRepositoryName } from "../policy/names.js";
import { requireServerSettings, type ServerSettings } from "../settings.js";
import { folderMode, shareRepository } from "./sharing.js";

/** A first push may be under way. */
const WAIT_LIMIT_MS = 60_000;

/** Where a repository lies until it is whole. No repository's name starts with a dot. */
export function nurseryOf({ repos }: ServerSettings, name: string): string {
  return join(realTarget(repos), `.new-${createHash("sha256").update(name.toLowerCase()).digest("hex").slice(0, 24)}`);
}

/** Runs `action` while nobody else makes a repository of that name. */
export function holdingName<T>(
  context: Context,
  settings: ServerSettings,
  name: string,
  action: () => Promise<T>,
): Promise<T> {
  return withLock(
    context,
    { name: `making${basename(nurseryOf(settings, name))}`, waitLimitMs: WAIT_LIMIT_MS },
    action,
  );
}

/** A change that gives some repository this name. */
export function changeHoldingName<T extends object>(
  context: Context,
  title: string,
  name: string,
  options: ChangeOptions,
  plan: (change: Change) => Promise<T>,
): Promise<Changed<T>> {
  const apply = (): Promise<Changed<T>> => transact(context, title, options, plan);
  return options.dryRun ? apply() : holdingName(context, requireServerSettings(context), name, apply);
}

/** The folder that a new repository of this name would have. */
export function requireFreePath({ repos }: ServerSettings, name: string): string {
  const root = realTarget(repos);
  const path = join(root, `${name}.git`);
  const outer = dirname(missingFolders(path).at(-1) ?? path);
  if (!existsSync(path) && isFolder(outer) && realTarget(path) === path && !liesInRepository(root, path)) return path;
  throw new GtError(
    "folder-exists",
    `${path} is taken, lies behind a link, or lies inside another repository.`,
    "Choose another name.",
  );
}

/** Moves a repository's folder in one step, with the folders on its way. */
export function moveRepository(settings: ServerSettings, from: string, to: string): void {
  try {
    mkdirSync(dirname(to), { recursive: true, mode: folderMode(settings) });
    renameSync(from, to);
  } catch (error) {
    throw fileError("write", to, error);
  }
  try {
    for (let folder = dirname(from); folder.length > realTarget(settings.repos).length; folder = dirname(folder))
      rmdirSync(folder);
  } catch {
    // It holds other repositories.
  }
}

/**
 * Makes a repository aside and lends it to `fill`. Only if that resolves to true does it get its name, so it is whole or
 * absent. The caller holds the name.
 */
export async function raiseRepository(
  context: Context,
  settings: ServerSettings,
  name: string,
  fill: (folder: string) => Promise<boolean>,
): Promise<boolean> {
  const [path, aside] = [requireFreePath(settings, name), nurseryOf(settings, name)];
  const branch = configValue(await readGlobalConfig(context), "init.defaultbranch") ?? "main";
  return withCleanup(
    () => removeFolder(aside),
    async () => {
      // One that is there was left by a crash.
      removeFolder(aside);
      writing(path, () => mkdirSync(aside, { recursive: true, mode: folderMode(settings) }));
      const env = { ...NO_REPOSITORY, GIT_DIR: aside };
      await git(context, ["init", "--quiet", "--bare", `--initial-branch=${branch}`], { cwd: aside, env });
      if (settings.readGroup) await shareRepository(context, settings, aside);
      const isWanted = await fill(aside);
      if (isWanted) moveRepository(settings, aside, path);
      return isWanted;
    },
  );
}

/** No backup covers it: an undo could lose pushes. */
export function createRepository(
  context: Context,
  typed: string,
  options: ChangeOptions = {},
): Promise<Changed<{ name: string; path: string; existed: boolean }>> {
  const [name, settings] = [requireRepositoryName(typed), requireServerSettings(context)];
  return changeHoldingName(context, `gt server repo create ${name}`, name, options, async () => {
    const existing = locateRepository(settings.repos, name);
    const path = existing ?? requireFreePath(settings, name);
    if (!existing && !options.dryRun) await raiseRepository(context, settings, name, async () => true);
    return { name, path, existed: existing !== undefined };
  });
}
