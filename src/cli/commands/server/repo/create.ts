import type { Command } from "commander";
import { createRepository } from "../../../../hosting/repositories/create.js";
import { tildePath } from "../../../../system/paths.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("create", "Make a bare repository", "gt server repo create team/app")
    .argument("<NAME>")
    .addOption(dryRunOption())
    .action(async (typed: string, flags: DryRunFlag) => {
      const { name, path, existed, change } = await createRepository(context, typed, flags);
      const effects = existed ? [] : [`make ${path}`];
      await conclude(terminal, { ...change, effects }, () =>
        terminal.print(`${existed ? "Already there:" : "Made"} ${name}, at ${tildePath(context, path)}.`),
      );
    });
}
