import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { TransactOptions } from "../../system/change/transact.js";
import { type Context, inform } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import type { Account, RemoteKey } from "../../tools/forge/api/dialect.js";
import { connectForge, type Forge } from "../../tools/forge/api/forge.js";
import { findKey, type KeyList } from "../../tools/forge/api/key-list.js";
import { readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import { connectFor } from "../accounts/connect.js";
import { fillAccounts } from "../accounts/fill.js";
import { isSameAccount } from "../accounts/names.js";
import { requirePublicKey } from "../keys/show.js";
import { apiHostOf } from "./api-host.js";
import {
  announceExpiry,
  type ExpiryOptions,
  requestedExpiry,
  requireExpirySupport,
  requireFittingExpiry,
} from "./expiry.js";
import { titleOr } from "./titles.js";

export interface UploadOptions extends ExpiryOptions, Pick<TransactOptions, "continues"> {
  /** Also register it for signing. */
  signing?: boolean | undefined;
  title?: string | undefined;
  /** Called once the account has been named, and before anything is written. It throws to refuse. */
  consent?: ((account: string) => Promise<void>) | undefined;
}

export interface UserForge {
  forge: Forge;
  account: Account;
  authKeys: KeyList;
  /** Where they are a list of their own. */
  signingKeys: KeyList | undefined;
}

/** Signs in and names the account, which may not be the one that the user has in mind. */
export async function signIn(
  context: Context,
  apiHost: string,
  options: UploadOptions,
  alias?: string,
): Promise<UserForge> {
  titleOr(options.title);
  requireExpirySupport(context, apiHost, "user", options);
  const forge = await (alias
    ? connectFor(context, apiHost, { alias }, options)
    : connectForge(context, apiHost, options));
  const account = await forge.account();
  if (alias) requireOwnAccount(context, alias, forge, account);
  inform(context, `The token belongs to ${account.name} on ${forge.host}.`);
  if (!options.dryRun) await options.consent?.(account.name);
  const { userKeys, signingKeys } = forge.dialect;
  return {
    forge,
    account,
    authKeys: forge.keysAt(userKeys(account)),
    signingKeys: signingKeys && forge.keysAt(signingKeys),
  };
}

function requireOwnAccount(context: Context, alias: string, { host }: Forge, { name }: Account): void {
  const own = findIdentity(readStore(context), alias)?.account;
  if (own === undefined || isSameAccount(own, name)) return;
  throw new GtError(
    "wrong-account",
    `The token belongs to ${name} on ${host}, but "${alias}" is ${own}. Nothing was sent.`,
    `Unset any token in the environment, and run: gt auth login ${shellQuote(alias)}`,
  );
}

export interface Uploaded {
  account: string;
  host: string;
  /** False where the forge had it all already. */
  isNew: boolean;
}

export async function uploadKey(
  context: Context,
  name: string,
  options: UploadOptions,
  signedIn?: UserForge,
): Promise<Uploaded> {
  const alias = requireAlias(context, await readSshConfig(context), name);
  if (isDeployAlias(alias))
    throw new GtError(
      "deploy-alias",
      `"${name}" is a deploy key, and must not open a whole account.`,
      "Use: gt deploy URL --register",
    );
  const key = requirePublicKey(alias);
  const { forge, account, authKeys, signingKeys } =
    signedIn ?? (await signIn(context, apiHostOf(context, alias), options, name));
  let isNew = false;
  for (const list of options.signing && signingKeys ? [authKeys, signingKeys] : [authKeys]) {
    const known = await list.read();
    const existing = findKey(known, key);
    if (existing) {
      requireUsage(forge, existing, key, options.signing);
      requireFittingExpiry(context, forge.host, existing, options, `gt ssh rotate ${shellQuote(name)} --upload`);
    } else if (!options.dryRun) {
      const expiresAt = requestedExpiry(context, options);
      const { remote } = await list.ensure({ key, title: titleOr(options.title, name), expiresAt }, known);
      announceExpiry(context, forge.host, remote, expiresAt);
    }
    isNew ||= !existing;
  }
  if (options.signing && forge.dialect.signingAdvice) inform(context, forge.dialect.signingAdvice);
  if (!options.dryRun)
    await fillAccounts(context, `gt ssh upload ${name}`, new Map([[name, account.name]]), options.continues);
  return { account: account.name, host: forge.host, isNew };
}

function requireUsage(
  { host }: Forge,
  { usage }: RemoteKey,
  { fingerprint }: PublicKey,
  signing: boolean | undefined,
): void {
  if (usage === "signing" || (usage === "auth" && signing)) {
    const message = `${host} has this key for ${usage === "auth" ? "authentication" : "signing"} only, and cannot change that.`;
    throw new GtError("key-in-use", message, `Delete ${fingerprint} there, and run this again.`);
  }
}
