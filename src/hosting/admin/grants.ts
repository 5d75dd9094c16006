import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { decide, rulesOf } from "../policy/decide.js";
import { fullRef, refsSlip } from "../policy/globs.js";
import { locateRepository, requireName, requireRepositoryName } from "../policy/names.js";
import { type Grant, grantText, protectionText, type Right, toGrant } from "../policy/policy.js";
import { editPolicy, readPolicy, rewriteLines } from "../policy/policy-file.js";
import { upgradeFor } from "../policy/versions.js";
import { requireServerSettings } from "../settings.js";
import { warnOfSubjects } from "./groups.js";
import { noteOtherGrants, overlapping } from "./other-grants.js";
import { takeAccess } from "./ways-in.js";

export function requireGrant(who: string, repos: string, right: string, refs: string | undefined): Grant {
  const grant = toGrant(who, repos, right, refs);
  if (typeof grant !== "string") return grant;
  throw noGrant(grant);
}

function noGrant(cause: string): GtError {
  return new GtError("invalid-input", `That is no grant: ${cause}.`, "See: gt server grant --help");
}

export function grant(context: Context, wanted: Grant, options: ChangeOptions): Promise<Changed> {
  // An older policy may hold such a glob, so `revoke` takes it.
  const slip = wanted.refs && refsSlip(wanted.refs);
  if (slip) throw noGrant(slip);
  return transact(context, `gt server ${grantText(wanted)}`, options, async (change) => {
    editPolicy(context, change, (lines, policy) => {
      upgradeFor(lines, policy, [wanted.who], wanted.refs);
      if (!policy.grants.some((each) => grantText(each) === grantText(wanted)))
        lines.insert(lines.length, [grantText(wanted)]);
      warnOfSubjects(context, change, policy, [wanted.who]);
    });
    return {};
  });
}

/** Takes away that very grant. `hasOthers` says that the subject's other grants may give a part of the same access. */
export function revokeGrant(
  context: Context,
  wanted: Grant,
  options: ChangeOptions,
): Promise<Changed<{ hasOthers: boolean }>> {
  return takeAccess(
    context,
    `gt server ${grantText(wanted).replace("grant", "revoke")}`,
    options,
    async (change, left) => {
      editPolicy(context, change, (lines, { grants }) =>
        rewriteLines(
          lines,
          grants.flatMap((each) => (grantText(each) === grantText(wanted) ? { line: each.line, text: "" } : [])),
        ),
      );
      left.push(...noteOtherGrants(context, change, wanted.who, [wanted]));
      const policy = readPolicy(context, change);
      const members = policy.groups.flatMap(({ name, members }) => (`@${name}` === wanted.who ? members : []));
      for (const member of members) {
        for (const other of overlapping(policy, member, [wanted]).filter(({ who }) => who !== wanted.who))
          change.warn(`This may still give ${member} access: ${grantText(other)}`);
      }
      return { hasOthers: overlapping(policy, wanted.who, [wanted]).length > 0 };
    },
  );
}

export interface Verdict {
  verdict: "allow" | "deny";
  /** The grant that allows it or the protection that forbids it, as written, and its line. */
  rule: string | null;
  line: number | null;
  reason: string;
}

/** What the gate would say. */
export function checkAccess(context: Context, user: string, typedRepo: string, right: Right, ref?: string): Verdict {
  const repo = requireRepositoryName(typedRepo);
  const access = rulesOf(readPolicy(context)).accessOf(requireName("user", user), repo);
  const decision = decide(access, right, ref && fullRef(ref));
  if (!decision.isAllowed) {
    if (!decision.protection) return { verdict: "deny", rule: null, line: null, reason: "no grant allows it" };
    const [rule, { line }] = [protectionText(decision.protection), decision.protection];
    return { verdict: "deny", rule, line, reason: `policy line ${line}: ${rule}` };
  }
  const [rule, { line }] = [grantText(decision.grant), decision.grant];
  const isMissing = right !== "create" && !locateRepository(requireServerSettings(context).repos, repo);
  return {
    verdict: "allow",
    rule,
    line,
    reason: `policy line ${line}: ${rule}${isMissing ? `; but ${repo} does not exist yet` : ""}`,
  };
}
