import { existsSync } from "node:fs";
import { stageKeychain, usesKeychain } from "../../secrets/agent/keychain.js";
import { isLinked } from "../../secrets/vault/links.js";
import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView, isWritable, realTarget } from "../../system/files.js";
import { configValue } from "../../tools/git/config.js";
import {
  type Alias,
  allAliases,
  readSshConfig,
  requireAlias,
  resolveAlias,
} from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { isPrivateKey, type KeyFile, publicFileCommand, readKeyFile } from "../../tools/openssh/key-file.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";
import { enrol } from "../rules/enrol.js";
import { readSigners, removeSigners, retireSigner, signersPath } from "../signing/allowed-signers.js";
import { trustSigningKey } from "../signing/setup.js";
import { offerToAgent, stageDisconnection, stageUnloading } from "./agent-entry.js";
import { keyUsers } from "./key-users.js";

/** A key that is about to be replaced, and all that depends on it. */
export interface KeyInUse {
  alias: Alias;
  file: KeyFile;
  contents: Buffer;
  publicKey: PublicKey;
  /** The alias, and every other that has the same key file. */
  sharers: Alias[];
  /** For people: the other aliases and blocks that use it. */
  otherUsers: string[];
  /** Whether the vault's master is its passphrase. */
  isLinked: boolean;
}

export async function keyInUse(context: Context, name: string, files: FileView = disk): Promise<KeyInUse> {
  const config = await readSshConfig(context, files);
  const alias = requireAlias(context, config, name);
  const file = alias.keyFile === undefined ? undefined : readKeyFile(alias.keyFile, files);
  if (!file || !isPrivateKey(file)) {
    const hint =
      file?.format === "public" && existsSync(file.path)
        ? "Make the new key in the agent that holds this one."
        : "Run `gt doctor` to see why.";
    throw new GtError("no-such-key", `"${name}" has no private key file that gt could replace.`, hint);
  }
  if (!file.publicKey)
    throw new GtError(
      "invalid-key",
      `${file.path} has no readable public half.`,
      `Run: ${publicFileCommand(file.path)}`,
    );
  const sharers = allAliases(context, config).filter(
    ({ keyFile }) => keyFile && realTarget(keyFile) === realTarget(file.path),
  );
  const otherUsers = keyUsers(context, config, file.path).filter((user) => user !== `"${name}"`);
  const contents = files.read(file.path) ?? Buffer.alloc(0);
  return {
    alias,
    file,
    contents,
    publicKey: file.publicKey,
    sharers,
    otherUsers,
    isLinked: isLinked(context, alias, files),
  };
}

export interface HandoverOptions {
  agent?: boolean | undefined;
  sign?: boolean | undefined;
  /** Stop trusting the old key's past commits too. */
  revoke?: boolean | undefined;
  /** Of the new key. */
  passphrase?: string | undefined;
}

/** Moves the signers, the agent and open connections from one key to the next. */
export async function handOver(draft: Draft, old: KeyInUse, next: PublicKey, options: HandoverOptions): Promise<void> {
  const { context, change } = draft;
  if (options.sign !== false) await handOverSigning(draft, old, next, options.revoke ?? false);
  for (const alias of old.sharers) await stageDisconnection(context, change, alias);
  await stageKeychain(context, change, old.alias.host, options.passphrase);
  if (old.file.encrypted && usesKeychain(context, old.alias))
    change.inform("The Keychain keeps one passphrase for a path, so ssh may ask for the old key's passphrase again.");
  const staged = resolveAlias(context, loadSshConfig(context, change), old.alias.host);
  if (options.agent !== false) {
    await stageUnloading(context, change, old.alias, old.publicKey);
    change.afterwards(`load ${old.file.path} into ssh-agent`, () => offerToAgent(context, staged, options.passphrase));
  }
  if (change.read(`${old.file.path}-cert.pub`))
    change.warn(`${old.file.path}-cert.pub certifies the other key. Have a new one issued.`);
}

async function handOverSigning(draft: Draft, old: KeyInUse, next: PublicKey, revoke: boolean): Promise<void> {
  const { context, change, store, globals } = draft;
  const path = signersPath(context, globals);
  const listed = readSigners(path, change).filter(({ blob }) => blob === old.publicKey.blob);
  if (listed.length > 0 && !isWritable(path))
    change.warn(`${path} is read-only, so the old key stays a valid signer there.`);
  else if (revoke) removeSigners(change, path, listed);
  else await retireSigner(context, change, path, listed);

  for (const alias of old.sharers) {
    const signs = findIdentity(store, alias.host)?.signsWithKey || (alias.host === old.alias.host && listed.length > 0);
    if (signs) await trustSigningKey(draft, await enrol(draft, alias, false), next);
  }
  if (configValue(globals, "user.signingkey")?.includes(old.publicKey.blob)) {
    change.warn(`Your global user.signingkey spells out the old key. Set it to the path, ${old.file.path}.`);
  }
}
