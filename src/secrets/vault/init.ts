import { randomBytes } from "node:crypto";
import { caKeyPath } from "../../store/ca-files.js";
import { editStore, readStore } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { shellQuote } from "../../system/text.js";
import { decrypt, encrypt } from "../../tools/gpg/crypt.js";
import { generateGpgKey, secretKeys } from "../../tools/gpg/keys.js";
import { readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { hasOtherPassphrase } from "./links.js";
import { editVaultSettings, linkedAliases, readVaultSettings, setVaultLink, vaultPathValue } from "./settings.js";
import { findVault, requireUsableMaster, requireVault, vaultDir } from "./vault.js";

/** It never expires: an expired key could not take a new master. */
const KEY_PARAMETERS = `Key-Type: eddsa
Key-Curve: ed25519
Key-Usage: cert
Subkey-Type: ecdh
Subkey-Curve: cv25519
Subkey-Usage: encrypt
Name-Real: gittool-vault
Name-Email: gittool-vault@local
Expire-Date: 0
%no-protection
%commit
`;

export interface MasterOptions extends ChangeOptions {
  /** Default: a random one. */
  password?: string | undefined;
  /** The GPG key to encrypt to. */
  keyId?: string | undefined;
}

export interface CreatedVault {
  file: string;
  existed: boolean;
  gpgKey?: string | undefined;
  generatedGpgKey?: boolean;
}

export function newMaster({ password }: MasterOptions): string {
  return password ? requireUsableMaster(password) : randomBytes(32).toString("base64url");
}

/** Encrypts a secret, and proves that the user can get it back. */
export async function seal(context: Context, recipients: string[], secret: string): Promise<string> {
  const ciphertext = await encrypt(context, recipients, secret);
  if ((await decrypt(context, ciphertext, "what it has just encrypted")) !== secret) {
    throw new GtError("cannot-decrypt", "gpg did not give back what it was given.", "Check your gpg.conf.");
  }
  return ciphertext;
}

/** A key that can decrypt. Encrypting to a colleague's public key would lock the user out. */
export async function usableGpgKey(context: Context, keyId: string | undefined): Promise<string | undefined> {
  const key = (await secretKeys(context, keyId)).find(({ canDecrypt }) => canDecrypt);
  if (key || keyId === undefined) return key?.fingerprint;
  throw new GtError(
    "no-such-key",
    `You hold no usable secret encryption key for "${keyId}".`,
    "Name one from `gpg --list-secret-keys`, or none.",
  );
}

export interface InitOptions extends MasterOptions {
  /** Make a vault though keys are linked to one whose file is gone. */
  startOver?: boolean | undefined;
}

/** A user who still knows the old master gives it again, and then the keys stay linked. */
async function unlinkLostKeys(context: Context, change: Change, master: string): Promise<void> {
  const config = await readSshConfig(context, change);
  for (const name of linkedAliases(readVaultSettings(context, change))) {
    if (!(await hasOtherPassphrase(context, resolveAlias(context, config, name).keyFile, master))) continue;
    setVaultLink(context, change, name, false);
    change.warn(
      `The key of "${name}" still has the lost master as its passphrase. If you mistyped that, \`gt backup restore\` lets you try again. To replace it: gt ssh rotate ${shellQuote(name)} --vault`,
    );
  }
  if (!readStore(context, change).caUsesVault || !(await hasOtherPassphrase(context, caKeyPath(context), master)))
    return;
  editStore(context, change, (store) => {
    store.caUsesVault = undefined;
  });
  change.warn(`The CA's key, ${caKeyPath(context)}, still has the lost master as its passphrase.`);
}

export function initVault(context: Context, options: InitOptions = {}): Promise<Changed<CreatedVault>> {
  const master = newMaster(options);
  return transact(context, "gt vault init", options, async (change): Promise<CreatedVault> => {
    // With keys linked to a vault whose file is lost, a new master would only hide that.
    const linked = linkedAliases(readVaultSettings(context, change));
    const isInUse = linked.length > 0 || readStore(context, change).caUsesVault;
    const existing = isInUse && !options.startOver ? requireVault(context, change) : findVault(context, change);
    if (existing) return { file: existing.file, existed: true };

    let gpgKey = await usableGpgKey(context, options.keyId);
    const generatedGpgKey = gpgKey === undefined;
    const file = join(vaultDir(context), `vault-${randomBytes(8).toString("hex")}.gpg`);
    editVaultSettings(context, change, {
      provider: "local",
      path: vaultPathValue(context, file),
      ssh_hosts: linked.join(","),
      expires: undefined,
    });
    if (isInUse) await unlinkLostKeys(context, change, master);
    if (generatedGpgKey) change.write(join(vaultDir(context), "gpg-key-params.txt"), KEY_PARAMETERS);
    if (options.dryRun) {
      change.write(file, "", { secret: true });
    } else {
      gpgKey ??= await generateGpgKey(context, KEY_PARAMETERS);
      change.write(file, await seal(context, [gpgKey], master), { secret: true });
    }
    return { file, existed: false, gpgKey, generatedGpgKey };
  });
}
