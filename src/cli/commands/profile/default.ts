import type { Command } from "commander";
import { setDefaultIdentity } from "../../../identity/rules/bind.js";
import { warnOfCargo } from "../../../identity/whoami/cargo-problems.js";
import { warnOfObstacles } from "../../../identity/whoami/obstacles.js";
import { GtError } from "../../../system/errors.js";
import { command, type DryRunFlag, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command(
    "default",
    "Choose the identity for where no rule applies",
    "gt profile default personal",
    "gt profile default --none",
  )
    .addArgument(aliasArgument())
    .option("--none", "Have git refuse to commit there")
    .option("--https", "Its host's HTTPS URLs go over the SSH key too")
    .addOption(yesToAliasOption())
    .addOption(dryRunOption())
    .action(async (typed: string | undefined, flags: DryRunFlag & YesFlag & { none?: boolean; https?: boolean }) => {
      if (typed !== undefined && flags.none)
        throw new GtError("usage", "Give either ALIAS or --none.", "See: gt profile default --help");
      const question = (own: string): string => `Make "${own}" the default?`;
      const alias = flags.none
        ? null
        : await aliasToChange(session, typed, { ...flags, verb: "gt profile default", question });
      const { change } = await setDefaultIdentity(context, alias, flags);
      await conclude(terminal, change, async () => {
        terminal.print(
          alias
            ? `"${alias}" is the default.`
            : "There is no default: where no rule applies, git is told not to guess an author.",
        );
        if (alias) await warnOfObstacles(context, [{ alias }]);
        if (alias) warnOfCargo(context);
      });
    });
}
