import type { Rule } from "../../store/types.js";
import { isInsideFolder } from "../../system/letter-case.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { pathStyleOf } from "../../tools/forge/addresses.js";
import { configValue } from "../../tools/git/config.js";
import { conditionPath } from "../../tools/git/includes.js";
import { keyInCommand } from "../../tools/git/transport.js";
import type { Draft } from "../draft.js";
import { ruleHost, rulePath } from "./service.js";
import { shelteredIncludes } from "./shelter.js";

/** Says where a new rule will not hold, and what of the user's it overrides, as far as the global config shows. */
export function warnOfRuleLimits(draft: Draft, rule: Rule): void {
  const { context, change, store, includes } = draft;
  const { env } = context;
  const alias = shellQuote(rule.alias);
  for (const variable of ["GIT_AUTHOR_EMAIL", "GIT_COMMITTER_EMAIL"])
    if (env[variable]) change.warn(`${variable} is set, and beats every rule's author. Mend: unset ${variable}`);
  if (env.GIT_SSH_COMMAND && (rule.dir || keyInCommand(context, env.GIT_SSH_COMMAND)))
    change.warn(
      "GIT_SSH_COMMAND is set, and keeps git from using the rule's key. Put that command in core.sshCommand instead. Mend: unset GIT_SSH_COMMAND",
    );

  if (rule.remote) {
    // A rewrite goes by a prefix, and one without `.git` would take `app-extra` with `app`.
    if (rulePath(rule).split("/").length >= pathStyleOf(ruleHost(rule)).depth)
      change.warn(
        `If ${rule.remote} is one repository, npm and Go get its key only for URLs that end in .git. A rule for its owner has no such limit.`,
      );
    for (const { condition, file } of shelteredIncludes(includes)) {
      change.warn(
        `${tildePath(context, file)} sets a remote's URL, so where "${condition}" may apply, git cannot choose an author by the remote. In each such repository, run: gt ssh select ${alias}`,
      );
    }
    change.inform(
      `A fork whose upstream is under ${rule.remote} gets the author of "${rule.alias}" too. \`gt audit\` finds such forks, and the guard stops their commits.`,
    );
    return;
  }
  for (const include of includes) {
    const [email, path] = [configValue(include.entries, "user.email"), conditionPath(context, include)];
    const isKnown = store.identities.some((identity) => identity.email === email);
    const isCovered =
      !rule.dir || (path !== undefined && (isInsideFolder(rule.dir, path) || isInsideFolder(path, `${rule.dir}/`)));
    if (email && !isKnown && isCovered)
      change.warn(
        `This overrides your includeIf "${include.condition}", which gives ${email}. To keep that one, give it an identity and a rule.`,
      );
  }
}
