import type { Command } from "commander";
import { gate } from "../../../hosting/gate/gate.js";
import { command } from "../../define.js";
import { exitLike, type Session } from "../../session.js";

export function define(session: Session): Command {
  return command(
    "shell",
    "For sshd: the gate, which decides on SSH_ORIGINAL_COMMAND",
    "SSH_ORIGINAL_COMMAND= gt server shell dev1",
  )
    .argument("<USER>")
    .action((user: string) => shell(session, user));
}

async function shell({ context, terminal }: Session, user: string): Promise<void> {
  const admission = await gate(context, user);
  if (admission.kind === "ran") return exitLike(admission.exit);
  const rows = admission.reachable.map(
    ({ name, right, isForSomeRefs }) => `${right}\t${name}${isForSomeRefs ? " (some refs)" : ""}`,
  );
  terminal.print(
    [
      `Hi ${user}! This account offers git, and no shell. You may reach${rows.length > 0 ? ":" : " no repository."}`,
      ...rows,
      ...(admission.isAdmin ? ["You are an administrator. For its commands, send: server help"] : []),
    ].join("\n"),
  );
}
