// An identity that came to this machine without its key, as with dotfiles.
import { existsSync } from "node:fs";
import { stageKeychain } from "../../secrets/agent/keychain.js";
import { isLinked } from "../../secrets/vault/links.js";
import { setVaultLink } from "../../secrets/vault/settings.js";
import { readMaster } from "../../secrets/vault/vault.js";
import { requireValidAuthor } from "../../store/author.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { changeEmail, findIdentity } from "../../store/store.js";
import type { Changed } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isLink, realTarget } from "../../system/files.js";
import { basename } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { type Alias, allAliases, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { stagePair } from "../../tools/openssh/key-pair.js";
import { generateKey, KEY_TYPES } from "../../tools/openssh/keygen.js";
import { requireUsablePassphrase } from "../../tools/openssh/passphrase.js";
import { keyLine, shortType } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { readSigners, removeSigners, signersPath } from "../signing/allowed-signers.js";
import { trustSigningKey } from "../signing/setup.js";
import { offerToAgent } from "./agent-entry.js";
import { containKey } from "./contain-key.js";
import { type RotateOptions, unusedOldPath } from "./rotate.js";

export interface NewKey {
  alias: string;
  hostname: string;
  keyFile: string;
  /** A dry run makes none. */
  publicKey: string | undefined;
}

/** A `.pub` stands for a key in an agent, and a dangling link for one on a drive that may come back. */
export function lacksKey(alias: Alias): alias is Alias & { keyFile: string } {
  const { keyFile } = alias;
  return !!keyFile && !keyFile.endsWith(".pub") && !existsSync(keyFile) && !isLink(keyFile) && !isDeployAlias(alias);
}

export function missingKeyMend(alias: Alias): string {
  return `Put it back, or run: gt ssh ${lacksKey(alias) ? "rotate" : "remove"} ${shellQuote(alias.host)}`;
}

/** Makes a key where the alias's Host block expects one. */
export async function replaceMissingKey(context: Context, options: RotateOptions): Promise<Changed<NewKey>> {
  const alias = requireAlias(context, await readSshConfig(context), options.alias);
  if (options.vault && options.passphrase !== undefined)
    throw new GtError("usage", "With --vault, the master is the passphrase.", "Give no other.");
  const vault = options.vault || (options.passphrase === undefined && isLinked(context, alias));
  const passphrase = vault ? await readMaster(context) : options.passphrase;
  return editIdentities(context, `gt ssh rotate ${options.alias}`, options, (draft) =>
    stageMissingKey(draft, { ...options, vault, passphrase }),
  );
}

/** The missing key stays a valid signer, since another machine may still have it. */
export async function stageMissingKey(draft: Draft, options: RotateOptions): Promise<NewKey> {
  const { context, change, store } = draft;
  requireValidAuthor(options);
  requireUsablePassphrase(options.passphrase ?? "");
  const config = await readSshConfig(context, change);
  const alias = requireAlias(context, config, options.alias);
  if (!lacksKey(alias) || change.read(alias.keyFile))
    throw new GtError("key-exists", `"${alias.host}" has a key by now.`, "Run this again.");
  const { host, hostname, keyFile } = alias;
  const former = tryReadKeyFile(keyFile)?.publicKey;
  const formerText = change.read(`${keyFile}.pub`);
  if (formerText) change.write(`${unusedOldPath(context, change, keyFile)}.pub`, formerText, { mode: 0o644 });
  if (options.revoke) revoke(draft, keyFile, former?.blob);

  const formerType = former ? shortType(former) : basename(keyFile).split("_")[1];
  const type = options.type ?? KEY_TYPES.find((name) => name === formerType) ?? knownForge(hostname)?.keyType;
  const identity = findIdentity(store, host);
  if (identity) changeEmail(identity, options.email);
  const comment = options.email ?? identity?.email ?? former?.comment ?? "";
  const pair = await generateKey(context, type ?? "ed25519", comment, options);
  stagePair(change, keyFile, pair);
  for (const sharer of allAliases(context, config)) {
    if (!sharer.keyFile || realTarget(sharer.keyFile) !== realTarget(keyFile)) continue;
    if (sharer.host === host || !options.vault) setVaultLink(context, change, sharer.host, options.vault ?? false);
    const record = findIdentity(store, sharer.host);
    if (record) record.keyCreatedAt = context.now().toISOString();
    if (record?.signsWithKey && options.sign !== false) await trustSigningKey(draft, record, pair.publicKey);
  }
  await stageKeychain(context, change, host, options.passphrase);
  if ((await containKey(draft, host, pair.publicKey, true)) && options.agent !== false)
    change.afterwards(`load ${keyFile} into ssh-agent`, () => offerToAgent(context, alias, options.passphrase));
  return { alias: host, hostname, keyFile, publicKey: options.dryRun ? undefined : keyLine(pair.publicKey) };
}

function revoke({ context, change, globals }: Draft, keyFile: string, blob: string | undefined): void {
  const path = signersPath(context, globals);
  if (!blob) {
    throw new GtError(
      "no-such-key",
      `Without ${tildePath(context, keyFile)}.pub, gt cannot tell which key to revoke.`,
      `Leave out --revoke, and delete that key's line from ${tildePath(context, path)}.`,
    );
  }
  removeSigners(
    change,
    path,
    readSigners(path, change).filter((signer) => signer.blob === blob),
  );
}
