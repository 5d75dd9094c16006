import type { Command } from "commander";
import { isDeployAlias } from "../../../store/deploy-alias.js";
import { tildePath } from "../../../system/paths.js";
import { aliasNames, readSshConfig, resolveAlias } from "../../../tools/openssh/config/aliases.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import type { Session } from "../../session.js";
import { printTable } from "../../ui/layout.js";

type Flags = JsonFlag & { all?: boolean };

export function define(session: Session): Command {
  return command("list", "List the aliases in your ssh config", "gt ssh list", "gt ssh list --json")
    .option("--all", "Deploy keys too")
    .addOption(jsonOption())
    .action((flags: Flags) => list(session, flags));
}

async function list({ context, terminal }: Session, flags: Flags): Promise<void> {
  // Names alone need no key read, and scripts ask for them often.
  if (!flags.json && !terminal.isScreen) {
    const config = await readSshConfig(context);
    const names = aliasNames(config).filter(
      (name) => flags.all || !name.startsWith("deploy-") || !isDeployAlias(resolveAlias(context, config, name)),
    );
    if (names.length > 0) terminal.print(names.join("\n"));
    return;
  }
  const { listIdentities } = await import("../../../identity/keys/list.js");
  const identities = await listIdentities(context, flags);
  if (flags.json) return terminal.json(identities);
  if (identities.length === 0) return terminal.say("No aliases yet. Add one with: gt ssh add");
  const rows = identities.map(({ alias, user, hostname, port, identityFile }) => [
    alias,
    `${user}@${hostname}${port === 22 ? "" : `:${port}`}`,
    identityFile ? tildePath(context, identityFile) : "-",
  ]);
  printTable(terminal, ["ALIAS", "HOST", "KEY"], rows);
}
