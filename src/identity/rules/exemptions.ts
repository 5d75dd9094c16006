/*
 * A rewrite of a weaker rule's, or of the user's, may send a URL to an alias, which gt's script would take for a choice.
 * So where a stronger identity applies, a rewrite back to the real host exempts the repository.
 */

import type { Rule } from "../../store/types.js";
import { isInsideFolder } from "../../system/letter-case.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import type { ConfigPair } from "../../tools/git/config-text.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { isDefaultRule } from "./precedence.js";
import {
  claimedStarts,
  lengthened,
  type Route,
  redirected,
  type Start,
  startsOf,
  throughAlias,
  throughHost,
} from "./rewrites.js";
import { isOnHost, rulePath, ruleScope, type Service, type ServiceLookup } from "./service.js";

export class Exemptions {
  readonly #own: ConfigEntry[];
  readonly #rules: Rule[];
  readonly #default: { service: Service; starts: Start[] } | undefined;
  readonly #targets = new Set<string>();

  constructor(own: ConfigEntry[], rules: Rule[], serviceOf: ServiceLookup) {
    this.#own = own;
    this.#rules = rules.filter(({ imported }) => !imported);
    const rule = this.#rules.find(isDefaultRule);
    const service = rule && serviceOf(rule.alias);
    this.#default = service && { service, starts: claimedStarts(own, service, rule, "") };
  }

  defaultRoutes(): Route[] {
    const { service, starts = [] } = this.#default ?? {};
    return service ? starts.flatMap((start) => redirected(start, throughAlias(service, start))) : [];
  }

  /** For a repository that a selection or a remote rule gives to the service's identity. Other hosts keep the default. */
  forHost(service: Service | undefined): Route[] {
    if (!service) return [];
    const claimed = (this.#default?.starts ?? []).filter(({ to }) => {
      const url = parseGitUrl(to);
      return this.#default?.service !== service && (isOnHost(service, url) || service.aliases.includes(url.host));
    });
    const aliased = startsOf(this.#own, service, "").filter(
      (start) => start.leadsTo === "alias" && start.to !== throughAlias(service, start),
    );
    return this.#noted([...claimed, ...aliased].flatMap((start) => redirected(start, throughHost(service, start))));
  }

  /** For a repository under a remote rule, whose own rewrites miss a URL in another case or with no `.git`. */
  forRemoteRule(rule: Rule, service: Service): Route[] {
    if (rule.imported) return [];
    const scope = ruleScope(rule);
    const starts = this.#rules
      .filter((outer) => outer.remote && outer.alias !== rule.alias && scope.startsWith(`${ruleScope(outer)}/`))
      .flatMap((outer) => claimedStarts(this.#own, service, outer, `${rulePath(outer)}/`));
    return [
      ...this.forHost(service),
      ...this.#noted(starts.flatMap((start) => redirected(start, throughHost(service, start)))),
    ];
  }

  /** For a folder, where the default applies to no host, and `--https` is the folder's own choice. */
  forFolder(rule: Rule, service: Service | undefined): Route[] {
    const undone = this.#noted((this.#default?.starts ?? []).flatMap((start) => redirected(start, start.to)));
    if (rule.imported || !service) return undone;
    const starts = startsOf(this.#own, service, "");
    const aliased = starts.filter(({ leadsTo }) => leadsTo === "alias");
    const outer = this.#rules.filter(({ dir, https }) => https && dir && isInsideFolder(dir, rule.dir ?? ""));
    const web = starts
      .filter(({ leadsTo }) => leadsTo === "web" && (rule.https || outer.length > 0))
      .flatMap((start) => {
        const to = rule.https ? throughHost(service, start) : start.to;
        // An outer folder's include comes first, and would win a tie.
        return outer.length > 0 ? lengthened({ ...start, to }) : redirected(start, to);
      });
    return [
      ...undone,
      ...this.#noted([...aliased.flatMap((start) => redirected(start, throughHost(service, start))), ...web]),
    ];
  }

  /**
   * Of two rewrites with one prefix, git takes the one whose target it met first. Naming the exemptions' targets early
   * lets them win even from a repository's own config. SSH comes first, so that a folder's `--https` wins too.
   */
  earlyTargets(): ConfigPair[] {
    const isWeb = (target: string): number => Number(target.startsWith("https:"));
    return [...this.#targets]
      .sort((a, b) => isWeb(a) - isWeb(b))
      .map((target) => [`url.${target}.insteadOf`, "gittool-unused:"]);
  }

  #noted(routes: Route[]): Route[] {
    for (const { to } of routes) this.#targets.add(to);
    return routes;
  }
}
