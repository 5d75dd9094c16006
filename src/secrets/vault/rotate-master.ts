import { caKeyPath } from "../../store/ca-files.js";
import { readStore } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import { type Changed, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import { tildePath } from "../../system/paths.js";
import { decrypt, recipientsOf } from "../../tools/gpg/crypt.js";
import { secretKeys } from "../../tools/gpg/keys.js";
import { hasAlias, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";
import { earlierKeyFiles, KEY_SIZE_LIMIT, pendingKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { changePassphrase } from "../../tools/openssh/keygen.js";
import { type MasterOptions, newMaster, seal, usableGpgKey } from "./init.js";
import { linkedAliases, readVaultSettings } from "./settings.js";
import { tokenFiles } from "./tokens.js";
import { readMaster, requireVault, type Vault } from "./vault.js";

/** Replaces the master and re-encrypts every linked key with it, as one change. */
export function rotateMaster(context: Context, options: MasterOptions = {}): Promise<Changed<{ keyFiles: string[] }>> {
  const master = newMaster(options);
  return transact(context, "gt vault rotate-master", options, async (change) => {
    const vault = requireVault(context, change);
    const oldMaster = await readMaster(context, vault);
    const reencrypt = async (path: string): Promise<boolean> => {
      const contents = change.read(path, KEY_SIZE_LIMIT);
      const pair = contents && (await changePassphrase(context, contents, oldMaster, master));
      if (pair) change.write(path, pair.privateKey, { secret: true });
      return pair !== undefined;
    };

    const keyFiles = await linkedKeyFiles(context, change);
    for (const path of keyFiles) {
      if (!(await reencrypt(path))) {
        const hint = `Give that key the master as its passphrase (ssh-keygen -p), or take it out of the vault: ${DOCTOR_FIX}`;
        throw new GtError(
          "wrong-passphrase",
          `The vault's master does not open ${path}, so nothing was changed.`,
          hint,
        );
      }
      // A rollback needs these to open too. One from before the link has a passphrase of its own, and keeps it.
      for (const earlier of [...earlierKeyFiles(path, change), pendingKeyFile(path)]) {
        if (tryReadKeyFile(earlier, change)?.encrypted) await reencrypt(earlier);
      }
    }
    const recipients = await recipientsFor(context, vault, options.keyId);
    change.write(vault.file, await seal(context, recipients, master), { secret: true });
    // Tokens do not depend on the master, but must follow the vault to another GPG key.
    for (const file of options.keyId === undefined ? [] : tokenFiles(context, change)) {
      const token = await decrypt(context, change.read(file) ?? "", file);
      change.write(file, await seal(context, recipients, token), { secret: true, purge: true });
    }
    return { keyFiles };
  });
}

async function linkedKeyFiles(context: Context, change: Change): Promise<string[]> {
  const config = await readSshConfig(context, change);
  const byTarget = new Map<string, string>();
  for (const name of linkedAliases(readVaultSettings(context, change))) {
    const path = hasAlias(config, name) ? resolveAlias(context, config, name).keyFile : undefined;
    if (path && change.read(path, KEY_SIZE_LIMIT)) byTarget.set(realTarget(path), path);
    else
      change.warn(
        `"${name}" is linked, but ${path ? `${tildePath(context, path)} is missing` : "has no key"}. Any copy of its key keeps the old master.`,
      );
  }
  const hasCa = readStore(context, change).caUsesVault && change.read(caKeyPath(context));
  return [...byTarget.values(), ...(hasCa ? [caKeyPath(context)] : [])];
}

/** The keys that it was encrypted to, as far as they are still usable. */
export async function recipientsFor(context: Context, vault: Vault, keyId?: string): Promise<string[]> {
  const earlier = keyId === undefined ? await recipientsOf(context, vault.ciphertext) : [];
  const usable = (await Promise.all(earlier.map((id) => secretKeys(context, id))))
    .flat()
    .filter(({ canDecrypt }) => canDecrypt);
  if (usable.length > 0) return usable.map(({ fingerprint }) => fingerprint);
  const chosen = await usableGpgKey(context, keyId);
  if (chosen) return [chosen];
  const hint = "Extend it with `gpg --quick-set-expire`, or name another: gt vault rotate-master KEYID";
  throw new GtError("no-such-key", "The vault's GPG key has expired or was revoked.", hint);
}
