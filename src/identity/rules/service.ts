import type { ApiKind, Rule, Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { isBelow, pathStyleOf, sshPathOf, type WebRoot, webUrlsOf } from "../../tools/forge/addresses.js";
import { isSameHost, type KnownForge, knownForge, sshNamesOf } from "../../tools/forge/hosts.js";
import { webRootOf } from "../../tools/forge/sites.js";
import { type GitUrl, repositoryPath } from "../../tools/git/url.js";
import { type Alias, allAliases, chosenKey } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { lostAliases } from "./lost-aliases.js";
import { urlUser } from "./routes.js";

/** The server that an alias leads to, under all of the names that URLs may give it. */
export interface Service {
  alias: Alias;
  forge: KnownForge | undefined;
  /** The kind of its API, where gt knows it. */
  kind: ApiKind | undefined;
  /** In lower case, the usual one first. None of them is somebody's choice of a key. */
  names: [string, ...string[]];
  webRoot: WebRoot;
  /** The aliases on the same server that have a key of their own. */
  aliases: string[];
  /** Whether gt cannot find its Host block, and goes by the record. */
  isLost: boolean;
}

/** `undefined` for a name that is neither an alias nor an identity's. */
export type ServiceLookup = (alias: string) => Service | undefined;

/** Returns a look-up, since most callers ask about every identity. */
export function servicesIn(
  context: Context,
  store: Store,
  config: SshConfig,
  present = allAliases(context, config),
): ServiceLookup {
  const lost = lostAliases(context, store, present);
  const all = [...present, ...lost];
  const found = new Map<string, Service | undefined>();
  return (name) => {
    if (!found.has(name)) {
      const alias = all.find(({ host }) => host === name);
      found.set(name, alias && { ...serviceOf(store, all, alias), isLost: lost.includes(alias) });
    }
    return found.get(name);
  };
}

function serviceOf(store: Store, all: Alias[], alias: Alias): Omit<Service, "isLost"> {
  const forge = knownForge(alias.hostname);
  const neighbours = all.filter(
    (other) => isSameHost(other.hostname, alias.hostname) && (forge !== undefined || other.port === alias.port),
  );
  const hasOwnKey = (other: Alias): boolean =>
    store.identities.some((record) => record.alias === other.host) || chosenKey(other) !== undefined;
  const isOnServer = (name: string): boolean => neighbours.some(({ host }) => host === name);
  // What the user typed as the host is its name, whatever key their block for it has.
  const typed = [
    ...store.identities.flatMap((record) => (record.host && isOnServer(record.alias) ? record.host : [])),
    ...(store.destinations ?? []).flatMap(({ host }) => (host && isOnServer(host) ? host : [])),
    ...store.rules.flatMap((rule) => (rule.remote && isOnServer(rule.alias) ? ruleHost(rule) : [])),
  ];
  const names = [
    ...(forge ? sshNamesOf(forge) : []),
    ...typed.filter((name) => !knownForge(name)),
    alias.hostname,
    ...neighbours.filter((other) => !hasOwnKey(other) && urlUser(other) === urlUser(alias)).map(({ host }) => host),
  ].map((name) => name.toLowerCase());
  const aliases = neighbours
    .filter(hasOwnKey)
    .flatMap(({ host }) => (names.includes(host.toLowerCase()) || knownForge(host) ? [] : host));
  const site = store.forges.find(({ host }) => names.includes(host));
  const root = webRootOf(site);
  const webRoot = !forge && root?.protocol === "https:" ? root : undefined;
  return {
    alias,
    forge,
    kind: site?.kind ?? forge?.kind,
    names: [...new Set(names)] as Service["names"],
    webRoot,
    aliases,
  };
}

/** The service's HTTPS URLs for an SSH path, or for the start of one. */
export function webUrls({ forge, names, webRoot }: Service, path: string): string[] {
  const byName = (forge ? [forge.host] : names).flatMap((name) => webUrlsOf(name, path));
  return webRoot ? [webRoot.href + path, ...byName] : byName;
}

/** Whether the URL is on the service's host, by any transport and port. */
export function isOnHost({ names, webRoot }: Service, url: GitUrl): boolean {
  return names.some((name) => isSameHost(name, url.host)) || isBelow(webRoot, url);
}

/** Whether the alias's key is meant for this SSH URL. Off the forges, another port is another service. */
export function isServedBy(service: Service, url: GitUrl): boolean {
  const { forge, alias } = service;
  const isSamePort = forge !== undefined || (url.port ?? alias.port) === alias.port;
  return url.protocol === "ssh" && isOnHost(service, url) && isSamePort;
}

export function ruleHost({ remote = "" }: Pick<Rule, "remote">): string {
  return remote.slice(0, remote.indexOf("/"));
}

/** As SSH has it. The first release stored a path as it was typed, which on Azure may be the web's. */
export function rulePath({ remote = "" }: Pick<Rule, "remote">): string {
  const host = ruleHost({ remote });
  return pathStyleOf(host).fromEither(remote.slice(host.length + 1), host);
}

/** `HOST/PATH` in one spelling, for comparing rules. Empty for a rule with no remote. */
export function ruleScope(rule: Pick<Rule, "remote">): string {
  return rule.remote ? `${ruleHost(rule)}/${rulePath(rule)}`.toLowerCase() : "";
}

/** Forges ignore the case of a path, so rules do. */
export function isUnderRule(service: Service, rule: Rule, url: GitUrl): boolean {
  const isUnder = (path: string): boolean =>
    `${repositoryPath({ ...url, path })}/`.toLowerCase().startsWith(`${rulePath(rule).toLowerCase()}/`);
  // A rule that was made before gt knew of a sub-path may have it in its own.
  return isOnHost(service, url) && (isUnder(sshPathOf(url, service.webRoot)) || isUnder(url.path));
}

/** On a forge, a shorter path is an owner. */
export function mayNameRepository({ forge }: Service, rule: Rule): boolean {
  return !forge || rulePath(rule).split("/").length >= forge.paths.depth;
}

/** Whether the alias's name in a URL is a choice of that identity, rather than a name of its host. */
export function isChosenByName({ alias, aliases }: Service): boolean {
  return aliases.includes(alias.host);
}
