import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { isWritable } from "../../system/files.js";
import { type ConfigEntry, lastEntry } from "../../tools/git/config.js";
import { appendConfig, editConfig } from "../../tools/git/config-edit.js";
import { CONFIG_HOOKS_GIT, configHookPairs, hasCurrentConfigHooks, isConfigHook } from "./config-hooks.js";
import { existingFolders, scriptsFolder, stageFolder } from "./folders.js";
import {
  folderFor,
  followerFolder,
  isInPlace,
  stageFollower,
  stageFollowerFile,
  stagePath,
  stagePathRemoval,
} from "./hooks-path.js";
import { followerFile, HOOKS_PATH } from "./layout.js";
import { type GuardState, guardedScopes, hasGuard, isGuardPath, type Scope, styleOf, wantedStyle } from "./state.js";

/** Brings the guards that apply here, and every folder of hooks, to what this gt and this git call for. */
export async function stageGuards(context: Context, change: Change, state: GuardState, added?: Scope): Promise<void> {
  const style = wantedStyle(state);
  for (const folder of existingFolders(context)) stageFolder(change, folder);
  const others = guardedScopes(state).filter((scope) => scope !== added && (!added || isWritable(scope.file)));
  for (const scope of added ? [...others, added] : others) {
    if (style.hooksPath) {
      stageFolder(change, folderFor(context, scope));
      if (!styleOf(scope).hooksPath || !isInPlace(context, scope)) await stagePath(context, change, scope);
      if (scope.isGlobal && change.read(followerFile(context))) stageFollowing(context, change, scope);
    } else if (styleOf(scope).hooksPath) {
      await stagePathEnd(context, change, state, scope);
      change.inform(
        `The guard now runs as hooks from git's config, and leaves core.hooksPath alone. If a git before ${CONFIG_HOOKS_GIT} shares this home, run \`${installCommand(scope)}\` with that one too.`,
      );
    }
    if (!style.configHooks) continue;
    stageFolder(change, scriptsFolder(context));
    if (hasCurrentConfigHooks(context, scope.entries)) continue;
    await stageConfigHookRemoval(context, change, scope);
    appendConfig(change, scope.file, configHookPairs(context));
  }
}

/** The setting by which the repository, with no guard of its own, is outside the global guard's `core.hooksPath`. */
export function escapeFromGlobal(context: Context, state: GuardState): ConfigEntry | undefined {
  const { global, local } = state;
  if (!local || hasGuard(local) || !hasGuard(global) || !wantedStyle(state).hooksPath) return undefined;
  const winner = local.config.findLast(({ key, scope }) => key === HOOKS_PATH && /^(global|local)$/.test(scope));
  const usual = lastEntry(global.config, HOOKS_PATH);
  const isUsual = winner?.file === usual?.file && winner?.value === usual?.value;
  return isUsual || isGuardPath(context, winner) ? undefined : winner;
}

/** Like `stageGuards`, and also brings a repository that has escaped the global guard back under it. */
export async function stageRepair(context: Context, change: Change, state: GuardState): Promise<void> {
  const { global, local } = state;
  if (!local || !escapeFromGlobal(context, state)) return stageGuards(context, change, state);
  // Only a value in the repository's config file can be looked up as a hook runs.
  if (folderFor(context, local).path !== followerFolder(context, global).path)
    return stageGuards(context, change, state, local);
  await stageGuards(context, change, state);
  stageFollowing(context, change, global);
  await stageFollower(context, change, local);
}

export async function stageRemoval(context: Context, change: Change, state: GuardState, scope: Scope): Promise<void> {
  await stageConfigHookRemoval(context, change, scope);
  if (scope.isGlobal || hasGuard(scope)) await stagePathEnd(context, change, state, scope);
}

function installCommand({ isGlobal }: Scope): string {
  return isGlobal ? "gt guard install --global" : "gt guard install";
}

function stageFollowing(context: Context, change: Change, global: Scope): void {
  stageFolder(change, followerFolder(context, global));
  stageFollowerFile(context, change, global);
}

async function stagePathEnd(context: Context, change: Change, { local }: GuardState, scope: Scope): Promise<void> {
  await stagePathRemoval(context, change, scope);
  if (!scope.isGlobal) return;
  // git skips an include whose file is gone, so this frees the repositories that gt does not know too.
  change.remove(followerFile(context));
  if (local && !hasGuard(local)) await stagePathRemoval(context, change, local);
}

async function stageConfigHookRemoval(context: Context, change: Change, { entries }: Scope): Promise<void> {
  for (const { file, key } of entries.filter(isConfigHook))
    if (file) await editConfig(context, change, file, [{ unset: key }]);
}
