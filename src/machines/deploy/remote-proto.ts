import { apiHostOf } from "../../identity/forge-keys/api-host.js";
import { portFault, refuse } from "../../identity/keys/names.js";
import { sshHostProblem } from "../../identity/keys/ssh-host.js";
import { urlUser } from "../../identity/rules/routes.js";
import { readStore } from "../../store/store.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { withoutCredentials } from "../../system/text.js";
import {
  pathStyleOf,
  portHint,
  type RepositoryName,
  repositoryNameOf,
  type WebRoot,
  webUrlsOf,
} from "../../tools/forge/addresses.js";
import { canonicalHost, knownForge, sshHostFor } from "../../tools/forge/hosts.js";
import { siteOfWebUrl, webRootOf } from "../../tools/forge/sites.js";
import { editConfig } from "../../tools/git/config-edit.js";
import { requireRemote, requireRepository } from "../../tools/git/repository.js";
import { bracketed, type GitUrl, parseGitUrl } from "../../tools/git/url.js";
import { type Alias, hasAlias, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";

export const PROTOCOLS = ["http", "https", "git", "ssh"] as const;
/** `http` means HTTPS too, and `git` the `git@host:path` form of SSH. */
export type Protocol = (typeof PROTOCOLS)[number];

export interface ProtocolOptions extends ChangeOptions {
  remote?: string | undefined;
  port?: number | undefined;
}

export function setRemoteProtocol(
  context: Context,
  protocol: Protocol,
  options: ProtocolOptions = {},
): Promise<Changed<{ current: string; updated: string }>> {
  refuse(options.port === undefined ? undefined : portFault(options.port), "--port");
  return transact(context, `gt remote-proto ${protocol}`, options, async (change) => {
    const repository = await requireRepository(context);
    const {
      name,
      urls: [current],
      pushUrls,
    } = requireRemote(repository, options.remote ?? "origin");
    const url = parseGitUrl(current);
    if (url.host === "")
      throw new GtError(
        "invalid-input",
        `${name} is ${withoutCredentials(current)}, which has no host.`,
        "Use `git remote set-url`.",
      );
    const config = await readSshConfig(context);
    const origin = originOf(context, config, url);
    const { via } = origin;
    const hint = portHint(current);
    if (hint) change.warn(hint.message);

    const toWeb = protocol.startsWith("http");
    const isSameProtocol = url.protocol === (toWeb ? "https" : "ssh");
    const port = options.port ?? (isSameProtocol ? url.port : undefined);
    const oldPort = url.port ?? (via?.port === 22 ? undefined : via?.port);
    if (!isSameProtocol && oldPort !== undefined && options.port === undefined) {
      change.warn(`Port ${oldPort} belongs to ${url.protocol}, so the new URL has none. --port sets one.`);
    }
    if (url.user !== undefined && url.protocol !== "ssh" && !isSameProtocol)
      change.warn("The user name or token in the old URL is not in the new one.");
    const updated = toWeb ? webUrl(current, origin, port) : sshUrl(origin, protocol === "git", port);

    if (via && !toWeb && url.isScpLike !== (protocol === "git") && !knownForge(origin.hostname) && !origin.root) {
      change.warn(
        "On a plain server, unlike a forge, host:path starts in the home folder and ssh://host/path at the root.",
      );
    }
    const dead = toWeb ? undefined : sshHostProblem(context, resolveAlias(context, config, origin.sshHost));
    if (dead) change.warn(`${dead.message} Mend: ${dead.fix}`);
    if (pushUrls.length > 0)
      change.warn(`${name} also has a push URL, which stays: ${withoutCredentials(pushUrls.join(", "))}`);
    await editConfig(context, change, repository.configFile, [
      { set: `remote.${name}.url`, value: updated, replacing: current },
    ]);
    return { current: withoutCredentials(current), updated: withoutCredentials(updated) };
  });
}

/** A remote's address, with what is known of its server. */
interface Origin {
  url: GitUrl;
  /** What ssh makes of an SSH URL's host. */
  via: Alias | undefined;
  /** The server's name: never an alias. */
  hostname: string;
  /** The host to write in an SSH URL. */
  sshHost: string;
  root: WebRoot;
  name: RepositoryName;
}

function originOf(context: Context, config: SshConfig, url: GitUrl): Origin {
  const store = readStore(context);
  const via = url.protocol === "ssh" ? resolveAlias(context, config, url.host) : undefined;
  const known = via && apiHostOf(context, via, store);
  const site = via ? store.forges.find(({ host }) => host === known) : siteOfWebUrl(store.forges, url);
  // A forge may be remembered under a nickname, which only ssh can resolve.
  const hostname = via ? (known?.includes(".") ? known : via.hostname) : url.host;
  const root = webRootOf(site);
  const named = via ?? resolveAlias(context, config, site?.host ?? url.host);
  // A name that the user's ssh config gives a key or another way is theirs to keep.
  const isOwnName = hasAlias(config, named.host) || named.hostname !== named.host.toLowerCase();
  const sshHost = isOwnName ? named.host : sshHostFor(named.host);
  return { url, via, hostname, sshHost, root, name: repositoryNameOf(url, root, hostname) };
}

function webUrl(current: string, { url, hostname, root, name }: Origin, port: number | undefined): string {
  // A web URL keeps its spelling, since a stored credential belongs to one host's name.
  const isKept = url.protocol.startsWith("http") && !pathStyleOf(hostname).takesSuffix;
  const [usual] = isKept ? [current] : webUrlsOf(hostname, encodeURI(name.fullName), root);
  const [, host, usualPort = "", path] = /^\w+:\/\/(?:[^/]*@)?(.+?)(:\d+)?(\/.*)$/s.exec(usual ?? "") ?? [];
  if (!host) {
    const message = `${withoutCredentials(current)} is not in a form of ${canonicalHost(hostname)}'s that gt knows.`;
    throw new GtError("invalid-input", message, "Copy the URL from the forge, and use `git remote set-url`.");
  }
  const credentials = /^https:\/\/([^/]*@)/.exec(current)?.[1] ?? "";
  return `https://${credentials}${host}${port ? `:${port}` : isKept ? "" : usualPort}${path}`;
}

function sshUrl({ url, via, hostname, sshHost, name }: Origin, isScpLike: boolean, port: number | undefined): string {
  const ownUser = via && (url.user ?? (argumentOf(via, "user") && urlUser(via)));
  const user = ownUser ?? knownForge(hostname)?.sshUser ?? "git";
  const address = `${user}@${bracketed(sshHost)}`;
  if (!isScpLike) return `ssh://${address}${port ? `:${port}` : ""}/${name.scpPath}`;
  if (port === undefined || port === 22) return `${address}:${name.scpPath}`;
  throw new GtError(
    "invalid-input",
    `The git@host:path form has no place for port ${port}.`,
    "Use `ssh` in place of `git`.",
  );
}
