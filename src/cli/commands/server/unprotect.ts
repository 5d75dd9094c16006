import type { Command } from "commander";
import { requireProtection, unprotect } from "../../../hosting/admin/protections.js";
import { protectionText } from "../../../hosting/policy/policy.js";
import { command, type DryRunFlag, dryRunOption } from "../../define.js";
import { exitWithFindings, type Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { withTargetArguments } from "./protect.js";

export function define({ context, terminal }: Session): Command {
  const base = command(
    "unprotect",
    "Take back a protection, given as it was made",
    "gt server unprotect 'team/*' main",
  );
  return withTargetArguments(base)
    .addOption(dryRunOption())
    .action(async (repos: string, refs: string, flags: DryRunFlag) => {
      const target = requireProtection(repos, refs);
      const { change, others } = await unprotect(context, target, flags);
      await conclude(terminal, change, () => {
        if (change.files.length > 0) terminal.print(`Removed: ${protectionText(target)}`);
        else terminal.say(`The policy has no "${protectionText(target)}".`);
      });
      // Nothing went and the refs are protected: more likely a slip than a second run.
      exitWithFindings(change.files.length === 0 && others.length > 0);
    });
}
