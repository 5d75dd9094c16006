import type { Change } from "../../system/change/change.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { rulesOf } from "../policy/decide.js";
import { requireName } from "../policy/names.js";
import { EVERYONE, hasEveryone, type Policy } from "../policy/policy.js";
import { editPolicy, readPolicy, rewriteLines, setLine, withoutMembers } from "../policy/policy-file.js";
import { upgradeFor } from "../policy/versions.js";
import { noteOtherGrants } from "./other-grants.js";
import { takeAccess, warnOfStrangers } from "./ways-in.js";

export interface Group {
  name: string;
  /** Users, and `@group` for each group within it. */
  members: string[];
}

export function listGroups(context: Context): Group[] {
  const members = new Map<string, string[]>();
  for (const group of readPolicy(context).groups)
    members.set(group.name, [...new Set([...(members.get(group.name) ?? []), ...group.members])]);
  return Array.from(members, ([name, all]) => ({ name, members: all })).sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Warns of each user or `@group` that is more likely a slip than a plan. */
export function warnOfSubjects(context: Context, change: Change, { groups }: Policy, subjects: string[]): void {
  const isGroup = (name: string): boolean => groups.some((group) => group.name === name);
  for (const who of subjects) {
    if (isGroup(who)) change.warn(`This is for a user "${who}". The group is @${who}.`);
    else if (!who.startsWith("@")) warnOfStrangers(context, change, [who]);
    else if (who !== EVERYONE && !isGroup(who.slice(1))) change.warn(`${who} has no members yet.`);
    else if (who === EVERYONE && isGroup("all"))
      change.warn(`This policy has a group named all, so ${who} is its members alone.`);
  }
}

export function changeGroup(
  context: Context,
  verb: "add" | "remove",
  typed: string,
  members: string[],
  options: ChangeOptions,
): Promise<Changed> {
  const group = requireName("group", typed.replace(/^@/, ""));
  for (const member of members) requireName(member.startsWith("@") ? "group" : "user", member.replace(/^@/, ""));
  return takeAccess(context, `gt server group ${verb} ${group}`, options, async (change, left) => {
    const before = readPolicy(context, change);
    const own = before.groups.filter(({ name }) => name === group);
    const newcomers = [...new Set(members)].filter((member) => !own.some((each) => each.members.includes(member)));
    if (verb === "add") {
      stageNewcomers(context, change, group, newcomers);
      warnOfSubjects(context, change, before, members);
      return {};
    }
    if (newcomers.length > 0)
      change.warn(own.length > 0 ? `@${group} does not have ${newcomers.join(", ")}.` : `There is no group @${group}.`);
    editPolicy(context, change, (lines) => rewriteLines(lines, withoutMembers(own, members)));
    const through = rulesOf(before)
      .subjectsOf(`@${group}`)
      .filter((who) => who !== EVERYONE || !hasEveryone(before));
    const lost = before.grants.filter(({ who }) => through.includes(who));
    for (const member of members) left.push(...noteOtherGrants(context, change, member, lost));
    return {};
  });
}

function stageNewcomers(context: Context, change: Change, group: string, newcomers: string[]): void {
  editPolicy(context, change, (lines, policy) => {
    const outer = rulesOf(policy).subjectsOf(`@${group}`);
    const circular = newcomers.find(
      (member) => outer.includes(member) && (member !== EVERYONE || !hasEveryone(policy)),
    );
    if (circular)
      throw new GtError(
        "invalid-input",
        `@${group} is within ${circular}, so it cannot hold it too.`,
        "See: gt server group list",
      );
    if (`@${group}` === EVERYONE && hasEveryone(policy))
      change.warn(
        `${EVERYONE} was everybody. From now on it is the members of this group, in every line that names it.`,
      );
    upgradeFor(lines, policy, newcomers);
    const last = policy.groups.findLast(({ name }) => name === group);
    if (!last) lines.insert(lines.length, [["group", group, ...newcomers].join(" ")]);
    else if (newcomers.length > 0) setLine(lines, last.line, ["group", group, ...last.members, ...newcomers]);
  });
}
