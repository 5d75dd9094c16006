import { type Context, warn } from "../../system/context.js";
import { requireDuration } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import {
  agentKeys,
  holdsKey,
  type LoadOptions,
  loadKey,
  setAgentLock,
  unloadAllKeys,
  unloadKey,
} from "../../tools/openssh/agent.js";
import { type Alias, allAliases, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";
import { isPrivateKey, type KeyFile, readKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { requireSupportedKey } from "../../tools/openssh/key-support.js";
import { shortType } from "../../tools/openssh/public-key.js";
import { isLinked, linkTest } from "../vault/links.js";
import { readMaster } from "../vault/vault.js";
import { agentHint } from "./hints.js";
import { usesKeychain } from "./keychain.js";
import { agentFor, findAgent, ownSockets } from "./own-agent.js";

export interface AddKeyOptions extends Omit<LoadOptions, "passphrase" | "keychain"> {
  /** Gives the passphrase of a key that the vault does not protect. */
  askPassphrase?: ((key: KeyFile) => Promise<string>) | undefined;
}

async function requireAgent(context: Context, alias?: Alias): Promise<string> {
  const own = alias && argumentOf(alias, "identityagent") !== undefined;
  const socket = await (alias ? agentFor(context, alias) : findAgent(context));
  if (!socket)
    throw new GtError(
      "no-agent",
      own ? `"${alias.host}" has no agent, by its IdentityAgent.` : "No ssh-agent is running.",
      own ? undefined : agentHint(context),
    );
  if (!own && socket !== context.env.SSH_AUTH_SOCK)
    warn(context, `This shell does not know gt's agent yet. ${agentHint(context)}`);
  return socket;
}

export function requireKeyFile({ host, keyFile }: Alias): KeyFile {
  const key = keyFile === undefined ? undefined : readKeyFile(keyFile);
  if (key && isPrivateKey(key)) return key;
  throw new GtError("no-such-key", `"${host}" has no private key file.`, `See: gt ssh show ${shellQuote(host)}`);
}

/** The passphrase of an alias's key: none, the vault's master, or the answer to a question. */
async function passphraseOf(
  context: Context,
  alias: Alias,
  key: KeyFile,
  ask: AddKeyOptions["askPassphrase"],
): Promise<string | undefined> {
  if (!key.encrypted) return undefined;
  if (isLinked(context, alias)) return readMaster(context);
  if (ask) return ask(key);
  throw new GtError(
    "passphrase-needed",
    `The key of "${alias.host}" has a passphrase.`,
    "Run this on a terminal, or give --passphrase-stdin.",
  );
}

/** False where the Keychain has no passphrase that opens the key. */
export async function loadFromKeychain(
  context: Context,
  socket: string,
  file: string,
  options: AddKeyOptions = {},
): Promise<boolean> {
  try {
    await loadKey(context, socket, file, { ...options, keychain: true });
    return true;
  } catch (error) {
    if (error instanceof GtError && error.code === "wrong-passphrase") return false;
    throw error;
  }
}

export async function loadAlias(
  context: Context,
  socket: string,
  alias: Alias,
  options: AddKeyOptions = {},
): Promise<void> {
  const key = requireKeyFile(alias);
  requireSupportedKey(context, key, key.path);
  const keychain = key.encrypted && usesKeychain(context, alias);
  if (keychain && (await loadFromKeychain(context, socket, key.path, options))) return;
  const passphrase = await passphraseOf(context, alias, key, options.askPassphrase);
  await loadKey(context, socket, key.path, { ...options, passphrase, keychain }).catch((error: unknown) => {
    if (!(error instanceof GtError) || error.code !== "wrong-passphrase" || !isLinked(context, alias)) throw error;
    const hint = `If it has a passphrase of its own, take it out of the vault: ${DOCTOR_FIX}`;
    throw new GtError("wrong-passphrase", `The vault's master does not open ${key.path}.`, hint);
  });
}

async function aliasesNamed(context: Context, names: string[]): Promise<Alias[]> {
  const config = await readSshConfig(context);
  return names.map((name) => requireAlias(context, config, name));
}

export async function addKeys(context: Context, names: string[], options: AddKeyOptions): Promise<void> {
  if (options.ttl !== undefined) requireDuration(options.ttl);
  for (const alias of await aliasesNamed(context, names))
    await loadAlias(context, await requireAgent(context, alias), alias, options);
}

/** The aliases whose keys the vault protects. */
export async function linkedKeys(context: Context): Promise<string[]> {
  return allAliases(context, await readSshConfig(context))
    .filter(linkTest(context))
    .map(({ host }) => host);
}

/** Loads a key that the vault protects. False where the agent had it already. */
export async function unlockKey(context: Context, name: string, ttl?: string): Promise<boolean> {
  if (ttl !== undefined) requireDuration(ttl);
  const alias = requireAlias(context, await readSshConfig(context), name);
  if (!isLinked(context, alias)) {
    throw new GtError(
      "not-linked",
      `"${name}" is not linked to the vault.`,
      `Load it with its own passphrase: gt agent add ${shellQuote(name)}`,
    );
  }
  const socket = await requireAgent(context, alias);
  if (holdsKey(await agentKeys(context, socket), requireKeyFile(alias).publicKey)) return false;
  await loadAlias(context, socket, alias, { ttl });
  return true;
}

/** Returns the aliases whose keys were in the agent. */
export async function removeKeys(context: Context, names: string[]): Promise<string[]> {
  const removed: string[] = [];
  for (const alias of await aliasesNamed(context, names)) {
    const [socket, key] = [await requireAgent(context, alias), tryReadKeyFile(alias.keyFile)?.publicKey];
    if (!key || !holdsKey(await agentKeys(context, socket), key)) continue;
    await unloadKey(context, socket, key);
    removed.push(alias.host);
  }
  return removed;
}

export async function removeAllKeys(context: Context): Promise<void> {
  await unloadAllKeys(context, await requireAgent(context));
}

export async function lockAgent(
  context: Context,
  isLocked: boolean,
  askPassword: () => Promise<string>,
): Promise<void> {
  const socket = await requireAgent(context);
  if (await setAgentLock(context, socket, isLocked, await askPassword())) return;
  const cause = isLocked ? "it is locked already, or cannot be" : "the password is wrong, or it is not locked";
  throw new GtError("agent-refused", `The agent refused: ${cause}.`);
}

export interface AgentStatus {
  running: boolean;
  socket: string | null;
  /** Whether it is the agent that gt started. */
  own: boolean;
  keys: { aliases: string[]; fingerprint: string; type: string; comment: string }[];
}

export async function agentStatus(context: Context): Promise<AgentStatus> {
  const socket = await findAgent(context);
  const aliases = allAliases(context, await readSshConfig(context)).map(({ host, keyFile }) => ({
    host,
    blob: tryReadKeyFile(keyFile)?.publicKey?.blob,
  }));
  const keys = ((await agentKeys(context, socket)) ?? []).map((key) => ({
    aliases: aliases.filter(({ blob }) => blob === key.blob).map(({ host }) => host),
    fingerprint: key.fingerprint,
    type: shortType(key),
    comment: key.comment,
  }));
  return {
    running: socket !== undefined,
    socket: socket ?? null,
    own: socket !== undefined && ownSockets(context).includes(socket),
    keys,
  };
}
