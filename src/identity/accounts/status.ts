import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { type ConfigEntry, readGlobalConfig } from "../../tools/git/config.js";
import { requireAlias } from "../../tools/openssh/config/aliases.js";
import { type Credential, describeCredential, lookUpCredential } from "../whoami/credential.js";
import { type Survey, takeSurvey } from "../whoami/survey.js";
import { askingFor } from "./find-credential.js";
import { obstacleIn } from "./obstacle.js";
import { webOrigins } from "./origins.js";

/** What git has for an identity's account. It holds no secret. */
export interface AccountStatus extends Pick<Credential, "source" | "holder" | "file"> {
  alias: string;
  account: string | null;
  /** Such as `https://github.com`. */
  origin: string | null;
  /** With `connect`: the account that the forge named for the token. */
  confirmed?: string | null;
  problems: Problem[];
}

export interface StatusOptions {
  /** Default: every identity. */
  alias?: string | undefined;
  /** Ask the forge whose each token is. */
  connect?: boolean | undefined;
}

export async function accountStatus(
  context: Context,
  { alias, connect }: StatusOptions = {},
): Promise<AccountStatus[]> {
  const [survey, config] = await Promise.all([takeSurvey(context, false), readGlobalConfig(context)]);
  const names = alias === undefined ? undefined : [requireAlias(context, survey.sshConfig, alias).host];
  const all = await statusesIn(context, survey, config, names);
  for (const status of connect ? all : []) {
    const { account, origin } = status;
    if (!account || !origin || status.source === "none") continue;
    const { confirmAccount } = await import("./confirm.js");
    const asking = askingFor(config, origin, account);
    const { confirmed, problems } = await confirmAccount(context, survey.store, asking, origin, status);
    Object.assign(status, { confirmed, problems: [...status.problems, ...problems] });
  }
  return all;
}

export function statusesIn(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  names = survey.store.identities.map(({ alias }) => alias),
): Promise<AccountStatus[]> {
  return Promise.all(
    names.map(async (alias): Promise<AccountStatus> => {
      const [service, account = null] = [survey.serviceOf(alias), findIdentity(survey.store, alias)?.account];
      const [origin = null] = service ? webOrigins(service) : [];
      if (!account || !origin)
        return { alias, account, origin, source: "none", holder: null, file: null, problems: [] };
      const found = await lookUpCredential(context, survey, askingFor(config, origin, account), origin);
      const { source, holder, file } = describeCredential(found);
      const obstacle = obstacleIn(context, found, origin, account);
      const message = `Over HTTPS, "${alias}" is not ${account}: ${obstacle?.cause}.`;
      return {
        alias,
        account,
        origin,
        source,
        holder,
        file,
        problems: obstacle ? [{ id: "account", message, fix: obstacle.fix }] : [],
      };
    }),
  );
}
