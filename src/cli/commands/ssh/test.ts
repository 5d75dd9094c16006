import type { Command } from "commander";
import { requireOriginAlias } from "../../../identity/repository/candidates.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { testSettlingHostKey } from "../../flags/host-key.js";
import { exitWithFindings, type Session } from "../../session.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("test", "Connect, and name the account that the forge saw", "gt ssh test work")
    .argument("[ALIAS]", "Default: the alias of origin")
    .addOption(jsonOption())
    .action(async (typed: string | undefined, flags: JsonFlag) => {
      const alias = typed ?? (await requireOriginAlias(context, "gt ssh test ALIAS"));
      const result = await testSettlingHostKey(session, alias);
      if (flags.json) terminal.json(result);
      else if (result.accepted) terminal.print(result.message);
      else terminal.error(result.message, result.fix);
      exitWithFindings(!result.accepted);
    });
}
