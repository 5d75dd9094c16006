import { loginCommand } from "../identity/accounts/names.js";
import { statusesIn } from "../identity/accounts/status.js";
import type { Survey } from "../identity/whoami/survey.js";
import type { Context } from "../system/context.js";
import type { ConfigEntry } from "../tools/git/config.js";
import { type Finding, finding, fromProblem } from "./check.js";

/** Whether git, asked for each identity's account, gets that account's credential. */
export async function checkAccounts(context: Context, survey: Survey, config: ConfigEntry[]): Promise<Finding[]> {
  return (await statusesIn(context, survey, config)).flatMap(({ alias, account, origin, source, problems }) => {
    if (!account || !origin || problems.length > 0) return problems.map((problem) => fromProblem(problem));
    const statement = `"${alias}" is ${account} on ${origin}`;
    if (source === "unknown") return finding("account", "warn", `${statement}. Your credential helper gave no answer.`);
    if (source !== "none") return finding("account", "ok", `${statement}, and git has its credential.`);
    // Whoever uses SSH alone needs none.
    return finding("account", "info", `${statement}, with no credential for HTTPS.`, loginCommand(alias));
  });
}
