import type { Context } from "../../system/context.js";
import { tildePath } from "../../system/paths.js";
import { shellPath, shellQuote } from "../../system/text.js";
import { type ConfigEntry, lastEntry } from "../../tools/git/config.js";
import { CONFIG_HOOKS_GIT, configHookBlocker, hasCurrentConfigHooks } from "./config-hooks.js";
import { brokenScripts, existingFolders, isCurrent, scriptsFolder } from "./folders.js";
import { folderFor, followerFolder, isInPlace } from "./hooks-path.js";
import { HOOKS_PATH } from "./layout.js";
import { escapeFromGlobal } from "./stage.js";
import { type GuardState, guardedScopes, isGuardPath, type Scope, styleOf, wantedStyle } from "./state.js";

/** What keeps the guard from being whole, and that `stageRepair` settles. */
export function repairableFaults(context: Context, state: GuardState): string[] {
  const own = escapeFromGlobal(context, state);
  return [
    ...guardedScopes(state).flatMap((scope) => scopeFault(context, state, scope) ?? []),
    ...(own ? [`This repository's core.hooksPath, ${own.value}, keeps the global guard out of it.`] : []),
    ...folderFaults(context, state),
  ];
}

function scopeFault(context: Context, state: GuardState, scope: Scope): string | undefined {
  const [has, wanted] = [styleOf(scope), wantedStyle(state)];
  const guard = scope.isGlobal ? "The global guard" : "This repository's guard";
  if (wanted.hooksPath && !has.hooksPath) return `${guard} does nothing under a git before ${CONFIG_HOOKS_GIT}.`;
  if (has.hooksPath && !isGuardPath(context, lastEntry(scope.entries, HOOKS_PATH)))
    return `${guard} was installed, but core.hooksPath no longer leads to it.`;
  if (has.hooksPath && !wanted.hooksPath)
    return `${guard} takes over core.hooksPath, which this git does not need and which hinders hook installers.`;
  if (wanted.hooksPath && !isInPlace(context, scope)) return `${guard} has settings that are out of date.`;
  if (wanted.configHooks && !hasCurrentConfigHooks(context, scope.entries))
    return `${guard} has hooks in git's config that are missing or changed.`;
  return undefined;
}

function folderFaults(context: Context, state: GuardState): string[] {
  const needed = guardedScopes(state).flatMap((scope) => [
    ...(styleOf(scope).configHooks ? [scriptsFolder(context)] : []),
    ...(styleOf(scope).hooksPath && isInPlace(context, scope) ? [folderFor(context, scope)] : []),
  ]);
  const follower = followerFolder(context, state.global);
  if (state.local?.entries.some(({ key, value }) => key === HOOKS_PATH && value === tildePath(context, follower.path)))
    needed.push(follower);
  const folders = new Map([...needed, ...existingFolders(context)].map((folder) => [folder.path, folder]));
  return [...folders.values()].flatMap((folder) => {
    const [place, broken] = [tildePath(context, folder.path), brokenScripts(folder)];
    if (broken.length === 0) return isCurrent(folder) ? [] : `The guard's hooks in ${place} are out of date.`;
    const names = broken.length > 4 ? "" : ` (${broken.join(", ")})`;
    return `The guard's hooks in ${place}${names} are gone, or another tool has replaced them.`;
  });
}

/** A setting of the user's that outranks the guard. Whether it goes is for them to say. */
export function blocker(
  context: Context,
  state: GuardState,
  scope: Scope,
): { message: string; fix: string } | undefined {
  const entry = blockingEntry(context, state, scope);
  if (!entry) return undefined;
  const { key, file } = entry;
  if (!file) {
    return {
      message: `${key} in the environment overrides the guard.`,
      fix: "unset GIT_CONFIG_COUNT GIT_CONFIG_PARAMETERS",
    };
  }
  const place = tildePath(context, file);
  return {
    message: `${key} in ${place} overrides the guard.`,
    fix: `git config --file ${shellPath(place)} --unset-all ${shellQuote(key)}`,
  };
}

function blockingEntry(context: Context, state: GuardState, { config }: Scope): ConfigEntry | undefined {
  if (state.isNewGit && guardedScopes(state).some((scope) => styleOf(scope).configHooks))
    return configHookBlocker(context, config);
  const winner = lastEntry(config, HOOKS_PATH);
  return winner && /^(command|worktree)$/.test(winner.scope) && !isGuardPath(context, winner) ? winner : undefined;
}
