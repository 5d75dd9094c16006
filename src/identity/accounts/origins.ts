import { originOf } from "../../tools/git/credentials.js";
import { type GitUrl, parseGitUrl } from "../../tools/git/url.js";
import { UNKNOWN_HOST } from "../rules/lost-aliases.js";
import { type Service, webUrls } from "../rules/service.js";

/** Where the service is on the web, such as `https://github.com`. The usual one comes first. */
export function webOrigins(service: Service): string[] {
  if (service.alias.hostname === UNKNOWN_HOST) return [];
  return [...new Set(webUrls(service, "").map((url) => originOf(parseGitUrl(url))))];
}

/** Whether gt has yet to learn the port of a self-hosted forge's web side, as it does from the URL of its API. */
export function hasUnknownPort(service: Service): boolean {
  return !service.forge && !service.webRoot && webOrigins(service).length > 0;
}

/** The origins where git is given the account's name. A name is no secret, so it goes over plain HTTP too. */
export function namedOrigins(service: Service): string[] {
  const origins = webOrigins(service);
  return hasUnknownPort(service) ? [...origins, ...origins.map((origin) => origin.replace("s:", ":"))] : origins;
}

/** Whether the service's accounts are meant for this web URL. */
export function isOnWebOf(service: Service, url: GitUrl): boolean {
  const origins = namedOrigins(service);
  return origins.includes(originOf(hasUnknownPort(service) ? { ...url, port: undefined } : url));
}
