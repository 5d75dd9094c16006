import { readStore } from "../../store/store.js";
import type { Rule, Selection, Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { isInsideFolder } from "../../system/letter-case.js";
import { tildePath } from "../../system/paths.js";
import { parseGitUrl } from "../../tools/git/url.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { isUnderRule, ruleScope, type ServiceLookup, servicesIn } from "./service.js";

export function isDefaultRule(rule: Rule): boolean {
  return rule.dir === undefined && rule.remote === undefined;
}

/** The default, then directory rules from shallow to deep, then remote rules from short to long. */
export function weakestFirst(rules: Rule[]): Rule[] {
  const kind = (rule: Rule): number => (rule.remote ? 2 : rule.dir ? 1 : 0);
  const length = (rule: Rule): number => (rule.dir ?? ruleScope(rule)).length;
  return rules.toSorted((a, b) => kind(a) - kind(b) || length(a) - length(b));
}

/** The strongest remote rule that covers the URL. */
export function remoteRuleFor(store: Store, serviceOf: ServiceLookup, url: string): Rule | undefined {
  const parsed = parseGitUrl(url);
  return weakestFirst(store.rules).findLast((rule) => {
    const service = rule.remote ? serviceOf(rule.alias) : undefined;
    return service !== undefined && isUnderRule(service, rule, parsed);
  });
}

/** The deepest folder rule, else the default. `gitDir` is `undefined` outside a repository. */
export function placeRuleFor(store: Store, gitDir: string | undefined): Rule | undefined {
  return weakestFirst(store.rules).findLast(
    ({ dir, remote }) => !remote && (dir === undefined || (gitDir !== undefined && isInsideFolder(dir, gitDir))),
  );
}

/** The rule for a repository that is yet to be cloned from `url`. */
export function ruleForClone(context: Context, config: SshConfig, gitDir: string, url: string): Rule | undefined {
  const store = readStore(context);
  return remoteRuleFor(store, servicesIn(context, store, config), url) ?? placeRuleFor(store, gitDir);
}

/** The selection of the nearest repository that this one is a submodule of. */
export function parentSelection(store: Store, gitDir: string): Selection | undefined {
  return store.selections
    .filter(
      (parent) => isInsideFolder(parent.gitDir, gitDir) && gitDir.slice(parent.gitDir.length).includes("/modules/"),
    )
    .sort((a, b) => b.gitDir.length - a.gitDir.length)[0];
}

export function describeRule(context: Context, { dir, remote }: Pick<Rule, "dir" | "remote">): string {
  if (remote) return `the remote rule ${remote}`;
  return dir ? `the directory rule ${tildePath(context, dir)}` : "the default";
}
