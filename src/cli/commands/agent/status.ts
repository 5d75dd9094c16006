import type { Command } from "commander";
import { agentHint } from "../../../secrets/agent/hints.js";
import { agentStatus } from "../../../secrets/agent/keys.js";
import { plural } from "../../../system/text.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { exitWithFindings, type Session } from "../../session.js";
import { printTable } from "../../ui/layout.js";

export function define({ context, terminal }: Session): Command {
  return command("status", "List the loaded keys by alias", "gt agent status")
    .addOption(jsonOption())
    .action(async (flags: JsonFlag) => {
      const status = await agentStatus(context);
      exitWithFindings(!status.running);
      if (flags.json) return terminal.json(status);
      if (!status.running) return terminal.error("No ssh-agent is running.", agentHint(context));
      terminal.say(
        `${status.own ? "gt's own agent" : `The agent at ${status.socket}`} holds ${plural(status.keys.length, "key")}.`,
      );
      const rows = status.keys.map(({ aliases, comment, type, fingerprint }) => [
        aliases.join(",") || `(${comment})`,
        type,
        fingerprint,
      ]);
      if (rows.length > 0) printTable(terminal, ["ALIAS", "TYPE", "FINGERPRINT"], rows);
    });
}
