import type { Command } from "commander";
import { NOBODY } from "../../../hosting/policy/policy.js";
import { readPolicy } from "../../../hosting/policy/policy-file.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import type { Session } from "../../session.js";
import { printTable } from "../../ui/layout.js";

export function define({ context, terminal }: Session): Command {
  return command("grants", "List the grants and the protections", "gt server grants")
    .addOption(jsonOption())
    .action((flags: JsonFlag) => {
      const policy = readPolicy(context);
      const grants = policy.grants.map(({ line, who, repos, right, refs = null }) => ({
        line,
        who,
        repos,
        right,
        refs,
      }));
      const protections = policy.protections.map(({ line, repos, refs, allow = null }) => ({
        line,
        repos,
        refs,
        allow,
      }));
      if (flags.json) return terminal.json({ grants, protections });
      const rows = [
        ...grants.map(({ line, who, repos, right, refs }) => [String(line), right, repos, refs ?? "*", who]),
        ...protections.map(({ line, repos, refs, allow }) => [
          String(line),
          "protect",
          repos,
          refs,
          allow ? allow.join(",") || NOBODY : "any writer",
        ]),
      ];
      if (rows.length > 0) printTable(terminal, ["LINE", "RULE", "REPOSITORIES", "REFS", "WHO"], rows);
      else terminal.say("No grants yet. Add one with: gt server grant WHO REPO read");
    });
}
