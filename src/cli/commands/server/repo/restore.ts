import type { Command } from "commander";
import { restoreRepository } from "../../../../hosting/repositories/bin.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("restore", "Bring a repository back from the bin", "gt server repo restore team/app")
    .argument("<NAME>")
    .option("--as <NEW-NAME>", "Under another name")
    .addOption(dryRunOption())
    .action(async (typed: string, flags: DryRunFlag & { as?: string }) => {
      const { name, deletedAt, change } = await restoreRepository(context, typed, flags);
      await conclude(terminal, { ...change, effects: [`bring ${name} back`] }, () =>
        terminal.print(`Restored ${name}, which was deleted on ${deletedAt.slice(0, 10)}.`),
      );
    });
}
