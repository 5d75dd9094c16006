import { findIdentity } from "../../store/store.js";
import { tildePath } from "../../system/paths.js";
import { type Alias, allAliases, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { setInHostBlock } from "../../tools/openssh/config/host-block.js";
import { isolate } from "../../tools/openssh/config/isolation.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { defaultKeyFiles, targetConfigPath } from "../../tools/openssh/config/location.js";
import { type Pin, sharePins, stagePin } from "../../tools/openssh/config/pin.js";
import { isPrivateKey, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";
import { alwaysOfferedNotice, ownKeyAdvice, SpillFinder } from "./agent-spill.js";
import { keyUsers } from "./key-users.js";

/**
 * Keeps an identity's key from going out in place of the user's own, wherever a URL names the host and not the alias.
 * False where the key must stay out of the agent for that.
 */
export async function containKey(draft: Draft, name: string, key: PublicKey, isNew: boolean): Promise<boolean> {
  const { context, change, store } = draft;
  const config = loadSshConfig(context, change);
  const alias = resolveAlias(context, config, name);
  const finder = new SpillFinder(context, store, config, allAliases(context, config));
  sharePins(context, change, name, finder.namesFor(alias));
  const hasDefault = store.rules.some(({ dir, remote }) => !dir && !remote);
  const { pins, unpinnable, isLoaded, isAlwaysOffered } = await finder.find(alias, key, isNew && !hasDefault);
  // The user loaded it, so the host has been getting it all along.
  if (isLoaded && !findIdentity(store, name)?.keyCreatedAt && !finder.isSharedWithEarlier(alias, key)) return true;

  const exposed = [...unpinnable];
  for (const pin of pins) {
    if (stagePin(context, change, name, pin)) change.inform(pinNotice(draft, name, pin));
    else exposed.push(...pin.hosts);
  }
  const [host] = exposed;
  if (!host && !(isNew && isEverydayKey(draft, alias))) return true;
  setInHostBlock(context, change, name, ["AddKeysToAgent", "no"]);
  isolate(context, change, name, ["addkeystoagent"]);
  if (isAlwaysOffered) {
    if (host) change.warn(`${alwaysOfferedNotice(name, host)} To stop that, ${ownKeyAdvice(host)}.`);
    return false;
  }
  if (!host) {
    change.inform(`The key of "${name}" stays out of ssh-agent: it has no passphrase, and other hosts use it too.`);
    return false;
  }
  change.warn(
    `The key of "${name}" stays out of ssh-agent: from there, ssh could offer it to ${host} in place of your own. ` +
      `Before you load it, ${ownKeyAdvice(host)}.`,
  );
  return false;
}

/**
 * Whether ssh offers this key elsewhere too, and can do so without an agent. Once loaded, it would go ahead of a key
 * that some repository's own `ssh -i` names, and gt cannot see those.
 */
function isEverydayKey({ context, change }: Draft, { host, keyFile }: Alias): boolean {
  const key = tryReadKeyFile(keyFile, change);
  if (!key || !isPrivateKey(key) || key.encrypted) return false;
  const others = keyUsers(context, loadSshConfig(context, change), key.path).filter((user) => user !== `"${host}"`);
  return others.length > 0 || defaultKeyFiles(context).includes(key.path);
}

function pinNotice({ context }: Draft, name: string, { hosts, files, agentKeys }: Pin): string {
  const named = [
    ...files.map((file) => tildePath(context, file)),
    ...agentKeys.map(({ comment, fingerprint }) => comment || fingerprint),
  ];
  const keys = named.length > 0 ? ` (${named.join(", ")})` : "";
  return (
    `${hosts.join(", ")} will keep to your own keys${keys}, and not get that of "${name}" from ssh-agent. ` +
    `To use another key there, add its IdentityFile under "Match originalhost ${hosts.join(",")}" in ${tildePath(context, targetConfigPath(context))}.`
  );
}
