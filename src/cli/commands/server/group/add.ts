import type { Command } from "commander";
import { changeGroup } from "../../../../hosting/admin/groups.js";
import { command, type DryRunFlag, dryRunOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { conclude } from "../../../ui/outcome.js";

export function define(session: Session): Command {
  return changingGroup(session, "add", "Put users, or other groups, into a group");
}

export function changingGroup({ context, terminal }: Session, verb: "add" | "remove", summary: string): Command {
  return command(verb, summary, `gt server group ${verb} devs dev1 dev2`)
    .argument("<GROUP>")
    .argument("<USER...>", "A user, or @group")
    .addOption(dryRunOption())
    .action(async (group: string, users: string[], flags: DryRunFlag) => {
      const { change } = await changeGroup(context, verb, group, users, flags);
      await conclude(terminal, change, () => {
        if (verb === "add" || change.files.length > 0)
          terminal.print(`${verb === "add" ? "In" : "Out of"} @${group.replace(/^@/, "")}: ${users.join(", ")}`);
      });
    });
}
