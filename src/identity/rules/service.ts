import type { Rule, Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { canonicalHost, isSameHost, type KnownForge, knownForge } from "../../tools/forge/hosts.js";
import { type GitUrl, repositoryPath } from "../../tools/git/url.js";
import { type Alias, allAliases, chosenKey } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { lostAliases } from "./lost-aliases.js";
import { urlUser } from "./routes.js";

/** The server that an alias leads to, under all of the names that URLs may give it. */
export interface Service {
  alias: Alias;
  forge: KnownForge | undefined;
  /** In lower case, the usual one first. None of them is somebody's choice of a key. */
  names: [string, ...string[]];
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
    ...(forge ? [...forge.sshHosts, ...(forge.fallbackHost ? [forge.fallbackHost] : [])] : []),
    ...typed.filter((name) => !knownForge(name)),
    alias.hostname,
    ...neighbours.filter((other) => !hasOwnKey(other) && urlUser(other) === urlUser(alias)).map(({ host }) => host),
  ].map((name) => name.toLowerCase());
  const aliases = neighbours
    .filter(hasOwnKey)
    .flatMap(({ host }) => (names.includes(host.toLowerCase()) || knownForge(host) ? [] : host));
  return { alias, forge, names: [...new Set(names)] as Service["names"], aliases };
}

/** The names in the service's web addresses. */
export function webNames({ forge, names }: Service): string[] {
  return forge ? [forge.host] : names;
}

/** Whether the URL is on the service's host, by any transport and port. */
export function isOnHost({ names }: Service, { host }: GitUrl): boolean {
  return names.some((name) => canonicalHost(name) === canonicalHost(host));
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

export function rulePath({ remote = "" }: Pick<Rule, "remote">): string {
  return remote.slice(remote.indexOf("/") + 1);
}

/** Forges ignore the case of a path, so rules do. */
export function isUnderRule(service: Service, rule: Rule, url: GitUrl): boolean {
  return (
    isOnHost(service, url) && `${repositoryPath(url)}/`.toLowerCase().startsWith(`${rulePath(rule).toLowerCase()}/`)
  );
}

/** On a forge, a path of one word is an owner. */
export function mayNameRepository({ forge }: Service, rule: Rule): boolean {
  return !forge || rulePath(rule).includes("/");
}

/** Whether the alias's name in a URL is a choice of that identity, rather than a name of its host. */
export function isChosenByName({ alias, aliases }: Service): boolean {
  return aliases.includes(alias.host);
}
