import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { shellPath } from "../../system/text.js";
import { type ConfigEntry, configValue, configValues, isTrue, lastEntry } from "../../tools/git/config.js";
import type { ConfigPair } from "../../tools/git/config-text.js";
import { checksFolder } from "./layout.js";

/** From this version, git runs hooks from its config beside those of the hooks folder. Earlier ones ignore them. */
export const CONFIG_HOOKS_GIT = "2.54";

const EVENTS = { commit: ["pre-commit", "pre-merge-commit"], push: ["pre-push"] };

/** The names are the same in every file, so git runs each check once under both a global and a repository's guard. */
export function configHookPairs(context: Context): ConfigPair[] {
  return Object.entries(EVENTS).flatMap(([check, events]): ConfigPair[] => {
    const script = shellPath(tildePath(context, join(checksFolder(context), check)));
    return [
      // A container may have this config and not the script, and must still be able to commit.
      [`hook.gittool-${check}.command`, `test ! -e ${script} || . ${script}`],
      ...events.map((event): ConfigPair => [`hook.gittool-${check}.event`, event]),
    ];
  });
}

export function isConfigHook({ key }: ConfigEntry): boolean {
  return /^hook\.gittool-(commit|push)\.(command|event)$/.test(key);
}

export function hasCurrentConfigHooks(context: Context, entries: ConfigEntry[]): boolean {
  const found = entries.filter(isConfigHook).map(({ key, value }) => [key, value]);
  return JSON.stringify(found) === JSON.stringify(configHookPairs(context));
}

/** A setting that keeps git from running one of the guard's hooks from config. */
export function configHookBlocker(context: Context, config: ConfigEntry[]): ConfigEntry | undefined {
  const names = Object.entries(EVENTS).flatMap(([check, events]) => [`gittool-${check}`, ...events]);
  const disabling = names.map((name) => `hook.${name}.enabled`).find((key) => !isTrue(configValue(config, key) ?? "1"));
  if (disabling) return lastEntry(config, disabling);
  for (const [key, value] of configHookPairs(context)) {
    // An empty event clears those before it.
    const values = configValues(config, key);
    const holds = key.endsWith(".event") ? values.lastIndexOf(value) > values.lastIndexOf("") : values.at(-1) === value;
    if (!holds) return config.findLast((entry) => entry.key === key && (key.endsWith(".command") || !entry.value));
  }
  return undefined;
}
