import type { Command } from "commander";
import { renameIdentity } from "../../../identity/keys/rename.js";
import { command, dryRunOption } from "../../define.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("rename", "Rename an alias, with its key, rules and repositories", "gt ssh rename work acme")
    .argument("<OLD>")
    .argument("<NEW>")
    .addOption(dryRunOption())
    .action(async (alias: string, newAlias: string, flags: { dryRun?: boolean }) => {
      const { repositories, change } = await renameIdentity(context, { ...flags, alias, newAlias });
      await conclude(terminal, change, () => {
        if (!change.backup) return terminal.print(`It is named "${newAlias}" already.`);
        terminal.print(`Renamed "${alias}" to "${newAlias}".`);
        if (repositories.length > 0) terminal.say(`Updated ${repositories.join(", ")}.`);
        terminal.say(`Any other URL that names "${alias}" now fails. \`gt whoami\` in its repository prints the mend.`);
      });
    });
}
