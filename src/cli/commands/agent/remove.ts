import type { Command } from "commander";
import { removeAllKeys, removeKeys } from "../../../secrets/agent/keys.js";
import { GtError } from "../../../system/errors.js";
import { command } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import type { Session } from "../../session.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("remove", "Take keys out of the agent", "gt agent remove work", "gt agent remove --all")
    .addArgument(aliasArgument("[ALIAS...]"))
    .option("--all", "Every key")
    .addOption(yesToAliasOption())
    .action(async ([first, ...others]: string[], { all, yes }: YesFlag & { all?: boolean }) => {
      if (all && first !== undefined)
        throw new GtError("usage", "Give either ALIAS or --all.", "See: gt agent remove --help");
      if (all) {
        await removeAllKeys(context);
        return terminal.print("The agent holds no key now.");
      }
      const question = (own: string): string => `Take the key of "${own}" out of the agent?`;
      const aliases = [await aliasToChange(session, first, { yes, verb: "gt agent remove", question }), ...others];
      const removed = await removeKeys(context, aliases);
      for (const alias of aliases)
        terminal.print(removed.includes(alias) ? `Removed "${alias}".` : `"${alias}" was not loaded.`);
    });
}
