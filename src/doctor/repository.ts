import { parentSelection, placeRuleFor } from "../identity/rules/precedence.js";
import { isChosenByName, isServedBy } from "../identity/rules/service.js";
import { decide, ruleForUrl, withOwnRewrites } from "../identity/whoami/decision.js";
import type { Survey } from "../identity/whoami/survey.js";
import { examine } from "../identity/whoami/whoami.js";
import type { Context } from "../system/context.js";
import { join } from "../system/path.js";
import { tildePath } from "../system/paths.js";
import { shellQuote } from "../system/text.js";
import { portHint } from "../tools/forge/addresses.js";
import { readConfigFile } from "../tools/git/config.js";
import type { Repository } from "../tools/git/repository.js";
import { parseGitUrl } from "../tools/git/url.js";
import { type Finding, finding, fromProblem } from "./check.js";

export async function checkRepository(context: Context, survey: Survey, repository: Repository): Promise<Finding[]> {
  const me = await examine(context, survey, repository, repository.config);
  const { fetch } = me;
  const transport = fetch?.isSsh
    ? "SSH"
    : fetch?.credential
      ? `HTTPS, ${fetch.credential.account ? `as ${fetch.credential.account}` : "with none of your keys"}`
      : "neither SSH nor HTTPS";
  return [
    finding("repository", "info", `The repository is ${tildePath(context, repository.root)}.`),
    fetch
      ? finding("origin", fetch.isSsh ? "ok" : "info", `${fetch.remote} is ${fetch.effectiveUrl}, over ${transport}.`)
      : finding("origin", "info", "It has no remote."),
    me.email
      ? finding(
          "author",
          "ok",
          `Commits are by ${me.name} <${me.email}>; ${me.alias ? `"${me.alias}", since ` : ""}${me.reason}.`,
        )
      : finding("author", "warn", "git has no author here, and refuses to commit.", "gt ssh select ALIAS"),
    finding("commit-gpgsign", "info", `commit.gpgsign is ${me.signsEveryCommit ? "on" : "off"}.`),
    ...me.problems.map((problem) => fromProblem(problem)),
    ...me.remotes.flatMap(({ name, fetch: { url } }) => checkPort(name, url)),
    ...(await checkSubmodules(context, survey, repository)),
  ];
}

function checkPort(remote: string, url: string): Finding[] {
  const hint = portHint(url);
  const fix = hint && `git remote set-url ${shellQuote(remote)} ${shellQuote(hint.meant)}`;
  return hint ? [finding("port-in-path", "info", hint.message, fix)] : [];
}

/** A submodule is cloned without its parent's own config, so only a selection or a rule gives it the key. */
async function checkSubmodules(context: Context, survey: Survey, repository: Repository): Promise<Finding[]> {
  const decision = decide(context, survey, repository);
  const service = decision && survey.serviceOf(decision.alias);
  if (!service || !isChosenByName(service)) return [];
  const { store } = survey;
  const inside = join(repository.commonDir, "modules", "any");
  if ((parentSelection(store, inside) ?? placeRuleFor(store, inside))?.alias === decision.alias) return [];
  const { config, root } = repository;
  const stray = (await readConfigFile(context, join(root, ".gitmodules"))).find(
    ({ key, value }) =>
      key.endsWith(".url") &&
      isServedBy(service, parseGitUrl(withOwnRewrites(context, config, value))) &&
      !ruleForUrl(context, survey, config, value),
  );
  if (!stray) return [];
  return [
    finding(
      "submodule-key",
      "error",
      `The submodule ${stray.value} would not go through "${decision.alias}".`,
      decision.select,
    ),
  ];
}
