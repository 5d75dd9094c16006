import { accountOf, type Machine, type PlannedIdentity } from "../../identity/setup/model.js";
import type { Proposal, Row } from "../../identity/setup/propose.js";
import { isSameOutcome, type Outcome } from "../../identity/setup/rule-set.js";
import type { Rule } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { basename } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { plural } from "../../system/text.js";
import type { Session } from "../session.js";
import { authorText, printTable, wrapped } from "./layout.js";
import { paint, type Span } from "./terminal.js";

/** Beyond this many, a terminal shows only the repositories that change or are in doubt. */
const SHOWN_ROWS = 25;

export function printProposal(session: Session, machine: Machine, { identities, rules, rows }: Proposal): void {
  const { context, terminal } = session;
  const section = (header: string[], cells: Span[][]): void => {
    if (cells.length === 0) return;
    terminal.print();
    printTable(terminal, header, cells);
  };
  section(
    ["IDENTITY", "AUTHOR", "KEY", "ACCOUNT"],
    identities.map((identity) => [
      paint("bold", identity.alias),
      authorText(identity),
      identity.key ? keyName(identity.key) : "a new one",
      [accountOf(machine, identity), identity.server.name].filter(Boolean).join(" on "),
    ]),
  );
  section(
    ["NEW RULE", "IDENTITY"],
    rules.map((rule) => [scopeText(context, rule), rule.alias]),
  );
  const own = rows.filter(({ verdict }) => verdict.kind !== "free" || !terminal.isScreen);
  const isNews = (row: Row): boolean => row.verdict.kind === "doubtful" || !isSameOutcome(row.now, row.next);
  const shown = terminal.isScreen && own.length > SHOWN_ROWS ? own.filter(isNews) : own;
  section(
    ["REPOSITORY", "NOW", "WOULD BE"],
    shown.map((row) => [tildePath(context, row.repository.path), outcomeText(row.now), nextText(row)]),
  );
  if (own.length > shown.length) terminal.print(`${own.length - shown.length} more keep their author and key.`);
  if (rows.length > own.length)
    terminal.print(
      `${plural(rows.length - own.length, "other has", "others have")} no SSH remote and no commit of yours.`,
    );
  for (const { repository, verdict } of rows) {
    if (verdict.kind !== "doubtful") continue;
    const text = `${tildePath(context, repository.path)} is in doubt: ${verdict.reason}.`;
    terminal.say(paint("yellow", wrapped(terminal, text, 0)));
  }
}

function keyName({ file, publicKey }: NonNullable<PlannedIdentity["key"]>): string {
  return file ? basename(file) : `${publicKey?.comment || "a key"} (in the agent)`;
}

function scopeText(context: Context, { dir, remote }: Rule): string {
  return dir ? `below ${tildePath(context, dir)}` : (remote ?? "everywhere else");
}

function outcomeText({ email = "no author", key }: Outcome): string {
  return key && "id" in key ? `${email}, ${keyName(key)}` : email;
}

function nextText({ verdict, alias, now, next, step, repository }: Row): Span {
  if (verdict.kind === "doubtful")
    return paint("yellow", `${isSameOutcome(now, next) ? "as it is" : outcomeText(next)} (in doubt)`);
  if (verdict.kind === "free") return next.email ?? "as it is";
  if (verdict.kind === "stays")
    return repository.settledAs ?? (isSameOutcome(now, next) ? "as it is" : outcomeText(next));
  if (alias !== verdict.identity.alias && isSameOutcome(now, next)) return "as it is";
  const changes = [...(now.email === next.email ? [] : ["author"]), ...(now.key === next.key ? [] : ["key"])];
  const notes = [...(changes.length > 0 ? [`new ${changes.join(" and ")}`] : []), ...(step ? ["selected"] : [])];
  const text = verdict.identity.alias + (notes.length > 0 ? ` (${notes.join(", ")})` : "");
  return changes.length > 0 ? paint("green", text) : text;
}

export function proposalJson(machine: Machine, { identities, rules, rows }: Proposal): object {
  const outcome = ({ email, key }: Outcome): object => ({
    email: email ?? null,
    keyFile: (key && "id" in key && key.file) || null,
  });
  return {
    identities: identities.map((identity) => ({
      alias: identity.alias,
      hostname: identity.server.name,
      name: identity.name ?? null,
      ...outcome(identity),
      account: accountOf(machine, identity),
      isNew: identity.existing === undefined,
    })),
    rules: rules.map(({ alias, dir = null, remote = null }) => ({ alias, dir, remote })),
    repositories: rows.map(({ repository, verdict, alias, now, next, step }) => ({
      path: repository.path,
      alias:
        (verdict.kind === "sure" && (alias === verdict.identity.alias || !isSameOutcome(now, next))
          ? verdict.identity.alias
          : repository.settledAs) ?? null,
      now: outcome(now),
      next: outcome(next),
      isSelected: step === "select",
      doubt: verdict.kind === "doubtful" ? verdict.reason : null,
    })),
  };
}
