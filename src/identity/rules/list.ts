import type { SignMode } from "../../store/author.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { type Alias, allAliases, readSshConfig } from "../../tools/openssh/config/aliases.js";
import { isDefaultRule, weakestFirst } from "./precedence.js";

export interface Profile {
  alias: string;
  /** null where the alias has left the ssh config. */
  hostname: string | null;
  name: string | null;
  email: string | null;
  account: string | null;
  sign: SignMode;
  gpgKey: string | null;
  default: boolean;
  rules: { dir: string | null; remote: string | null; https: boolean; imported: boolean }[];
}

/** Tells an alias for git from one for logging in to a server. */
export function isGitIdentity(store: Store, alias: Alias): boolean {
  if (isDeployAlias(alias)) return false;
  return (
    findIdentity(store, alias.host) !== undefined || alias.user === "git" || knownForge(alias.hostname) !== undefined
  );
}

export async function listProfiles(context: Context): Promise<{ identities: Profile[]; requiresRule: boolean }> {
  const store = readStore(context);
  const aliases = allAliases(context, await readSshConfig(context)).filter((alias) => isGitIdentity(store, alias));
  const hostnames = new Map(aliases.map(({ host, hostname }) => [host, hostname]));
  const names = new Set([...hostnames.keys(), ...store.identities.map(({ alias }) => alias)]);
  const identities = [...names].map((alias): Profile => {
    const {
      name = null,
      email = null,
      account = null,
      sign = "inherit",
      gpgKey = null,
    } = findIdentity(store, alias) ?? {};
    const own = weakestFirst(store.rules).filter((rule) => rule.alias === alias);
    const rules = own
      .filter((rule) => !isDefaultRule(rule))
      .map(({ dir = null, remote = null, https, imported = false }) => ({ dir, remote, https, imported }));
    return {
      alias,
      hostname: hostnames.get(alias) ?? null,
      name,
      email,
      account,
      sign,
      gpgKey,
      default: own.some(isDefaultRule),
      rules,
    };
  });
  return { identities, requiresRule: store.requiresRule ?? false };
}
