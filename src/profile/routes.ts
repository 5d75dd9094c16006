import { knownForge } from "../forge/hosts.js";
import { type ConfigPair, literalPattern } from "../git/config-text.js";
import { bracketed } from "../git/url.js";
import type { Alias } from "../openssh/config/aliases.js";
import { argumentOf } from "../openssh/config/resolve.js";

/** git sends a URL that starts with `from` to `to`. */
export interface Route {
  from: string;
  to: string;
}

/** The user in the alias's URLs. ssh's own default, the local account, is never what a forge wants. */
export function urlUser(alias: Alias): string {
  return argumentOf(alias, "user") === undefined ? "git" : alias.user;
}

/** The ways of spelling an SSH URL on the alias's host, each with the same spelling through the alias. */
export function sshRoutes(alias: Alias): Route[] {
  const user = urlUser(alias);
  const hosts = knownForge(alias.hostname)?.sshHosts ?? [alias.hostname];
  return hosts.map(bracketed).flatMap((host) => [
    { from: `${user}@${host}:`, to: `${user}@${alias.host}:` },
    { from: `ssh://${user}@${host}/`, to: `ssh://${user}@${alias.host}/` },
    { from: `ssh://${user}@${host}:${alias.port}/`, to: `ssh://${user}@${alias.host}/` },
  ]);
}

export function routePairs(routes: Route[]): ConfigPair[] {
  return routes.map(({ from, to }) => [`url.${to}.insteadOf`, from]);
}

/** The `includeIf` condition for everything below a folder. */
export function belowPattern(folder: string): string {
  return `gitdir:${literalPattern(folder.replace(/\/+$/, ""))}/`;
}
