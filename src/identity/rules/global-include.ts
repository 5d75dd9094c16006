import { isWritable, realTarget } from "../../system/files.js";
import { tildePath } from "../../system/paths.js";
import { type ConfigEntry, globalConfigPath, globalConfigPaths, includedFile } from "../../tools/git/config.js";
import { appendConfig, editConfig } from "../../tools/git/config-edit.js";
import type { Draft } from "../draft.js";
import { entryPath } from "./layout.js";

const DECIDING =
  /^(user\.(name|email|signingkey)|(author|committer)\.(name|email)|gpg\.(format|ssh\.program)|(commit|tag)\.gpgsign|core\.sshcommand)$/;

/** An empty helper, as `gh auth setup-git` writes one, drops gt's own. */
function decidesAccount({ key, value }: ConfigEntry): boolean {
  return /^credential\.(.*\.)?username$/.test(key) || (/^credential\.(.*\.)?helper$/.test(key) && value === "");
}

interface IncludeState {
  /** The lines that include gt's config. git reads two global files, and either may have one. */
  lines: ConfigEntry[];
  /** A setting of the user's that git reads after the last of them. */
  override: ConfigEntry | undefined;
}

export function includeState({ context, globals, store }: Pick<Draft, "context" | "globals" | "store">): IncludeState {
  const isLine = (entry: ConfigEntry): boolean =>
    entry.key === "include.path" && includedFile(context, entry) === entryPath(context);
  const lines = globals.filter(isLine);
  const later = lines.length > 0 ? globals.slice(globals.findLastIndex(isLine) + 1) : [];
  const hasAccounts = store.identities.some(({ account }) => account);
  return { lines, override: later.find((entry) => DECIDING.test(entry.key) || (hasAccounts && decidesAccount(entry))) };
}

/** Keeps one `[include]` in the global file that git reads last, below whatever would override it. */
export async function stageInclude(draft: Draft, isNeeded: boolean): Promise<void> {
  const { context, change } = draft;
  const { lines, override } = includeState(draft);
  if (isNeeded && lines.length > 0 && !override) return;
  const file = globalConfigPath(context);
  const path = tildePath(context, entryPath(context));
  if (isNeeded && !isWritable(file)) {
    const effect = override
      ? `its ${override.key} overrides every rule`
      : "git sees only the identity that a repository selects, and not in its submodules";
    change.warn(`${file} is read-only. Until it ends with "[include] path = ${path}", ${effect}.`);
    return;
  }
  const globalFiles = globalConfigPaths(context).map(realTarget);
  for (const { file: holder, value } of lines) {
    // A line in a file that the user includes is theirs, and being read twice does no harm.
    if (holder && globalFiles.includes(realTarget(holder)) && isWritable(holder))
      await editConfig(context, change, holder, [{ unset: "include.path", value }]);
  }
  if (isNeeded) appendConfig(change, file, [["include.path", path]]);
}
