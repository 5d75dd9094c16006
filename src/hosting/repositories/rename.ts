import type { Change } from "../../system/change/change.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { coversRepository, isGlob, USER } from "../policy/globs.js";
import { requireRepositoryName } from "../policy/names.js";
import { grantText, type Policy, protectionText } from "../policy/policy.js";
import { editPolicy, rewriteLines } from "../policy/policy-file.js";
import { requireServerSettings } from "../settings.js";
import { changeHoldingName, moveRepository, requireFreePath } from "./create.js";
import { requireRepository } from "./list.js";

/** The policy's lines that name the repository go with it. */
export function renameRepository(
  context: Context,
  typed: string,
  typedNext: string,
  options: ChangeOptions,
): Promise<Changed<{ name: string; next: string }>> {
  const [settings, next] = [requireServerSettings(context), requireRepositoryName(typedNext)];
  return changeHoldingName(context, `gt server repo rename ${typed} ${next}`, next, options, async (change) => {
    const { name, path } = requireRepository(settings.repos, typed);
    const target = requireFreePath(settings, next);
    editPolicy(context, change, (lines, policy) => {
      warnOfGlobs(change, policy, name, next);
      rewriteLines(lines, [
        ...policy.grants.flatMap((each) =>
          each.repos === name ? { line: each.line, text: grantText({ ...each, repos: next }) } : [],
        ),
        ...policy.protections.flatMap((each) =>
          each.repos === name ? { line: each.line, text: protectionText({ ...each, repos: next }) } : [],
        ),
      ]);
    });
    const move = async (): Promise<void> => moveRepository(settings, path, target);
    // As a check, a move that fails puts the policy back.
    if (change.edits.length > 0) change.check(move);
    else if (!options.dryRun) await move();
    return { name, next };
  });
}

/** A glob cannot follow, so the repository may leave some lines and come under others. */
function warnOfGlobs(change: Change, { grants, protections }: Policy, name: string, next: string): void {
  const lines = [
    ...grants.map((grant) => ({ repos: grant.repos, text: grantText(grant) })),
    ...protections.map((protection) => ({ repos: protection.repos, text: protectionText(protection) })),
  ];
  for (const { repos, text } of lines) {
    const [did, does] = [name, next].map((each) => coversRepository(repos.replaceAll(USER, "?*"), each));
    if (did && !does && isGlob(repos)) change.warn(`This no longer applies to it: ${text}`);
    if (does && !did) change.warn(`This now applies to it: ${text}`);
  }
}
