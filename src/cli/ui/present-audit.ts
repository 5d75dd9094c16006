import type { Fix } from "../../identity/reauthor/fix.js";
import type { Finding } from "../../identity/whoami/audit.js";
import { tildePath } from "../../system/paths.js";
import { plural } from "../../system/text.js";
import type { Session } from "../session.js";
import { printProblems, wrapped } from "./layout.js";
import { paint, type Span, type Terminal } from "./terminal.js";

const SHOWN_COMMITS = 20;

function printHeading({ context, terminal }: Session, { path, alias }: Pick<Finding, "path" | "alias">): void {
  terminal.print(paint("bold", tildePath(context, path)), alias ? ` (${alias})` : "");
}

function printCommits<T extends { hash: string }>(
  terminal: Terminal,
  commits: T[],
  describe: (commit: T) => Span[],
): void {
  const shown = terminal.isScreen ? commits.slice(0, SHOWN_COMMITS) : commits;
  for (const commit of shown) terminal.print(`  ${commit.hash.slice(0, 9)} `, ...describe(commit));
  if (shown.length < commits.length) terminal.print(`  and ${commits.length - shown.length} more; --json lists all`);
}

/** A mend that serves several repositories is printed once, after them all. */
export function printFindings(session: Session, findings: Finding[]): void {
  const { terminal } = session;
  const served = new Map<string, Set<Finding>>();
  for (const finding of findings)
    for (const { fix } of finding.problems) served.set(fix, (served.get(fix) ?? new Set()).add(finding));
  const shared = new Map([...served].filter(([, { size }]) => size > 1));

  for (const finding of findings) {
    printHeading(session, finding);
    for (const problem of finding.problems) {
      if (shared.has(problem.fix))
        terminal.print("  ", paint("red", "Problem: "), wrapped(terminal, problem.message, 11));
      else printProblems(terminal, [problem], "  ");
    }
    const unpushedFirst = finding.commits.toSorted((a, b) => Number(a.pushed) - Number(b.pushed));
    printCommits(terminal, unpushedFirst, ({ pushed, role, email, subject }) => [
      pushed ? "pushed  " : paint("yellow", "unpushed"),
      ` ${role} ${email}: ${subject}`,
    ]);
  }
  for (const [fix, { size }] of shared)
    terminal.print(paint("bold", `For ${size} of these repositories`), `\n  Mend: ${fix}`);
}

export function printPlan(session: Session, fix: Fix): void {
  const { terminal } = session;
  const { commits, refs, mailmap, obstacle } = fix;
  if (commits.length + mailmap.length === 0 && !obstacle) return;
  printHeading(session, fix);
  if (obstacle) printProblems(terminal, [{ ...obstacle, message: `Left as it is. ${obstacle.message}` }], "  ");
  printCommits(terminal, commits, ({ email, subject }) => [
    email ? paint("yellow", email) : "new parent",
    `: ${subject}`,
  ]);
  if (commits.length > 0) {
    terminal.print(`  To be made anew as ${fix.author}`);
    terminal.print(`  To move: ${refs.map((ref) => ref.replace(/^refs\/(heads\/)?/, "")).join(", ")}`);
  }
  const signed = commits.filter(({ losesSignature }) => losesSignature).length;
  if (signed > 0) terminal.print(paint("yellow", `  ${plural(signed, "commit")} will lose a colleague's signature.`));
  if (mailmap.length > 0)
    terminal.print("  Pushed commits stay. For git to show them as this identity's, add to .mailmap:");
  for (const line of mailmap) terminal.print(`    ${line}`);
}

export function printOutcome({ context, terminal }: Session, { path, commits, obstacle, rewritten }: Fix): void {
  const place = paint("bold", tildePath(context, path));
  if (rewritten) {
    terminal.print(`Rewrote ${plural(commits.length, "commit")} in `, place);
    terminal.print(`  Old tips: ${rewritten.kept}/`);
    terminal.print(`  Way back: ${rewritten.undo}`);
  } else if (obstacle) {
    terminal.print("Changed nothing in ", place);
    printProblems(terminal, [obstacle], "  ");
  }
}
