import { existsSync } from "node:fs";
import { connectFor } from "../../identity/accounts/connect.js";
import { announceExpiry, successorExpiry } from "../../identity/forge-keys/expiry.js";
import {
  type Loss,
  type Replaced,
  replaceKey,
  requireNoLoss,
  retireFrom,
  retiringKey,
} from "../../identity/forge-keys/replace-key.js";
import { titleOr } from "../../identity/forge-keys/titles.js";
import { stageDisconnection } from "../../identity/keys/agent-entry.js";
import { urlUser } from "../../identity/rules/routes.js";
import { editStore, recordDeployKey } from "../../store/store.js";
import { transact } from "../../system/change/transact.js";
import { type Context, inform, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import type { RemoteKey } from "../../tools/forge/api/dialect.js";
import { dialectOf, type Forge, requireWritableKeys } from "../../tools/forge/api/forge.js";
import { findKey, type KeyList } from "../../tools/forge/api/key-list.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { retryWhileRefused } from "../../tools/forge/new-key-delay.js";
import { pendingKeyFile } from "../../tools/openssh/key-file.js";
import { stagePair } from "../../tools/openssh/key-pair.js";
import { generateKey } from "../../tools/openssh/keygen.js";
import { openWrapper } from "../../tools/openssh/wrapper/open.js";
import { type Access, accessThrough } from "../deploy/access.js";
import type { DeployKey } from "../deploy/inventory.js";
import { deployUrl, keyComment } from "../deploy/key.js";
import type { RegisterOptions } from "./register.js";

export interface DeployRotateOptions extends RegisterOptions {
  /** Finish even where the new key lacks a grant that the old one has. */
  force?: boolean | undefined;
}

export function isRotationUnfinished(context: Context, { alias, keyFile }: DeployKey): boolean {
  return existsSync(pendingKeyFile(keyFile)) || retiringKey(context, alias.host) !== undefined;
}

/** Without a token, a person adds the new key between two runs, and deletes the old one after. */
export async function rotateDeployKey(
  context: Context,
  key: DeployKey,
  options: DeployRotateOptions,
  hostsOfRun: string[],
): Promise<Replaced & { hasToken: boolean }> {
  const { alias, host, repo } = key;
  const forge = await forgeIfAny(context, key, options, hostsOfRun);
  if (forge) requireWritableKeys(forge, options.write);
  const list = forge?.deployKeys(repo);
  // A bad token should show before a key is made.
  const known = await list?.read();
  const url = deployUrl(alias.host, { user: urlUser(alias), path: key.path });

  const replaced = await replaceKey(context, alias.host, {
    generate: () => generateKey(context, knownForge(host)?.keyType ?? "ed25519", keyComment(key)),
    async register(old, next) {
      if (!list) return;
      const before = findKey(known ?? [], old.publicKey);
      const expiresAt = successorExpiry(context, before, options);
      const title = titleOr(options.title ?? (before?.title || undefined));
      const writable = options.write ?? before?.writable;
      const { remote } = await list.ensure({ key: next, title, writable, expiresAt }, known);
      if (writable && !remote.writable)
        warn(context, `An earlier run registered the new key as read-only. After this one, rotate again with --write.`);
      announceExpiry(context, host, remote, expiresAt);
      if (before) requireNoLoss(context, await lostGrants(list, key, before, remote), options.force);
    },
    async prove(keyFile) {
      const quiet = forge?.withoutToken ?? context;
      const wrapper = openWrapper(quiet, { privateKeyPath: keyFile, logLevel: "DEBUG" });
      try {
        const attempt = (): Promise<Access> => accessThrough(quiet, alias, url, wrapper.variables);
        return (await (forge ? retryWhileRefused(attempt) : attempt())).granted;
      } finally {
        await wrapper.dispose();
      }
    },
    async switchOver(old, pair, note) {
      await transact(context, `gt rotate ${alias.host}: switch keys`, {}, async (change) => {
        stagePair(change, old.file.path, pair);
        await stageDisconnection(context, change, alias);
        editStore(context, change, (store) => {
          recordDeployKey(store, { alias: alias.host, repo, path: key.path, createdAt: context.now().toISOString() });
          note(store);
        });
        return {};
      });
    },
    async retire(old) {
      if (list) await retireFrom(context, list, old, `${repo} on ${host}`);
      else inform(context, `Delete the old key, ${old.fingerprint}, from ${repo} on ${host}.`);
    },
  });
  return { ...replaced, hasToken: forge !== undefined };
}

async function lostGrants(
  list: KeyList,
  { host, repo }: DeployKey,
  old: RemoteKey,
  next: RemoteKey,
): Promise<Loss | undefined> {
  const page = `https://${host}/${repo}/-/settings/repository`;
  const mend = `Allow the new key, "${next.title}" (${next.key?.fingerprint}), wherever the old one is allowed, under "Protected branches" and "Protected tags" at ${page}`;
  try {
    const names = (await list.copyGrants(old, next)).map(({ kind, name }) => `the protected ${kind} ${name}`);
    if (names.length === 0) return undefined;
    return {
      message: `Only the old key may push to ${names.join(", ")}, and the API of ${host} cannot change that.`,
      mend,
    };
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    return {
      message: `gt cannot see which protected branches and tags the old key may push to. ${error.message}`,
      mend: error.hint ?? mend,
    };
  }
}

async function forgeIfAny(
  context: Context,
  { apiHost, repo }: DeployKey,
  options: RegisterOptions,
  hostsOfRun: string[],
): Promise<Forge | undefined> {
  try {
    return await connectFor(context, apiHost, { repo }, options, hostsOfRun);
  } catch (error) {
    if (!(error instanceof GtError) || !["no-token", "unknown-forge"].includes(error.code)) throw error;
    // Only the API can be made to set an expiry.
    if (options.expires !== undefined) throw error;
    inform(context, `${error.message} So the forge's side is yours to do.`);
    if (dialectOf(context, apiHost, options)?.hasGrants)
      inform(context, "Give the new key the old one's expiry too, and its place in any protected branch or tag.");
    return undefined;
  }
}
