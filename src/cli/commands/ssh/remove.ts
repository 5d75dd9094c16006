import type { Command } from "commander";
import { type RemovedIdentity, type RemoveOptions, removeIdentity } from "../../../identity/keys/remove.js";
import type { Changed } from "../../../system/change/transact.js";
import { tildePath } from "../../../system/paths.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";

export function define(session: Session): Command {
  const base = command("remove", "Remove an alias, and the key that is named after it", "gt ssh remove work");
  return withRemoveFlags(base).action(
    async (typed: string | undefined, flags: Omit<RemoveOptions, "alias"> & YesFlag) => {
      const question = (own: string): string => `Remove "${own}" and its key?`;
      const alias = await aliasToChange(session, typed, { ...flags, verb: "gt ssh remove", question });
      const options = { ...flags, alias };
      await reportRemoval(session, options, await removeIdentity(session.context, options));
    },
  );
}

export function withRemoveFlags(base: Command): Command {
  return base
    .addArgument(aliasArgument())
    .option("--purge", "Delete the key, in place of moving it to the backups")
    .addOption(yesToAliasOption())
    .addOption(dryRunOption());
}

export function reportRemoval(
  { context, terminal }: Session,
  options: RemoveOptions & { revoke?: boolean | undefined },
  removed: Changed<RemovedIdentity>,
): Promise<void> {
  const { existed, removedKeyFiles, change } = removed;
  if (!existed) terminal.say(`There is no alias "${options.alias}".`);
  return conclude(terminal, change, () => {
    if (existed) terminal.print(`Removed "${options.alias}".`);
    if (removedKeyFiles.length === 0 || !change.backup) return;
    const fate = options.purge ? "is deleted" : `is now in ${tildePath(context, change.backup)}`;
    terminal.say(`Its key ${fate}.${options.revoke ? "" : " Delete it on the forge too."}`);
  });
}
