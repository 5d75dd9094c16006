import { existsSync } from "node:fs";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { resolve } from "../../system/path.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { type Alias, allAliases, requireAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { confirmed } from "../../tools/openssh/ssh.js";
import { DEFAULT_HOST } from "../keys/add.js";
import { placeRuleFor, remoteRuleFor } from "../rules/precedence.js";
import { urlUser } from "../rules/routes.js";
import { ruleHost, servicesIn } from "../rules/service.js";
import { type ChooseAlias, pickAlias } from "./candidates.js";

/** A first part with a dot is more likely a host than an owner. */
const OWNER_AND_NAME = /^\w[\w-]*(\/[\w.-]+)+$/;

/** Whether this is `OWNER/NAME`, and no path that git would clone. */
export function isShorthand({ cwd }: Context, typed: string): boolean {
  return OWNER_AND_NAME.test(typed) && !["", ".git", ".bundle"].some((end) => existsSync(resolve(cwd, typed + end)));
}

/** The URL for `OWNER/NAME`. The identity decides the host: the one named, else a rule's, else the only one, else a choice. */
export async function expandShorthand(
  context: Context,
  config: SshConfig,
  { path, gitDir }: Record<"path" | "gitDir", string>,
  { alias: named, choose }: { alias?: string | undefined; choose?: ChooseAlias | undefined },
): Promise<{ url: string; alias: string | undefined }> {
  const names = named === undefined ? candidates(context, config, path, gitDir) : [named];
  const aliases = names.map((name) => requireAlias(context, config, name));
  const alias = await pickAlias(aliases, choose, `gt clone --alias ALIAS ${path}`);
  const server = alias ? `${urlUser(await confirmed(context, alias))}@${alias.host}` : `git@${DEFAULT_HOST}`;
  return { url: `${server}:${path}`, alias: alias?.host };
}

function candidates(context: Context, config: SshConfig, path: string, gitDir: string): string[] {
  const store = readStore(context);
  const serviceOf = servicesIn(context, store, config);
  const hosts = store.rules.filter(({ remote }) => remote).map(ruleHost);
  const byOwner = hosts.flatMap((host) => remoteRuleFor(store, serviceOf, `git@${host}:${path}`)?.alias ?? []);
  if (byOwner.length > 0) return [...new Set(byOwner)];
  const byPlace = placeRuleFor(store, gitDir);
  if (byPlace) return [byPlace.alias];
  // Most other Host blocks are machines to log in to.
  const servesGit = (alias: Alias): boolean =>
    Boolean(findIdentity(store, alias.host) ?? knownForge(alias.hostname)) || alias.user === "git";
  return allAliases(context, config)
    .filter((alias) => servesGit(alias) && !isDeployAlias(alias))
    .map(({ host }) => host);
}
