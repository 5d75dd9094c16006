// A guard that goes through core.hooksPath. The global one replaces the setting. A repository's is an include at the end
// of its config, so it still wins after a tool such as husky has set the value again.

import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { realTarget } from "../../system/files.js";
import { join } from "../../system/path.js";
import { isInside, tildePath, userPath } from "../../system/paths.js";
import { type ConfigEntry, configValue, lastEntry } from "../../tools/git/config.js";
import { appendConfig, type ConfigEdit, editConfig } from "../../tools/git/config-edit.js";
import { type Folder, hooksFolder, INCLUDE_FILE, includeText } from "./folders.js";
import { followerFile, guardRoot, HOOKS_PATH, PLACEHOLDER, REPLACED_KEY } from "./layout.js";
import { isGuardInclude, isGuardPath, type Scope } from "./state.js";

const isIn = (file: string, entry: ConfigEntry): boolean =>
  entry.file !== undefined && realTarget(entry.file) === realTarget(file);

function standsForGuard(context: Context, entry: ConfigEntry): boolean {
  return isGuardPath(context, entry) || (entry.key === HOOKS_PATH && entry.value === PLACEHOLDER);
}

function replacedBy(config: ConfigEntry[], { file }: ConfigEntry): string | undefined {
  const sameFile = config.filter((entry) => entry.file === file);
  return configValue(sameFile, REPLACED_KEY) || undefined;
}

/** The `core.hooksPath` entries that git would see without the guard, weakest first. */
export function ownHooksPaths(context: Context, config: ConfigEntry[]): ConfigEntry[] {
  return config.flatMap((entry) => {
    if (entry.key !== HOOKS_PATH || entry.scope === "command" || entry.scope === "worktree") return [];
    const value = standsForGuard(context, entry) ? replacedBy(config, entry) : entry.value;
    return value === undefined ? [] : { ...entry, value };
  });
}

export function folderFor(context: Context, { isGlobal, file, config }: Scope): Folder {
  const own = ownHooksPaths(context, config);
  const direct = isGlobal ? undefined : own.findLast((entry) => isIn(file, entry));
  return hooksFolder(context, {
    earlier: own.findLast((entry) => entry !== direct)?.value || undefined,
    asksRepository: !isGlobal && (direct === undefined || direct === own.at(-1)),
  });
}

/** The folder of repositories that follow the global guard. */
export function followerFolder(context: Context, global: Scope): Folder {
  const earlier = ownHooksPaths(context, global.config).at(-1)?.value || undefined;
  return hooksFolder(context, { earlier, asksRepository: true });
}

/** Whether git takes the hooks of this scope from the folder that they belong in. */
export function isInPlace(context: Context, scope: Scope): boolean {
  const winner = lastEntry(scope.entries, HOOKS_PATH);
  return winner !== undefined && userPath(context, winner.value) === folderFor(context, scope).path;
}

/** Gives `core.hooksPath` back to the user. With `keepMark`, doctor still knows that a guard belongs here. */
export async function stagePathRemoval(
  context: Context,
  change: Change,
  { entries }: Scope,
  { keepMark = false } = {},
): Promise<void> {
  const undo = (entry: ConfigEntry): ConfigEdit | undefined => {
    const { key, value } = entry;
    if (key === REPLACED_KEY) return keepMark ? undefined : { unset: key };
    if (isGuardInclude(context, entry)) return { unset: key, value };
    if (!standsForGuard(context, entry)) return undefined;
    const replaced = replacedBy(entries, entry);
    return replaced ? { set: "core.hooksPath", value: replaced, replacing: value } : { unset: key, value };
  };
  for (const entry of entries) {
    const edit = undo(entry);
    if (edit && entry.file && !isInside(guardRoot(context), entry.file))
      await editConfig(context, change, entry.file, [edit]);
  }
}

export async function stagePath(context: Context, change: Change, scope: Scope): Promise<void> {
  const { file, isGlobal } = scope;
  const { path } = folderFor(context, scope);
  const own = ownHooksPaths(context, scope.entries);
  const direct = own.findLast((entry) => isIn(file, entry));
  await stagePathRemoval(context, change, scope);
  const mark: ConfigEdit = { set: "gittool.replacedHooksPath", value: (isGlobal && direct?.value) || "" };
  if (!isGlobal) {
    const placeholder: ConfigEdit[] = own.length > 0 ? [] : [{ set: "core.hooksPath", value: PLACEHOLDER }];
    await editConfig(context, change, file, [...placeholder, mark]);
    appendConfig(change, file, [["include.path", tildePath(context, join(path, INCLUDE_FILE))]]);
  } else if (own.at(-1) === direct) {
    await editConfig(context, change, file, [{ set: "core.hooksPath", value: tildePath(context, path) }, mark]);
  } else {
    // The user's value comes from another file, which may be included below any `[core]` section of this one.
    await editConfig(context, change, file, [{ unset: HOOKS_PATH }, mark]);
    appendConfig(change, file, [["core.hooksPath", tildePath(context, path)]]);
  }
}

export function stageFollowerFile(context: Context, change: Change, global: Scope): void {
  change.write(followerFile(context), includeText(context, followerFolder(context, global).path), { mode: 0o644 });
}

export async function stageFollower(context: Context, change: Change, local: Scope): Promise<void> {
  await stagePathRemoval(context, change, local);
  appendConfig(change, local.file, [["include.path", tildePath(context, followerFile(context))]]);
}
