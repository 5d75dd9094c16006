import { stageKeychain } from "../../secrets/agent/keychain.js";
import { setVaultLink } from "../../secrets/vault/settings.js";
import { readMaster } from "../../secrets/vault/vault.js";
import { requireValidAuthor } from "../../store/author.js";
import { ensureIdentity, findIdentity } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView, isLink } from "../../system/files.js";
import { shellQuote } from "../../system/text.js";
import { knownForge, userKeyPage } from "../../tools/forge/hosts.js";
import {
  type Alias,
  allAliases,
  isWrittenFor,
  readSshConfig,
  resolveAlias,
} from "../../tools/openssh/config/aliases.js";
import { loadSshConfig, place, type SshConfig } from "../../tools/openssh/config/load.js";
import { resolveHost, settingsOf } from "../../tools/openssh/config/resolve.js";
import { routeTo } from "../../tools/openssh/config/route.js";
import { type KeyFile, readKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { stagePair } from "../../tools/openssh/key-pair.js";
import { generateKey, KEY_TYPES, type KeyType } from "../../tools/openssh/keygen.js";
import { requireUsablePassphrase } from "../../tools/openssh/passphrase.js";
import { keyLine, type PublicKey } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { warnOfGaps } from "../rules/enrol.js";
import { announceSigner } from "../signing/kept-signer.js";
import { offerAsGlobalKey, trustSigningKey } from "../signing/setup.js";
import { offerToAgent } from "./agent-entry.js";
import { type AliasBlock, otherHostName, stageAliasBlock } from "./alias-block.js";
import { containKey } from "./contain-key.js";
import { adoptKey, locateKey } from "./existing-key.js";
import { usableEmailOf } from "./key-email.js";
import {
  aliasFault,
  aliasFromKeyPath,
  clashingAlias,
  hostnameFault,
  keyPathFor,
  portFault,
  refuse,
  userFault,
} from "./names.js";
import { parseBlockOption } from "./ssh-options.js";

export const DEFAULT_HOST = "github.com";

export interface AddOptions extends ChangeOptions {
  /** Default, with `keyPath`: the key's file name less `id_<type>_`. */
  alias?: string | undefined;
  /** Default: github.com. */
  hostname?: string | undefined;
  user?: string | undefined;
  port?: number | undefined;
  name?: string | undefined;
  /** Required for a new key. */
  email?: string | undefined;
  /** Register this key in place of making one. */
  keyPath?: string | undefined;
  type?: KeyType | undefined;
  passphrase?: string | undefined;
  /** Use the vault's master as the passphrase, and link the alias to the vault. */
  vault?: boolean | undefined;
  /** Further lines for the Host block, each `Key=Value`. */
  sshOptions?: string[] | undefined;
  /** Load the key into the agent. Default: true. */
  agent?: boolean | undefined;
  /** Set the key up for signing commits. Default: true. */
  sign?: boolean | undefined;
}

export interface AddedIdentity {
  alias: string;
  hostname: string;
  keyFile: string;
  /** One line, as a forge wants it pasted. A dry run makes no key. */
  publicKey: string | undefined;
  /** The forge's page for adding keys, where the forge is known. */
  keyPage: string | undefined;
  /** Whether the very same identity was there already. */
  existed: boolean;
}

/** Makes or registers a key, and gives it an alias that offers no other. */
export async function addIdentity(context: Context, options: AddOptions): Promise<Changed<AddedIdentity>> {
  const { alias, stage } = await prepareIdentity(context, options);
  return editIdentities(context, `gt ssh add ${alias}`, options, stage);
}

export interface PreparedIdentity {
  alias: string;
  stage(draft: Draft): Promise<AddedIdentity>;
}

/**
 * Checks the options and opens the vault, which may ask a person and so comes before the lock.
 * With `signsElsewhere`, the key may become the global signing key of a user who has none.
 */
export async function prepareIdentity(
  context: Context,
  given: AddOptions,
  { signsElsewhere = true, files = disk }: { signsElsewhere?: boolean; files?: FileView } = {},
): Promise<PreparedIdentity> {
  const options = { ...given };
  const existingKey = options.keyPath === undefined ? undefined : locateKey(context, options.keyPath, files);
  const { block, type, keyPage } = settleOptions(context, loadSshConfig(context), options, existingKey);
  const { alias, hostname, keyFile } = block;
  if (options.vault) {
    if (options.passphrase !== undefined)
      throw new GtError("usage", "With --vault, the master is the passphrase.", "Leave out --passphrase-stdin.");
    if (existingKey && !existingKey.encrypted) {
      throw new GtError(
        "invalid-key",
        `${keyFile} has no passphrase, so it is not the vault's.`,
        `Add it without --vault, then run: gt ssh rotate ${alias} --vault`,
      );
    }
    options.passphrase = await readMaster(context);
  }
  const result = (key: PublicKey | undefined, existed: boolean): AddedIdentity => {
    return { alias, hostname, keyFile, publicKey: key && keyLine(key), keyPage, existed };
  };

  const stage = async (draft: Draft): Promise<AddedIdentity> => {
    const { change, store } = draft;
    const config = await readSshConfig(context, change);
    if (isAlreadyThere(draft, config, block, options)) return result(readKeyFile(keyFile)?.publicKey, true);
    if (!existingKey) requireFreeKeyPath(change, keyFile);
    await stageAliasBlock(context, change, block);
    const key = existingKey
      ? await adoptKey(context, change, existingKey, options.passphrase)
      : await stageNewKey(context, change, keyFile, type, options);

    setVaultLink(context, change, alias, options.vault ?? false);
    await stageKeychain(context, change, alias, options.passphrase);
    const identity = ensureIdentity(store, alias);
    identity.name = options.name?.trim();
    identity.email = options.email ?? usableEmailOf(key);
    identity.keyCreatedAt = existingKey ? undefined : context.now().toISOString();
    const staged = resolveAlias(context, loadSshConfig(context, change), alias);
    identity.host = otherHostName(store, hostname, staged);
    if (existingKey) warnOfSharedKey(draft, config, staged, key);
    warnOfGaps(draft, staged, identity);
    if (options.sign !== false) {
      await trustSigningKey(draft, identity, key);
      if (signsElsewhere) await offerAsGlobalKey(draft, keyFile);
      await announceSigner(draft, identity);
    }
    if ((await containKey(draft, alias, key, true)) && options.agent !== false) {
      change.afterwards(`load ${keyFile} into ssh-agent`, () => offerToAgent(context, staged, options.passphrase));
    }
    return result(options.dryRun && !existingKey ? undefined : key, false);
  };
  return { alias, stage };
}

function settleOptions(
  context: Context,
  config: SshConfig,
  options: AddOptions,
  key: KeyFile | undefined,
): { block: AliasBlock; type: KeyType; keyPage: string | undefined } {
  const alias = options.alias ?? (key && aliasFromKeyPath(key.path));
  if (alias === undefined)
    throw new GtError("missing-input", "A new key needs an alias.", "Give --alias, such as --alias work.");
  if (!key && options.email === undefined)
    throw new GtError("missing-input", "A new key needs an email address.", "Give --email.");
  if (key && options.type)
    throw new GtError("invalid-input", "An existing key has its type already.", "Leave out --type.");
  const hostname = options.hostname ?? DEFAULT_HOST;
  const host = routeTo(context, config, hostname, options.user ?? "git");
  const forge = knownForge(hostname) ?? knownForge(host.hostname);
  // A User under a wildcard is for logging in to servers.
  const hasOwnUser = settingsOf(host, "user").some(({ block }) => isWrittenFor(block, host.host));
  const hostsUser = hasOwnUser ? resolveHost(context, config, host.host).user : undefined;
  const { user = forge?.sshUser ?? hostsUser ?? "git", port, type = forge?.keyType ?? "ed25519" } = options;
  refuse(aliasFault(alias), "--alias");
  refuse(hostnameFault(hostname), "--hostname");
  refuse(userFault(user), "--user");
  refuse(port === undefined ? undefined : portFault(port), "--port");
  refuse(KEY_TYPES.includes(type) ? undefined : `A key's type is one of ${KEY_TYPES.join(", ")}.`, "--type");
  requireValidAuthor(options);
  requireUsablePassphrase(options.passphrase ?? "");
  if (forge?.keyType === "rsa" && type !== "rsa") warn(context, `${hostname} takes RSA keys only.`);
  const extra = (options.sshOptions ?? []).map(parseBlockOption);
  return {
    block: { alias, hostname, user, port, keyFile: key?.path ?? keyPathFor(context, type, alias), extra },
    type,
    keyPage: forge && userKeyPage(forge.host),
  };
}

/** Asking again for the same identity is fine. Asking for another under the same name is not. */
function isAlreadyThere({ context, store }: Draft, config: SshConfig, block: AliasBlock, options: AddOptions): boolean {
  const name = clashingAlias(config, block.alias);
  if (name === undefined) return false;
  const alias = resolveAlias(context, config, name);
  const record = findIdentity(store, name);
  const key = tryReadKeyFile(alias.keyFile);
  const isSame =
    name === block.alias &&
    [alias.hostname, record?.host?.toLowerCase()].includes(block.hostname.toLowerCase()) &&
    alias.user === (options.user ?? alias.user) &&
    alias.port === (block.port ?? alias.port) &&
    alias.keyFile === block.keyFile &&
    key !== undefined &&
    (key.encrypted || !options.passphrase) &&
    record?.email === (options.email ?? record?.email) &&
    record?.name === (options.name?.trim() ?? record?.name) &&
    block.extra.every(([keyword, value]) =>
      alias.settings.some((set) => set.keyword === keyword.toLowerCase() && set.rest === value),
    );
  if (isSame) return true;
  const header = config.named.get(name)?.[0]?.header;
  throw new GtError(
    "alias-exists",
    `The alias "${name}" already exists${header ? `, in ${place(header)}` : ""}, and gt never changes one.`,
    `Choose another --alias, or first run \`gt ssh remove ${shellQuote(name)}\`. To give it a new key: gt ssh rotate ${shellQuote(name)}`,
  );
}

function requireFreeKeyPath(change: Change, keyFile: string): void {
  const taken = [keyFile, `${keyFile}.pub`].find((path) => isLink(path) || change.read(path));
  if (!taken) return;
  const hint = `Choose another --alias, or use that key: gt ssh add --path ${shellQuote(taken)}`;
  throw new GtError("key-exists", `${taken} already exists, and gt never overwrites a key.`, hint);
}

async function stageNewKey(
  context: Context,
  change: Change,
  keyFile: string,
  type: KeyType,
  options: AddOptions,
): Promise<PublicKey> {
  const pair = await generateKey(context, type, options.email ?? "", options);
  stagePair(change, keyFile, pair);
  return pair.publicKey;
}

function warnOfSharedKey({ context, change }: Draft, config: SshConfig, { hostname }: Alias, key: PublicKey): void {
  const twin = allAliases(context, config).find(
    (other) => other.hostname === hostname && tryReadKeyFile(other.keyFile)?.publicKey?.blob === key.blob,
  );
  if (twin) change.warn(`"${twin.host}" uses the same key, so ${hostname} will take both for one account.`);
}
