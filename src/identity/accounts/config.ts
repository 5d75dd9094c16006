/*
 * Over HTTPS an identity is a user name in git's `credential` settings, by which the user's own helper finds the secret.
 * Of several names that hold for a URL git takes the last, so these too go from the weakest to the strongest.
 */
import { findIdentity } from "../../store/store.js";
import type { Rule } from "../../store/types.js";
import { eitherCase } from "../../system/text.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { type ConfigPair, literalPattern } from "../../tools/git/config-text.js";
import { credentialSettings, isInScope, scopeOf } from "../../tools/git/credentials.js";
import {
  belowFolder,
  type ConditionalInclude,
  includeForUrls,
  includeIf,
  portableCondition,
} from "../../tools/git/includes.js";
import { bracketed, parseGitUrl } from "../../tools/git/url.js";
import type { Draft } from "../draft.js";
import { callName, fragmentName } from "../rules/layout.js";
import { remoteRuleFor } from "../rules/precedence.js";
import { mayNameRepository, rulePath, type Service, type ServiceLookup, webUrls } from "../rules/service.js";
import { hasUnknownPort, isOnWebOf, namedOrigins } from "./origins.js";

/** Writes a generated file, and returns its name. */
type Emit = (name: string, pairs: ConfigPair[]) => string;

function named(scope: string, account: string): ConfigPair {
  return [scope ? `credential.${scope}.username` : "credential.username", account];
}

export class Accounts {
  readonly #draft: Draft;
  readonly #rules: Rule[];
  readonly #serviceOf: ServiceLookup;
  readonly #emit: Emit;

  /** `rules` come weakest first. */
  constructor(draft: Draft, rules: Rule[], serviceOf: ServiceLookup, emit: Emit) {
    this.#draft = draft;
    // Imported rules need no help, until a rule of gt's own could override the user's files.
    this.#rules = rules.some(({ imported }) => !imported) ? rules : [];
    this.#serviceOf = serviceOf;
    this.#emit = emit;
  }

  /** For the default or a folder. `up` leads from the including file to the generated folder. */
  forPlace(alias: string, up: string): ConfigPair[] {
    const [service, account] = [this.#serviceOf(alias), this.#accountOf(alias)];
    if (!service) return [];
    const origins = namedOrigins(service);
    if (account) return origins.map((origin) => named(origin, account));
    return this.#hasRival(service) ? this.#ownAgain(origins, this.#draft.globals, this.#draft.includes, up) : [];
  }

  /** As over SSH, a remote rule still holds for the repository's other remotes, such as a fork's upstream. */
  forSelection(alias: string): ConfigPair[] {
    const { store } = this.#draft;
    const [service, account, place] = [this.#serviceOf(alias), this.#accountOf(alias), this.forPlace(alias, "../")];
    if (!service || place.length === 0) return [];
    const contested = store.selections.flatMap(({ alias: selected, webUrl }) => {
      const isOurs = webUrl && selected === alias && isOnWebOf(service, parseGitUrl(webUrl));
      return isOurs && remoteRuleFor(store, this.#serviceOf, webUrl) ? webUrl : [];
    });
    return [...place, ...this.forRemoteRules(), ...contested.flatMap((url) => (account ? [named(url, account)] : []))];
  }

  /** These go by the URL alone, so they hold outside a repository too, and a fork's origin keeps its own account. */
  forRemoteRules(): ConfigPair[] {
    return this.#remoteRules().flatMap(({ rule, service }) => {
      const paths = new Set([rulePath(rule), rulePath(rule).toLowerCase()]);
      const scopes = [...paths].flatMap((path) => scopesOf(service, rule, path));
      return scopes.flatMap((scope) => {
        const own = this.#hasRival(service) ? credentialSettings(this.#draft.globals, scope).username : undefined;
        const account = this.#accountOf(rule.alias) ?? own?.value;
        return account ? [named(scope, account)] : [];
      });
    });
  }

  /**
   * git minds the case of those paths, and forges do not. So a repository whose URL has a capital where a name in the
   * rule starts with a small letter gets the account for its whole host, as it gets the author.
   */
  forCapitals(): ConfigPair[] {
    return this.#remoteRules().flatMap(({ rule, service }) => {
      const [path, pairs] = [rulePath(rule), this.#accountOf(rule.alias) ? this.forPlace(rule.alias, "../") : []];
      if (pairs.length === 0) return [];
      const patterns = scopesOf(service, rule, path).flatMap((scope) => {
        const start = scope.lastIndexOf(path);
        const capitals = start < 0 ? [] : Array.from(path.matchAll(/(?<=^|\/)[a-z]/g), ({ index }) => start + index);
        return capitals.flatMap((at) => urlPatterns(service, rule, withCapital(scope, at)));
      });
      return includeForUrls(patterns, this.#emit(fragmentName("account", rule.alias), pairs));
    });
  }

  /**
   * A `credential` setting cannot leave the port open. So until gt knows a self-hosted forge's, a repository with a
   * remote on any port of that host gets the name with no URL. These lines come first, since that is the coarsest.
   */
  forUnknownPorts(): ConfigPair[] {
    const { identities } = this.#draft.store;
    const services = identities.flatMap(({ alias, account }) => (account && this.#serviceOf(alias)) || []);
    const hosts = new Set(services.filter(hasUnknownPort).flatMap(({ names }) => names));
    return [...hosts].flatMap((host) => {
      const start = `http*://${eitherCase(bracketed(host), literalPattern)}:*/`;
      const lines = this.#layersOn(host, start);
      if (lines.length === 0) return [];
      const pairs = [...lines, ...this.#ownElsewhere(host)];
      return includeForUrls([`${start}**`], this.#emit(fragmentName("port", host), pairs));
    });
  }

  #layersOn(host: string, start: string): ConfigPair[] {
    const { context, store } = this.#draft;
    const selections = store.selections.toSorted((a, b) => a.gitDir.length - b.gitDir.length);
    const conditionsOf = (rule: Rule): string[] => {
      if (!rule.remote) return [rule.dir ? belowFolder(context, rule.dir) : "gitdir:**"];
      const path = start + eitherCase(rulePath(rule), literalPattern);
      return ["/**", ".git", ""].map((end) => `hasconfig:remote.*.url:${path}${end}`);
    };
    const byRules = (rules: Rule[]): [string, string][] =>
      rules.flatMap((rule) => conditionsOf(rule).map((condition): [string, string] => [condition, rule.alias]));
    const layers = [
      ...byRules(this.#rules.filter(({ remote }) => !remote)),
      ...selections.map(({ gitDir, alias }): [string, string] => [belowFolder(context, gitDir), alias]),
      ...byRules(this.#rules.filter(({ remote }) => remote)),
      ...selections.map(({ gitDir, alias }): [string, string] => [belowFolder(context, gitDir).slice(0, -1), alias]),
    ];
    return layers.flatMap(([condition, alias]) => {
      const account = this.#serviceOf(alias)?.names.includes(host) && this.#accountOf(alias);
      if (!account) return [];
      return [includeIf(condition, `../${this.#emit(`${fragmentName("account", alias)}@any`, [named("", account)])}`)];
    });
  }

  /** The user's names for other hosts, which a name with no URL would override. */
  #ownElsewhere(host: string): ConfigPair[] {
    return this.#draft.globals.flatMap((entry) => {
      const scope = scopeOf(entry, "credential", "username");
      return scope && !scope.toLowerCase().includes(host) ? [named(scope, entry.value)] : [];
    });
  }

  #accountOf(alias: string): string | undefined {
    return findIdentity(this.#draft.store, alias)?.account;
  }

  #remoteRules(): { rule: Rule; service: Service }[] {
    return this.#rules.flatMap((rule) => {
      const service = rule.remote ? this.#serviceOf(rule.alias) : undefined;
      return service ? { rule, service } : [];
    });
  }

