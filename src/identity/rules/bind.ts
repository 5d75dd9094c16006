import { existsSync } from "node:fs";
import { findIdentity, readStore } from "../../store/store.js";
import type { Rule } from "../../store/types.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isFolder, realTarget } from "../../system/files.js";
import { isSameFolder } from "../../system/letter-case.js";
import { tildePath, userPath } from "../../system/paths.js";
import { requireOneLine, shellQuote } from "../../system/text.js";
import { isRewritable, pathStyleOf, sshPathOf, webUrlsOf } from "../../tools/forge/addresses.js";
import { canonicalHost, isSameHost } from "../../tools/forge/hosts.js";
import { type Site, siteOfWebUrl, webRootOf } from "../../tools/forge/sites.js";
import { lastEntry } from "../../tools/git/config.js";
import { parseGitUrl, repositoryPath } from "../../tools/git/url.js";
import { type Alias, readSshConfig, requireAlias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "./edit.js";
import { enrol, warnOfGaps } from "./enrol.js";
import { warnOfRuleLimits } from "./limits.js";
import { describeRule, isDefaultRule } from "./precedence.js";
import { ruleHost, rulePath, ruleScope } from "./service.js";
import { takeOver } from "./set-profile.js";

export interface RuleOptions extends ChangeOptions {
  alias: string;
  dir?: string | undefined;
  /** `HOST/OWNER[/…]`, or a URL that starts so. */
  remote?: string | undefined;
  /** Send the host's HTTPS URLs over the identity's SSH key too. */
  https?: boolean | undefined;
}

export type Scope = Pick<Rule, "dir" | "remote">;

export function isSameScope(a: Scope, b: Scope): boolean {
  const isSameDir = a.dir && b.dir ? isSameFolder(a.dir, b.dir) : a.dir === b.dir;
  return isSameDir && ruleScope(a) === ruleScope(b);
}

/** Makes an identity apply to the repositories below a folder, or to those of an owner. */
export function bindIdentity(context: Context, options: RuleOptions): Promise<Changed<{ rules: Rule[] }>> {
  const scopes = scopesOf(context, options, readStore(context).forges);
  return editIdentities(context, `gt profile bind ${options.alias}`, options, async (draft) => {
    const rules: Rule[] = [];
    for (const scope of scopes)
      rules.push(await stageRule(draft, { alias: options.alias, ...scope, https: options.https ?? false }));
    return { rules };
  });
}

/** Adds a rule or the default, in place of any with the same scope. */
export async function stageRule(draft: Draft, rule: Rule): Promise<Rule> {
  const { dir, remote, https } = rule;
  const alias = await enrolForRule(draft, rule.alias);
  if (dir && !existsSync(dir)) draft.change.inform(`${tildePath(draft.context, dir)} does not exist yet.`);
  if (remote && !leadsTo(draft, ruleHost({ remote }), alias)) {
    const message = `"${alias.host}" is an identity on ${alias.hostname}, so gt will not send its key to ${remote}.`;
    throw new GtError(
      "wrong-host",
      message,
      "Bind an identity of that host, or add one with: gt ssh add --hostname HOST",
    );
  }
  if (https) requireRewritable(alias, remote);
  if (isDefaultRule(rule)) draft.store.requiresRule = undefined;
  return putRule(draft, rule);
}

/** The user's ssh config may give the host another name than the alias's HostName. */
function leadsTo({ context, change, store }: Draft, host: string, alias: Alias): boolean {
  if (isSameHost(host, alias.hostname)) return true;
  return (
    !findIdentity(store, host) &&
    isSameHost(resolveAlias(context, loadSshConfig(context, change), host).hostname, alias.hostname)
  );
}

/** git rewrites only the start of a URL, and on Azure the two forms differ as far as the repository's name. */
function requireRewritable({ host, hostname }: Alias, remote?: string): void {
  const starts = webUrlsOf(hostname, remote ? `${rulePath({ remote })}/` : "");
  if (starts.some((start) => isRewritable(parseGitUrl(start)))) return;
  const forge = canonicalHost(hostname);
  throw new GtError(
    "unsupported",
    `git can turn the HTTPS URLs of ${forge} into SSH ones only for one project at a time.`,
    `Leave out --https here, and for each project run: gt profile bind ${shellQuote(host)} --remote ${forge}/ORGANIZATION/PROJECT --https`,
  );
}

export function unbindIdentity(context: Context, options: RuleOptions): Promise<Changed<{ rules: Rule[] }>> {
  // The rule may be older than gt's knowledge of the forge's web address.
  const scopes = [...scopesOf(context, options, readStore(context).forges), ...scopesOf(context, options, [])];
  return editIdentities(context, `gt profile unbind ${options.alias}`, options, async ({ change, store }) => {
    const rules = store.rules.filter((rule) => scopes.some((scope) => isSameScope(rule, scope)));
    for (const rule of rules) {
      if (rule.alias !== options.alias) {
        const message = `It is "${rule.alias}" that has ${describeRule(context, rule)}, not "${options.alias}".`;
        throw new GtError("no-such-rule", message, "See: gt profile list");
      }
      if (rule.imported)
        change.warn("That rule was imported. Your own git config still carries it out, until you edit it.");
    }
    store.rules = store.rules.filter((rule) => !rules.includes(rule));
    return { rules };
  });
}

/** Sets the identity for where no rule applies. With `null`, git refuses to commit there. */
export function setDefaultIdentity(
  context: Context,
  name: string | null,
  options: Omit<RuleOptions, "alias"> = {},
): Promise<Changed> {
  return editIdentities(context, `gt profile default ${name ?? "--none"}`, options, async (draft) => {
    if (name === null) stageNoDefault(draft);
    else await stageRule(draft, { alias: name, https: options.https ?? false });
    return {};
  });
}

export function stageNoDefault(draft: Draft): void {
  draft.store.requiresRule = true;
  draft.store.rules = draft.store.rules.filter((rule) => !isDefaultRule(rule));
  warnOfGlobalAuthor(draft);
}

function warnOfGlobalAuthor({ context, change, globals }: Draft): void {
  const entry = lastEntry(globals, "user.email");
  if (entry) {
    const mend = `git config --file ${shellQuote(entry.file ?? "")} --unset user.email`;
    change.warn(
      `git will still commit as ${entry.value} where no rule applies, since your global config sets user.email. Mend: ${mend}`,
    );
  }
  if (context.env.GIT_AUTHOR_EMAIL)
    change.warn("git will still commit wherever GIT_AUTHOR_EMAIL is set, as it is now.");
}

async function enrolForRule(draft: Draft, name: string): Promise<Alias> {
  const alias = requireAlias(draft.context, await readSshConfig(draft.context, draft.change), name);
  const identity = await enrol(draft, alias, !findIdentity(draft.store, name));
  if (!identity.email) {
    throw new GtError(
      "missing-input",
      `"${name}" has no email, and a rule needs an author.`,
      `Run: gt profile set ${shellQuote(name)} --email ADDRESS`,
    );
  }
  takeOver(draft, identity);
  warnOfGaps(draft, alias, identity);
  return alias;
}

function putRule(draft: Draft, rule: Rule): Rule {
  const { context, change, store } = draft;
  warnOfRuleLimits(draft, rule);
  const index = store.rules.findIndex((other) => isSameScope(other, rule));
  const replaced = store.rules[index];
  if (replaced && replaced.alias !== rule.alias)
    change.inform(`Until now, ${describeRule(context, rule)} was "${replaced.alias}".`);
  store.rules.splice(replaced ? index : store.rules.length, 1, rule);
  return rule;
}

function scopesOf(context: Context, { dir, remote }: RuleOptions, sites: Site[]): Scope[] {
  if (!dir && !remote)
    throw new GtError("missing-input", "A rule needs a folder or a remote.", "Give --dir PATH or --remote HOST/OWNER.");
  return [
    ...(dir ? [{ dir: folderScope(context, dir) }] : []),
    ...(remote ? [{ remote: remoteScope(remote, sites) }] : []),
  ];
}

export function folderScope(context: Context, typed: string): string {
  // git compares real paths, so a rule through a symbolic link would miss.
  const folder = realTarget(userPath(context, requireOneLine("The folder's name", typed)));
  if (existsSync(folder) && !isFolder(folder))
    throw new GtError("invalid-input", `${folder} is not a folder.`, "Give --dir a folder.");
  return folder;
}

/** `HOST/PATH`, with the path as SSH has it. */
export function remoteScope(typed: string, sites: Site[] = []): string {
  const parsed = parseGitUrl(typed);
  const isBare = parsed.host === "" || /^[^@/]+:\d+\//.test(typed);
  const url = isBare ? parseGitUrl(`ssh://${typed}`) : parsed;
  const asWeb = isBare ? parseGitUrl(`https://${typed}`) : url;
  const site = siteOfWebUrl(sites, asWeb);
  const style = pathStyleOf(url.host);
  const sshPath = sshPathOf(site ? asWeb : url, webRootOf(site)).replace(/\/\*+$/, "");
  const path = repositoryPath({ ...url, path: style.fromEither(sshPath, url.host) });
  const parts = (style.isEncoded ? path.replace(/%[0-9A-F]{2}/gi, "_") : path).split("/");
  if (
    url.host === "" ||
    repositoryPath(url) === "" ||
    !parts.every((part) => /^[\p{L}\p{N}_~.][\p{L}\p{N}_.+@-]*$/u.test(part) && part !== "..")
  ) {
    throw new GtError(
      "invalid-input",
      `"${typed}" is not HOST/OWNER.`,
      "Give --remote one such as github.com/acme. For a whole host, use `gt profile default`.",
    );
  }
  return `${canonicalHost(site?.host ?? url.host)}/${path}`;
}
