// Apple's ssh and ssh-add keep a key's passphrase in the Keychain, under the key's path. The vault's master never goes
// there: it would open every linked key without gpg, and outlive `gt vault rotate-master`.
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { disk, type FileView, isWritable } from "../../system/files.js";
import { platformOf } from "../../system/platform.js";
import { run } from "../../system/runner.js";
import { type Alias, isWrittenFor, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf, isYes, settingsOf } from "../../tools/openssh/config/resolve.js";
import { addUseKeychain, ignoreUseKeychain, ignoringLine } from "../../tools/openssh/config/use-keychain.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { isLinked } from "../vault/links.js";

export function usesKeychain(context: Context, alias: Alias, files: FileView = disk): boolean {
  return platformOf(context).hasKeychain && isYes(argumentOf(alias, "usekeychain")) && !isLinked(context, alias, files);
}

/** Homebrew's ssh may come first on PATH. */
async function isApplesSsh(context: Context): Promise<boolean> {
  const args = ["-F", "none", "-o", "UseKeychain=yes", "-G", "-T", "host.invalid"];
  return (await run(context, "ssh", args, { expect: "any" })).status === 0;
}

/** For an alias whose key has just been staged. A UseKeychain of the user's own stands, unless the vault takes over. */
export async function stageKeychain(
  context: Context,
  change: Change,
  name: string,
  passphrase: string | undefined,
): Promise<void> {
  if (!platformOf(context).hasKeychain) return;
  const config = loadSshConfig(context, change);
  const alias = resolveAlias(context, config, name);
  const [choice] = settingsOf({ settings: [...alias.settings, ...alias.undecided] }, "usekeychain");
  const isOwn = choice !== undefined && isWrittenFor(choice.block, name);
  if (isOwn && isYes(choice.args[0]) && isLinked(context, alias, change) && isWritable(choice.file)) {
    change.editLines(choice.file, (lines) => lines.remove(choice.line - 1));
    change.inform(`"${name}" does not use the Keychain, since its passphrase is the vault's master.`);
    return;
  }
  if (isOwn) ignoreUseKeychain(context, change);
  // A dry run has no key to look at.
  const isEncrypted = !!passphrase || tryReadKeyFile(alias.keyFile, change)?.encrypted;
  if (choice || !isEncrypted || isLinked(context, alias, change) || !(await isApplesSsh(context))) return;
  if (addUseKeychain(context, change, name)) {
    change.inform(`"${name}" uses the Keychain, so that its passphrase is not asked for again after a restart.`);
  } else {
    change.warn(
      `"${name}" will ask for its passphrase after each restart, since gt cannot edit your ssh config to use the Keychain. ` +
        `Have it start with "${ignoringLine(config)}", and give the alias "UseKeychain yes".`,
    );
  }
}
