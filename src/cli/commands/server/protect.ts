import type { Command } from "commander";
import { protect, requireProtection } from "../../../hosting/admin/protections.js";
import { protectionText } from "../../../hosting/policy/policy.js";
import { command, type DryRunFlag, dryRunOption, repeated } from "../../define.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";

export function withTargetArguments(base: Command): Command {
  return base
    .argument("<REPO-GLOB>", "As for grant")
    .argument("<REF-GLOB>", "main means refs/heads/main; for tags, refs/tags/v*");
}

export function define({ context, terminal }: Session): Command {
  const base = command(
    "protect",
    "Keep refs from being rewound or deleted, and say who may update them",
    "gt server protect 'team/*' main --allow @leads",
    "gt server protect '**' 'refs/tags/v*'",
  );
  return withTargetArguments(base)
    .option("--allow <WHO>", "A user or @group; repeatable (default: anyone who may write)", repeated)
    .addOption(dryRunOption())
    .action(async (repos: string, refs: string, flags: DryRunFlag & { allow?: string[] }) => {
      const wanted = requireProtection(repos, refs, flags.allow);
      const { change } = await protect(context, wanted, flags);
      await conclude(terminal, change, () =>
        terminal.print(`${change.files.length > 0 ? "Added" : "Already there"}: ${protectionText(wanted)}`),
      );
    });
}
