import type { Command } from "commander";
import { type LogEntry, readLog } from "../../../hosting/gate/log.js";
import { repositoryName } from "../../../hosting/policy/names.js";
import { requireServerSettings } from "../../../hosting/settings.js";
import { localTime } from "../../../system/duration.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import type { Session } from "../../session.js";
import { printTable } from "../../ui/layout.js";
import { paint, type Span } from "../../ui/terminal.js";

export function define({ context, terminal }: Session): Command {
  return command("log", "Show the requests, oldest first", "gt server log --user dev1")
    .option("--user <NAME>", "Only this user's")
    .option("--repo <NAME>", "Only for this repository")
    .addOption(jsonOption())
    .action(async ({ user, repo, json }: JsonFlag & { user?: string; repo?: string }) => {
      const name = repo === undefined ? undefined : (repositoryName(repo) ?? repo);
      const entries: LogEntry[] = [];
      for await (const entry of readLog(requireServerSettings(context).log)) {
        if ((user ?? entry.user) === entry.user && (name ?? entry.repository) === entry.repository) entries.push(entry);
      }
      if (json) return terminal.json(entries);
      const rows = entries.map((entry) => [
        terminal.isScreen ? localTime(new Date(entry.time)) : entry.time,
        entry.user,
        entry.address ?? "",
        entry.action.replace("git-", ""),
        entry.repository ?? "",
        verdictText(entry),
      ]);
      if (rows.length > 0) printTable(terminal, ["TIME", "USER", "ADDRESS", "ACTION", "REPOSITORY", "VERDICT"], rows);
      else terminal.say("There are no such requests.");
    });
}

/** The ids are whole, since it takes that to fetch a replaced commit. */
function verdictText({ verdict, ref, old, new: next, command: sent, reason }: LogEntry): Span {
  if (verdict === "deny") return paint("red", `deny: ${ref ?? (sent ? `${sent} (${reason})` : reason) ?? ""}`);
  const detail = ref ? `${ref} ${old}..${next}` : sent;
  return detail ? `allow: ${detail}` : "allow";
}
