import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { stateDir } from "../../system/paths.js";
import { hasWildcard, matchesPattern } from "../../tools/openssh/config/patterns.js";
import { serverPath } from "../settings.js";
import { append, type LookUp, openIndex } from "./index-file.js";
import { type Policy, parsePolicy, RIGHTS, type Right } from "./policy.js";

export type NumberedGrant = Policy["grants"][number];

/** Under a user's name, their groups as `@name`. Under `WHO REPO`, and `WHO *` for globs, the grants. */
export type Rules = LookUp<string | NumberedGrant>;

export function tabulate({ grants, groups }: Policy): Map<string, (string | NumberedGrant)[]> {
  const entries = new Map<string, (string | NumberedGrant)[]>();
  for (const { name, members } of groups) for (const member of members) append(entries, member, `@${name}`);
  for (const grant of grants) append(entries, `${grant.who} ${hasWildcard(grant.repos) ? "*" : grant.repos}`, grant);
  return entries;
}

export function openRules(context: Context): Rules {
  const path = serverPath(context, "policy");
  return openIndex(path, join(stateDir(context), "policy.index"), (bytes) => tabulate(parsePolicy(bytes, path)));
}

/** The one decision, for connections and for refs alike: the first grant that allows it, if any does. */
export function decide(
  rules: Rules,
  user: string,
  repo: string,
  needed: Right,
  ref?: string,
): NumberedGrant | undefined {
  const subjects = [user, ...rules(user).filter((entry) => typeof entry === "string")];
  return subjects
    .flatMap((who) => [...rules(`${who} ${repo}`), ...rules(`${who} *`)])
    .filter((entry) => typeof entry !== "string")
    .filter(({ repos, right }) => RIGHTS.indexOf(right) >= RIGHTS.indexOf(needed) && coversRepository(repos, repo))
    .filter(({ refs }) => needed === "read" || ref === undefined || refs === undefined || matchesPattern(ref, refs))
    .sort((a, b) => a.line - b.line)[0];
}

/** `*` stays within one part of the name and `**` does not. `*` alone is everything. */
function coversRepository(glob: string, name: string): boolean {
  const source = glob.replace(
    /\*\*+|[*?.+]/g,
    (part) => ({ "*": "[^/]*", "?": "[^/]", ".": "\\.", "+": "\\+" })[part] ?? ".*",
  );
  return glob === "*" || new RegExp(`^${source}$`).test(name);
}
