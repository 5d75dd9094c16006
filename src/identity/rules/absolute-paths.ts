// Beside a store of format 1, gt wrote the home's path into files that it does not regenerate.
import { editVaultSettings, readVaultSettings, vaultPathValue } from "../../secrets/vault/settings.js";
import { isWritable } from "../../system/files.js";
import { join } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { transplanted } from "../../system/portable-path.js";
import { editConfig } from "../../tools/git/config-edit.js";
import type { Draft } from "../draft.js";
import { existingFolders, stageFolder } from "../guard/folders.js";
import { defaultSignersPath, SIGNERS_KEY, signingKeyValue } from "../signing/allowed-signers.js";

/** Turns those paths into `~/…`, once. */
export async function migrateAbsolutePaths(draft: Draft): Promise<void> {
  const { context, change, store, globals } = draft;
  const { absoluteHome } = store;
  if (absoluteHome === undefined) return;
  store.absoluteHome = undefined;
  const here = (path: string): string => transplanted(path, absoluteHome, context.home);

  const written = new Map([
    ["user.signingkey", store.globalSigningKey],
    [SIGNERS_KEY, defaultSignersPath(context)],
  ]);
  for (const entry of globals) {
    const { key, value, file, scope } = entry;
    const portable =
      key === SIGNERS_KEY ? tildePath(context, here(value)) : signingKeyValue(context, globals, here(value));
    if (!file || scope !== "global" || here(value) !== written.get(key) || portable === value) continue;
    if (isWritable(file)) {
      const set = key === SIGNERS_KEY ? "gpg.ssh.allowedSignersFile" : key;
      await editConfig(context, change, file, [{ set, value: portable, replacing: value }]);
      entry.value = portable;
    } else if (here(value) !== value) change.warn(`${file} is read-only. Set its ${key} to ${portable}.`);
  }

  const vault = readVaultSettings(context, change);
  const vaultFile = vault?.values.get("path");
  if (vault && vaultFile && isWritable(vault.file) && change.readText(vault.file).includes(`path=${absoluteHome}/`))
    editVaultSettings(context, change, { path: vaultPathValue(context, here(vaultFile)) });

  // Hooks of that time would take the `~` in gittool.generated for a folder's name.
  for (const folder of existingFolders(context)) {
    const readsIt = (name: string): boolean => change.readText(join(folder.path, name)).includes("gittool.generated)");
    if (isWritable(join(folder.path, "pre-push")) && [...folder.files.keys()].some(readsIt))
      stageFolder(change, folder);
  }
}