  /** Whether a rule may have named another identity's account on this host. */
  #hasRival(service: Service): boolean {
    return [...this.#rules, ...this.#draft.store.selections].some(({ alias }) => {
      const other = this.#accountOf(alias) && this.#serviceOf(alias);
      return other && namedOrigins(other).some((origin) => isOnWebOf(service, parseGitUrl(origin)));
    });
  }

  /** git cannot unset a name, so an identity with no account states the user's own again, under their conditions. */
  #ownAgain(origins: string[], entries: ConfigEntry[], includes: ConditionalInclude[], up: string): ConfigPair[] {
    return entries.flatMap((entry) => {
      const include = includes.find((candidate) => candidate.entry === entry);
      const inner = include ? this.#ownAgain(origins, include.entries, include.nested, "../") : [];
      if (include && inner.length > 0)
        return [includeIf(portableCondition(this.#draft.context, include), up + this.#emit(callName(inner), inner))];
      const scope = scopeOf(entry, "credential", "username");
      if (scope === undefined) return [];
      return origins.flatMap((origin) => {
        if (isInScope(scope, parseGitUrl(origin))) return [named(origin, entry.value)];
        return isInScope(origin, parseGitUrl(scope)) ? [named(scope, entry.value)] : [];
      });
    });
  }
}

/** A path in these settings goes by whole folders, so a repository's needs its `.git` spelled out too. */
function scopesOf(service: Service, rule: Rule, path: string): string[] {
  const secure = webUrls(service, path).map((url) => url.replace(/^(https:\/\/)[^/]*@/, "$1"));
  const urls = [
    ...new Set(hasUnknownPort(service) ? [...secure, ...secure.map((url) => url.replace("s:", ":"))] : secure),
  ];
  return mayNameRepository(service, rule) ? urls.flatMap((url) => [url, `${url}.git`]) : urls;
}

/** The URL in any case, but for the capital at this place. */
function withCapital(url: string, at: number): string {
  const start = url.indexOf("//");
  const anyCase = (text: string): string => eitherCase(text, literalPattern);
  return (
    url.slice(0, start) + anyCase(url.slice(start, at)) + url.charAt(at).toUpperCase() + anyCase(url.slice(at + 1))
  );
}

function urlPatterns(service: Service, rule: Rule, pattern: string): string[] {
  if (!mayNameRepository(service, rule)) return [`${pattern}/**`];
  return pattern.endsWith(eitherCase(".git", literalPattern)) ? [pattern] : [pattern, `${pattern}/**`];
}
