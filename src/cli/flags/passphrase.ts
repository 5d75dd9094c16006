import { Option } from "commander";
import type { AddKeyOptions } from "../../secrets/agent/keys.js";
import { findVault } from "../../secrets/vault/vault.js";
import { tildePath } from "../../system/paths.js";
import type { Session } from "../session.js";
import { askNewSecret, askSecret, askYesNo } from "../ui/prompts.js";
import { readSecretFromStdin } from "../ui/stdin.js";

export interface PassphraseFlag {
  passphraseStdin?: boolean;
}

export function passphraseOption(): Option {
  return new Option("--passphrase-stdin", "Read the passphrase from standard input");
}

export function ttlOption(): Option {
  return new Option("--ttl <TIME>", "Forget the key after this long, such as 8h");
}

/** Where the passphrase of an existing key comes from, if from anywhere. */
export async function passphraseSource(
  session: Session,
  { passphraseStdin }: PassphraseFlag,
): Promise<AddKeyOptions["askPassphrase"]> {
  const piped = passphraseStdin ? await readSecretFromStdin(session, "--passphrase-stdin") : undefined;
  if (piped !== undefined) return async () => piped;
  return session.terminal.canAsk
    ? ({ path }) => askSecret(`Passphrase of ${tildePath(session.context, path)}`)
    : undefined;
}

/** Asks once for all the keys that a command is about to make. */
export async function askKeyProtection(session: Session): Promise<{ vault?: boolean; passphrase?: string }> {
  if (findVault(session.context) && (await askYesNo("Protect the new keys with the vault's master?", true)))
    return { vault: true };
  return { passphrase: await askNewSecret(session, "Passphrase for the new keys (empty for none)") };
}
