import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { stateDir } from "../../system/paths.js";
import { serverPath } from "../settings.js";
import { coversRef, coversRepository, isGlob, USER } from "./globs.js";
import { append, type LookUp, openIndex } from "./index-file.js";
import { parsePolicy } from "./parse.js";
import {
  EVERYONE,
  type Grant,
  hasEveryone,
  type Numbered,
  type Policy,
  type Protection,
  RIGHTS,
  type Right,
} from "./policy.js";

/** `isLiteral`: `{user}` in its ref glob stands for itself, as in version 1. */
export type NumberedGrant = Numbered<Grant> & { isLiteral?: true };
type Entry = string | NumberedGrant | Numbered<Protection>;

/** No name has a space or starts with these signs, so keys of different kinds cannot meet. */
const KEYS = {
  /** The groups that have a user or `@group` as a member. Those of everybody are under `*`. */
  groupsOf: (member: string) => member,
  grants: (who: string, repos: string) => `${who} ${isGlob(repos) ? "*" : repos}`,
  protections: (repos: string) => `! ${isGlob(repos) ? "*" : repos}`,
  admin: (user: string) => `# ${user}`,
};

function tabulate(policy: Policy): Map<string, Entry[]> {
  const entries = new Map<string, Entry[]>();
  if (hasEveryone(policy)) append(entries, KEYS.groupsOf("*"), EVERYONE);
  for (const { name, members } of policy.groups)
    for (const member of members) append(entries, KEYS.groupsOf(member), `@${name}`);
  for (const grant of policy.grants) {
    const isLiteral = policy.version.number === 1 && grant.refs?.includes(USER);
    append(entries, KEYS.grants(grant.who, grant.repos), isLiteral ? { ...grant, isLiteral } : grant);
  }
  for (const protection of policy.protections) append(entries, KEYS.protections(protection.repos), protection);
  for (const name of policy.admins.flatMap(({ names }) => names)) append(entries, KEYS.admin(name), name);
  return entries;
}

/** A policy, arranged so that a decision takes no longer as it grows. */
export class Rules {
  readonly #lookUp: LookUp<Entry>;

  constructor(lookUp: LookUp<Entry>) {
    this.#lookUp = lookUp;
  }

  isAdmin(user: string): boolean {
    return this.#lookUp(KEYS.admin(user)).length > 0;
  }

  /** A user or `@group`, and every group that has it, directly or through others. */
  subjectsOf(who: string): string[] {
    const subjects = new Set([who, ...(this.#lookUp(KEYS.groupsOf("*")) as string[])]);
    for (const subject of subjects)
      for (const group of this.#lookUp(KEYS.groupsOf(subject)) as string[]) subjects.add(group);
    return [...subjects];
  }

  /** The user's grants that name no single repository. */
  globGrantsOf(user: string): NumberedGrant[] {
    return this.subjectsOf(user).flatMap((who) => this.#lookUp(KEYS.grants(who, "*")) as NumberedGrant[]);
  }

  protectionsOf(repo: string): Numbered<Protection>[] {
    const keys = new Set([KEYS.protections(repo), KEYS.protections("*")]);
    // A protection holds against everybody, so there `{user}` is any name.
    return ([...keys].flatMap(this.#lookUp) as Numbered<Protection>[])
      .filter(({ repos }) => coversRepository(repos.replaceAll(USER, "?*"), repo))
      .sort(byLine);
  }

  /** All that the policy says of one user in one repository. */
  accessOf(user: string, repo: string): Access {
    const subjects = this.subjectsOf(user);
    const grants = subjects
      .flatMap(
        (who) => [...new Set([KEYS.grants(who, repo), KEYS.grants(who, "*")])].flatMap(this.#lookUp) as NumberedGrant[],
      )
      .filter(({ repos }) => coversRepository(repos.replaceAll(USER, user), repo))
      .sort(byLine);
    return { user, subjects, grants, protections: this.protectionsOf(repo) };
  }
}

function byLine(a: { line: number }, b: { line: number }): number {
  return a.line - b.line;
}

export function rulesOf(policy: Policy): Rules {
  const entries = tabulate(policy);
  return new Rules((key) => entries.get(key) ?? []);
}

export function openRules(context: Context): Rules {
  const path = serverPath(context, "policy");
  return new Rules(
    openIndex(path, join(stateDir(context), "policy.index"), (bytes) => tabulate(parsePolicy(bytes, path))),
  );
}

export interface Access {
  user: string;
  subjects: string[];
  grants: NumberedGrant[];
  protections: Numbered<Protection>[];
}

export type Decision =
  | { isAllowed: true; grant: NumberedGrant }
  /** With no protection, it is for want of a grant. */
  | { isAllowed: false; protection?: Numbered<Protection> | undefined };

/** The first grant that gives the right, for the ref or, with none, for some ref. */
export function grantFor({ user, grants }: Access, needed: Right, ref?: string): NumberedGrant | undefined {
  return grants.find(({ right, refs, isLiteral }) => {
    if (RIGHTS.indexOf(right) < RIGHTS.indexOf(needed)) return false;
    if (needed === "read" || ref === undefined || refs === undefined) return true;
    return coversRef(isLiteral ? refs : refs.replaceAll(USER, user), ref);
  });
}

/**
 * The one decision, for connections and for refs alike. Some grant must allow it, and no protection may object, so the
 * order of the lines does not matter. `ignoresCase`: refs are files, where `Main` may be `main`.
 */
export function decide(access: Access, needed: Right, ref?: string, ignoresCase = false): Decision {
  const grant = grantFor(access, needed, ref);
  if (!grant) return { isAllowed: false };
  const protection = protectionAgainst(access, needed, ref, ignoresCase);
  return protection ? { isAllowed: false, protection } : { isAllowed: true, grant };
}

export function protectionAgainst(
  { protections, subjects }: Access,
  needed: Right,
  ref: string | undefined,
  ignoresCase: boolean,
): Numbered<Protection> | undefined {
  if (needed === "read" || ref === undefined) return undefined;
  const fold = (text: string): string => (ignoresCase ? text.toLowerCase() : text);
  return protections
    .filter(({ refs }) => coversRef(fold(refs.replaceAll(USER, "?*")), fold(ref)))
    .find(({ allow }) => needed !== "write" || (allow !== undefined && !allow.some((who) => subjects.includes(who))));
}
