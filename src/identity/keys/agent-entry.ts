import { agentHint } from "../../secrets/agent/hints.js";
import { usesKeychain } from "../../secrets/agent/keychain.js";
import { agentFor } from "../../secrets/agent/own-agent.js";
import type { Change } from "../../system/change/change.js";
import { type Context, inform, warn } from "../../system/context.js";
import { agentKeys, holdsKey, loadKey, unloadKey } from "../../tools/openssh/agent.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { argumentOf, isYes } from "../../tools/openssh/config/resolve.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import { openControlSocket, retireConnection } from "../../tools/openssh/ssh.js";

/** Loads the alias's key where that needs no prompt and respects the user's settings; otherwise says why not. */
export async function offerToAgent(context: Context, alias: Alias, passphrase: string | undefined): Promise<void> {
  const key = tryReadKeyFile(alias.keyFile);
  const socket = await agentFor(context, alias);
  const loaded = await agentKeys(context, socket);
  if (!key || holdsKey(loaded, key.publicKey)) return;
  if (key.format === "public") {
    warn(
      context,
      "Only the public half of this key is on disk, and no agent holds the rest. Start or unlock the one that does.",
    );
  } else if (!socket || !loaded) {
    warn(
      context,
      `No ssh-agent is running, so the key was not loaded. ${key.encrypted ? agentHint(context) : "ssh will read it from its file."}`,
    );
  } else if (key.encrypted && passphrase === undefined) {
    inform(context, "ssh will ask for the key's passphrase on first use.");
  } else if (isYes(argumentOf(alias, "addkeystoagent") ?? "yes")) {
    await loadKey(context, socket, key.path, { passphrase, keychain: key.encrypted && usesKeychain(context, alias) });
  } else {
    inform(context, "Your AddKeysToAgent setting decides how the key reaches the agent, so gt did not load it.");
  }
}

export async function stageUnloading(context: Context, change: Change, alias: Alias, key: PublicKey): Promise<void> {
  const socket = await agentFor(context, alias);
  if (socket && holdsKey(await agentKeys(context, socket), key)) {
    change.afterwards(`take ${key.fingerprint} out of ssh-agent`, () => unloadKey(context, socket, key));
  }
}

/** Only a connection that is the alias's alone: one that others share is not gt's to close. */
export async function stageDisconnection(context: Context, change: Change, alias: Alias): Promise<void> {
  const socket = argumentOf(alias, "controlpath")?.includes("%n") ? await openControlSocket(context, alias) : undefined;
  if (socket)
    change.afterwards(`close the shared connection of "${alias.host}"`, () => retireConnection(context, socket));
}
