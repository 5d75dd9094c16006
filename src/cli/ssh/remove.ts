import type { Command } from "commander";
import { type RemoveOptions, removeIdentity } from "../../identity/remove.js";
import { tildePath } from "../../system/paths.js";
import { command, dryRunOption } from "../define.js";
import type { Session } from "../session.js";
import { conclude } from "../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("remove", "Remove an alias, and the key that is named after it", "gt ssh remove work")
    .argument("<ALIAS>")
    .option("--purge", "Delete the key, in place of moving it to the backups")
    .addOption(dryRunOption())
    .action(async (alias: string, flags: Omit<RemoveOptions, "alias">) => {
      const { existed, removedKeyFiles, change } = await removeIdentity(context, { ...flags, alias });
      if (!existed) terminal.say(`There is no alias "${alias}".`);
      await conclude(terminal, change, () => {
        if (existed) terminal.print(`Removed "${alias}".`);
        if (removedKeyFiles.length === 0 || !change.backup) return;
        const fate = flags.purge ? "is deleted" : `is now in ${tildePath(context, change.backup)}`;
        terminal.say(`Its key ${fate}. Delete it on the forge too.`);
      });
    });
}
