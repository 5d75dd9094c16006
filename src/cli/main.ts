import { existsSync, writeSync } from "node:fs";
import { GtError, messageOf } from "../system/errors.js";
import { journalDir } from "../system/paths.js";
import { isAtLeast } from "../system/version.js";
import { dispatch } from "./dispatch.js";
import { Cancelled, openSession, type Session } from "./session.js";

const OLDEST_NODE = "20.12";

async function main(session: Session): Promise<void> {
  const args = process.argv.slice(2);
  if (existsSync(journalDir(session.context)) && !args.includes("--dry-run")) {
    const { recover } = await import("../system/change/transact.js");
    await recover(session.context);
  }
  await dispatch(session, args);
}

function report(session: Session, error: unknown): void {
  if (error instanceof Cancelled) {
    process.exitCode = 130;
    return;
  }
  const isDebugging = process.env.GITTOOL_DEBUG === "1";
  const fallback = isDebugging ? undefined : "Run it again with GITTOOL_DEBUG=1 to see where.";
  session.terminal.error(messageOf(error), error instanceof GtError ? error.hint : fallback);
  if (isDebugging) console.error(error);
  process.exitCode = 1;
}

if (isAtLeast(process.versions.node, OLDEST_NODE)) {
  const session = openSession();
  main(session).catch((error: unknown) => report(session, error));
} else {
  writeSync(2, `gt: Node ${process.versions.node} is too old: gt needs ${OLDEST_NODE} or later.\n`);
  process.exitCode = 1;
}
