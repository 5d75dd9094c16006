import type { Command } from "commander";
import type { RemoveOptions } from "../../../identity/keys/remove.js";
import { removeDeployKey } from "../../../machines/deploy/remove.js";
import { revokeDeployKey } from "../../../machines/deploy-keys/revoke.js";
import type { ForgeOptions } from "../../../tools/forge/api/forge.js";
import { command } from "../../define.js";
import { aliasToChange, type YesFlag } from "../../flags/alias.js";
import { requireGate, withForgeFlags } from "../../flags/forge.js";
import type { Session } from "../../session.js";
import { withSpinner } from "../../ui/spinner.js";
import { reportRemoval, withRemoveFlags } from "../ssh/remove.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  const base = command(
    "remove",
    "Remove a deploy key and its alias",
    "gt deploy-key remove deploy--github.com--acme-app --revoke",
  );
  return withForgeFlags(withRemoveFlags(base).option("--revoke", "Delete it on the forge too")).action(
    async (
      typed: string | undefined,
      flags: Omit<RemoveOptions, "alias"> & YesFlag & ForgeOptions & { revoke?: boolean },
    ) => {
      requireGate(flags, flags.revoke, "--revoke");
      const question = (own: string): string => `Remove the deploy key "${own}"?`;
      const alias = await aliasToChange(session, typed, { ...flags, verb: "gt deploy-key remove", question });
      const revoke = (): Promise<void> =>
        withSpinner(terminal, "Asking the forge", () => revokeDeployKey(context, alias, flags));
      const options = { ...flags, alias };
      await reportRemoval(session, options, await removeDeployKey(context, options, flags.revoke ? revoke : undefined));
    },
  );
}
