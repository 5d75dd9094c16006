import { type Platform, platformOf } from "../../system/platform.js";
import type { ConfigEntry } from "./config.js";

/** A remote's address, split by git's rules. */
export interface GitUrl {
  /** `other` covers remote helpers, such as `ext::…`. */
  protocol: "ssh" | "http" | "https" | "git" | "local" | "other";
  /** Whether it is spelled `[user@]host:path`. */
  isScpLike: boolean;
  user: string | undefined;
  /** Without the brackets of an IPv6 address; empty for `local` and `other`. */
  host: string;
  port: number | undefined;
  /** As the server receives it: with a leading `/` if the URL has a scheme, unless it starts with `~`. */
  path: string;
}

const PROTOCOLS: Record<string, GitUrl["protocol"]> = {
  ssh: "ssh",
  "git+ssh": "ssh",
  "ssh+git": "ssh",
  http: "http",
  https: "https",
  git: "git",
  file: "local",
};
const WITH_SCHEME = /^([a-z][a-z0-9+.-]*):\/\/([^/]*)(.*)$/is;
const SCP_LIKE = /^((?:[^/:]*@)?\[[^/\]]*\]|[^/:]+):(.*)$/s;
/** Git for Windows takes it for a path only if the rest could be a file's name there. */
const ON_A_DRIVE = /^[a-z]:[^:<>"|?*]*$/i;

/** As this machine's git splits it. */
export function parseGitUrl(text: string): GitUrl {
  // biome-ignore lint/style/noRestrictedGlobals: the library exports this, and its callers have no context.
  return parseGitUrlOn(platformOf(process), text);
}

export function parseGitUrlOn({ hasDriveLetters }: Platform, text: string): GitUrl {
  const hostless = { isScpLike: false, user: undefined, host: "", port: undefined, path: text };
  if (/^[a-z][a-z0-9+.-]*::/i.test(text)) return { ...hostless, protocol: "other" };

  const [, scheme, authority = "", rawPath = ""] = WITH_SCHEME.exec(text) ?? [];
  if (scheme !== undefined) {
    const protocol = Object.hasOwn(PROTOCOLS, scheme) ? PROTOCOLS[scheme] : undefined;
    if (!protocol || protocol === "local") return { ...hostless, protocol: protocol ?? "other" };
    const path = percentDecoded(rawPath).replace(/^\/(?=~)/, protocol === "ssh" ? "" : "/");
    return { protocol, isScpLike: false, ...splitAuthority(percentDecoded(authority)), path };
  }

  const [, address, path = ""] = SCP_LIKE.exec(text) ?? [];
  const isDrive = hasDriveLetters && ON_A_DRIVE.test(text);
  if (address === undefined || isDrive) return { ...hostless, protocol: "local" };
  return { protocol: "ssh", isScpLike: true, ...splitAuthority(address), path: path.replace(/^\/(?=~)/, "") };
}

/** Takes `user@host:port`, `user@[::1]:port` and git's own `[user@host:port]`. */
function splitAuthority(authority: string): Pick<GitUrl, "user" | "host" | "port"> {
  const [, before = "", inside, after = ""] = /^(.*@)?\[(.*)\](.*)$/s.exec(authority) ?? [];
  const unbracketed = inside === undefined ? authority : before + inside;
  const at = unbracketed.lastIndexOf("@");
  const address = unbracketed.slice(at + 1);
  const [, host = address, innerPort] = /^([^:]*):(\d*)$/.exec(address) ?? [];
  const port = /^:(\d+)$/.exec(after)?.[1] ?? innerPort;
  return { user: at < 0 ? undefined : unbracketed.slice(0, at), host, port: port ? Number(port) : undefined };
}

export function percentDecoded(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

export function bracketed(host: string): string {
  return host.includes(":") ? `[${host}]` : host;
}

/** The same SSH URL with another host, and every other character as it was. */
export function withHost(text: string, host: string): string {
  const url = parseGitUrl(text);
  const start = url.isScpLike ? 0 : text.indexOf("://") + "://".length;
  const authority = (url.isScpLike ? SCP_LIKE.exec(text)?.[1] : WITH_SCHEME.exec(text)?.[2]) ?? "";
  const user = url.user === undefined ? "" : `${url.user}@`;
  const address = url.port === undefined ? user + host : `${user}${host}:${url.port}`;
  const spelled = url.isScpLike && url.port !== undefined ? `[${address}]` : address;
  return text.slice(0, start) + spelled + text.slice(start + authority.length);
}

/** `owner/repo`, without slashes around it or `.git`. */
export function repositoryPath({ path }: GitUrl): string {
  return path.replace(/^\/+|\/+$/g, "").replace(/\/?\.git$/, "");
}

export type RewriteKind = "insteadof" | "pushinsteadof";

export interface Rewrite {
  url: string;
  /** The `insteadOf` entry that applied, if one did. */
  rule: ConfigEntry | undefined;
}

/** Applies `insteadOf` as git does: once, with the longest prefix, and on a tie the first base that was named. */
export function rewriteUrl(config: ConfigEntry[], url: string, kind: RewriteKind = "insteadof"): Rewrite {
  const rules = config.filter(({ key }) => key.startsWith("url.") && key.endsWith(`.${kind}`));
  const rank = (rule: ConfigEntry): number => rules.findIndex(({ key }) => key === rule.key);
  const [rule] = rules
    .filter(({ value }) => url.startsWith(value))
    .sort((a, b) => b.value.length - a.value.length || rank(a) - rank(b));
  return { url: rule ? rule.key.slice("url.".length, -kind.length - 1) + url.slice(rule.value.length) : url, rule };
}

/** Where git sends a remote's URL. `pushInsteadOf` comes first for a push, but not for a URL that is stored as `pushurl`. */
export function rewriteFor(config: ConfigEntry[], url: string, triesPushRules: boolean): Rewrite {
  const forPush = triesPushRules ? rewriteUrl(config, url, "pushinsteadof") : undefined;
  return forPush?.rule ? forPush : rewriteUrl(config, url);
}

/** The `insteadOf` rules among these entries. */
export function rewritesOf(config: ConfigEntry[], kind: RewriteKind = "insteadof"): { from: string; to: string }[] {
  return config.flatMap(({ key, value }) => {
    const [, to = "", found] = /^url\.(.*)\.(\w+)$/s.exec(key) ?? [];
    return found === kind ? { from: value, to } : [];
  });
}

/** Whether a setting holds the address of a repository. */
export function isUrlSetting({ key }: ConfigEntry): boolean {
  return /^((remote\..+|submodule\..+|lfs)\.(push)?url|branch\..+\.(push)?remote)$/s.test(key);
}
