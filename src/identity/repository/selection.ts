/*
 * A selection is an `[include]` of the identity's generated file in the repository's own config. The name and email
 * stand there too, for dev containers and for libraries that read no includes.
 */
import { existsSync } from "node:fs";
import { ensureIdentity, findIdentity } from "../../store/store.js";
import type { IdentityRecord, Selection } from "../../store/types.js";
import { DAY_MS } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import { dirname, join } from "../../system/path.js";
import { generatedDir, tildePath } from "../../system/paths.js";
import { type ConfigEntry, configValue, includedFile } from "../../tools/git/config.js";
import { appendConfig, type ConfigEdit, editConfig, readStagedConfig } from "../../tools/git/config-edit.js";
import type { ConfigPair } from "../../tools/git/config-text.js";
import { isWebUrl, originOf } from "../../tools/git/credentials.js";
import { mainRemote, type Repository } from "../../tools/git/repository.js";
import { parseGitUrl, rewriteUrl } from "../../tools/git/url.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Draft } from "../draft.js";
import { fragmentName, isGenerated, selectionCallName } from "../rules/layout.js";
import { isChosenByName, servicesIn } from "../rules/service.js";

const FIELDS = ["name", "email"] as const;

export function recordSelection(
  { context, store }: Draft,
  selection: Pick<Selection, "gitDir" | "alias" | "signs">,
): Selection {
  const now = context.now();
  // A young entry may be a clone under way, and a missing parent folder a drive that is not mounted.
  const isGone = ({ gitDir, since }: Selection): boolean =>
    !existsSync(gitDir) && existsSync(dirname(dirname(gitDir))) && now.getTime() - Date.parse(since) > DAY_MS;
  store.selections = store.selections.filter((other) => !isGone(other));
  const existing = store.selections.find(({ gitDir }) => gitDir === selection.gitDir);
  const record = Object.assign(existing ?? { since: now.toISOString() }, selection);
  if (!existing) store.selections.push(record);
  return record;
}

export interface SelectionOptions {
  signs: boolean;
  /** The remote's URL through the alias, if the selection sets one. */
  url?: string | undefined;
  /** Let the repository's own settings win, as after `git clone -c user.email=…`. */
  keepsLocal?: boolean;
}

/** Gives one repository, and its submodules, the identity's author and key and, if `signs`, its signing key. */
export async function stageSelection(
  draft: Draft,
  repository: Repository,
  alias: string,
  { signs, url, keepsLocal }: SelectionOptions,
): Promise<void> {
  const { context, change, store } = draft;
  const { configFile, commonDir, config } = repository;
  const identity = ensureIdentity(store, alias);
  const local = config.filter(({ file }) => file === configFile);
  const selection = recordSelection(draft, { gitDir: commonDir, alias, signs });
  const { copied } = selection;
  const isCopy = ({ key, value }: ConfigEntry): boolean =>
    FIELDS.some((field) => key === `user.${field}` && value === copied?.[field]);
  const supplied = suppliedKeys(identity, signs);
  const superseded = local.filter((entry) => supplied.includes(entry.key) || isCopy(entry));
  const kept = keepsLocal ? superseded.filter((entry) => !isCopy(entry)) : [];
  describe(draft, selection, identity, local);
  selection.webUrl = webUrlOf(repository);

  const copies = FIELDS.flatMap((field): ConfigPair[] => {
    const [key, value] = [`user.${field}`, identity[field]];
    return value === undefined || kept.some((entry) => entry.key === key) ? [] : [[key, value]];
  });
  const wanted = [
    ...includesOf(draft, selection),
    ...copies,
    ...kept.map(({ key, value }): ConfigPair => [key, value]),
  ];
  const present = local.filter((entry) => superseded.includes(entry) || isOwnInclude(draft, entry));
  const lastInclude = local.findLast(({ key }) => /^include(if\..*)?\.path$/.test(key));
  const isInPlace =
    JSON.stringify(present.map(({ key, value }) => [key, value])) === JSON.stringify(wanted) &&
    present.some((entry) => entry === lastInclude);

  const pins = url && selection.isPinned ? [{ set: pinFor(url)[0], value: url }] : [];
  await editConfig(context, change, configFile, [...(isInPlace ? [] : present.map(unsetting)), ...pins]);
  if (!isInPlace) appendConfig(change, configFile, wanted);
  for (const { key, value } of superseded.filter((entry) => !keepsLocal && !isCopy(entry))) {
    if (wanted.some((pair) => pair[0] === key && pair[1] === value)) continue;
    change.inform(`Replaced this repository's ${key}, which was ${value}.`);
    selection.replaced = { ...selection.replaced, [key]: value };
    if (key.endsWith(".email")) store.replacedEmails = [...new Set([...(store.replacedEmails ?? []), value])];
  }
}

