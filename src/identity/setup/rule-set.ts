// A model of what rules make of a repository, quick enough to try hundreds of them. See rules/precedence.ts.
import type { Rule } from "../../store/types.js";
import { dirname } from "../../system/path.js";
import { ruleScope } from "../rules/service.js";
import {
  isSameAddress,
  type Key,
  keyInUse,
  type Machine,
  type PlannedIdentity,
  type Sighting,
  serverOf,
} from "./model.js";

export const DEFAULT_SCOPE = "";

/** The author and the key that a repository goes out with. A key that is yet to be made stands as its identity. */
export interface Outcome {
  email: string | undefined;
  key: Key | PlannedIdentity | undefined;
}

export function isSameOutcome(a: Outcome, b: Outcome): boolean {
  return isSameAddress(a.email, b.email) && a.key === b.key;
}

export function outcomeAs(identity: PlannedIdentity, repository: Sighting): Outcome {
  return { email: identity.email, key: serverOf(repository) && (identity.key ?? identity) };
}

export function outcomeNow(machine: Machine, repository: Sighting): Outcome {
  return { email: repository.email, key: keyInUse(machine, repository) };
}

/** A folder's scope ends in a slash. */
export function scopeOf(rule: Pick<Rule, "dir" | "remote">): string {
  return rule.dir ? `${rule.dir}/` : ruleScope(rule);
}

export function ruleOf(scope: string, { alias }: PlannedIdentity): Rule {
  const place = scope.endsWith("/") ? { dir: scope.slice(0, -1) } : scope === DEFAULT_SCOPE ? {} : { remote: scope };
  return { alias, ...place, https: false };
}

/** The scopes of the folders that hold a path, deepest first. */
export function folderScopes(path: string): string[] {
  return dirname(path) === path ? [] : [`${path}/`, ...folderScopes(dirname(path))];
}

export interface Entry {
  identity: PlannedIdentity;
  /** Under an imported rule, the user's own config goes on choosing the key. */
  isImported: boolean;
}

export class RuleSet {
  readonly entries = new Map<string, Entry>();
  readonly #machine: Machine;
  readonly #applied: PlannedIdentity[];
  readonly #places = new Map<Sighting, string[]>();
  /** By server: the key of a clone that nothing was set up for. */
  readonly #usualKeys = new Map<string | undefined, Key | undefined>();

  /** `applied` are those of the identities that gt applies wherever a URL names them. */
  constructor(machine: Machine, identities: PlannedIdentity[], applied: PlannedIdentity[]) {
    [this.#machine, this.#applied] = [machine, applied];
    for (const rule of machine.rules) {
      const identity = identities.find(({ existing }) => existing === rule.alias);
      if (identity) this.entries.set(scopeOf(rule), { identity, isImported: rule.imported ?? false });
    }
    for (const repository of machine.repositories) {
      this.#places.set(repository, [...folderScopes(repository.path), DEFAULT_SCOPE]);
      if (repository.keySource === "usual" && !repository.settledAs)
        this.#usualKeys.set(serverOf(repository)?.id, keyInUse(machine, repository));
    }
  }

  /** Every scope under which a rule could reach the repository. */
  scopesOver(repository: Sighting): string[] {
    return [...repository.remotes.flatMap(({ scopes }) => scopes), ...(this.#places.get(repository) ?? [])];
  }

  usualKeyAt(identity: PlannedIdentity): Key | undefined {
    return this.#usualKeys.get(identity.server.id);
  }

  /** The identity whose author the rules give. git lets any remote decide that, not only the main one. */
  authorOf(repository: Sighting): PlannedIdentity | undefined {
    const byRemote = repository.remotes.flatMap(({ scopes, alias }, index) => (alias && index > 0 ? [] : scopes));
    return this.#first([...byRemote.sort((a, b) => b.length - a.length), ...(this.#places.get(repository) ?? [])])
      ?.identity;
  }

  /** The same, where an alias in a URL beats the rules. */
  identityOf(repository: Sighting): PlannedIdentity | undefined {
    const named = repository.remotes.flatMap(
      ({ alias }) => this.#applied.find(({ existing, email }) => alias && email && existing === alias) ?? [],
    );
    return named[0] ?? this.authorOf(repository);
  }

  /** What a new plain clone of the repository, in the same place, would get. */
  forFreshClone(repository: Sighting): Outcome {
    const key = this.#usualKeys.get(serverOf(repository)?.id);
    return this.#over(repository, { email: this.#machine.usualEmail, key });
  }

  /** What the repository itself would get, with its own settings and the aliases in its URLs. */
  forRepository(repository: Sighting): Outcome {
    const now = outcomeNow(this.#machine, repository);
    const selected = repository.isSelected && this.#applied.find(({ existing }) => existing === repository.settledAs);
    if (selected) return isSameAddress(now.email, selected.applied?.email) ? { ...now, email: selected.email } : now;
    const ruled = this.#over(repository, now);
    const isNamed = repository.remotes[0]?.alias !== undefined;
    return {
      email: repository.holdsEmail ? now.email : (this.identityOf(repository)?.email ?? ruled.email),
      key: isNamed || repository.keySource === "own" ? now.key : ruled.key,
    };
  }

  #over(repository: Sighting, beneath: Outcome): Outcome {
    const server = serverOf(repository);
    const entry = this.#first(repository.remotes[0]?.scopes ?? []) ?? this.#first(this.#places.get(repository) ?? []);
    const serves = entry && !entry.isImported && entry.identity.server.id === server?.id;
    return {
      email: this.authorOf(repository)?.email ?? beneath.email,
      key: serves ? outcomeAs(entry.identity, repository).key : beneath.key,
    };
  }

  #first(scopes: string[]): Entry | undefined {
    const scope = scopes.find((each) => this.entries.has(each));
    return scope === undefined ? undefined : this.entries.get(scope);
  }
}
