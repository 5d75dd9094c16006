import type { Change } from "../../system/change/change.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { configValue, readGlobalConfig } from "../../tools/git/config.js";
import { findRepository, requireRepository } from "../../tools/git/repository.js";
import { blocker } from "./faults.js";
import { installMissingLfsHooks } from "./lfs.js";
import { escapeFromGlobal, stageGuards, stageRemoval } from "./stage.js";
import { type GuardState, guardState, hasGuard, type Scope, type Style, styleOf, wantedStyle } from "./state.js";

export interface GuardOptions extends ChangeOptions {
  /** For every repository, in place of the one at `context.cwd`. */
  global?: boolean | undefined;
}

async function target(context: Context, { global }: GuardOptions): Promise<{ state: GuardState; scope: Scope }> {
  const [globalConfig, repository] = await Promise.all([
    readGlobalConfig(context),
    global ? findRepository(context) : requireRepository(context),
  ]);
  const state = await guardState(context, globalConfig, repository);
  return { state, scope: (!global && state.local) || state.global };
}

/** No hook of the user's is moved or edited. */
export function installGuard(context: Context, options: GuardOptions = {}): Promise<Changed<{ style: Style }>> {
  return transact(context, "gt guard install", options, async (change) => {
    const { style, hasIdentity } = await stageGuard(context, change, options);
    if (!hasIdentity) {
      change.warn(
        "No identity applies yet, so the guard has nothing to hold commits to. See `gt profile bind` and `gt ssh select`.",
      );
    }
    return { style };
  });
}

export async function stageGuard(
  context: Context,
  change: Change,
  options: GuardOptions,
): Promise<{ style: Style; hasIdentity: boolean }> {
  const { state, scope } = await target(context, options);
  await stageGuards(context, change, state, scope);
  const confirm = async (): Promise<void> => {
    const now = await target(context, options);
    const found = blocker(context, now.state, now.scope);
    if (found) throw new GtError("overridden", found.message, `Run this first: ${found.fix}`);
    if (escapeFromGlobal(context, now.state))
      change.warn("This repository's own core.hooksPath keeps the global guard out of it. Mend: gt doctor --fix");
  };
  // A change that edits nothing runs no checks.
  if (change.edits.length === 0) await confirm();
  else change.check(confirm);
  const hasIdentity = Boolean(configValue(scope.config, options.global ? "gittool.author" : "gittool.identity"));
  return { style: wantedStyle(state), hasIdentity };
}

/** The hooks' folders stay, since other repositories may use them. */
export function uninstallGuard(
  context: Context,
  options: GuardOptions = {},
): Promise<Changed<{ wasInstalled: boolean }>> {
  return transact(context, "gt guard uninstall", options, (change) => stageGuardRemoval(context, change, options));
}

export async function stageGuardRemoval(
  context: Context,
  change: Change,
  options: GuardOptions,
): Promise<{ wasInstalled: boolean }> {
  const { state, scope } = await target(context, options);
  const wasInstalled = hasGuard(scope);
  await stageRemoval(context, change, state, scope);
  if (!scope.isGlobal && hasGuard(state.global))
    change.inform("The global guard still applies here. To end it: gt guard uninstall --global");
  if (scope.isGlobal && hasGuard(state.local))
    change.inform("This repository has a guard of its own. To end it: gt guard uninstall");
  if (wasInstalled) installMissingLfsHooks(context, change, scope.isGlobal, styleOf(scope).hooksPath);
  return { wasInstalled };
}
