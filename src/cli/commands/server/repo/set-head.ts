import type { Command } from "commander";
import { setHead } from "../../../../hosting/repositories/head.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("set-head", "Choose the branch that a clone checks out", "gt server repo set-head team/app develop")
    .argument("<NAME>")
    .argument("<BRANCH>")
    .addOption(dryRunOption())
    .action(async (typed: string, branch: string, flags: DryRunFlag) => {
      const { name, ref } = await setHead(context, typed, branch, flags);
      const change = { applied: !flags.dryRun, files: [], effects: [`point HEAD of ${name} at ${ref}`] };
      await conclude(terminal, change, () => terminal.print(`HEAD of ${name} is ${ref}.`));
    });
}
