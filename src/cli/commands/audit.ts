import type { Command } from "commander";
import type { Fix } from "../../identity/reauthor/fix.js";
import { type AuditListeners, auditRepositories } from "../../identity/whoami/audit.js";
import { GtError } from "../../system/errors.js";
import { plural, shellQuote } from "../../system/text.js";
import { command, type DryRunFlag, dryRunOption, type JsonFlag, jsonOption } from "../define.js";
import { exitWithFindings, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";
import { printFindings, printOutcome, printPlan } from "../ui/present-audit.js";

type Flags = JsonFlag & DryRunFlag & { fix?: boolean; yes?: boolean };

export function define(session: Session): Command {
  return command("audit", SUMMARIES.audit, "gt audit ~/work ~/src", "gt audit --fix --dry-run")
    .argument("[DIR...]", "Default: the current folder")
    .option("--fix", "Rewrite the unpushed wrong commits")
    .option("--yes", "With --fix: do not ask first")
    .addOption(dryRunOption().implies({ fix: true }))
    .addOption(jsonOption())
    .action((folders: string[], flags: Flags) => {
      if (flags.yes && !flags.fix)
        throw new GtError("invalid-input", "--yes goes with --fix.", "Add --fix, or leave it out.");
      return (flags.fix ? fix : audit)(session, folders, flags);
    });
}

function progress({ terminal }: Session): AuditListeners {
  return {
    onProgress: (done, total) =>
      terminal.status(done === 0 ? `Found ${total} repositories` : `Examined ${done} of ${total} repositories`),
  };
}

function repositories(count: number): string {
  return plural(count, "repository", "repositories");
}

function auditCommand(...words: string[]): string {
  return ["gt", "audit", ...words].map(shellQuote).join(" ");
}

async function audit(session: Session, folders: string[], flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const result = await auditRepositories(context, folders, progress(session));
  const { findings } = result;
  if (flags.json) terminal.json(result);
  else {
    printFindings(session, findings);
    const hasUnpushed = findings.some(({ mends }) => mends.length > 0);
    if (findings.some(({ commits }) => commits.length > 0))
      terminal.print(
        hasUnpushed ? "Mend the unpushed: " : "For the .mailmap lines: ",
        auditCommand("--fix", ...folders),
      );
  }
  terminal.say(`Examined ${repositories(result.repositories)}: ${findings.length} with findings.`);
  exitWithFindings(findings.length > 0);
}

async function fix(session: Session, folders: string[], flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const { fixCommits } = await import("../../identity/reauthor/fix.js");
  const confirm = async (fixes: Fix[]): Promise<boolean> => {
    terminal.status("");
    if (!flags.json) for (const each of fixes) printPlan(session, each);
    const counts = fixes.map(({ commits }) => commits.length).filter(Boolean);
    if (flags.dryRun || counts.length === 0) return false;
    if (flags.yes) return true;
    const { requireConsent } = await import("../ui/prompts.js");
    const total = counts.reduce((sum, count) => sum + count);
    await requireConsent(session, `Rewrite ${plural(total, "commit")} in ${repositories(counts.length)}?`);
    return true;
  };
  const result = await fixCommits(context, folders, {
    ...progress(session),
    confirm,
    onSettled: (each) => flags.json || printOutcome(session, each),
  });
  const { findings, fixes } = result;
  if (flags.json) terminal.json({ repositories: result.repositories, fixes });

  const unread = findings.filter(({ problems }) => problems.some(({ id }) => id === "unreadable")).length;
  const left = fixes.filter(({ obstacle }) => obstacle).length + unread;
  const mended = fixes.filter(({ commits, obstacle }) => commits.length > 0 && !obstacle).length;
  const outcome = `${mended} ${flags.dryRun ? "to mend" : "mended"}${left > 0 ? `, ${left} that cannot be` : ""}`;
  terminal.say(`Examined ${repositories(result.repositories)}: ${outcome}.`);
  if (findings.some(({ problems }) => problems.length > 0))
    terminal.say(`--fix mends only commits. For the other problems: ${auditCommand(...folders)}`);
  if (flags.dryRun) terminal.say("Dry run: nothing was changed.");
  exitWithFindings(left > 0);
}
