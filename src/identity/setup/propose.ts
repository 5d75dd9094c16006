import type { Rule } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { realTarget } from "../../system/files.js";
import { isValidAccount } from "../accounts/names.js";
import { chooseRules } from "./choose-rules.js";
import { accountOf, isSameAddress, type Machine, type PlannedIdentity, type Sighting, type Verdict } from "./model.js";
import { isSameOutcome, type Outcome, outcomeAs, outcomeNow, RuleSet, ruleOf } from "./rule-set.js";
import type { Verdicts } from "./verdicts.js";

export interface Row {
  repository: Sighting;
  verdict: Verdict;
  /** The identity that gt will apply there, if any. */
  alias: string | undefined;
  now: Outcome;
  next: Outcome;
  /** What it takes beyond the rules: a selection, or its present author written into its own config. */
  step: "select" | "keep-author" | undefined;
}

export interface Proposal {
  /** Those that gt is to apply. */
  identities: PlannedIdentity[];
  /** The new ones. */
  rules: Rule[];
  rows: Row[];
  /** The logins that the forges named, by alias. */
  accounts: Map<string, string>;
}

export function propose(context: Context, machine: Machine, all: PlannedIdentity[], verdicts: Verdicts): Proposal {
  const sure = new Set([...verdicts.values()].flatMap((verdict) => (verdict.kind === "sure" ? verdict.identity : [])));
  // Any other alias stays the user's own, and gives no author.
  const active = all.filter((identity) => identity.applied || identity.isWanted || sure.has(identity));
  const rules = new RuleSet(machine, all, active);
  const chosen = chooseRules(realTarget(context.home), machine, active, verdicts, rules);

  const needed = new Set(chosen.map(({ identity }) => identity));
  const rows = [...verdicts].map(([repository, verdict]): Row => {
    const [now, ruled] = [outcomeNow(machine, repository), rules.forRepository(repository)];
    const alias = repository.isSelected ? repository.settledAs : rules.identityOf(repository)?.alias;
    const row = { repository, verdict, alias, now, next: ruled, step: undefined };
    if (verdict.kind === "sure") {
      const next = outcomeAs(verdict.identity, repository);
      if (isSameOutcome(ruled, next)) return row;
      needed.add(verdict.identity);
      return { ...row, alias: verdict.identity.alias, next, step: "select" };
    }
    // An alias in a URL brings its author, whatever the rules are.
    const losesAuthor =
      verdict.kind !== "free" && !repository.settledAs && now.email && !isSameAddress(now.email, ruled.email);
    return losesAuthor ? { ...row, next: { ...ruled, email: now.email }, step: "keep-author" } : row;
  });
  return {
    identities: active.filter((identity) => identity.existing || identity.isWanted || needed.has(identity)),
    rules: chosen.map(({ scope, identity }) => ruleOf(scope, identity)),
    rows,
    accounts: new Map(
      active.flatMap((identity) => {
        const account = accountOf(machine, identity);
        return account && isValidAccount(account) ? [[identity.alias, account]] : [];
      }),
    ),
  };
}

export function isChanged({ alias, existing, applied, key, name, email }: PlannedIdentity): boolean {
  return alias !== existing || !applied || !key || applied.name !== name || applied.email !== email;
}

export function changesNothing({ identities, rules, rows }: Proposal): boolean {
  return rules.length === 0 && !identities.some(isChanged) && !rows.some(({ step }) => step);
}
