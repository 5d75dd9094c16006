import type { Context } from "../../system/context.js";
import { disk, type FileView, isOpenToOthers, realTarget } from "../../system/files.js";
import { type Alias, hasAlias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { isPrivateKey, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { derivePublicKey } from "../../tools/openssh/keygen.js";
import { linkedAliases, readVaultSettings } from "./settings.js";

/** Whether the master is the passphrase of the alias's key: it is linked, or shares a linked alias's key by any path. */
export function isLinked(context: Context, alias: Alias, files: FileView = disk): boolean {
  return linkTest(context, files)(alias);
}

/** `isLinked`, for asking about many aliases. */
export function linkTest(context: Context, files: FileView = disk): (alias: Alias) => boolean {
  const linked = linkedAliases(readVaultSettings(context, files));
  if (linked.length === 0) return () => false;
  const config = loadSshConfig(context, files);
  const keys = linked
    .flatMap((name) => (hasAlias(config, name) ? (resolveAlias(context, config, name).keyFile ?? []) : []))
    .map((keyFile) => realTarget(keyFile));
  return ({ host, keyFile }) => linked.includes(host) || (keyFile !== undefined && keys.includes(realTarget(keyFile)));
}

/** Whether the key has a passphrase other than this master. */
export async function hasOtherPassphrase(
  context: Context,
  keyFile: string | undefined,
  master: string,
): Promise<boolean> {
  const key = tryReadKeyFile(keyFile);
  if (!key || !isPrivateKey(key) || !key.encrypted || key.isMangled) return false;
  // ssh-keygen refuses a key that others can read, which says nothing of its passphrase.
  return !isOpenToOthers(key.path) && (await derivePublicKey(context, key.path, master)) === undefined;
}
