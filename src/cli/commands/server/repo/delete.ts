import type { Command } from "commander";
import { deleteRepository } from "../../../../hosting/repositories/bin.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("delete", "Move a repository to the bin", "gt server repo delete team/app")
    .argument("<NAME>")
    .addOption(dryRunOption())
    .action(async (typed: string, flags: DryRunFlag) => {
      const { name, change } = await deleteRepository(context, typed, flags);
      await conclude(terminal, { ...change, effects: [`move ${name} to the bin`] }, () =>
        terminal.print(`Moved ${name} to the bin. To bring it back: gt server repo restore ${name}`),
      );
    });
}
