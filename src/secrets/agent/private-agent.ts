import { existsSync } from "node:fs";
import { startCompanion } from "../../system/companion.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { forPrivateAgent, openSshOf } from "../../system/platform.js";
import { makeSocketFolder } from "../../system/scratch.js";

/** The agent says its socket once it listens. The shell outlives gt just long enough to end it and tidy up. */
const KEEPER = `trap '' HUP INT PIPE
ssh-agent -s -D -a "$1/agent" </dev/null &
exec >/dev/null
read -r _
kill $!
wait
rm -rf -- "$1"`;

export interface PrivateAgent {
  socket: string;
  /** For the programs that are to reach it. */
  context: Context;
  stop(): Promise<void>;
}

export function requirePrivateAgents(context: Context): void {
  if (!openSshOf(context).agentService) return;
  throw new GtError(
    "unsupported-platform",
    "This needs an agent of its own, and git uses Windows' own ssh, which has one agent for everything.",
    "With Git's ssh installed, `gt exec --alias ALIAS -- COMMAND` runs a command with one key.",
  );
}

/** An agent that nobody else knows of, and that ends with this process however that ends. */
export async function startPrivateAgent(given: Context): Promise<PrivateAgent> {
  const context = forPrivateAgent(given);
  requirePrivateAgents(context);
  const folder = makeSocketFolder(context);
  const keeper = startCompanion(context, "sh", ["-c", KEEPER, "gt-agent", folder]);
  const socket = join(folder, "agent");
  await keeper.ready;
  if (existsSync(socket)) return { socket, context, stop: () => keeper.stop() };
  await keeper.stop();
  throw new GtError("tool-failed", "ssh-agent did not start.", "Check that it is installed, and on PATH.");
}
