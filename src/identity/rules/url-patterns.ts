/*
 * The `hasconfig` patterns that give a repository its author by a remote's URL. git opens the file of every such line
 * each time that it reads its config, matched or not, so they are as few as exact matching allows.
 */
import type { Rule } from "../../store/types.js";
import { eitherCase } from "../../system/text.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { literalPattern } from "../../tools/git/config-text.js";
import { bracketed, parseGitUrl } from "../../tools/git/url.js";
import { startsOf } from "./rewrites.js";
import { isOnHost, rulePath, type Service, webUrls } from "./service.js";

/** For URLs that name the alias. */
export function aliasPatterns({ alias, forge }: Service, aliasName = alias.host): string[] {
  const name = literalPattern(aliasName);
  const usual = [`**/*@${name}:*/**`, `${name}:*/**`, `ssh://*@${name}/**`];
  // On a forge, every path has a slash in it.
  return forge ? usual : [...usual, `*@${name}:*`, `${name}:*`, `ssh://${name}/**`];
}

function hostPatterns({ forge, names }: Service, name: string): string[] {
  const host = eitherCase(bracketed(name), literalPattern);
  const anywhere = [`*@${host}:`, `${host}:`, `*://${host}/`];
  if (!forge || !names.includes(name) || name !== forge.host)
    return [...anywhere, `*://*@${host}/`, `*://*@${host}:*/`, `*://${host}:*/`, `*@${host}:/`, `${host}:/`];
  // `[@.]` takes in the forge's name for port 443.
  return [...anywhere, `*://*@${host}/`, `*://*[@.]${host}:*/`];
}

/** For web URLs that differ from the SSH ones in more than the scheme. `hosts` are those that need none. */
function webPatterns(service: Service, hosts: string[], path: string, end: string): string[] {
  const spellings = (sshPath: string): string[] =>
    webUrls(service, sshPath)
      .map((url) => url.replace(/^https:\/\/([^/]*@)?/, ""))
      .filter((url) => !hosts.some((host) => url === `${bracketed(host)}/${sshPath}`));
  const starts = spellings(path + end);
  // Azure has a short URL for the repository that is named like its project.
  const namesakes = end === "/" ? spellings(`${path}/${path.split("/").at(-1)}`) : [];
  return [...starts, ...namesakes]
    .filter((url) => !starts.some((start) => start.endsWith("/") && start !== url && url.startsWith(start)))
    .flatMap((url) =>
      ["*://", "*://*@"].map((scheme) => scheme + eitherCase(url, literalPattern) + (url.endsWith("/") ? "**" : "")),
    );
}

/** For the URLs of a remote rule's path and `end`: with any user, port or case, and by the user's own shorthands. */
export function remotePatterns(own: ConfigEntry[], service: Service, rule: Rule, end: "/" | ".git" | ""): string[] {
  const { forge, names } = service;
  const path = rulePath(rule);
  const hosts = [...new Set([...(forge ? [forge.host] : []), ...names])].filter((name) => name !== forge?.fallbackHost);
  const scopes = hosts
    .flatMap((name) => hostPatterns(service, name))
    .map((start) => start + eitherCase(path, literalPattern));
  const shorthands = startsOf(own, service, path + end)
    .filter(({ kind, from }) => kind === "insteadof" && !isOnHost(service, parseGitUrl(from)))
    .map(({ from }) => eitherCase(from, literalPattern));
  const below = (start: string): string[] => (start.endsWith("/") ? [`${start}**`] : [`${start}*`, `${start}*/**`]);
  const starts = [...new Set([...scopes.map((scope) => scope + end), ...shorthands])];
  return [...new Set([...(end === "/" ? starts.flatMap(below) : starts), ...webPatterns(service, hosts, path, end)])];
}
