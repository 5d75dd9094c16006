import { existsSync } from "node:fs";
import { readMaster } from "../../secrets/vault/vault.js";
import { requireValidAuthor } from "../../store/author.js";
import { ensureIdentity, findIdentity, readStore } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { tildePath } from "../../system/paths.js";
import { isSameHost, knownForge, sshHostFor } from "../../tools/forge/hosts.js";
import { type Alias, allAliases, hasAlias, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig, type SshConfig } from "../../tools/openssh/config/load.js";
import { standInKey } from "../../tools/openssh/keygen.js";
import type { Draft } from "../draft.js";
import { prepareIdentity } from "../keys/add.js";
import { stagePublishedHostKeys } from "../keys/host-key.js";
import { lacksKey, type NewKey, stageMissingKey } from "../keys/missing-key.js";
import { keyPathFor } from "../keys/names.js";
import { urlUser } from "../rules/routes.js";
import { stageProfile } from "../rules/set-profile.js";
import type { Authors } from "./authors.js";
import type { ProfileIdentity } from "./types.js";

/** For all the keys that are made. */
export interface KeyChoices {
  passphrase?: string | undefined;
  /** Use the vault's master as the passphrase. */
  vault?: boolean | undefined;
  /** Load them into the agent. Default: true. */
  agent?: boolean | undefined;
}

type Wanted = Omit<ProfileIdentity, "name" | "email"> & Authors[string];
type Choices = KeyChoices & ChangeOptions;
export type StageIdentity = (draft: Draft) => Promise<{ steps: string[]; key?: NewKey | undefined }>;

const SIGNING = {
  ssh: "signs every commit with its SSH key",
  gpg: "signs every commit with GPG",
  off: "signs no commit",
  inherit: "signs when your git config says so",
};

/** Opens the vault, if a key needs it, before the lock is taken. */
export async function prepareProfileIdentity(
  context: Context,
  wanted: Wanted,
  choices: Choices,
): Promise<StageIdentity> {
  requireValidAuthor(wanted);
  const config = await readSshConfig(context);
  if (!hasAlias(config, wanted.alias)) return prepareNew(context, config, wanted, choices);
  const alias = resolveAlias(context, config, wanted.alias);
  requireSameHost(readStore(context), alias, wanted);
  const passphrase = choices.vault && lacksKey(alias) ? await readMaster(context) : choices.passphrase;
  return async (draft) => {
    // Two aliases may share the missing key.
    const isKeyless = lacksKey(alias) && !draft.change.read(alias.keyFile);
    const options = { ...choices, passphrase, alias: alias.host, email: wanted.email, type: wanted.keyType };
    const changes = differences(draft.store, wanted);
    const key = isKeyless ? await stageMissingKey(draft, options) : undefined;
    if (key) await stagePublishedHostKeys(context, draft.change, alias);
    if (changes.length > 0) await stageChoices(draft, wanted, choices.dryRun && lacksKey(alias));
    const made = key ? [`Make the missing key of "${key.alias}", ${tildePath(context, key.keyFile)}`] : [];
    return { steps: [...made, ...changes], key };
  };
}

