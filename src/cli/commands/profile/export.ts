import type { Command } from "commander";
import { exportProfile } from "../../../identity/profile-file/export.js";
import { command } from "../../define.js";
import type { Session } from "../../session.js";

export function define({ context, terminal }: Session): Command {
  return command(
    "export",
    "Print your identities and rules as a file for another machine",
    "gt profile export > gt.profile",
  ).action(async () => terminal.print((await exportProfile(context)).trimEnd()));
}
