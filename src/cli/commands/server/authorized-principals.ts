import type { Command } from "commander";
import { principalLines } from "../../../hosting/gate/sshd-queries.js";
import { command } from "../../define.js";
import type { Session } from "../../session.js";

export function define(session: Session): Command {
  return command(
    "authorized-principals",
    "For sshd's AuthorizedPrincipalsCommand: the line for one certificate",
    'gt server authorized-principals "$(cat key-cert.pub)"',
  )
    .argument("<CERTIFICATE>", "In base64")
    .action((certificate: string) => printPrincipal(session, certificate));
}

async function printPrincipal({ context, terminal }: Session, certificate: string): Promise<void> {
  for (const line of await principalLines(context, certificate)) terminal.raw(`${line}\n`);
}