async function prepareNew(
  context: Context,
  config: SshConfig,
  wanted: Wanted,
  choices: Choices,
): Promise<StageIdentity> {
  const { alias, host, port, user, keyType, sign = "inherit", keySigns = true } = wanted;
  requireNoHostsName(context, config, wanted);
  const record = findIdentity(readStore(context), alias);
  const { name = record?.name, email = record?.email } = wanted;
  // The keys may have come to this machine without the ssh config.
  const keyPath = keyPathFor(context, keyType ?? knownForge(host)?.keyType ?? "ed25519", alias);
  const isKeyThere = existsSync(keyPath);
  const key = isKeyThere ? { keyPath, agent: choices.agent, dryRun: choices.dryRun } : { ...choices, type: keyType };
  const { stage } = await prepareIdentity(
    context,
    { ...key, alias, hostname: host, port, user, name, email, sign: keySigns && sign === "inherit" },
    { signsElsewhere: false },
  );
  return async (draft) => {
    const { hostname, keyFile, publicKey } = await stage(draft);
    ensureIdentity(draft.store, alias).signsWithKey = keySigns;
    await stageChoices(draft, wanted, choices.dryRun && !isKeyThere);
    const staged = resolveAlias(context, loadSshConfig(context, draft.change), alias);
    await stagePublishedHostKeys(context, draft.change, staged);
    const place = `${staged.user}@${hostname}${port ? `, port ${port}` : ""}`;
    const keyText = `${isKeyThere ? "the key" : "a new key,"} ${tildePath(context, keyFile)}`;
    const account = wanted.account ? `, with the account ${wanted.account}` : "";
    const author = `${name ? `${name} ` : ""}<${email}>`;
    const steps = [
      `Add "${alias}" for ${place}, with ${keyText}${account}`,
      `"${alias}" is ${author}, and ${SIGNING[sign]}`,
    ];
    if (/\.[a-z]{2,}$/i.test(alias) && !isSameHost(alias, host))
      draft.change.warn(`"${alias}" looks like a host's name. Whatever you send to it over SSH will go to ${host}.`);
    return { steps, key: isKeyThere ? undefined : { alias, hostname, keyFile, publicKey } };
  };
}

async function stageChoices(draft: Draft, wanted: Wanted, isKeyPretended = false): Promise<void> {
  const { alias, name, email, account, sign, gpgKey, keyType = "ed25519" } = wanted;
  try {
    await stageProfile(
      draft,
      { alias, name, email, account, sign, gpgKey },
      isKeyPretended ? standInKey(keyType) : undefined,
    );
  } catch (error) {
    if (!(error instanceof GtError) || error.code !== "no-such-key" || (sign !== "gpg" && !gpgKey)) throw error;
    const hint = "Bring the key here with `gpg --import`, or change this identity's sign and gpg-key lines.";
    throw new GtError(error.code, error.message, hint);
  }
}

function differences(store: Store, wanted: Wanted): string[] {
  const { alias, sign } = wanted;
  const record = findIdentity(store, alias);
  const labels = { name: "name", email: "email", account: "account", gpgKey: "GPG key" };
  const changes = (["name", "email", "account", "gpgKey"] as const).flatMap((field) => {
    const [value, former] = [wanted[field], record?.[field]];
    if (value === undefined || value === former) return [];
    return `Set the ${labels[field]} of "${alias}" to ${value}${former ? `, in place of ${former}` : ""}`;
  });
  return [
    ...(record ? [] : [`Adopt "${alias}" from your ssh config`]),
    ...changes,
    ...(sign && sign !== (record?.sign ?? "inherit") ? [`From now on "${alias}" ${SIGNING[sign]}`] : []),
  ];
}

/** A key that is here already must not be sent to another host on a file's word. */
function requireSameHost(store: Store, alias: Alias, { host, port, user }: Wanted): void {
  const names = [alias.hostname, findIdentity(store, alias.host)?.host ?? []].flat();
  const isSame = names.some((name) => isSameHost(name, host) || name === sshHostFor(host));
  if (isSame && (port ?? alias.port) === alias.port && (user ?? urlUser(alias)) === urlUser(alias)) return;
  throw new GtError(
    "alias-exists",
    `Your "${alias.host}" leads to ${urlUser(alias)}@${alias.hostname}, port ${alias.port}, which is not what the file says.`,
    "Give the identity another alias in the file, or remove or rename yours.",
  );
}

/** `Host github.com` with another HostName would take every connection to that forge. */
function requireNoHostsName(context: Context, config: SshConfig, { alias, host }: Wanted): void {
  if (isSameHost(alias, host)) return;
  if (!knownForge(alias) && !allAliases(context, config).some(({ hostname }) => isSameHost(hostname, alias))) return;
  const message = `An alias "${alias}" would send all that is meant for that host to ${host}.`;
  throw new GtError("invalid-input", message, "Give the identity another alias in the file.");
}
