import type { Command } from "commander";
import { authorizedLines } from "../../../hosting/gate/sshd-queries.js";
import { command } from "../../define.js";
import type { Session } from "../../session.js";

export function define(session: Session): Command {
  return command(
    "authorized-keys",
    "For sshd's AuthorizedKeysCommand: the line for one key",
    "gt server authorized-keys SHA256:FINGERPRINT",
  )
    .argument("<FINGERPRINT>")
    .action((fingerprint: string) => printAuthorizedKey(session, fingerprint));
}

function printAuthorizedKey({ context, terminal }: Session, fingerprint: string): void {
  for (const line of authorizedLines(context, fingerprint)) terminal.raw(`${line}\n`);
}
