import type { Command } from "commander";
import { listAdmins } from "../../../../hosting/admin/administrators.js";
import { command, type JsonFlag, jsonOption } from "../../../define.js";
import type { Session } from "../../../session.js";

export function define({ context, terminal }: Session): Command {
  return command("list", "List the administrators", "gt server admin list")
    .addOption(jsonOption())
    .action((flags: JsonFlag) => {
      const names = listAdmins(context);
      if (flags.json) terminal.json(names);
      else if (names.length > 0) terminal.print(names.join("\n"));
      else terminal.say("No administrators yet. Add one with: gt server admin add NAME");
    });
}
