/*
 * npm and Go set GIT_SSH_COMMAND, which beats gt's script. So remote rules and the default also rewrite URLs to their
 * alias. git rewrites once, by the longest prefix, so these rewrites must do the work of the user's own too.
 */
import type { Rule } from "../../store/types.js";
import { isRewritable, sshPathOf } from "../../tools/forge/addresses.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import type { ConfigPair } from "../../tools/git/config-text.js";
import { bracketed, parseGitUrl, type RewriteKind, rewritesOf, rewriteUrl, withHost } from "../../tools/git/url.js";
import { urlUser } from "./routes.js";
import { isOnHost, isServedBy, mayNameRepository, rulePath, type Service, webUrls } from "./service.js";

const KINDS: RewriteKind[] = ["insteadof", "pushinsteadof"];
const NAME_STARTS = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.~"];

/** git sends a URL that starts with `from` to `to`. */
export interface Route {
  kind: RewriteKind;
  from: string;
  to: string;
}

/** One way to spell the start of a URL that leads to some path on a service. `to` is where it leads without gt. */
export interface Start extends Route {
  leadsTo: "host" | "alias" | "web";
  /** Whether one of the user's own rewrites has this very prefix. Theirs comes first, and so wins. */
  isTied: boolean;
}

function usualStarts(service: Service, path: string): string[] {
  const { alias, forge, names } = service;
  // A URL with the forge's name for port 443 would lose that way in.
  const hosts = names.filter((name) => name !== forge?.fallbackHost || name === alias.hostname);
  const ssh = hosts.flatMap((name) =>
    [`${urlUser(alias)}@${bracketed(name)}`, bracketed(name)].flatMap((address) => [
      `${address}:`,
      ...(path && !forge ? [`${address}:/`] : []),
      `ssh://${address}/`,
      `ssh://${address}:${forge && name !== alias.hostname ? 22 : alias.port}/`,
    ]),
  );
  return [...ssh.map((start) => start + path), ...webUrls(service, path)];
}

function pathIn({ webRoot, alias }: Service, url: string): string {
  return sshPathOf(parseGitUrl(url), webRoot, alias.hostname);
}

/** The starts that the user's rewrites turn into `path`, or into something below it. */
function shorthands(own: ConfigEntry[], service: Service, kind: RewriteKind, path: string): string[] {
  return rewritesOf(own, kind).flatMap(({ from, to }) => {
    const [covered, slash] = [pathIn(service, to).toLowerCase(), /^[^/]+\/\/[^/]+$/.test(to) ? "/" : ""];
    if (path.toLowerCase().startsWith(covered)) return from + slash + path.slice(covered.length);
    return covered.startsWith(path.toLowerCase()) ? from : [];
  });
}

/** Every start that leads to `path` on the service, given the user's own rewrites. `path` may be empty. */
export function startsOf(own: ConfigEntry[], service: Service, path: string): Start[] {
  const destination = (to: string): Start["leadsTo"] | undefined => {
    const url = parseGitUrl(to);
    if (isServedBy(service, url)) return "host";
    if (url.protocol === "https" && isOnHost(service, url))
      return isRewritable(url, service.webRoot) ? "web" : undefined;
    // The user's rewrite of a longer path to an alias is a finer rule than ours, and stays.
    const isAlias = url.protocol === "ssh" && service.aliases.includes(url.host);
    return isAlias && pathIn(service, to).toLowerCase() === path.toLowerCase() ? "alias" : undefined;
  };
  const usual = usualStarts(service, path);
  return KINDS.flatMap((kind) =>
    [...new Set([...usual, ...shorthands(own, service, kind, path)])].flatMap((from): Start[] => {
      const { url: to, rule } = rewriteUrl(own, from, kind);
      const leadsTo = destination(to);
      if (!leadsTo || (kind === "pushinsteadof" && !rule) || service.aliases.includes(parseGitUrl(from).host))
        return [];
      return [{ kind, from, to, leadsTo, isTied: rule?.value === from }];
    }),
  );
}

/** The route, once for each character that may come next. Being longer, these beat a rewrite of the same prefix. */
export function lengthened(route: Route): Route[] {
  return NAME_STARTS.map((next) => ({ ...route, from: route.from + next, to: route.to + next }));
}

/** Sends the start to `to`, whatever the user's own rewrite of it says. */
export function redirected({ kind, from, isTied }: Start, to: string): Route[] {
  return isTied && !from.endsWith(".git") ? lengthened({ kind, from, to }) : [{ kind, from, to }];
}

/** The start over SSH, with `host` as its host. */
function overSsh(service: Service, { to, leadsTo }: Start, host: string): string {
  return leadsTo === "web" ? `${urlUser(service.alias)}@${host}:${pathIn(service, to)}` : withHost(to, host);
}

export function throughAlias(service: Service, start: Start): string {
  return overSsh(service, start, service.alias.host);
}

/** The start with the real host's name, which leaves the key to gt's script, and which any client can resolve. */
export function throughHost(service: Service, start: Start): string {
  return start.leadsTo === "host" ? start.to : overSsh(service, start, bracketed(service.names[0]));
}

/** The starts that a rule sends to its alias. */
export function claimedStarts(own: ConfigEntry[], service: Service, rule: Rule, path: string): Start[] {
  return startsOf(own, service, path).filter(
    (start) => (start.leadsTo !== "web" || rule.https) && throughAlias(service, start) !== start.to,
  );
}

/** `keepsWeb`: whether a weaker rule has `--https`, from which this rule's HTTPS URLs must be kept. */
export function remoteRoutes(own: ConfigEntry[], service: Service, rule: Rule, keepsWeb: boolean): Route[] {
  const startsFor = (end: string): Start[] => startsOf(own, service, rulePath(rule) + end);
  const isRepository = mayNameRepository(service, rule);
  const routes = (isRepository ? ["/", ".git"] : ["/"]).flatMap(startsFor).flatMap((start) => {
    const stays = rule.imported || (start.leadsTo === "web" && !rule.https);
    if (stays) return (rule.imported || keepsWeb) && !start.isTied ? redirected(start, start.to) : [];
    const to = throughAlias(service, start);
    return start.isTied && to === start.to ? [] : redirected(start, to);
  });
  // As a prefix, `app.git` would also take `app.github.io`.
  const namesakes = isRepository ? startsFor(".github").flatMap((start) => redirected(start, start.to)) : [];
  return [...namesakes, ...routes];
}

/** For the HTTPS URL of the rule's own path. */
export function exactWebRoutes(own: ConfigEntry[], service: Service, rule: Rule): Route[] {
  return startsOf(own, service, rulePath(rule))
    .filter(({ leadsTo }) => leadsTo === "web")
    .map((start) => ({ ...start, to: rule.https && !rule.imported ? throughHost(service, start) : start.to }));
}

/** Of two routes with one prefix, the later stays. */
export function routePairs(routes: Route[]): ConfigPair[] {
  const byPrefix = new Map(routes.map((route) => [`${route.kind} ${route.from}`, route]));
  return [...byPrefix.values()].map(({ kind, from, to }) => [
    `url.${to}.${kind === "insteadof" ? "insteadOf" : "pushInsteadOf"}`,
    from,
  ]);
}
