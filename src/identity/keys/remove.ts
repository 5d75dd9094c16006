import { usesKeychain } from "../../secrets/agent/keychain.js";
import { linkedAliases, readVaultSettings, setVaultLink } from "../../secrets/vault/settings.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity, forgetIdentity } from "../../store/store.js";
import { purgeCopies } from "../../system/change/backups.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { isLink, realTarget } from "../../system/files.js";
import { tildePath, userPath } from "../../system/paths.js";
import { configValue } from "../../tools/git/config.js";
import { type Alias, allAliases, hasAlias, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { removeHostBlocks } from "../../tools/openssh/config/host-block.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { releaseIgnoringLine } from "../../tools/openssh/config/use-keychain.js";
import { earlierKeyFiles, pendingKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { askSshUnlessRefused } from "../../tools/openssh/ssh.js";
import { releaseToken } from "../accounts/release-token.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { withdrawSigningKey } from "../signing/setup.js";
import { stageDisconnection, stageUnloading } from "./agent-entry.js";
import { recordDestination } from "./destinations.js";
import { keyUsers } from "./key-users.js";
import { isNamedFor } from "./names.js";
import { restoreRealHost } from "./restore-host.js";

export interface RemoveOptions extends ChangeOptions {
  alias: string;
  /** Delete the key files, in place of moving them to the backups. */
  purge?: boolean | undefined;
}

export interface RemovedIdentity {
  /** False where there was no such alias. */
  existed: boolean;
  removedKeyFiles: string[];
}

/** Removes an alias and all that gt set up for it. */
export function removeIdentity(context: Context, options: RemoveOptions): Promise<Changed<RemovedIdentity>> {
  const { alias: name, purge = false } = options;
  return editIdentities(context, `gt ssh remove ${name}`, options, async (draft) => {
    const { change } = draft;
    const config = await readSshConfig(context, change);
    const alias = hasAlias(config, name) ? resolveAlias(context, config, name) : undefined;
    // A deploy key's checkout is left alone: on the real host it would fetch with somebody's own key.
    const isDeployKey = isDeployAlias(alias ?? { host: name });
    if (alias && !isDeployKey) recordDestination(draft.store, alias);
    releaseIgnoringLine(context, change, name);
    // These also tidy up after a block that was deleted by hand.
    removeHostBlocks(context, change, name);
    if (!isDeployKey) await restoreRealHost(draft, name);
    if (!alias && findIdentity(draft.store, name))
      change.inform(`The Host block of "${name}" was gone already. Its author and rules go now; any key file stays.`);
    releaseToken(draft, name);
    forgetIdentity(draft.store, name);
    const wasLinked = linkedAliases(readVaultSettings(context, change)).includes(name);
    setVaultLink(context, change, name, false);
    if (!alias) return { existed: false, removedKeyFiles: [] };

    await stageDisconnection(context, change, alias);
    change.check(async () => void (await askSshUnlessRefused(context, "any-other-host.invalid")));
    const removedKeyFiles = await releaseKey(draft, alias, purge);
    if (wasLinked && alias.keyFile && change.read(alias.keyFile)) passOnVaultLink(draft, alias.keyFile);
    return { existed: true, removedKeyFiles };
  });
}

async function releaseKey(draft: Draft, alias: Alias, purge: boolean): Promise<string[]> {
  const { context, change } = draft;
  const { keyFile } = alias;
  if (!keyFile) return [];
  const keep = (reason: string): string[] => {
    change.inform(`${tildePath(context, keyFile)} stays: ${reason}.`);
    return [];
  };
  const users = keyUsers(context, loadSshConfig(context, change), keyFile);
  if (users.length > 0) return keep(`it is also used by ${users.join(", ")}`);

  const key = tryReadKeyFile(keyFile);
  await withdrawSigningKey(draft, keyFile, key?.publicKey);
  // A key with no private file is its agent's own, and could not be loaded again.
  if (key?.publicKey && key.format !== "public") await stageUnloading(context, change, alias, key.publicKey);
  if (!key) return [];
  if (!isNamedFor(context, keyFile, alias.host)) return keep("its name does not show that it was made for this alias");
  if (isLink(keyFile)) return keep("it is a link to a file kept elsewhere");
  const signingKey = configValue(draft.globals, "user.signingkey");
  if (signingKey && [keyFile, `${keyFile}.pub`].includes(userPath(context, signingKey))) {
    return keep("your global user.signingkey names it");
  }

  const files = [keyFile, pendingKeyFile(keyFile), ...earlierKeyFiles(keyFile, change)]
    .flatMap((path) => [path, `${path}.pub`])
    .filter((path) => !isLink(path) && change.read(path));
  for (const path of files) change.remove(path, { secret: true, purge });
  // Whoever restores the key may have long forgotten the passphrase.
  if (key.encrypted && usesKeychain(context, alias))
    change.inform(`Any passphrase in the Keychain stays there, as "SSH: ${keyFile}". Keychain Access can delete it.`);
  // A rename left the key in its backup, under the former name.
  const former = (draft.store.destinations ?? []).flatMap(({ renamedTo, keyFile: path }) =>
    renamedTo === alias.host && path ? files.map((file) => path + file.slice(keyFile.length)) : [],
  );
  if (purge)
    change.afterwards("delete the key's copies in earlier backups", async () =>
      purgeCopies(context, [...files, ...former].map(realTarget)),
    );
  return files;
}

/** A key that stays must stay linked, or the next master would not open it. */
function passOnVaultLink({ context, change }: Draft, keyFile: string): void {
  const heir = allAliases(context, loadSshConfig(context, change)).find(
    (alias) => alias.keyFile && realTarget(alias.keyFile) === realTarget(keyFile),
  );
  if (heir) setVaultLink(context, change, heir.host, true);
  else
    change.warn(
      `${tildePath(context, keyFile)} keeps today's master as its passphrase, even after \`gt vault rotate-master\`.`,
    );
}
