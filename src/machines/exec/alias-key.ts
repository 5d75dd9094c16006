import { usesKeychain } from "../../secrets/agent/keychain.js";
import { loadAlias, loadFromKeychain, requireKeyFile } from "../../secrets/agent/keys.js";
import { startPrivateAgent } from "../../secrets/agent/private-agent.js";
import { isLinked } from "../../secrets/vault/links.js";
import type { Context } from "../../system/context.js";
import { readFile } from "../../system/files.js";
import type { Exit } from "../../system/runner.js";
import { agentKeys, holdsKey, offeredKeys } from "../../tools/openssh/agent.js";
import { agentSocketOf, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { keyLine } from "../../tools/openssh/public-key.js";
import type { WrapperOptions } from "../../tools/openssh/wrapper/open.js";
import { runWithKeys } from "./run.js";

/** Like `runWithKeys`, with an alias's key. One that an agent or the vault keeps never reaches the disk unencrypted. */
export async function runAsAlias(
  context: Context,
  name: string,
  options: WrapperOptions,
  command: string[],
): Promise<Exit> {
  const alias = requireAlias(context, await readSshConfig(context), name);
  const key = tryReadKeyFile(alias.keyFile);
  if (key?.publicKey && (key.encrypted || key.format === "public")) {
    const agentKey = { publicKey: keyLine(key.publicKey), certificate: readFile(`${key.path}-cert.pub`) };
    const socket = agentSocketOf(context, alias);
    const isVaults = isLinked(context, alias);
    // An agent that only offers the key asks for its passphrase, which nobody knows by heart if it is the vault's.
    if (socket && holdsKey(await (isVaults ? agentKeys : offeredKeys)(context, socket), key.publicKey))
      return runWithKeys(context, options, command, { ...agentKey, socket });
    if (isVaults || (key.encrypted && usesKeychain(context, alias))) {
      const agent = await startPrivateAgent(context);
      try {
        if (isVaults) await loadAlias(agent.context, agent.socket, alias);
        if (isVaults || (await loadFromKeychain(context, agent.socket, key.path)))
          return await runWithKeys(agent.context, options, command, { ...agentKey, socket: agent.socket });
      } finally {
        await agent.stop();
      }
    }
  }
  return runWithKeys(context, { ...options, privateKeyPath: requireKeyFile(alias).path }, command);
}
