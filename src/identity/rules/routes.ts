import { isSameHost } from "../../tools/forge/hosts.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { argumentOf, type Resolution } from "../../tools/openssh/config/resolve.js";

/** The user in the alias's URLs. ssh's own default, the local account, is never what a forge wants. */
export function urlUser(alias: Resolution): string {
  // A variable that is not set where gt runs must not end up in git's config.
  return argumentOf(alias, "user") === undefined || alias.user.includes("${") ? "git" : alias.user;
}

/** `Host github.com`: such a name in a URL is nobody's choice of an identity. */
export function isNamedLikeHost(alias: Alias): boolean {
  return isSameHost(alias.host, alias.hostname);
}
