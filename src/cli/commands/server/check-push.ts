import type { Command } from "commander";
import { checkPush } from "../../../hosting/gate/check-push.js";
import { GtError } from "../../../system/errors.js";
import { decodeText } from "../../../system/text.js";
import { command } from "../../define.js";
import { exitWithFindings, type Session } from "../../session.js";
import { readStdin } from "../../ui/stdin.js";

export function define(session: Session): Command {
  return command(
    "check-push",
    "For the gate's pre-receive hook: judge each ref",
    "gt server check-push < updates",
  ).action(() => judgePush(session));
}

async function judgePush(session: Session): Promise<void> {
  const updates = decodeText(await readStdin(session, "check-push"));
  const { refusals, allowed } = await checkPush(session.context, updates).catch((error: unknown) => {
    // The client reads this, and must not learn of the server's files.
    throw error instanceof GtError && error.code === "usage"
      ? error
      : new GtError("denied", "This server cannot decide at the moment, so it denies everything.");
  });
  for (const refusal of refusals) session.terminal.error(refusal);
  exitWithFindings(allowed === 0);
}
