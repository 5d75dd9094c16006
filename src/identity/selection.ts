import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { includedFile } from "../git/config.js";
import { appendConfig, editConfig } from "../git/config-edit.js";
import type { Repository } from "../git/repository.js";
import type { Alias } from "../openssh/config/aliases.js";
import { tryReadKeyFile } from "../openssh/key-file.js";
import { fragmentPath, isGenerated } from "../profile/layout.js";
import { trustSigningKey } from "../signing/setup.js";
import type { Draft } from "../store/draft.js";
import { ensureIdentity, findIdentity, type IdentityRecord, type Selection } from "../store/store.js";
import { tildePath } from "../system/paths.js";
import { usableEmailOf } from "./add.js";
import { wrongAccountRisks } from "./risks.js";

const DAY_MS = 86_400_000;

/** The alias's record. A hand-written alias gets one on first use, with the email in its key's comment. */
export async function enrol(draft: Draft, alias: Alias, sign: boolean): Promise<IdentityRecord> {
  const { change, store } = draft;
  const key = tryReadKeyFile(alias.keyFile)?.publicKey;
  const isNew = !findIdentity(store, alias.host);
  const identity = ensureIdentity(store, alias.host);
  if (isNew) identity.email = usableEmailOf(key);
  if (isNew && identity.email)
    change.inform(`"${alias.host}" takes its email, ${identity.email}, from its key's comment.`);
  if (sign && key) await trustSigningKey(draft, identity, key);
  else if (sign) change.warn(`"${alias.host}" has no key that gt can read, so signing is left as it was.`);
  return identity;
}

export function warnOfGaps({ context, change }: Draft, alias: Alias, identity: IdentityRecord): void {
  if (!identity.email) change.warn(`"${alias.host}" has no email, so its commits keep git's usual author.`);
  for (const risk of wrongAccountRisks(context, alias)) change.warn(risk.message);
}

export function recordSelection(
  { context, store }: Draft,
  selection: Pick<Selection, "gitDir" | "alias" | "signs">,
): void {
  const now = context.now();
  // A young entry may be a clone under way, and a missing parent folder a drive that is not mounted.
  const isGone = ({ gitDir, since }: Selection): boolean =>
    !existsSync(gitDir) && existsSync(dirname(dirname(gitDir))) && now.getTime() - Date.parse(since) > DAY_MS;
  store.selections = store.selections.filter((other) => !isGone(other));
  const existing = store.selections.find(({ gitDir }) => gitDir === selection.gitDir);
  if (existing) Object.assign(existing, selection);
  else store.selections.push({ ...selection, since: now.toISOString() });
}

/** Gives one repository, and its submodules, the identity's author and, if `signs`, its signing key. */
export async function stageSelection(
  draft: Draft,
  repository: Repository,
  identity: IdentityRecord,
  signs: boolean,
): Promise<void> {
  const { context, change } = draft;
  const { configFile, commonDir } = repository;
  recordSelection(draft, { gitDir: commonDir, alias: identity.alias, signs });

  const fragment = fragmentPath(context, signs ? "identity" : "author", identity.alias);
  const local = repository.config.filter(({ file }) => file === configFile);
  const supplied = [
    ...(identity.name ? ["user.name", "author.name", "committer.name"] : []),
    ...(identity.email ? ["user.email", "author.email", "committer.email"] : []),
    ...(signs && identity.signsWithKey ? ["user.signingkey", "gpg.format"] : []),
  ];
  const superseded = local.filter(({ key }) => supplied.includes(key));
  const includes = local.filter(
    (entry) => entry.key === "include.path" && isGenerated(context, includedFile(context, entry)),
  );
  const lastInclude = local.findLast(({ key }) => /^include(if\..*)?\.path$/.test(key));
  const isInPlace =
    includes.length === 1 &&
    includes[0] === lastInclude &&
    lastInclude &&
    includedFile(context, lastInclude) === fragment;

  const dropped = [...superseded, ...(isInPlace ? [] : includes)];
  await editConfig(
    context,
    change,
    configFile,
    dropped.map(({ key, value }) => ({ unset: key, value })),
  );
  for (const { key, value } of superseded) change.inform(`Replaced this repository's ${key}, which was ${value}.`);
  // An include, rather than a copy of the values, follows later changes to the identity.
  if (!isInPlace) appendConfig(change, configFile, [["include.path", tildePath(context, fragment)]]);
}
