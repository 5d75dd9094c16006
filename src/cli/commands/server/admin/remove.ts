import type { Command } from "commander";
import { removeAdmin } from "../../../../hosting/admin/administrators.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("remove", "End that; their keys and grants stay", "gt server admin remove dev1")
    .argument("<NAME>")
    .addOption(dryRunOption())
    .action(async (name: string, flags: DryRunFlag) => {
      const { change } = await removeAdmin(context, name, flags);
      await conclude(terminal, change, () => {
        if (change.files.length > 0) terminal.print(`${name} is no longer an administrator.`);
        else terminal.say(`${name} is not an administrator.`);
      });
    });
}
