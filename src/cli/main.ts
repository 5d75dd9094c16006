import { existsSync, writeSync } from "node:fs";
import { GtError, messageOf } from "../system/errors.js";
import { journalDir } from "../system/paths.js";
import { isAtLeast } from "../system/version.js";
import { dispatch } from "./dispatch.js";
import { withoutKeyFirst } from "./key-first.js";
import { Cancelled, openSession, type Session } from "./session.js";

const OLDEST_NODE = "20.12";
const HIDDEN = "GITTOOL_HIDDEN_";

/** Runs the program: the one place where an error becomes a message and an exit code. */
function main(): void {
  if (!isAtLeast(process.versions.node, OLDEST_NODE)) {
    writeSync(2, `error: Node ${process.versions.node} is too old: gt needs ${OLDEST_NODE} or later.\n`);
    process.exitCode = 1;
    return;
  }
  restoreHiddenVariables();
  const session = openSession();
  recoverAndRun(session).catch((error: unknown) => report(session, error));
}

/** The executable's launcher keeps some variables from its runtime. The programs that gt starts must still get them. */
function restoreHiddenVariables(): void {
  for (const name of Object.keys(process.env).filter((each) => each.startsWith(HIDDEN))) {
    process.env[name.slice(HIDDEN.length)] = process.env[name];
    delete process.env[name];
  }
}

async function recoverAndRun(session: Session): Promise<void> {
  const args = withoutKeyFirst(session.terminal, process.argv.slice(2));
  if (!args) return;
  // Every new shell runs `agent env`, which reads none of the files that a change writes.
  const leavesJournal = args.includes("--dry-run") || (args[0] === "agent" && args[1] === "env");
  if (existsSync(journalDir(session.context)) && !leavesJournal) {
    const { recover } = await import("../system/change/transact.js");
    // What the gate prints goes to a client, who has no business with the server's files.
    const isGate = args[0] === "server" && (args[1] === "shell" || args[1] === "check-push");
    await recover(isGate ? { ...session.context, notify: () => {} } : session.context);
  }
  await dispatch(session, args);
}

function report(session: Session, error: unknown): void {
  if (error instanceof Cancelled) {
    session.terminal.say("Cancelled.");
    process.exitCode = 130;
    return;
  }
  const isDebugging = process.env.GITTOOL_DEBUG === "1";
  const fallback = isDebugging ? undefined : "Run it again with GITTOOL_DEBUG=1 to see where.";
  const { message, hint } = error instanceof GtError ? error : new GtError("unexpected", messageOf(error), fallback);
  session.terminal.error(message, hint);
  if (isDebugging) console.error(error);
  process.exitCode = 1;
}

main();
