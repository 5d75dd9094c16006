import type { Command } from "commander";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import { testSettlingHostKey } from "../../flags/host-key.js";
import { exitWithFindings, type Session } from "../../session.js";

export function define(session: Session): Command {
  const { terminal } = session;
  return command("test", "Connect, and name the account that the forge saw", "gt ssh test work")
    .addArgument(aliasArgument())
    .addOption(jsonOption())
    .action(async (typed: string | undefined, flags: JsonFlag) => {
      const alias = await aliasOrOwn(session, typed, "gt ssh test");
      const result = await testSettlingHostKey(session, alias);
      if (flags.json) terminal.json(result);
      else if (result.accepted) terminal.print(result.message);
      else terminal.error(result.message, result.fix);
      exitWithFindings(!result.accepted);
    });
}
