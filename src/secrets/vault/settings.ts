import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { disk, type FileView } from "../../system/files.js";
import { join } from "../../system/path.js";
import { configDir, tildePath } from "../../system/paths.js";
import { type Entry, entriesOf, readEntries, settingsFolders } from "../../system/settings.js";
import { requireOneLine } from "../../system/text.js";

/** The `[vault]` section, in the format of the Bash gittool. */
export interface VaultSettings {
  file: string;
  values: Map<string, string>;
}

/** The Bash gittool's releases differ in which file holds the section. */
function settingsFiles(context: Context): string[] {
  return settingsFolders(context).flatMap((folder) => [join(folder, "vault"), join(folder, "config")]);
}

export function readVaultSettings(context: Context, files: FileView = disk): VaultSettings | undefined {
  const found = settingsFiles(context).flatMap((file) => {
    const entries = readEntries(context, file, ({ section }) => section === "vault", files);
    return entries.length > 0 ? { file, values: new Map(entries.map(({ key, value }) => [key, value])) } : [];
  });
  return found.find(({ values }) => values.get("path")) ?? found[0];
}

/** Sets or, for `undefined`, removes keys of the section, and leaves the rest of its file alone. */
export function editVaultSettings(context: Context, change: Change, values: Record<string, string | undefined>): void {
  change.editLines(readVaultSettings(context, change)?.file ?? join(configDir(context), "vault"), (lines) => {
    const section = (): Entry[] => entriesOf(lines).filter((entry) => entry.section === "vault");
    if (section().length === 0) lines.insert(lines.length, ["[vault]"]);
    for (const [key, value] of Object.entries(values)) {
      const existing = section().findLast((entry) => entry.key === key);
      const line = requireOneLine(`The vault's ${key}`, `${key}=${value}`);
      if (value === undefined) {
        if (existing) lines.remove(existing.index);
      } else if (existing) lines.replace(existing.index, line);
      else lines.insert((section().at(-1)?.index ?? 0) + 1, [line]);
    }
  });
}

/** Only an absolute path may hold what a shell would read otherwise. */
export function vaultPathValue(context: Context, file: string): string {
  const portable = tildePath(context, file);
  return /^[\w~./-]+$/.test(portable) ? portable : file;
}

/** The aliases whose keys have the master password as their passphrase. */
export function linkedAliases(settings: VaultSettings | undefined): string[] {
  return (
    settings?.values
      .get("ssh_hosts")
      ?.split(/[\s,]+/)
      .filter(Boolean) ?? []
  );
}

export function setVaultLink(context: Context, change: Change, alias: string, isLinked: boolean): void {
  const linked = linkedAliases(readVaultSettings(context, change));
  if (linked.includes(alias) === isLinked) return;
  const aliases = isLinked ? [...linked, alias] : linked.filter((other) => other !== alias);
  editVaultSettings(context, change, { ssh_hosts: aliases.join(",") });
}
