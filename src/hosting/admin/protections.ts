import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { coversRef, coversRepository } from "../policy/globs.js";
import { type Protection, protectionText, toProtection } from "../policy/policy.js";
import { editPolicy, rewriteLines } from "../policy/policy-file.js";
import { upgradeFor } from "../policy/versions.js";
import { warnOfSubjects } from "./groups.js";

export function requireProtection(repos: string, refs: string, allow?: string[]): Protection {
  const protection = toProtection(repos, refs, allow);
  if (typeof protection !== "string") return protection;
  throw new GtError("invalid-input", `That cannot be protected: ${protection}.`, "See: gt server protect --help");
}

function isSameTarget(a: Protection, b: Protection): boolean {
  return a.repos === b.repos && a.refs === b.refs;
}

/** Run again for the same refs, it replaces the list of those who are allowed. */
export function protect(context: Context, wanted: Protection, options: ChangeOptions): Promise<Changed> {
  const text = protectionText(wanted);
  return transact(context, `gt server ${text}`, options, async (change) => {
    editPolicy(context, change, (lines, policy) => {
      const [first, ...twins] = policy.protections.filter((each) => isSameTarget(each, wanted));
      upgradeFor(lines, policy, wanted.allow ?? []);
      warnOfSubjects(context, change, policy, wanted.allow ?? []);
      if (!first) return lines.insert(lines.length, [text]);
      for (const former of [first, ...twins].map(protectionText))
        if (former !== text) change.inform(`This replaces: ${former}`);
      const edits = twins.map(({ line }) => ({ line, text: "" }));
      rewriteLines(lines, protectionText(first) === text ? edits : [{ line: first.line, text }, ...edits]);
    });
    return {};
  });
}

/** Takes away that very protection. `others` still cover its refs. */
export function unprotect(
  context: Context,
  target: Protection,
  options: ChangeOptions,
): Promise<Changed<{ others: Protection[] }>> {
  return transact(context, `gt server un${protectionText(target)}`, options, async (change) => {
    let others: Protection[] = [];
    editPolicy(context, change, (lines, { protections }) => {
      const own = protections.filter((each) => isSameTarget(each, target));
      rewriteLines(
        lines,
        own.map(({ line }) => ({ line, text: "" })),
      );
      others = protections.filter(
        (each) =>
          !own.includes(each) && coversRepository(each.repos, target.repos) && coversRef(each.refs, target.refs),
      );
    });
    for (const other of others) change.warn(`This still protects it: ${protectionText(other)}`);
    return { others };
  });
}
