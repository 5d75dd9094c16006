import type { Command } from "commander";
import { renameRepository } from "../../../../hosting/repositories/rename.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("rename", "Rename a repository, in the policy too", "gt server repo rename team/app team/shop")
    .argument("<NAME>")
    .argument("<NEW-NAME>")
    .addOption(dryRunOption())
    .action(async (typed: string, typedNext: string, flags: DryRunFlag) => {
      const { name, next, change } = await renameRepository(context, typed, typedNext, flags);
      await conclude(terminal, { ...change, effects: [`move ${name} to ${next}`] }, () =>
        terminal.print(`Renamed ${name} to ${next}. Its clones need the new URL.`),
      );
    });
}
