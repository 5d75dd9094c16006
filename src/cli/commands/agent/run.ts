import type { Command } from "commander";
import { runWithAgent } from "../../../secrets/agent/run.js";
import { hasAlias, readSshConfig } from "../../../tools/openssh/config/aliases.js";
import { command } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import { type PassphraseFlag, passphraseOption, passphraseSource } from "../../flags/passphrase.js";
import { exitLike, type Session } from "../../session.js";

export function define(session: Session): Command {
  return command(
    "run",
    "Run a command with a private agent that holds one key",
    "gt agent run work -- docker build --ssh default .",
  )
    .usage("[options] [ALIAS] -- COMMAND...")
    .addArgument(aliasArgument())
    .argument("[COMMAND...]")
    .addOption(passphraseOption())
    .action(async (_alias: unknown, _words: unknown, flags: PassphraseFlag, self: Command) => {
      const commandLine = [...self.args];
      const typed = (await startsWithAlias(session, self)) ? commandLine.shift() : undefined;
      if (commandLine.length === 0) self.error("Missing required argument 'COMMAND'");
      const alias = await aliasOrOwn(session, typed, "gt agent run");
      exitLike(
        await runWithAgent(session.context, alias, commandLine, {
          askPassphrase: await passphraseSource(session, flags),
        }),
      );
    });
}

/** The parser drops `--`, but the parent's words still have it. `-- ALIAS COMMAND` names an alias too. */
async function startsWithAlias({ context }: Session, { args, parent }: Command): Promise<boolean> {
  const typed = parent?.args ?? [];
  const isAllAfterDashes = typed.includes("--") && typed.length - typed.indexOf("--") - 1 === args.length;
  return !isAllAfterDashes || (args.length > 1 && hasAlias(await readSshConfig(context), args[0] ?? ""));
}
