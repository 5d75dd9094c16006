// Finds few rules that explain the repositories: it takes the rule that explains most, until none explains more, and
// then drops those that later ones made needless. No rule may change a repository that is to stay as it is.
import { isInside } from "../../system/paths.js";
import { isSameAddress, type Machine, type PlannedIdentity, type Sighting, serverOf } from "./model.js";
import { DEFAULT_SCOPE, folderScopes, isSameOutcome, type Outcome, outcomeAs, type RuleSet } from "./rule-set.js";
import type { Verdicts } from "./verdicts.js";

export interface Choice {
  scope: string;
  identity: PlannedIdentity;
}

/** Adds the chosen rules to `rules`, and returns them. */
export function chooseRules(
  home: string,
  machine: Machine,
  identities: PlannedIdentity[],
  verdicts: Verdicts,
  rules: RuleSet,
): Choice[] {
  const scoring = new Scoring(verdicts, rules);
  const chosen: Choice[] = [];
  const take = (choice: Choice): void => {
    rules.entries.set(choice.scope, { identity: choice.identity, isImported: false });
    chosen.push(choice);
  };
  const isOpen = (scope: string): boolean => rules.entries.get(scope)?.isImported !== false;
  const fallback = machine.refusesDefault ? undefined : defaultIdentity(machine, identities, verdicts, rules);
  const takeDefault = (): void => {
    const choice = fallback && { scope: DEFAULT_SCOPE, identity: fallback };
    if (choice && isOpen(DEFAULT_SCOPE) && scoring.gainOf(choice) !== undefined) take(choice);
  };

  for (const identity of identities) if (identity.folder) take({ scope: `${identity.folder}/`, identity });
  takeDefault();
  const given = chosen.length;
  const before = new Map(rules.entries);
  const candidates = candidatesFor(home, verdicts, rules);
  for (;;) {
    const gains = candidates.map((choice) => (isOpen(choice.scope) ? (scoring.gainOf(choice) ?? 0) : 0));
    const best = gains.reduce((most, gain) => Math.max(most, gain), 0);
    if (best === 0) break;
    take(candidates[gains.indexOf(best)] as Choice);
  }
  const needless = chosen.slice(given).filter(({ scope }) => scoring.dropIfNeedless(scope, before));
  return chosen.filter((choice) => !needless.includes(choice));
}

/** The one that a clone gets today where nothing was set up for it; on a new machine, the first that the user named. */
function defaultIdentity(
  machine: Machine,
  identities: PlannedIdentity[],
  verdicts: Verdicts,
  rules: RuleSet,
): PlannedIdentity | undefined {
  const count = (identity: PlannedIdentity): number =>
    [...verdicts.values()].filter((verdict) => verdict.kind === "sure" && verdict.identity === identity).length;
  const usual = identities.filter(
    (identity) =>
      identity.email &&
      identity.key &&
      identity.key === rules.usualKeyAt(identity) &&
      (machine.usualEmail === undefined || isSameAddress(identity.email, machine.usualEmail)),
  );
  // Where every clone goes through an alias, and ssh has no key of its own to offer, the usual address decides.
  const hasPlainKey = machine.keys.some(({ file = "" }) => /\/id_[a-z\d]+(_sk)?$/.test(file));
  const byAddress = identities.filter(
    (identity) =>
      !hasPlainKey &&
      !rules.usualKeyAt(identity) &&
      count(identity) > 0 &&
      isSameAddress(identity.email, machine.usualEmail),
  );
  return (
    (usual.length > 0 ? usual : byAddress).sort((a, b) => count(b) - count(a))[0] ??
    identities.find(({ existing, key, folder }) => !existing && !key && !folder)
  );
}

/** Of equally good ones the first is taken: the user's own rules, then owners, then folders from the deepest. */
function candidatesFor(home: string, verdicts: Verdicts, rules: RuleSet): Choice[] {
  const found = new Map<string, Choice>();
  for (const [repository, verdict] of verdicts) {
    if (verdict.kind !== "sure") continue;
    const { identity } = verdict;
    const owner = serverOf(repository) && repository.remotes[0]?.owner;
    // The home, and what lies above it, would only be the default by another name.
    const folders = folderScopes(repository.path)
      .slice(1)
      .filter((scope) => !isInside(scope, `${home}/`));
    const handMade = rules.scopesOver(repository).filter((scope) => rules.entries.get(scope)?.identity === identity);
    for (const scope of [...handMade, ...(owner ? [owner] : []), ...folders])
      found.set(`${identity.alias} ${scope}`, { scope, identity });
  }
  const rank = ({ scope, identity }: Choice): number =>
    rules.entries.get(scope)?.identity === identity ? 0 : scope.endsWith("/") ? 2 : 1;
  return [...found.values()].sort((a, b) => rank(a) - rank(b) || b.scope.length - a.scope.length);
}

interface Measure {
  explained: number;
  staying: Outcome[];
}

function staysAlike(before: Measure, after: Measure): boolean {
  return before.staying.every((outcome, index) => isSameOutcome(outcome, after.staying[index] as Outcome));
}

class Scoring {
  readonly #verdicts: Verdicts;
  readonly #rules: RuleSet;
  readonly #reach = new Map<string, Sighting[]>();

  constructor(verdicts: Verdicts, rules: RuleSet) {
    [this.#verdicts, this.#rules] = [verdicts, rules];
    for (const repository of verdicts.keys()) {
      for (const scope of new Set(rules.scopesOver(repository))) {
        const reached = this.#reach.get(scope) ?? [];
        this.#reach.set(scope, reached);
        reached.push(repository);
      }
    }
  }

  /** How many more repositories the rule explains. `undefined` where it would change one that is to stay. */
  gainOf({ scope, identity }: Choice): number | undefined {
    const { entries } = this.#rules;
    const [earlier, before] = [entries.get(scope), this.#measure(scope)];
    entries.set(scope, { identity, isImported: false });
    const after = this.#measure(scope);
    if (earlier) entries.set(scope, earlier);
    else entries.delete(scope);
    return staysAlike(before, after) ? after.explained - before.explained : undefined;
  }

  dropIfNeedless(scope: string, original: RuleSet["entries"]): boolean {
    const { entries } = this.#rules;
    const [entry, earlier, before] = [entries.get(scope), original.get(scope), this.#measure(scope)];
    if (earlier) entries.set(scope, earlier);
    else entries.delete(scope);
    const after = this.#measure(scope);
    const isNeedless = staysAlike(before, after) && after.explained >= before.explained;
    if (entry && !isNeedless) entries.set(scope, entry);
    return isNeedless;
  }

  #measure(scope: string): Measure {
    const measure: Measure = { explained: 0, staying: [] };
    for (const repository of this.#reach.get(scope) ?? []) {
      const verdict = this.#verdicts.get(repository);
      if (verdict?.kind === "sure")
        measure.explained += Number(
          isSameOutcome(this.#rules.forFreshClone(repository), outcomeAs(verdict.identity, repository)),
        );
      else if (verdict?.kind !== "free") measure.staying.push(this.#rules.forRepository(repository));
    }
    return measure;
  }
}
