import { connectFor } from "../../identity/accounts/connect.js";
import { requirePublicKey } from "../../identity/keys/show.js";
import { testIdentity } from "../../identity/keys/test-connection.js";
import { readStore } from "../../store/store.js";
import { type Context, inform, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import type { ForgeOptions } from "../../tools/forge/api/forge.js";
import { untilSettled } from "../../tools/forge/new-key-delay.js";
import { pendingKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { keyFromLine } from "../../tools/openssh/public-key.js";
import { requireDeployKey } from "../deploy/inventory.js";

/** Deletes a deploy key on its forge, with any that an unfinished rotation left there, and sees it refused. */
export async function revokeDeployKey(context: Context, name: string, options: ForgeOptions): Promise<void> {
  const { host, apiHost, repo, alias, keyFile } = await requireDeployKey(context, name);
  const retiring = readStore(context)
    .retiring.filter((entry) => entry.alias === name)
    .map(({ publicKey }) => keyFromLine(publicKey));
  const own = requirePublicKey(alias);
  const keys = [own, tryReadKeyFile(pendingKeyFile(keyFile))?.publicKey, ...retiring];
  const forge = await connectFor(context, apiHost, { repo }, options);
  const list = forge.deployKeys(repo);
  const found = (await list.read()).filter((remote) => keys.some((key) => key && key.blob === remote.key?.blob));
  if (found.length === 0) inform(context, `${host} does not have this key for ${repo}, so there is nothing to delete.`);
  if (options.dryRun) {
    for (const { title } of found) inform(context, `Would delete "${title}" on ${host}.`);
    return;
  }
  await list.remove(found, ({ title }) => inform(context, `Deleted "${title}" on ${host}.`));

  // The key may be on another repository or on an account, where this list does not show it.
  const { accepted, account, cause, message } = await untilSettled(
    () => testIdentity(forge.withoutToken, name),
    (test) => !test.accepted || found.length === 0,
  );
  if (accepted) {
    throw new GtError(
      "not-deleted",
      `${host} still accepts the key${account ? `, as ${account}` : ""}, though ${repo} does not list it. Nothing was removed here.`,
      `Delete ${own.fingerprint} from the repository or account that has it, and run this again. To remove it here alone, leave out --revoke.`,
    );
  }
  if (found.length === 0 && cause !== "key-refused")
    warn(context, `gt could not see whether the key still works elsewhere on ${host}. ${message}`);
}
