import { type Command, Option } from "commander";
import type { Check, Status } from "../../doctor/check.js";
import { type DoctorScope, diagnose } from "../../doctor/doctor.js";
import { showIdentity } from "../../identity/keys/show.js";
import { plural } from "../../system/text.js";
import { command, type DryRunFlag, dryRunOption, type JsonFlag, jsonOption } from "../define.js";
import { exitWithFindings, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";
import { wrapped } from "../ui/layout.js";
import { conclude } from "../ui/outcome.js";
import { type Colour, paint } from "../ui/terminal.js";
import { printIdentity } from "./ssh/show.js";

const COLOURS: Record<Status, Colour> = { ok: "green", info: "dim", warn: "yellow", error: "red" };

type Flags = DoctorScope & JsonFlag & { alias?: string };

export function define(session: Session): Command {
  return command("doctor", SUMMARIES.doctor, "gt doctor", "gt doctor --fix --dry-run")
    .addOption(new Option("--ssh-only", "Check only ssh").conflicts("gitOnly"))
    .option("--git-only", "Check only git")
    .option("--alias <ALIAS>", "Also show this alias")
    .option("--fix", "Apply the safe mends")
    .addOption(dryRunOption().implies({ fix: true }))
    .addOption(jsonOption())
    .action(async (flags: Flags & DryRunFlag & { fix?: boolean }) => {
      if (flags.fix) {
        const { applyMends } = await import("../../doctor/fix.js");
        await conclude(session.terminal, await applyMends(session.context, flags), () => {});
      }
      if (!flags.dryRun) await doctor(session, flags);
    });
}

async function doctor(session: Session, flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const alias = flags.alias === undefined ? undefined : await showIdentity(context, flags.alias);
  const checks = (await diagnose(context, flags)).map(
    ({ id, status, message, fix }): Check => ({ id, status, message, fix }),
  );
  const count = (status: Status): number => checks.filter((check) => check.status === status).length;
  exitWithFindings(count("error") > 0);
  if (flags.json) return terminal.json({ checks, alias });
  if (terminal.isScreen) for (const check of checks) printCheck(terminal, check);
  else
    terminal.print(
      checks.map(({ id, status, message, fix }) => [status, id, message, fix ?? ""].join("\t").trimEnd()).join("\n"),
    );
  terminal.say(`${plural(count("error"), "error")}, ${plural(count("warn"), "warning")}.`);
  if (!alias) return;
  terminal.print();
  printIdentity(session, alias);
}

function printCheck(terminal: Session["terminal"], { id, status, message, fix }: Check): void {
  const needsMend = status === "warn" || status === "error";
  terminal.print(
    paint(COLOURS[status], status.padEnd(6)),
    wrapped(terminal, needsMend ? `${message} [${id}]` : message, 6),
  );
  if (needsMend && fix) terminal.print(`      Mend: ${fix}`);
}
