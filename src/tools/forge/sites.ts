// Self-hosted forges. Each is known by its name for SSH, and its API's URL tells where it is on the web.
import type { Store } from "../../store/types.js";
import type { GitUrl } from "../git/url.js";
import { isBelow, type WebRoot } from "./addresses.js";
import { canonicalHost, knownForge } from "./hosts.js";

export type Site = Store["forges"][number];

/** `https://example.com/gitlab/` for `https://example.com/gitlab/api/v4`. */
export function webRootOf(site: Site | undefined): WebRoot {
  const root = site && !knownForge(site.host) ? /^(.*\/)api\/v\d+\/*$/.exec(site.apiUrl ?? "")?.[1] : undefined;
  return root && URL.canParse(root) ? new URL(root) : undefined;
}

/** The site that a web URL lies on. Of several, one with the URL's own host wins. */
export function siteOfWebUrl(sites: Site[], url: GitUrl): Site | undefined {
  const holders = knownForge(url.host) ? [] : sites.filter((site) => isBelow(webRootOf(site), url));
  return holders.find(({ host }) => host === url.host.toLowerCase()) ?? holders[0];
}

/**
 * The name by which a server's API and token are found. `given` is what the user calls the host, and `hostname` where
 * their ssh config sends that: perhaps an address, a tunnel, or a host for SSH alone.
 */
export function siteName(sites: Site[], given: string | undefined, hostname: string): string {
  const [name, real] = [canonicalHost(given ?? hostname), canonicalHost(hostname)];
  const kindOf = (host: string): string | undefined => sites.find((site) => site.host === host)?.kind;
  if (kindOf(name)) return name;
  const known = knownForge(name);
  if (known) return kindOf(real) === known.kind ? real : name;
  if (kindOf(real) || knownForge(real)) return real;
  // `corp` and `git.corp.example-work` are only nicknames.
  return name.includes(".") && !name.startsWith(real) ? name : real;
}
