import type { Command } from "commander";
import { listRepositories } from "../../../../hosting/admin/repositories.js";
import { requireServerSettings } from "../../../../hosting/settings.js";
import { join } from "../../../../system/path.js";
import { command, type JsonFlag, jsonOption } from "../../../define.js";
import type { Session } from "../../../session.js";

export function define({ context, terminal }: Session): Command {
  return command("list", "List the repositories", "gt server repo list")
    .addOption(jsonOption())
    .action((flags: JsonFlag) => {
      const { repos } = requireServerSettings(context);
      const names = listRepositories(repos);
      if (flags.json) terminal.json(names.map((name) => ({ name, path: join(repos, `${name}.git`) })));
      else if (names.length > 0) terminal.print(names.join("\n"));
      else terminal.say("No repositories yet. Make one with: gt server repo create NAME");
    });
}
