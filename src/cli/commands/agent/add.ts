import type { Command } from "commander";
import { type AddKeyOptions, addKeys } from "../../../secrets/agent/keys.js";
import { command } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import { type PassphraseFlag, passphraseOption, passphraseSource, ttlOption } from "../../flags/passphrase.js";
import type { Session } from "../../session.js";

export function define(session: Session): Command {
  return command("add", "Load keys into the agent", "gt agent add work personal --ttl 8h")
    .addArgument(aliasArgument("[ALIAS...]"))
    .addOption(ttlOption())
    .option("--confirm", "Have the agent ask before each use")
    .addOption(passphraseOption())
    .action(async ([first, ...others]: string[], flags: AddKeyOptions & PassphraseFlag) => {
      const aliases = [await aliasOrOwn(session, first, "gt agent add"), ...others];
      await addKeys(session.context, aliases, { ...flags, askPassphrase: await passphraseSource(session, flags) });
      for (const alias of aliases) session.terminal.print(`Loaded "${alias}"${flags.ttl ? ` for ${flags.ttl}` : ""}.`);
    });
}
