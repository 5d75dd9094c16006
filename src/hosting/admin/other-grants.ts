import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { shellQuote } from "../../system/text.js";
import { grantFor, rulesOf } from "../policy/decide.js";
import { isGlob, USER } from "../policy/globs.js";
import { type Grant, grantText, type Policy } from "../policy/policy.js";
import { readPolicy } from "../policy/policy-file.js";
import type { WayIn } from "./ways-in.js";

/** The grants of `who` and their groups that may reach the same repositories as one of `lost`. */
export function overlapping(policy: Policy, who: string, lost: Grant[]): Grant[] {
  const subjects = rulesOf(policy).subjectsOf(who);
  return policy.grants.filter(
    (grant) =>
      subjects.includes(grant.who) && lost.some(({ repos }) => repos === grant.repos || isGlob(repos + grant.repos)),
  );
}

/** Grants add up. Returns those that give `who` all that they have `lost`; where only a part stays, it warns. */
export function noteOtherGrants(context: Context, change: Change, who: string, lost: Grant[]): WayIn[] {
  const policy = readPolicy(context, change);
  const rules = rulesOf(policy);
  // No name has a NUL, so only a glob at least as wide matches these.
  const anyOf = (glob: string): string =>
    glob.replace(/^\*$|\*\*+|[*?]/g, (part) => (part === "?" ? "\0" : part === "*" && glob !== "*" ? "\0\0" : "\0/\0"));
  const covering = lost.flatMap(
    ({ repos, right, refs }) =>
      grantFor(
        rules.accessOf(who, anyOf(repos.replaceAll(USER, who))),
        right,
        refs?.replaceAll(USER, who) ?? "refs/\0",
      ) ?? [],
  );
  const sentence = (grant: Grant): string => `This may still give ${who} access: ${grantText(grant)}`;
  if (covering.length === lost.length)
    return [...new Set(covering)].map((grant) => ({
      message: sentence(grant),
      fix: commandAgainst(policy, grant, who),
    }));
  for (const grant of overlapping(policy, who, lost)) change.warn(sentence(grant));
  return [];
}

function commandAgainst({ groups }: Policy, { who, repos, right, refs }: Grant, subject: string): string {
  const words = !groups.some(({ name, members }) => `@${name}` === who && members.includes(subject))
    ? ["revoke", who, repos, right, ...(refs === undefined ? [] : ["--ref", refs])]
    : ["group", "remove", who.slice(1), subject];
  return `Run: gt server ${words.map(shellQuote).join(" ")}`;
}
