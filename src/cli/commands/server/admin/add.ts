import type { Command } from "commander";
import { addAdmin } from "../../../../hosting/admin/administrators.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("add", "Let a user run `ssh git@HOST server …`", "gt server admin add dev1")
    .argument("<NAME>")
    .addOption(dryRunOption())
    .action(async (name: string, flags: DryRunFlag) => {
      const { change } = await addAdmin(context, name, flags);
      await conclude(terminal, change, () =>
        terminal.print(`${name} is ${change.files.length > 0 ? "now" : "already"} an administrator.`),
      );
    });
}
