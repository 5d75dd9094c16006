import type { Command } from "commander";
import { removeDeployKey } from "../../deploy/remove.js";
import type { RemoveOptions } from "../../identity/remove.js";
import { command } from "../define.js";
import type { Session } from "../session.js";
import { reportRemoval, withRemoveFlags } from "../ssh/remove.js";

export function define(session: Session): Command {
  const base = command(
    "remove",
    "Remove a deploy key and its alias",
    "gt deploy-key remove deploy--github.com--acme-app",
  );
  return withRemoveFlags(base).action(async (alias: string, flags: Omit<RemoveOptions, "alias">) => {
    const options = { ...flags, alias };
    await reportRemoval(session, options, await removeDeployKey(session.context, options));
  });
}
