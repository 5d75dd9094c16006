// GNOME's agent, in gnome-keyring or gcr, is a front for a plain ssh-agent. To that one's keys it adds every pair in
// ~/.ssh, and it loads such a key only when asked to sign, through a dialog that needs a desktop.
import { realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "../../system/path.js";

/** The socket of the ssh-agent behind GNOME's, which starts it on the first request. `undefined` for any other agent. */
export function agentBehindGnome(socket: string | undefined): string | undefined {
  if (!socket) return undefined;
  try {
    const front = realpathSync(socket);
    const behind = join(dirname(front), ".ssh");
    return basename(front) === "ssh" && statSync(behind).isSocket() ? behind : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the agent offers this key whatever is loaded. */
export function offersUnloaded(home: string, socket: string | undefined, keyFile: string | undefined): boolean {
  return keyFile !== undefined && dirname(keyFile) === join(home, ".ssh") && agentBehindGnome(socket) !== undefined;
}
