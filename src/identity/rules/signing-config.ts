import { selfUnlocking, unlockScriptPath } from "../../secrets/unlock/files.js";
import { tildePath, userPath } from "../../system/paths.js";
import { openSshOf } from "../../system/platform.js";
import { findProgram } from "../../system/runner.js";
import { shellPath } from "../../system/text.js";
import { configValue, isTrue } from "../../tools/git/config.js";
import type { ConfigPair } from "../../tools/git/config-text.js";
import { agentSocketOf } from "../../tools/openssh/config/aliases.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";
import { type KeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { Draft } from "../draft.js";
import {
  SIGNERS_KEY,
  signersPath,
  signingKeyOf,
  signingKeySetting,
  signingKeyValue,
} from "../signing/allowed-signers.js";
import { type Identity, present, ruledOthers } from "./identity-config.js";
import { fragmentPath } from "./layout.js";

const SSH_KEYGEN = "ssh-keygen";

export function signingPairs(draft: Draft, identity: Identity, all: Identity[]): ConfigPair[] {
  const { context, globals } = draft;
  const { record } = identity;
  const key = isInherited(draft, identity, all) ? undefined : (ownKey(identity) ?? standInKey(draft, identity, all));
  const isChoiceBeneath = ruledOthers(draft, identity, all).some(({ sign }) => sign !== "inherit");
  const always = (setting: string): string | undefined => {
    if (record.sign !== "inherit") return String(record.sign !== "off");
    return isChoiceBeneath ? String(isTrue(configValue(globals, setting))) : undefined;
  };
  const theirs = [...globals, ...draft.includes.flatMap(({ entries }) => entries)];
  // Needed only where the global config is read-only.
  const signers = record.signsWithKey && !configValue(globals, SIGNERS_KEY) ? signersPath(context, globals) : undefined;
  return present([
    ["user.signingkey", key?.key && signingKeyValue(context, theirs, key.key)],
    ["gpg.format", key?.format],
    ["gpg.ssh.program", programFor(draft, identity, all)],
    ["gpg.ssh.allowedSignersFile", signers && tildePath(context, signers)],
    ["commit.gpgsign", always("commit.gpgsign")],
    ["tag.gpgsign", always("tag.gpgsign")],
  ]);
}

/** Where no identity applies, git signs with the global key, which the vault may protect too. */
export function globalSigningPairs(draft: Draft): ConfigPair[] {
  const { context, change, globals } = draft;
  const key = configValue(globals, "user.signingkey")?.replace(/\.pub$/, "");
  const isLinked = key && selfUnlocking(context, change).some(({ keyFile }) => keyFile === userPath(context, key));
  return isLinked && !usersProgram(draft) ? [["gpg.ssh.program", unlockScriptPath(context)]] : [];
}

export interface SigningKey {
  key: string | undefined;
  format: string;
}

export function ownKey({ record, alias }: Identity): SigningKey | undefined {
  if (record.gpgKey) return { key: record.gpgKey, format: "openpgp" };
  if (record.keptSigner) return record.keptSigner;
  return record.signsWithKey && alias?.keyFile ? { key: alias.keyFile, format: "ssh" } : undefined;
}

/** For an identity with no signing key: the user's own set-up if there is one, and never another identity's key. */
function standInKey({ context, globals }: Draft, identity: Identity, all: Identity[]): SigningKey | undefined {
  if (!all.some(ownKey)) return undefined;
  const identityKeys = all.flatMap((other) => (other.record.keptSigner ? [] : (ownKey(other)?.key ?? [])));
  const [key, format = "openpgp"] = [configValue(globals, "user.signingkey"), configValue(globals, "gpg.format")];
  const isAnIdentitys =
    key !== undefined &&
    [key, userPath(context, key.replace(/\.pub$/, ""))].some((name) => identityKeys.includes(name));
  if (key && !isAnIdentitys) return { key, format };
  // With no key named, gpg goes by the committer's address.
  return format === "ssh" ? { key: identity.alias?.keyFile, format } : { key: identity.record.email, format };
}

/** A key that git would take from the global config anyway is left to it, so that it follows the user's changes. */
function isInherited({ globals, includes }: Draft, { record }: Identity, all: Identity[]): boolean {
  const key = record.keptSigner?.key;
  const isOnlyKey = all.every((other) => (ownKey(other)?.key ?? key) === key);
  return key !== undefined && key === configValue(globals, "user.signingkey") && isOnlyKey && includes.length === 0;
}

/** The user's `gpg.ssh.program` may know only its own keys, as 1Password's does. */
function programFor(draft: Draft, identity: Identity, all: Identity[]): string | undefined {
  // git would run its own ssh-keygen, which cannot reach the agent of Windows' own ssh.
  const keygen = (openSshOf(draft.context).agentService && findProgram(draft.context, SSH_KEYGEN)) || SSH_KEYGEN;
  const unlocking = selfUnlocking(draft.context, draft.change).map(({ host }) => host);
  const needs = (each: Identity): string | undefined => {
    // Older gits expand no `~` in this setting.
    if (unlocking.includes(each.record.alias) && otherKeyOf(draft, each)) return unlockScriptPath(draft.context);
    if (signerScript(draft, each)) return fragmentPath(draft.context, "signer", each.record.alias);
    const isUsualWrong = usersProgram(draft) || keygen !== SSH_KEYGEN;
    return isUsualWrong && otherKeyOf(draft, each) ? keygen : undefined;
  };
  return needs(identity) ?? (all.some(needs) ? (usersProgram(draft) ?? keygen) : undefined);
}

function usersProgram({ globals }: Draft): string | undefined {
  const program = configValue(globals, "gpg.ssh.program");
  return program === SSH_KEYGEN ? undefined : program;
}

/** The SSH key that the identity signs with, unless the user's program is known to sign with that one. */
function otherKeyOf(draft: Draft, identity: Identity): KeyFile | undefined {
  const { context, change, globals, store } = draft;
  const { key, format } = ownKey(identity) ?? {};
  const file = format === "ssh" ? tryReadKeyFile(key, change) : undefined;
  const isUsersChoice = usersProgram(draft) && signingKeySetting(context, globals) !== store.globalSigningKey;
  return isUsersChoice && signingKeyOf(context, globals)?.blob === file?.publicKey?.blob ? undefined : file;
}

/**
 * Signing asks `SSH_AUTH_SOCK` and ignores IdentityAgent, so a key that lives in another agent needs a go-between.
 * So does one with no private file: it is either the user's program's or an agent's, and only trying tells which.
 */
export function signerScript(draft: Draft, identity: Identity): string | undefined {
  const [{ context }, { alias }, program] = [draft, identity, usersProgram(draft)];
  const hasOwnAgent = alias && /^[~/%]/.test(argumentOf(alias, "identityagent") ?? "");
  const key = hasOwnAgent || program ? otherKeyOf(draft, identity) : undefined;
  const first = key?.format === "public" ? program : undefined;
  if (!key || !(hasOwnAgent || first)) return undefined;
  const attempt = first && shellPath(tildePath(context, first));
  const agent = hasOwnAgent
    ? `SSH_AUTH_SOCK=${shellPath(tildePath(context, agentSocketOf(context, alias) ?? ""))} `
    : "";
  return `#!/bin/sh\n${attempt ? `[ "$2" = sign ] && ${attempt} "$@" && exit\n` : ""}${agent}exec ssh-keygen "$@"\n`;
}
