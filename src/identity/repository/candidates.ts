import { isDeployAlias } from "../../store/deploy-alias.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isSameHost, knownForge } from "../../tools/forge/hosts.js";
import type { GitUrl } from "../../tools/git/url.js";
import { type Alias, allAliases, resolveAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { confirmed } from "../../tools/openssh/ssh.js";
import { urlUser } from "../rules/routes.js";

export interface AliasChoice {
  alias: string;
  hostname: string;
  keyFile: string | undefined;
}

/** Picks one of several aliases, by asking a person. */
export type ChooseAlias = (choices: AliasChoice[]) => Promise<string>;

function toChoice({ host, hostname, keyFile }: Alias): AliasChoice {
  return { alias: host, hostname, keyFile };
}

/** The real host behind a URL, whose own host may be an alias. */
export function realHostOf(context: Context, config: SshConfig, url: GitUrl): string {
  return url.protocol === "ssh" ? resolveAlias(context, config, url.host).hostname : url.host;
}

/** The aliases that lead to the same server as an SSH URL. */
export async function aliasesForUrl(context: Context, config: SshConfig, url: GitUrl): Promise<Alias[]> {
  const hostname = realHostOf(context, config, url);
  const aliases: Alias[] = [];
  for (const alias of allAliases(context, config))
    if (!isDeployAlias(alias)) aliases.push(await confirmed(context, alias));
  // A forge is one service on all its ports. Elsewhere another port or user is another service.
  const isSameService = (alias: Alias): boolean =>
    knownForge(hostname) !== undefined ||
    ((url.port ?? alias.port) === alias.port && (url.user === undefined || url.user === urlUser(alias)));
  return aliases.filter((alias) => isSameHost(alias.hostname, hostname) && isSameService(alias));
}

/** Takes the only candidate, or has one chosen. `how` tells a script how to name one. */
export async function pickAlias(
  candidates: Alias[],
  choose: ChooseAlias | undefined,
  how: string,
): Promise<Alias | undefined> {
  if (candidates.length <= 1) return candidates[0];
  if (!choose) {
    const names = candidates.map(({ host }) => host).join(", ");
    throw new GtError("several-aliases", `Several aliases fit: ${names}.`, `Choose one: ${how}`);
  }
  const chosen = await choose(candidates.map(toChoice));
  return candidates.find(({ host }) => host === chosen);
}
