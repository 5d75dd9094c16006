// A policy of version 1 keeps its meaning until a command needs version 2, and is upgraded only if no line would change.
import { GtError } from "../../system/errors.js";
import type { Lines } from "../../system/lines.js";
import { refsSlip, USER } from "./globs.js";
import { EVERYONE, hasEveryone, POLICY_VERSION, type Policy } from "./policy.js";
import { setLine } from "./policy-file.js";

/** The lines that version 2 would read otherwise, each with what it means today. */
export function outdatedLines(policy: Policy): { line: number; meaning: string }[] {
  if (policy.version.number === POLICY_VERSION) return [];
  const wouldBeEveryone = hasEveryone({ ...policy, version: { number: POLICY_VERSION, line: 0 } });
  const naming = [
    ...policy.grants.map(({ who, line }) => ({ names: [who], line })),
    ...policy.groups.map(({ members, line }) => ({ names: members, line })),
    ...policy.protections.map(({ allow = [], line }) => ({ names: allow, line })),
  ];
  return [
    ...naming.flatMap(({ names, line }) =>
      wouldBeEveryone && names.includes(EVERYONE) ? { line, meaning: `${EVERYONE} is a group with no members` } : [],
    ),
    ...policy.grants.flatMap(({ refs = "", line }) => {
      const meaning = refs.includes(USER) ? `${USER} in a ref stands for itself` : refs && refsSlip(refs);
      return meaning ? { line, meaning } : [];
    }),
  ];
}

/** Call it before a line with these subjects and this ref glob is written. */
export function upgradeFor(lines: Lines, policy: Policy, subjects: string[], refs = ""): void {
  const hasOwnGroup = policy.groups.some(({ name }) => `@${name}` === EVERYONE);
  const needsUpgrade = (subjects.includes(EVERYONE) && !hasOwnGroup) || refs.includes(USER);
  if (!needsUpgrade || policy.version.number === POLICY_VERSION) return;
  const outdated = outdatedLines(policy);
  if (outdated.length > 0) {
    const causes = outdated.map(({ line, meaning }) => `In line ${line}, ${meaning}.`);
    throw new GtError(
      "policy-outdated",
      [`That needs version ${POLICY_VERSION} of the policy, which would change what it allows.`, ...causes].join("\n"),
      "Take those lines out (see: gt server grants), and run this again.",
    );
  }
  setLine(lines, policy.version.line, ["version", String(POLICY_VERSION)]);
}
