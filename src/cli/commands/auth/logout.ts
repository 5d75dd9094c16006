import type { Command } from "commander";
import { logOut } from "../../../identity/accounts/logout.js";
import { GtError } from "../../../system/errors.js";
import { command, type DryRunFlag, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { holderText } from "../../ui/present-credential.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("logout", "Erase an identity's token from this machine", "gt auth logout work")
    .addArgument(aliasArgument())
    .addOption(yesToAliasOption())
    .addOption(dryRunOption())
    .action(async (typed: string | undefined, flags: DryRunFlag & YesFlag) => {
      const question = (own: string): string => `Erase the token of "${own}"?`;
      const alias = await aliasToChange(session, typed, { ...flags, verb: "gt auth logout", question });
      const { account, origin, takenFrom, left, change } = await logOut(context, { ...flags, alias });
      await conclude(terminal, change, () => {
        const hasOne = left.source !== "none" && left.problems.length === 0;
        if (hasOne && takenFrom.includes(left.holder ?? ""))
          throw new GtError(
            "tool-failed",
            `${holderText(context, left)} did not erase the token of ${account}.`,
            "Take it out there yourself.",
          );
        terminal.print(
          takenFrom.length > 0
            ? `Erased the token of ${account} on ${origin}. It stays valid until you revoke it there.`
            : `No credential helper or vault had a token of ${account} on ${origin}.`,
        );
        if (hasOne) terminal.say(`git still signs in as ${account}, by ${holderText(context, left)}.`);
      });
    });
}
