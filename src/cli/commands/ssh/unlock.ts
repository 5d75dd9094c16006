import type { Command } from "commander";
import { linkedKeys, unlockKey } from "../../../secrets/agent/keys.js";
import { GtError } from "../../../system/errors.js";
import { command } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import { ttlOption } from "../../flags/passphrase.js";
import type { Session } from "../../session.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command("unlock", "Load a key that the vault protects into the agent", "gt ssh unlock work --ttl 8h")
    .addArgument(aliasArgument())
    .option("--all", "Load every key that the vault protects")
    .addOption(ttlOption())
    .action(async (typed: string | undefined, { all, ttl }: { all?: boolean; ttl?: string }) => {
      if (all && typed !== undefined) throw new GtError("usage", "--all takes no alias.", "Give one or the other.");
      const aliases = all ? await linkedKeys(context) : [await aliasOrOwn(session, typed, "gt ssh unlock")];
      if (aliases.length === 0) terminal.say("No key is linked to the vault.");
      const failures: GtError[] = [];
      for (const alias of aliases) {
        try {
          terminal.print(
            (await unlockKey(context, alias, ttl))
              ? `Unlocked "${alias}"${ttl ? ` for ${ttl}` : ""}.`
              : `"${alias}" is in the agent already${ttl ? ", and keeps its lifetime" : ""}.`,
          );
        } catch (error) {
          // One key's fault must not keep the others locked. A fault of gpg or the agent would only repeat.
          if (!(error instanceof GtError) || !["no-such-key", "wrong-passphrase"].includes(error.code)) throw error;
          failures.push(error);
        }
      }
      const [first] = failures;
      if (first) throw new GtError(first.code, failures.map(({ message }) => message).join(" "), first.hint);
    });
}
