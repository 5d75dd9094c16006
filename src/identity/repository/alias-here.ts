import { isDeployAlias } from "../../store/deploy-alias.js";
import type { Context } from "../../system/context.js";
import { findRepository, mainRemote } from "../../tools/git/repository.js";
import { routedUrl } from "../../tools/git/router.js";
import { parseGitUrl, rewriteUrl } from "../../tools/git/url.js";
import { type Alias, hasAlias, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { whoAmI } from "../whoami/whoami.js";

export interface AliasesHere {
  /** The identity that whoami names or, in a checkout made with one, the deploy key. */
  own: string | undefined;
  /** The alias through which the repository fetches from origin. */
  origin: string | undefined;
}

export async function aliasesHere(context: Context): Promise<AliasesHere> {
  const origin = await originAlias(context);
  const identity = origin && isDeployAlias(origin) ? null : (await whoAmI(context)).alias;
  return { own: identity ?? origin?.host, origin: origin?.host };
}

async function originAlias(context: Context): Promise<Alias | undefined> {
  const repository = await findRepository(context);
  const remote = repository && mainRemote(repository);
  if (!remote) return undefined;
  const { config } = repository;
  const { protocol, host } = parseGitUrl(await routedUrl(context, config, rewriteUrl(config, remote.urls[0]).url));
  const sshConfig = await readSshConfig(context);
  return protocol === "ssh" && hasAlias(sshConfig, host) ? resolveAlias(context, sshConfig, host) : undefined;
}
