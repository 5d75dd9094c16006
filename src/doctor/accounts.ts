import type { FoundCredential } from "../identity/accounts/find-credential.js";
import { askingFor } from "../identity/accounts/find-credential.js";
import { isSameAccount } from "../identity/accounts/names.js";
import { accountOf, obstacleIn } from "../identity/accounts/obstacle.js";
import { webOrigins } from "../identity/accounts/origins.js";
import { lookUpCredential } from "../identity/whoami/credential.js";
import type { Survey } from "../identity/whoami/survey.js";
import type { Context } from "../system/context.js";
import { shellQuote } from "../system/text.js";
import type { ConfigEntry } from "../tools/git/config.js";
import { parseGitUrl } from "../tools/git/url.js";
import { type Finding, finding } from "./check.js";

/** Whether git, asked for each identity's account, gets that account's credential. */
export async function checkAccounts(context: Context, survey: Survey, config: ConfigEntry[]): Promise<Finding[]> {
  const findings = survey.store.identities.map(async ({ alias, account }) => {
    const service = account ? survey.serviceOf(alias) : undefined;
    const [origin] = service ? webOrigins(service) : [];
    if (!account || !origin) return [];
    const found = await lookUpCredential(context, survey, askingFor(config, origin, account), origin);
    return verdict(context, found, { alias, account, origin });
  });
  return (await Promise.all(findings)).flat();
}

function verdict(
  context: Context,
  found: FoundCredential,
  { alias, account, origin }: Record<"alias" | "account" | "origin", string>,
): Finding {
  const obstacle = isSameAccount(accountOf(found), account)
    ? undefined
    : obstacleIn(context, found, parseGitUrl(origin).host);
  if (obstacle)
    return finding("account", "error", `Over HTTPS, "${alias}" is not ${account}: ${obstacle.cause}.`, obstacle.fix);
  const statement = `"${alias}" is ${account} on ${origin}`;
  if (found.source === "unknown")
    return finding("account", "warn", `${statement}. Your credential helper gave no answer.`);
  if (found.source !== "none") return finding("account", "ok", `${statement}, and git has its credential.`);
  // Whoever uses SSH alone needs none.
  return finding(
    "account",
    "info",
    `${statement}, with no credential for HTTPS.`,
    `gt auth login ${shellQuote(alias)}`,
  );
}
