import { ensureIdentity, findIdentity } from "../../store/store.js";
import type { IdentityRecord, Rule } from "../../store/types.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { realTarget } from "../../system/files.js";
import { isSameHost } from "../../tools/forge/hosts.js";
import { workTreesBelow } from "../../tools/git/discover.js";
import { findRepository, mainRemote } from "../../tools/git/repository.js";
import { type GitUrl, parseGitUrl } from "../../tools/git/url.js";
import { type Alias, allAliases, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { Draft } from "../draft.js";
import { otherHostName, stageAliasBlock } from "../keys/alias-block.js";
import { usableEmailOf } from "../keys/key-email.js";
import { aliasFault, aliasFromKeyPath, clashingAlias, hostnameFault, userFault } from "../keys/names.js";
import { isSameScope } from "../rules/bind.js";
import { editIdentities } from "../rules/edit.js";
import { isGitIdentity } from "../rules/list.js";
import { isNamedLikeHost } from "../rules/routes.js";
import { findHandMadeRules, type HandMadeRule } from "./find-rules.js";

export interface Imported {
  identities: IdentityRecord[];
  rules: Rule[];
  /** What stays the user's alone, and why. */
  skipped: { source: string; reason: string }[];
}

/**
 * Records a hand-made set-up, so that whoami, audit and the guard know it. The user's files stay as they are and
 * keep deciding, so no repository resolves differently.
 */
export function importProfiles(context: Context, options: ChangeOptions = {}): Promise<Changed<Imported>> {
  return editIdentities(context, "gt profile import", options, stageImport);
}

export async function stageImport(draft: Draft): Promise<Imported> {
  const { context, store, change } = draft;
  const [knownIdentities, knownRules] = [store.identities.length, store.rules.length];
  const isKnown = (record: IdentityRecord): boolean => store.identities.indexOf(record) < knownIdentities;
  await readSshConfig(context, change);
  const skipped: Imported["skipped"] = [];
  for (const rule of await findHandMadeRules(context, draft.globals)) {
    const reason = await adopt(draft, rule, isKnown);
    if (reason) skipped.push({ source: rule.source, reason });
  }
  for (const alias of gitAliases(draft)) {
    const record = importedRecord(draft, alias);
    if (!isKnown(record)) record.email ??= usableEmailOf(tryReadKeyFile(alias.keyFile)?.publicKey);
  }
  return { identities: store.identities.slice(knownIdentities), rules: store.rules.slice(knownRules), skipped };
}

function gitAliases({ context, change, store }: Draft): Alias[] {
  return allAliases(context, loadSshConfig(context, change)).filter(
    (alias) => alias.keyFile && isGitIdentity(store, alias),
  );
}

function importedRecord({ store }: Draft, alias: Alias): IdentityRecord {
  return findIdentity(store, alias.host) ?? Object.assign(ensureIdentity(store, alias.host), { imported: true });
}

/** Returns why the rule cannot be adopted, if it cannot. */
async function adopt(
  draft: Draft,
  rule: HandMadeRule,
  isKnown: (record: IdentityRecord) => boolean,
): Promise<string | undefined> {
  const { store } = draft;
  const alias = await aliasFor(draft, rule);
  if (!alias)
    return "gt cannot tell which alias goes with it. Add one with `gt ssh add --path KEY`, then `gt profile bind`.";
  const record = importedRecord(draft, alias);
  const { email } = rule.profile;
  if (!isKnown(record) && !record.email && email) Object.assign(record, rule.profile);
  if (email && record.email !== email) return `"${alias.host}" has another email, ${record.email ?? "none"}.`;

  const { scope } = rule;
  // A condition on the alias's own URLs says who the alias is, and nothing more.
  if (
    rule.host === alias.host &&
    !isNamedLikeHost(alias) &&
    (!scope || scope.remote?.startsWith(`${alias.host.toLowerCase()}/`))
  )
    return undefined;
  if (!scope) return "gt has no rule of that shape. Its author is recorded.";
  if (scope.remote && !isSameHost(scope.remote.split("/")[0] ?? "", alias.hostname))
    return `"${alias.host}" is on another host.`;
  const existing = store.rules.find((other) => isSameScope(other, scope));
  if (existing) return existing.alias === alias.host ? undefined : `"${existing.alias}" has that rule.`;
  if (store.rules.some(({ imported }) => !imported)) return "gt's own rules may override it. Use `gt profile bind`.";
  store.rules.push({ alias: alias.host, ...scope, https: rule.https, imported: true });
  return undefined;
}

async function aliasFor(draft: Draft, { host, keyFile, scope, profile }: HandMadeRule): Promise<Alias | undefined> {
  const aliases = gitAliases(draft);
  const emailOfAlias = (alias: Alias): string | undefined =>
    findIdentity(draft.store, alias.host)?.email ?? usableEmailOf(tryReadKeyFile(alias.keyFile)?.publicKey);
  const sample = scope?.dir ? await sampleUrl(draft.context, scope.dir) : undefined;
  if (keyFile) {
    const sharing = aliases.find((alias) => alias.keyFile && realTarget(alias.keyFile) === realTarget(keyFile));
    const hostnames = new Set(aliases.map(({ hostname }) => hostname));
    const guess = hostnames.size > 1 ? undefined : (aliases[0]?.host ?? "github.com");
    const url = sample ?? parseGitUrl(`git@${host ?? guess}:`);
    return sharing ?? ((sample ?? host ?? guess) ? createAlias(draft, keyFile, url, !sample && !host) : undefined);
  }
  const chosen = (name: string | undefined): Alias | undefined =>
    aliases.find((alias) => alias.host === name && !isNamedLikeHost(alias));
  return (
    chosen(host) ??
    aliases.find((alias) => profile.email !== undefined && emailOfAlias(alias) === profile.email) ??
    chosen(sample?.host) ??
    aliases.find((alias) => alias.host === (host ?? sample?.host))
  );
}

/** The first SSH remote below a folder. */
async function sampleUrl(context: Context, folder: string): Promise<GitUrl | undefined> {
  for (const cwd of workTreesBelow(folder)) {
    const repository = await findRepository({ ...context, cwd }).catch(() => undefined);
    const url = parseGitUrl((repository && mainRemote(repository)?.urls[0]) ?? "");
    if (url.protocol === "ssh") return url;
  }
  return undefined;
}

/** A key that only `core.sshCommand` names needs an alias to be an identity. No URL uses the new name yet. */
async function createAlias(draft: Draft, keyFile: string, url: GitUrl, isGuess: boolean): Promise<Alias | undefined> {
  const { context, change } = draft;
  const config = loadSshConfig(context, change);
  const { hostname } = resolveAlias(context, config, url.host);
  const block = {
    alias: aliasFromKeyPath(keyFile),
    hostname: url.host,
    user: url.user ?? "git",
    port: url.port,
    keyFile,
    extra: [],
  };
  const fault =
    aliasFault(block.alias) ?? hostnameFault(url.host) ?? userFault(block.user) ?? clashingAlias(config, block.alias);
  if (fault || !tryReadKeyFile(keyFile)) return undefined;
  await stageAliasBlock(context, change, block);
  change.inform(`${keyFile} gets the alias "${block.alias}", for ${hostname}${isGuess ? ", which is a guess" : ""}.`);
  const alias = resolveAlias(context, loadSshConfig(context, change), block.alias);
  importedRecord(draft, alias).host = otherHostName(draft.store, url.host, alias);
  return alias;
}
