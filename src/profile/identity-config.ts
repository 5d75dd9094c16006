import { configValue } from "../git/config.js";
import type { ConfigPair } from "../git/config-text.js";
import { type Alias, agentSocketOf } from "../openssh/config/aliases.js";
import { argumentOf } from "../openssh/config/resolve.js";
import { SIGNERS_KEY, signersPath } from "../signing/allowed-signers.js";
import type { Draft } from "../store/draft.js";
import type { IdentityRecord } from "../store/store.js";
import { shellQuote } from "../system/text.js";
import { fragmentPath } from "./layout.js";

/** An identity's record beside its Host block, which the user may have deleted by hand. */
export interface Identity {
  record: IdentityRecord;
  alias: Alias | undefined;
}

export function authorPairs({ record }: Identity): ConfigPair[] {
  return present([
    ["gittool.identity", record.alias],
    ["user.name", record.name],
    ["user.email", record.email],
  ]);
}

export function signingPairs(draft: Draft, identity: Identity): ConfigPair[] {
  const { context, globals } = draft;
  const { record, alias } = identity;
  if (!record.signsWithKey || !alias?.keyFile) return [];
  return present([
    ["user.signingkey", alias.keyFile],
    ["gpg.format", "ssh"],
    ["gpg.ssh.program", signerScript(draft, identity) && fragmentPath(context, "signer", record.alias)],
    // Needed only where the global config is read-only.
    ["gpg.ssh.allowedSignersFile", configValue(globals, SIGNERS_KEY) ? undefined : signersPath(context, globals)],
  ]);
}

/** Signing asks `SSH_AUTH_SOCK` and ignores IdentityAgent, so a key that lives in another agent needs a go-between. */
export function signerScript({ context, globals }: Draft, { record, alias }: Identity): string | undefined {
  if (!record.signsWithKey || !alias || configValue(globals, "gpg.ssh.program")) return undefined;
  const isFixedSocket = /^[~/%]/.test(argumentOf(alias, "identityagent") ?? "");
  const socket = isFixedSocket ? agentSocketOf(context, alias) : undefined;
  return socket && `#!/bin/sh\nSSH_AUTH_SOCK=${shellQuote(socket)} exec ssh-keygen "$@"\n`;
}

function present(pairs: [string, string | undefined][]): ConfigPair[] {
  return pairs.filter((pair): pair is ConfigPair => pair[1] !== undefined);
}
