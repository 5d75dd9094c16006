import type { Command } from "commander";
import { listGroups } from "../../../../hosting/admin/groups.js";
import { command, type JsonFlag, jsonOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { printTable } from "../../../ui/layout.js";

export function define({ context, terminal }: Session): Command {
  return command("list", "List the groups, with their members", "gt server group list")
    .addOption(jsonOption())
    .action((flags: JsonFlag) => {
      const groups = listGroups(context);
      const rows = groups.map(({ name, members }) => [name, members.join(",")]);
      if (flags.json) terminal.json(groups);
      else if (rows.length > 0) printTable(terminal, ["GROUP", "MEMBERS"], rows);
      else terminal.say("No groups yet. Add one with: gt server group add GROUP USER");
    });
}
