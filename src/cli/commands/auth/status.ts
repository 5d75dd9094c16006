import type { Command } from "commander";
import { type AccountStatus, accountStatus } from "../../../identity/accounts/status.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { exitWithFindings, type Session } from "../../session.js";
import { printProblems, printTable } from "../../ui/layout.js";
import { holderText } from "../../ui/present-credential.js";
import { withSpinner } from "../../ui/spinner.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("status", "Show each identity's account, and where its token is", "gt auth status --connect")
    .argument("[ALIAS]", "Default: every identity")
    .option("--connect", "Ask the forge whose each token is")
    .addOption(jsonOption())
    .action(async (alias: string | undefined, flags: JsonFlag & { connect?: boolean }) => {
      const ask = (): Promise<AccountStatus[]> => accountStatus(context, { ...flags, alias });
      const all = await (flags.connect ? withSpinner(terminal, "Asking the forge", ask) : ask());
      const problems = all.flatMap((status) => status.problems);
      exitWithFindings(problems.length > 0);
      if (flags.json) return terminal.json(all);
      if (all.length === 0) return terminal.say("No identities yet. Add one with: gt ssh add");
      const rows = all.map((status) => [
        status.alias,
        status.account ?? "-",
        status.origin ?? "-",
        holderText(context, status) + (status.confirmed ? `; the forge says it is of ${status.confirmed}` : ""),
      ]);
      printTable(terminal, ["IDENTITY", "ACCOUNT", "FORGE", "TOKEN"], rows);
      printProblems(terminal, problems);
      if (all.some(({ source }) => source === "none"))
        terminal.say("To give an identity its token: gt auth login ALIAS");
    });
}
