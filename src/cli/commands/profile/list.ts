import type { Command } from "commander";
import { listProfiles, type Profile } from "../../../identity/rules/list.js";
import { tildePath } from "../../../system/paths.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import type { Session } from "../../session.js";
import { authorText } from "../../ui/layout.js";
import { paint } from "../../ui/terminal.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("list", "Show the identities with their rules", "gt profile list")
    .addOption(jsonOption())
    .action(async (flags: JsonFlag) => {
      const profiles = await listProfiles(context);
      if (flags.json) return terminal.json(profiles);
      if (profiles.identities.length === 0) terminal.say("No identities yet. Add one with: gt ssh add");
      for (const profile of profiles.identities) printProfile(session, profile);
      if (profiles.requiresRule) terminal.say("There is no default: elsewhere, git refuses to commit.");
    });
}

function printProfile({ context, terminal }: Session, profile: Profile): void {
  const facts = [profile.hostname ?? "no Host block", authorText(profile) || "no author", `sign ${profile.sign}`];
  if (profile.account) facts.push(`account ${profile.account}`);
  terminal.print(paint("bold", profile.alias), `  ${facts.join(", ")}`);
  const branches = [
    ...(profile.default ? ["default"] : []),
    ...profile.rules.map(({ dir, remote, https, imported }) =>
      [dir ? `dir ${tildePath(context, dir)}` : `remote ${remote}`, https && "with HTTPS", imported && "imported"]
        .filter(Boolean)
        .join(", "),
    ),
  ];
  for (const [index, branch] of branches.entries())
    terminal.print(paint("dim", index < branches.length - 1 ? "├── " : "└── "), branch);
}
