import { Argument, type Command } from "commander";
import { grant, requireGrant } from "../../../hosting/admin/grants.js";
import { grantText, RIGHTS } from "../../../hosting/policy/policy.js";
import { command, type DryRunFlag, dryRunOption, onlyOnce } from "../../define.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";

export type GrantFlags = DryRunFlag & { ref?: string };

export function withGrantArguments(base: Command): Command {
  return base
    .argument("<WHO>", "A user, @group, or @all")
    .argument("<REPO-GLOB>", "* is one part of a name, ** any number; * alone is everything; {user} is who asks")
    .addArgument(
      new Argument(
        "<RIGHT>",
        "write creates and fast-forwards; force also rewinds, moves tags and deletes; create also makes repositories",
      ).choices(RIGHTS),
    )
    .option("--ref <GLOB>", "Write only these refs; main means refs/heads/main", onlyOnce)
    .addOption(dryRunOption());
}

export function define({ context, terminal }: Session): Command {
  const base = command(
    "grant",
    "Allow reading or writing",
    "gt server grant @devs 'team/*' write",
    "gt server grant dev1 team/app force --ref 'dev1/*'",
    "gt server grant @all 'users/{user}/*' create",
    "gt server grant ci team/app write --ref 'refs/tags/v*'",
  );
  return withGrantArguments(base).action(async (who: string, repos: string, right: string, flags: GrantFlags) => {
    const wanted = requireGrant(who, repos, right, flags.ref);
    const { change } = await grant(context, wanted, flags);
    await conclude(terminal, change, () =>
      terminal.print(`${change.files.length > 0 ? "Added" : "Already there"}: ${grantText(wanted)}`),
    );
  });
}
