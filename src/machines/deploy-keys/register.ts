import { connectFor } from "../../identity/accounts/connect.js";
import {
  announceExpiry,
  type ExpiryOptions,
  requestedExpiry,
  requireExpirySupport,
  requireFittingExpiry,
} from "../../identity/forge-keys/expiry.js";
import { titleOr } from "../../identity/forge-keys/titles.js";
import { requirePublicKey } from "../../identity/keys/show.js";
import { type Context, inform, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import type { RemoteKey } from "../../tools/forge/api/dialect.js";
import { deployKeyBanAdvice } from "../../tools/forge/api/failures.js";
import { type Forge, requireWritableKeys } from "../../tools/forge/api/forge.js";
import { baseTitle, type KeyList } from "../../tools/forge/api/key-list.js";
import type { DeployKey } from "../deploy/inventory.js";

export interface RegisterOptions extends ExpiryOptions {
  write?: boolean | undefined;
  title?: string | undefined;
}

/** Everything that can fail before a key is made does so here. */
export async function prepareRegistration(
  context: Context,
  { apiHost, repo }: Record<"apiHost" | "repo", string>,
  options: RegisterOptions,
): Promise<Forge> {
  titleOr(options.title);
  requireExpirySupport(context, apiHost, "deploy", options);
  const forge = await connectFor(context, apiHost, { repo }, options);
  requireWritableKeys(forge, options.write);
  return forge;
}

export async function registerDeployKey(
  context: Context,
  list: KeyList,
  known: RemoteKey[],
  { host, repo, alias }: DeployKey,
  options: RegisterOptions,
): Promise<void> {
  const { write, title } = options;
  const expiresAt = requestedExpiry(context, options);
  const { remote, existed } = await list.ensure(
    { key: requirePublicKey(alias), title: titleOr(title), writable: write, expiresAt },
    known,
  );
  if (remote.isDisabled)
    throw new GtError(
      "key-refused",
      `${host} has this key, but deploy keys are switched off for ${repo}.`,
      deployKeyBanAdvice(host, repo),
    );
  if (existed) requireFittingExpiry(context, host, remote, options, `gt deploy-key rotate ${alias.host}`);
  if (write && !remote.writable) {
    const message = `${host} has this key as read-only, and cannot change that in place.`;
    throw new GtError(
      "key-read-only",
      message,
      `Replace it with no downtime: gt deploy-key rotate ${alias.host} --write`,
    );
  }
  if (remote.writable && !write) warn(context, `${host} has this key as writable, from before.`);
  if (existed && title !== undefined && baseTitle(remote.title) !== title)
    warn(
      context,
      `${host} keeps the title "${remote.title}". To change it: gt deploy-key rotate ${alias.host} --title TITLE`,
    );
  if (!existed)
    inform(context, `Registered a ${write ? "writable" : "read-only"} deploy key, "${remote.title}", for ${repo}.`);
  announceExpiry(context, host, remote, expiresAt);
}
