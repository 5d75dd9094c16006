// What a policy says, and how each kind of line is spelled.
import { fullRef, plainRepositories, refsFault, refsSlip, repositoriesFault } from "./globs.js";
import { isName } from "./names.js";

/**
 * In version 1, `@all` is a group like any other and a ref glob is taken to the letter, `{user}` included. The other
 * kinds of line were errors there, so both versions may have them.
 */
export const POLICY_VERSION = 2;
export const EVERYONE = "@all";
/** In a protection's list, which would open the ref to every writer if it were left empty. */
export const NOBODY = "-";

/** Each includes those before it. */
export const RIGHTS = ["read", "write", "force", "create"] as const;
export type Right = (typeof RIGHTS)[number];

export interface Grant {
  /** A user, or `@group`. */
  who: string;
  repos: string;
  right: Right;
  /** The refs that may be written. Left out: all. */
  refs?: string | undefined;
}

export interface Protection {
  repos: string;
  refs: string;
  /** Who may still create and fast-forward them. Left out: anyone who may write. */
  allow?: string[] | undefined;
}

/** Lines count from 1. */
export type Numbered<T> = T & { line: number };

export interface Policy {
  version: Numbered<{ number: number }>;
  grants: Numbered<Grant>[];
  protections: Numbered<Protection>[];
  /** A member is a user, or `@group`. */
  groups: Numbered<{ name: string; members: string[] }>[];
  admins: Numbered<{ names: string[] }>[];
}

export const NEW_POLICY = `# Who may do what. Nothing is allowed unless a line here allows it. Edits take effect at once, and order does not matter.
#   group NAME USER|@GROUP...          admin USER...
#   grant USER|@GROUP|@all REPO-GLOB read|write|force|create [REF-GLOB]          protect REPO-GLOB REF-GLOB [allow WHO...]
version ${POLICY_VERSION}
`;

/** A policy that defines a group of that name keeps it. */
export function hasEveryone({ version, groups }: Policy): boolean {
  return version.number > 1 && !groups.some(({ name }) => `@${name}` === EVERYONE);
}

export function grantText({ who, repos, right, refs }: Grant): string {
  return ["grant", who, repos, right, ...(refs === undefined ? [] : [refs])].join(" ");
}

export function protectionText({ repos, refs, allow }: Protection): string {
  return ["protect", repos, refs, ...(allow ? ["allow", ...(allow.length > 0 ? allow : [NOBODY])] : [])].join(" ");
}

export function subjectFault(who: string): string | undefined {
  return isName(who.replace(/^@/, "")) ? undefined : `"${who}" is not a user or a @group`;
}

/** The grant in its one spelling, or else what is wrong with it. */
export function toGrant(who = "", repos = "", typedRight = "", refs?: string): Grant | string {
  const right = RIGHTS.find((each) => each === typedRight);
  const fault = subjectFault(who) ?? repositoriesFault(repos);
  if (fault) return fault;
  if (!right) return `"${typedRight}" is not one of ${RIGHTS.join(", ")}`;
  if (refs !== undefined && right === "read") return "reading cannot be limited to some refs";
  if (refs !== undefined && right === "create") return "create is for whole repositories, not for some refs";
  const grant = { who, repos: plainRepositories(repos), right, refs: refs && fullRef(refs) };
  return (refs === undefined ? undefined : refsFault(refs)) ?? grant;
}

/** The same for a protection. */
export function toProtection(repos = "", refs = "", allow?: string[]): Protection | string {
  const named = allow && [...new Set(allow.filter((who) => who !== NOBODY))];
  const fault = repositoriesFault(repos) ?? refsFault(refs) ?? refsSlip(refs) ?? named?.map(subjectFault).find(Boolean);
  return fault ?? { repos: plainRepositories(repos), refs: fullRef(refs), allow: named };
}
