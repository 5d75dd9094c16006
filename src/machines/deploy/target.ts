import { apiHostOf, givenHostName } from "../../identity/forge-keys/api-host.js";
import { hostnameFault, refuse, userFault } from "../../identity/keys/names.js";
import { readStore } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { withoutCredentials } from "../../system/text.js";
import { repositoryNameOf } from "../../tools/forge/addresses.js";
import { type ForgeOptions, siteOf } from "../../tools/forge/api/forge.js";
import { canonicalHost, knownForge, sshHostFor } from "../../tools/forge/hosts.js";
import { siteOfWebUrl, webRootOf } from "../../tools/forge/sites.js";
import { parseGitUrl, repositoryPath } from "../../tools/git/url.js";
import { type Alias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";

/** One repository on one server, however its URL was spelled. */
export interface RepositoryId {
  /** A forge's web name, or else the real host name. */
  host: string;
  /** The SSH port. */
  port: number;
  /** `owner/name`, with any groups between. */
  repo: string;
}

export interface ForgeRepository extends RepositoryId {
  /** The host by which its forge's API and token are found. */
  apiHost: string;
}

export interface Target extends ForgeRepository {
  /** What the user calls the host, where their ssh config sends that name elsewhere. */
  givenHost: string | undefined;
  user: string;
  /** The path in an SSH URL. */
  path: string;
  /** What ssh makes of the URL's host. */
  via: Alias;
}

/** A part of a path that can be a folder's name, and no option, wildcard or way up. */
export function isPlainSegment(segment: string): boolean {
  return /^[\p{L}\p{N}_.~][\p{L}\p{N}_.~+@ -]*$/u.test(segment) && !/^\.(\.|git)?$/i.test(segment);
}

export function parseTarget(context: Context, config: SshConfig, text: string, options: ForgeOptions = {}): Target {
  const [url, store] = [parseGitUrl(text), readStore(context)];
  const isSsh = url.protocol === "ssh";
  // The flags describe the URL's own host, unless that is known as the web side of another.
  const own = siteOf(context, store, canonicalHost(url.host), options);
  const sites = store.forges.map((each) => (each.host === own?.host ? own : each));
  const site = siteOfWebUrl(sites, url) ?? siteOfWebUrl(own ? [own] : [], url);
  const via = resolveAlias(context, config, isSsh ? url.host : (site?.host ?? sshHostFor(url.host)));
  const { repo, scpPath } = repositoryNameOf(url, webRootOf(site), knownForge(url.host) ? url.host : via.hostname);
  if (url.host === "" || !repo.split("/").every(isPlainSegment)) {
    throw new GtError(
      "invalid-input",
      `"${withoutCredentials(text)}" is not the URL of a repository.`,
      "Write one such as git@github.com:acme/app.git.",
    );
  }
  if (via.hostname.startsWith("deploy--")) {
    throw new GtError(
      "no-such-alias",
      `The deploy key "${url.host}" has been removed.`,
      "Name the repository again: gt deploy URL FOLDER",
    );
  }
  const forge = knownForge(via.hostname);
  const user = (isSsh ? (url.user ?? argumentOf(via, "user")) : undefined) ?? forge?.sshUser ?? "git";
  refuse(hostnameFault(url.host) ?? userFault(user), "the URL");
  // A web port says nothing of the SSH one.
  const port = (isSsh ? url.port : undefined) ?? via.port;
  const path = isSsh && !forge ? url.path : scpPath;
  const [host, given] = [canonicalHost(via.hostname), givenHostName(store, via)];
  const givenHost = given && canonicalHost(given) !== host ? given : undefined;
  return { host, apiHost: apiHostOf(context, via, store), givenHost, port, repo, user, path, via };
}

/** A forge ignores case, and is the same on all its ports. */
export function isSameRepository(a: RepositoryId, b: RepositoryId): boolean {
  if (a.host !== b.host) return false;
  return knownForge(a.host) ? a.repo.toLowerCase() === b.repo.toLowerCase() : a.repo === b.repo && a.port === b.port;
}

/** Whether a remote's URL leads to the repository. A web URL has no SSH port to compare. */
export function leadsTo(context: Context, config: SshConfig, url: string, id: RepositoryId): boolean {
  try {
    const target = parseTarget(context, config, url);
    return isSameRepository({ ...target, port: parseGitUrl(url).protocol === "ssh" ? target.port : id.port }, id);
  } catch (error) {
    // The alias of a removed deploy key still tells its host.
    if (error instanceof GtError)
      return url.includes(`@deploy--${id.host}--`) && repositoryPath(parseGitUrl(url)) === id.repo;
    throw error;
  }
}
