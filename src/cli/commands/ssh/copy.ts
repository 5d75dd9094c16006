import type { Command } from "commander";
import { publicKeyOf } from "../../../identity/keys/show.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { copyToClipboard } from "../../ui/clipboard.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("copy", "Copy an alias's public key to the clipboard", "gt ssh copy work")
    .addArgument(aliasArgument())
    .addOption(jsonOption())
    .action(async (typed: string | undefined, flags: JsonFlag) => {
      const alias = await aliasOrOwn(session, typed, "gt ssh copy");
      const publicKey = await publicKeyOf(context, alias);
      const copied = await copyToClipboard(context, `${publicKey}\n`);
      if (flags.json) return terminal.json({ alias, publicKey, copied });
      terminal.say(
        copied ? `Copied the public key of "${alias}".` : `No clipboard is in reach. The public key of "${alias}":`,
      );
      if (!copied || !terminal.isScreen) terminal.print(publicKey);
    });
}
