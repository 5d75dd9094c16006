import { existsSync } from "node:fs";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { userPath } from "../../system/paths.js";
import { decrypt } from "../../tools/gpg/crypt.js";
import { requireUsablePassphrase } from "../../tools/openssh/passphrase.js";
import { expiryOf } from "./expiry.js";
import { readVaultSettings } from "./settings.js";

export interface Vault {
  file: string;
  ciphertext: Buffer;
}

export function vaultDir(context: Context): string {
  return join(userPath(context, context.env.GITTOOL_CONFIG_DIR || "~/.gittool"), "vault");
}

/** The Bash gittool opens the first file in the folder, wherever `path=` points; a home may have moved since. */
export function findVault(context: Context, files: FileView = disk): Vault | undefined {
  const folder = vaultDir(context);
  const named = readVaultSettings(context, files)?.values.get("path");
  const recorded = named && existsSync(userPath(context, named)) ? userPath(context, named) : undefined;
  const [first] = files
    .list(folder)
    .filter((name) => /^vault-.*\.gpg$/.test(name))
    .sort();
  const file = first && (!recorded || dirname(recorded) !== folder) ? join(folder, first) : recorded;
  const ciphertext = file && files.read(file);
  return file && ciphertext ? { file, ciphertext } : undefined;
}

export function requireVault(context: Context, files: FileView = disk): Vault {
  const vault = findVault(context, files);
  if (vault) return vault;
  const named = readVaultSettings(context, files)?.values.get("path");
  throw named
    ? new GtError(
        "no-vault",
        `The vault's file, ${named}, is missing.`,
        "Put it back: your linked keys open only with its master. If it is lost, run: gt vault init --start-over",
      )
    : new GtError("no-vault", "There is no vault.", "Make one: gt vault init");
}

export async function readMaster(context: Context, vault = requireVault(context)): Promise<string> {
  const { warning } = expiryOf(context);
  if (warning) warn(context, warning);
  // The Bash gittool trims it so before use, so this is what its keys were given.
  const master = (await decrypt(context, vault.ciphertext, vault.file)).replaceAll("\r", "").replace(/[ \t\n]+$/, "");
  if (master === "")
    throw new GtError("damaged-file", `${vault.file} holds an empty master.`, "Put back a copy of the file.");
  return master;
}

export function requireUsableMaster(master: string): string {
  if (/[ \t]$/.test(master)) {
    throw new GtError(
      "invalid-input",
      "A master cannot end in a space, which the Bash gittool would drop.",
      "Choose another.",
    );
  }
  return requireUsablePassphrase(master);
}