/** With no user, since that may be a token. */
function webUrlOf(repository: Repository): string | undefined {
  const url = parseGitUrl(rewriteUrl(repository.config, mainRemote(repository)?.urls[0] ?? "").url);
  return isWebUrl(url) ? originOf(url) + encodeURI(url.path) : undefined;
}

function suppliedKeys(identity: IdentityRecord, signs: boolean): string[] {
  return [
    ...FIELDS.flatMap((field) => (identity[field] ? [`user.${field}`, `author.${field}`, `committer.${field}`] : [])),
    ...(signs && (identity.signsWithKey || identity.sign === "gpg") ? ["user.signingkey", "gpg.format"] : []),
    ...(signs && identity.sign !== "inherit" ? ["commit.gpgsign", "tag.gpgsign"] : []),
  ];
}

/** Notes in the record what the generated config, and later changes, need to know of the repository. */
function describe(draft: Draft, selection: Selection, { name, email }: IdentityRecord, local: ConfigEntry[]): void {
  selection.isPinned = needsPin(draft, selection.alias) || undefined;
  selection.sshCommand = configValue(local, "core.sshcommand");
  selection.copied = { name, email };
}

/** An alias that is named like its host is open to other identities' remote rules. */
export function needsPin({ context, change, store }: Draft, alias: string): boolean {
  const service = servicesIn(context, store, loadSshConfig(context, change))(alias);
  return service !== undefined && !isChosenByName(service);
}

/** A rewrite of the whole URL to itself, which is longer than any rule's. */
export function pinFor(url: string): ConfigPair {
  return [`url.${url}.insteadOf`, url];
}

function includesOf({ context }: Draft, selection: Selection): ConfigPair[] {
  return [fragmentName(selection.signs ? "identity" : "author", selection.alias), selectionCallName(selection) ?? []]
    .flat()
    .map((name) => ["include.path", tildePath(context, join(generatedDir(context), name))]);
}

function isOwnInclude({ context }: Draft, entry: ConfigEntry): boolean {
  return entry.key === "include.path" && isGenerated(context, includedFile(context, entry));
}

function unsetting({ key, value }: ConfigEntry): ConfigEdit {
  return { unset: key, value };
}

/** Brings the copies in selected repositories into step with their identities, and clears those of a removed one. */
export async function followSelections(draft: Draft, earlier: Selection[]): Promise<void> {
  const { context, change, store } = draft;
  for (const selection of new Set([...earlier, ...store.selections])) {
    const identity = findIdentity(store, selection.alias);
    const { copied } = selection;
    const file = join(selection.gitDir, "config");
    if ((identity && copied && FIELDS.every((field) => copied[field] === identity[field])) || !existsSync(file))
      continue;
    const undo = change.checkpoint();
    try {
      const local = await readStagedConfig(context, change, file);
      const included = local.filter((entry) => isOwnInclude(draft, entry)).map((entry) => includedFile(context, entry));
      const fragment = fragmentName(selection.signs ? "identity" : "author", selection.alias);
      // Another repository may have taken the place of the one that was selected.
      if (!included.includes(join(generatedDir(context), fragment))) continue;
      await (identity ? refresh(draft, selection, identity, local) : deselect(draft, selection, local));
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      undo();
      selection.copied = copied;
      change.warn(`${tildePath(context, file)} keeps its author as it was. ${error.message}`);
    }
  }
}

/** A value that the user has changed by hand is theirs, and stays. */
async function refresh(
  draft: Draft,
  selection: Selection,
  identity: IdentityRecord,
  local: ConfigEntry[],
): Promise<void> {
  const { context, change } = draft;
  const file = join(selection.gitDir, "config");
  const edits = FIELDS.flatMap((field): ConfigEdit[] => {
    const [key, value] = [`user.${field}`, identity[field]];
    const current = configValue(local, key);
    if (current !== undefined && current !== selection.copied?.[field]) return [];
    return [value === undefined ? { unset: key } : { set: key, value }];
  });
  describe(draft, selection, identity, local);
  await editConfig(context, change, file, edits);
  const missing = includesOf(draft, selection)
    .slice(1)
    .filter(([, path]) => !local.some(({ value }) => value === path));
  if (missing.length > 0) appendConfig(change, file, missing);
}

/** Puts back what the selection replaced, unless the user has set it again since. */
async function deselect(draft: Draft, selection: Selection, local: ConfigEntry[]): Promise<void> {
  const isOurs = (entry: ConfigEntry): boolean =>
    isOwnInclude(draft, entry) ||
    FIELDS.some((field) => entry.key === `user.${field}` && entry.value === selection.copied?.[field]) ||
    entry.key === `url.${entry.value}.insteadof`;
  const restored = Object.entries(selection.replaced ?? {})
    .filter(([key]) => !local.some((entry) => entry.key === key && !isOurs(entry)))
    .map(([key, value]) => ({ set: key, value }));
  const file = join(selection.gitDir, "config");
  await editConfig(draft.context, draft.change, file, [...local.filter(isOurs).map(unsetting), ...restored]);
}
