import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { configValue } from "../../tools/git/config.js";
import { mainRemote, type Repository, remotesOf } from "../../tools/git/repository.js";
import { parseGitUrl, rewritesOf, rewriteUrl, withHost } from "../../tools/git/url.js";
import { isGenerated } from "../rules/layout.js";
import { placeRuleFor } from "../rules/precedence.js";
import { aliasInUrl, type Decision, ruleForUrl } from "./decision.js";
import type { Survey } from "./survey.js";

/** git cannot tell origin from the other remotes, so a fork's upstream may give the repository its author. */
export function rivalRemote(
  context: Context,
  survey: Survey,
  repository: Repository,
  decision: Decision | undefined,
): Problem[] {
  const { config } = repository;
  const applied = configValue(config, "gittool.identity");
  if (!applied || applied === decision?.alias) return [];
  const main = mainRemote(repository);
  const rivals = remotesOf(config).filter(({ urls }) =>
    urls.some((url) => (aliasInUrl(survey, url) ?? ruleForUrl(context, survey, config, url)?.alias) === applied),
  );
  const [rival] = rivals;
  if (!rival || !main || (rival.name === main.name && main.urls.length === 1)) return [];
  const theirs = `gt ssh select ${shellQuote(applied)} --keep-urls`;
  const canHide = !decision && rivals.every(({ name, urls }) => name !== main.name && urls.length === 1);
  const meant = decision ? `it is "${decision.alias}", since ${decision.reason}` : `${main.name} is no identity's`;
  const choice = canHide
    ? ` If it is "${applied}", run \`${theirs}\`. Else give that remote a short name, which git's rules do not see.`
    : "";
  return [
    {
      id: "several-identities",
      message: `git gives this repository the author of "${applied}" for the sake of ${rival.name}, but ${meant}.${choice}`,
      fix: decision?.select ?? (canHide ? rivals.map(({ name }) => hidingCommand(name)).join(" && ") : theirs),
    },
  ];
}

/**
 * git chooses the author by a URL as it is stored, and connects by what `insteadOf` makes of it. So a remote that is
 * stored under a short name keeps its key, and the user's own config gives the author. The guard prints the same.
 */
function hidingCommand(remote: string): string {
  const [name, short] = [shellQuote(remote), shellQuote(`hidden:${remote}/`)];
  return `git config "url.$(git remote get-url ${name}).insteadOf" ${short} && git remote set-url ${name} ${short}`;
}

/** git rewrites a URL by its start, so one with a user's name in it, as Bitbucket shows them, escapes `--https`. */
export function webUrlsWithUser(context: Context, survey: Survey, { config, gitDir }: Repository): Problem[] {
  return remotesOf(config).flatMap(({ name, urls: [url] }): Problem[] => {
    const bare = url.replace(/^(https:\/\/)[^/]*@/, "$1");
    const rule =
      bare === url ? undefined : (ruleForUrl(context, survey, config, bare) ?? placeRuleFor(survey.store, gitDir));
    const isOverSsh = (text: string): boolean => parseGitUrl(rewriteUrl(config, text).url).protocol === "ssh";
    // A URL with a token in it is meant for HTTPS.
    if (!rule?.https || isOverSsh(url) || !isOverSsh(bare) || /^https:\/\/[^/@]*:[^/]*@/.test(url)) return [];
    const message = `The URL of ${name} has a user's name in it, so it stays on HTTPS and does not use the key of "${rule.alias}".`;
    return [{ id: "near-miss", message, fix: `git remote set-url ${shellQuote(name)} ${shellQuote(bare)}` }];
  });
}

/** The user's own `insteadOf` to an alias is a plain prefix that minds case, so it may take too much or too little. */
export function nearMisses(context: Context, survey: Survey, { config }: Repository): Problem[] {
  const own = rewritesOf(config.filter(({ file }) => !isGenerated(context, file)));
  return remotesOf(config).flatMap(({ name, urls: [url] }): Problem[] => {
    const { rule, url: rewritten } = rewriteUrl(config, url);
    const isOpenEnded =
      rule && !/[/:]$/.test(rule.value) && (!isGenerated(context, rule.file) || rule.value.endsWith(".git"));
    if (isOpenEnded && aliasInUrl(survey, rewritten) && !/^(\.git)?(\/|$)/.test(url.slice(rule.value.length))) {
      const message = `insteadOf ${rule.value} also takes the URL of ${name}, which only starts like it.`;
      return [{ id: "near-miss", message, fix: `git config ${shellQuote(`url.${url}.insteadOf`)} ${shellQuote(url)}` }];
    }
    const missed = own.find(
      ({ from }) => from.length > (rule?.value.length ?? 0) && url.toLowerCase().startsWith(from.toLowerCase()),
    );
    const alias = missed && aliasInUrl(survey, missed.to);
    if (!missed || !alias) return [];
    const message = `The URL of ${name} is a near miss for insteadOf ${missed.from}: the case differs.`;
    const mended = withHost(missed.to + url.slice(missed.from.length), alias);
    return [{ id: "near-miss", message, fix: `git remote set-url ${shellQuote(name)} ${shellQuote(mended)}` }];
  });
}
