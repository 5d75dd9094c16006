import type { Command } from "commander";
import { publicKeyOf } from "../../../identity/keys/show.js";
import { requireDeployKey, summarizeDeployKey } from "../../../machines/deploy/inventory.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import type { Session } from "../../session.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("show", "Print a deploy key's public half", "gt deploy-key show deploy--github.com--acme-app")
    .addArgument(aliasArgument())
    .addOption(jsonOption())
    .action(async (typed: string | undefined, flags: JsonFlag) => {
      const alias = await aliasOrOwn(session, typed, "gt deploy-key show");
      const summary = summarizeDeployKey(await requireDeployKey(context, alias));
      const publicKey = await publicKeyOf(context, alias);
      if (flags.json) terminal.json({ ...summary, publicKey });
      else terminal.print(publicKey);
    });
}
