import type { Command } from "commander";
import { aliasNames, readSshConfig } from "../../openssh/config/aliases.js";
import { tildePath } from "../../system/paths.js";
import { command, type JsonFlag, jsonOption } from "../define.js";
import type { Session } from "../session.js";
import { printTable } from "../ui/layout.js";

export function define(session: Session): Command {
  return command("list", "List the aliases in your ssh config", "gt ssh list", "gt ssh list --json")
    .addOption(jsonOption())
    .action((flags: JsonFlag) => list(session, flags));
}

export async function list({ context, terminal }: Session, flags: JsonFlag): Promise<void> {
  // Names alone need no key read, and scripts ask for them often.
  if (!flags.json && !terminal.isScreen) {
    const names = aliasNames(await readSshConfig(context));
    if (names.length > 0) terminal.print(names.join("\n"));
    return;
  }
  const { listIdentities } = await import("../../identity/list.js");
  const identities = await listIdentities(context);
  if (flags.json) return terminal.json(identities);
  if (identities.length === 0) return terminal.say("No aliases yet. Add one with: gt ssh add");
  const rows = identities.map(({ alias, user, hostname, port, identityFile }) => [
    alias,
    `${user}@${hostname}${port === 22 ? "" : `:${port}`}`,
    identityFile ? tildePath(context, identityFile) : "-",
  ]);
  printTable(terminal, ["ALIAS", "HOST", "KEY"], rows);
}
