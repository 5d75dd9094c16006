import { grantFor, type Rules } from "../policy/decide.js";
import { USER } from "../policy/globs.js";
import type { Right } from "../policy/policy.js";
import { listRepositories } from "../repositories/list.js";

export interface Reach {
  /** For `create`, a glob. */
  name: string;
  right: Right;
  isForSomeRefs: boolean;
}

/** The repositories that a user may reach, and then the names that they may create. */
export function reachableBy(rules: Rules, root: string, user: string): Reach[] {
  const existing = listRepositories(root).flatMap((name) => {
    const access = rules.accessOf(user, name);
    const right = (["read", "write", "force"] as const).findLast((needed) => grantFor(access, needed));
    return right ? { name, right, isForSomeRefs: !grantFor(access, right, "refs/any") } : [];
  });
  const globs = rules
    .globGrantsOf(user)
    .flatMap(({ right, repos }) => (right === "create" ? repos.replaceAll(USER, user) : []));
  return [...existing, ...[...new Set(globs)].map((name): Reach => ({ name, right: "create", isForSomeRefs: false }))];
}
