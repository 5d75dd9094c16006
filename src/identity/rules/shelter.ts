/*
 * Once git meets a `hasconfig` condition, it dies wherever a conditionally included file sets a remote's URL. So gt's
 * own such conditions must be out of git's sight wherever one of the user's files does that.
 */

import type { Context } from "../../system/context.js";
import { isLink, listFolder, realTarget } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { tryRealTarget } from "../../system/portable-path.js";
import { includedFile } from "../../tools/git/config.js";
import { literalPattern } from "../../tools/git/config-text.js";
import type { ConditionalInclude } from "../../tools/git/includes.js";
import type { Draft } from "../draft.js";

function setsRemoteUrl({ entries, nested }: ConditionalInclude): boolean {
  return entries.some(({ key }) => /^remote\..*\.url$/.test(key)) || nested.some(setsRemoteUrl);
}

export function shelteredIncludes(includes: ConditionalInclude[]): ConditionalInclude[] {
  return includes.filter(setsRemoteUrl);
}

/** What the path of every repository under the condition starts with. Empty where it may apply anywhere. */
function fixedStart(context: Context, { condition, entry }: ConditionalInclude): string {
  const start = /^gitdir(?:\/i)?:((?:[~.]|[a-z]:)?\/[^*?[\\]*)/i.exec(condition)?.[1];
  if (start === undefined) return "";
  return includedFile(context, { ...entry, value: start }).replace(/\/?$/, start.endsWith("/") ? "/" : "");
}

/** git tries a repository's real path, and the path by which the shell reached it. */
function spellings(context: Context, start: string): string[] {
  const real = start.endsWith("/")
    ? join(realTarget(start), "/")
    : join(realTarget(dirname(start)), start.slice(dirname(start).length));
  const links = [
    context.home,
    ...listFolder(context.home)
      .map((name) => join(context.home, name))
      .filter(isLink),
  ];
  const linked = links.flatMap((link) => {
    const target = join(tryRealTarget(link), "/");
    if (real.startsWith(target)) return join(link, "/") + real.slice(target.length);
    return target.startsWith(real) ? join(link, "/") : [];
  });
  return [start, real, ...linked];
}

/** git has no "not", so this lists each way in which a path can part from all of the starts. */
function patternsOutside(starts: string[], shared: string): string[] {
  if (starts.includes(shared)) return [];
  const next = [...new Set(starts.map((start) => String.fromCodePoint(start.codePointAt(shared.length) ?? 0)))];
  const prefix = literalPattern(shared);
  const others = next
    .filter((character) => character !== "/")
    .map((character) => character.replace(/[\]\\^!-]/, "\\$&"));
  const parting = `${prefix}${others.length > 0 ? `[!${others.join("")}]` : "?"}*`;
  const here = [parting, `${parting}/**`];
  if (!next.includes("/") && !shared.endsWith("/")) here.push(`${prefix}/**`);
  const deeper = next.flatMap((character) =>
    patternsOutside(
      starts.filter((start) => start.startsWith(shared + character)),
      shared + character,
    ),
  );
  return [...here, ...deeper];
}

/** git lets a pattern that starts at no root match anywhere, so on Windows each drive is taken by itself. */
function patternsOutsideRoots(starts: string[]): string[] {
  const rootOf = (start: string): string => start.slice(0, start.indexOf("/") + 1);
  const roots = [...new Set(starts.map(rootOf))];
  const drives = roots.flatMap((root) => (root === "/" ? [] : root.charAt(0)));
  const onRoot = (root: string): string[] => starts.filter((start) => rootOf(start) === root);
  return [
    ...roots.flatMap((root) => patternsOutside(onRoot(root), root)),
    ...(drives.length > 0 ? [`[!${drives.join("")}]:/**`] : []),
    // Shares, as in //server/name.
    ...(roots.includes("/") ? [] : ["//**"]),
  ];
}

/**
 * The conditions under which git may see gt's `hasconfig` lines. Even with nothing to shelter there is one, which
 * spares git those lines each time that it reads its config before it has found the repository.
 */
export function unshelteredConditions({ context, store, includes }: Draft): string[] {
  const starts = [
    ...shelteredIncludes(includes).map((include) => fixedStart(context, include)),
    ...(store.sheltered ?? []),
  ];
  if (starts.length === 0) return ["gitdir:**"];
  if (starts.includes("")) return [];
  const all = starts
    .flatMap((start) => spellings(context, start))
    .map((start) => start.replace(/[A-Z]/g, (letter) => letter.toLowerCase()));
  return patternsOutsideRoots(all).map((pattern) => `gitdir/i:${pattern}`);
}
