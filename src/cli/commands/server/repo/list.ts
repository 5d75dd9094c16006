import type { Command } from "commander";
import { listDeleted } from "../../../../hosting/repositories/bin.js";
import { listRepositories } from "../../../../hosting/repositories/list.js";
import { requireServerSettings } from "../../../../hosting/settings.js";
import { join } from "../../../../system/path.js";
import { command, type JsonFlag, jsonOption } from "../../../define.js";
import type { Session } from "../../../session.js";
import { printTable } from "../../../ui/layout.js";

export function define({ context, terminal }: Session): Command {
  return command("list", "List the repositories", "gt server repo list")
    .option("--deleted", "Those in the bin")
    .addOption(jsonOption())
    .action((flags: JsonFlag & { deleted?: boolean }) => {
      if (flags.deleted) return printDeleted({ context, terminal }, flags);
      const { repos } = requireServerSettings(context);
      const names = listRepositories(repos);
      if (flags.json) terminal.json(names.map((name) => ({ name, path: join(repos, `${name}.git`) })));
      else if (names.length > 0) terminal.print(names.join("\n"));
      else terminal.say("No repositories yet. Make one with: gt server repo create NAME");
    });
}

function printDeleted({ context, terminal }: Session, flags: JsonFlag): void {
  const deleted = listDeleted(requireServerSettings(context));
  const rows = deleted.map(({ name, deletedAt }) => [name, deletedAt]);
  if (flags.json) terminal.json(deleted);
  else if (rows.length > 0) printTable(terminal, ["REPOSITORY", "DELETED"], rows);
  else terminal.say("The bin is empty.");
}
