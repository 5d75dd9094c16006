import type { Rule } from "../../store/types.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import type { Draft } from "../draft.js";
import { stageGuard, stageGuardRemoval } from "../guard/install.js";
import { hasGuard, readGuardState } from "../guard/state.js";
import type { NewKey } from "../keys/missing-key.js";
import { folderScope, isSameScope, stageNoDefault, stageRule } from "../rules/bind.js";
import { editIdentities } from "../rules/edit.js";
import { describeRule } from "../rules/precedence.js";
import { type KeyChoices, prepareProfileIdentity, type StageIdentity } from "./apply-identity.js";
import { type Authors, authorOf, requireAuthors } from "./authors.js";
import { parseProfile } from "./parse.js";
import type { ProfileFile, ProfileRule } from "./types.js";

export interface ApplyOptions extends ChangeOptions, KeyChoices {
  /** What errors call the text, such as its file's name. */
  source?: string | undefined;
  /** For what the text leaves open. */
  authors?: Authors | undefined;
}

export interface AppliedProfile {
  /** What changes, for people. Empty where the machine matches already. */
  steps: string[];
  /** The keys that were made, which the forges have yet to learn. */
  newKeys: NewKey[];
  /** The rules of the text, as they now stand. */
  rules: Rule[];
  /** What the machine has and the text lacks. It stays. */
  kept: { identities: string[]; rules: Rule[] };
}

/** Gives the machine a profile's identities, rules and guard, as one change. It removes no identity or rule. */
export async function applyProfile(
  context: Context,
  text: string,
  options: ApplyOptions = {},
): Promise<Changed<AppliedProfile>> {
  const file = parseProfile(text, options.source);
  const { authors = {}, vault, dryRun } = options;
  if (vault && options.passphrase !== undefined)
    throw new GtError("usage", "With --vault, the master is the passphrase.", "Leave out --passphrase-stdin.");
  await requireAuthors(context, file, authors);
  const prepared: { line: number; stage: StageIdentity }[] = [];
  for (const identity of file.identities) {
    const { line, alias } = identity;
    const choices = { vault, passphrase: options.passphrase, agent: options.agent, dryRun };
    const wanted = { ...authorOf(authors, alias), ...identity };
    prepared.push({ line, stage: await atLine(file, line, () => prepareProfileIdentity(context, wanted, choices)) });
  }

  return editIdentities(context, "gt profile apply", options, async (draft) => {
    const [steps, newKeys]: [string[], NewKey[]] = [[], []];
    for (const { line, stage } of prepared) {
      const staged = await atLine(file, line, () => stage(draft));
      steps.push(...staged.steps);
      if (staged.key) newKeys.push(staged.key);
    }
    const named: Rule[] = [];
    for (const rule of file.rules) named.push(await atLine(file, rule.line, () => applyRule(draft, rule, steps)));
    if (file.requiresRule && !draft.store.requiresRule) {
      steps.push("Have no default, so that git refuses to commit where no rule applies");
      stageNoDefault(draft);
    }
    await applyGuard(draft, file.guard, steps);
    const { identities, rules } = draft.store;
    const isInFile = (name: string): boolean => file.identities.some(({ alias }) => alias === name);
    const kept = {
      identities: identities.map(({ alias }) => alias).filter((alias) => !isInFile(alias)),
      rules: rules.filter((rule) => !named.includes(rule)),
    };
    return { steps, newKeys, rules: named, kept };
  });
}

async function atLine<T>({ source }: ProfileFile, line: number, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    throw new GtError(error.code, `${source} line ${line}: ${error.message}`, error.hint, { cause: error });
  }
}

async function applyRule(draft: Draft, { alias, dir, remote, https }: ProfileRule, steps: string[]): Promise<Rule> {
  const { context, store } = draft;
  const rule = { alias, dir: dir && folderScope(context, dir), remote, https };
  const present = store.rules.find((other) => isSameScope(other, rule));
  if (present?.alias === alias && present.https === https) return present;
  const former = present?.alias !== alias && present;
  const details = [https ? ", for HTTPS URLs too" : "", former ? `, in place of "${former.alias}"` : ""].join("");
  steps.push(`Give "${alias}" ${describeRule(context, rule)}${details}`);
  return stageRule(draft, rule);
}

async function applyGuard({ context, change }: Draft, isWanted: boolean | undefined, steps: string[]): Promise<void> {
  if (isWanted === undefined || isWanted === hasGuard((await readGuardState(context)).global)) return;
  steps.push(`Turn the guard ${isWanted ? "on" : "off"} for every repository`);
  await (isWanted ? stageGuard : stageGuardRemoval)(context, change, { global: true });
}
