import type { Alias } from "../openssh/config/aliases.js";
import { foreignKeys, sharedControlPath } from "../openssh/config/isolation.js";
import { place } from "../openssh/config/load.js";
import { argumentOf, isYes } from "../openssh/config/resolve.js";
import { tryReadKeyFile } from "../openssh/key-file.js";
import type { Context } from "../system/context.js";

export interface Risk {
  id: "foreign-key" | "identities-only" | "shared-connection" | "stale-public-key";
  message: string;
}

/** The ways in which an alias could connect with another key than its own. */
export function wrongAccountRisks(context: Context, alias: Alias): Risk[] {
  if (!alias.keyFile) return [];
  const name = `"${alias.host}"`;
  const risks: Risk[] = foreignKeys(context, alias).map((setting) => ({
    id: "foreign-key",
    message: `${name} also offers ${setting.args[0]}, from ${place(setting)}.`,
  }));
  if (!isYes(argumentOf(alias, "identitiesonly"))) {
    risks.push({
      id: "identities-only",
      message: `${name} lacks "IdentitiesOnly yes", so it also offers every key in the agent.`,
    });
  }
  const shared = sharedControlPath(alias);
  if (shared) {
    const message = `${name} shares its connection with other aliases of ${alias.hostname}, by the ControlPath in ${place(shared)}.`;
    risks.push({ id: "shared-connection", message });
  }
  if (tryReadKeyFile(alias.keyFile)?.hasStalePublicFile) {
    risks.push({
      id: "stale-public-key",
      message: `${name} offers ${alias.keyFile}.pub, which belongs to another key.`,
    });
  }
  return risks;
}
