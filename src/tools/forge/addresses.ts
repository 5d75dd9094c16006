// One repository's addresses over SSH and on the web, by the table in hosts.ts and what gt remembers of other forges.
import { type Context, warn } from "../../system/context.js";
import { bracketed, type GitUrl, parseGitUrl, percentDecoded } from "../git/url.js";
import { canonicalHost, knownForge } from "./hosts.js";
import { type PathStyle, USUAL_PATHS } from "./path-styles.js";

/** Where a self-hosted forge is on the web, if that is known: perhaps on another host, or below a path. */
export type WebRoot = URL | undefined;

/** How self-hosted sourcehut, Azure DevOps Server and CodeCommit show in a path. None of them takes an added `.git`. */
const EXACT_SHAPE = /^~|\/_git\/|^v1\/repos\//;

export function pathStyleOf(hostname: string): PathStyle {
  return knownForge(hostname)?.paths ?? USUAL_PATHS;
}

export function isBelow(root: WebRoot, { protocol, host, port, path }: GitUrl): root is URL {
  if (!root || !protocol.startsWith("http") || bracketed(host.toLowerCase()) !== root.hostname) return false;
  const usualPort = (scheme: string): number => (scheme.startsWith("https") ? 443 : 80);
  const isSamePort = root.port ? port === Number(root.port) : (port ?? usualPort(protocol)) === usualPort(protocol);
  return isSamePort && path.startsWith(root.pathname);
}

/**
 * The URL's path as the `host:path` form has it, with no leading slash. The URL may be only the start of one.
 * `hostname` is the real host, where the URL has an alias.
 */
export function sshPathOf(url: GitUrl, root?: WebRoot, hostname = url.host): string {
  const path = url.path.slice(isBelow(root, url) ? root.pathname.length : 0).replace(/^\/+/, "");
  const sshPath = url.protocol === "ssh" ? path : pathStyleOf(url.host).toSsh(path, url.host);
  return pathStyleOf(hostname).isEncoded && !url.isScpLike ? encodeURI(sshPath) : sshPath;
}

/** Whether `insteadOf` can turn every web URL that starts so into its SSH URL. */
export function isRewritable(url: GitUrl, root?: WebRoot): boolean {
  const isBesideForge = root?.hostname === bracketed(url.host.toLowerCase()) && !isBelow(root, url);
  return !isBesideForge && pathStyleOf(url.host).keepsRest(url.path.replace(/^\/+/, ""), url.host);
}

/** The HTTPS URLs for an SSH path, or for the start of one. The usual spelling comes first. */
export function webUrlsOf(hostname: string, sshPath: string, root?: WebRoot): string[] {
  if (root?.protocol === "https:") return [root.href + sshPath];
  const spellings = pathStyleOf(hostname).toWeb(sshPath, bracketed(canonicalHost(hostname)));
  return spellings.map((spelling) => `https://${spelling}`);
}

export interface RepositoryName {
  /** The same for each of its URLs: the SSH path, decoded, with no slashes around it and no optional `.git`. */
  repo: string;
  /** `repo`, with `.git` where a URL should have it. */
  fullName: string;
  /** `fullName` for the `host:path` form. */
  scpPath: string;
}

export function repositoryNameOf(url: GitUrl, root?: WebRoot, hostname = url.host): RepositoryName {
  const style = pathStyleOf(hostname);
  const written = sshPathOf(url, root, hostname).replace(/\/+$/, "");
  const path = style.isEncoded ? percentDecoded(written) : written;
  const repo = style.takesSuffix ? path.replace(/\/?\.git$/, "") : path;
  const isExact = !style.takesSuffix || (!knownForge(hostname) && EXACT_SHAPE.test(path));
  const fullName = isExact ? path : `${repo}.git`;
  return { repo, fullName, scpPath: style.isEncoded ? encodeURI(fullName) : fullName };
}

/** `git@host:2222/x` reads like a port, but git takes the number for a folder. That may be meant, so this only hints. */
export function portHint(text: string): { message: string; meant: string } | undefined {
  const { isScpLike, user, host, port, path } = parseGitUrl(text);
  const [, number, rest] = /^([1-9]\d{1,4})\/(.+)$/s.exec(path) ?? [];
  if (!isScpLike || port !== undefined || !rest || Number(number) > 65535) return undefined;
  // The well-known forges use no other ports, and an owner's name may be a number.
  if (knownForge(host) && !(["22", "443"].includes(number ?? "") && rest.includes("/"))) return undefined;
  const meant = `ssh://${user === undefined ? "" : `${user}@`}${bracketed(host)}:${number}/${rest}`;
  return { message: `In ${text}, git takes ${number} for a folder. If it is a port, write ${meant}`, meant };
}

export function warnOfPort(context: Context, url: string): void {
  const hint = portHint(url);
  if (hint) warn(context, hint.message);
}
