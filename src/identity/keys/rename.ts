import { editVaultSettings, linkedAliases, readVaultSettings } from "../../secrets/vault/settings.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isWritable } from "../../system/files.js";
import { shellQuote } from "../../system/text.js";
import { knownForge } from "../../tools/forge/hosts.js";
import {
  type Alias,
  allAliases,
  hasAlias,
  readSshConfig,
  requireAlias,
  resolveAlias,
} from "../../tools/openssh/config/aliases.js";
import { loadSshConfig, place, type SshConfig } from "../../tools/openssh/config/load.js";
import { renameHost, requireSameMeaning } from "../../tools/openssh/config/rename-host.js";
import { resolveHost, settingsOf } from "../../tools/openssh/config/resolve.js";
import { askSshUnlessRefused } from "../../tools/openssh/ssh.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { isChosenByName, servicesIn } from "../rules/service.js";
import { readSigners, signersPath } from "../signing/allowed-signers.js";
import { stageDisconnection } from "./agent-entry.js";
import { recordDestination } from "./destinations.js";
import { aliasFault, clashingAlias } from "./names.js";
import { type Renaming, renameInGit } from "./rename-in-git.js";
import { renameKey } from "./rename-key.js";

export interface RenameOptions extends ChangeOptions {
  alias: string;
  newAlias: string;
}

export interface RenamedIdentity {
  /** The new name. */
  alias: string;
  keyFile: string | undefined;
  /** The repositories whose config changed. */
  repositories: string[];
}

/** Renames an alias, and all that gt set up for it. */
export function renameIdentity(context: Context, options: RenameOptions): Promise<Changed<RenamedIdentity>> {
  const { alias, newAlias } = options;
  return editIdentities(context, `gt ssh rename ${alias} ${newAlias}`, options, (draft) =>
    stageRename(draft, alias, newAlias),
  );
}

/** `seen` are further git folders that may use the alias. */
export async function stageRename(
  draft: Draft,
  old: string,
  next: string,
  seen: string[] = [],
): Promise<RenamedIdentity> {
  const { context, change, store } = draft;
  const config = await readSshConfig(context, change);
  const isDone = !hasAlias(config, old) && store.destinations?.find(({ alias }) => alias === old)?.renamedTo === next;
  const alias = requireAlias(context, config, isDone ? next : old);
  if (alias.host === next) return { alias: next, keyFile: alias.keyFile, repositories: [] };
  requireRenamable(draft, config, alias);
  requireFreeName(draft, config, next);

  const renaming = { old, next };
  const { repositories, settings } = await renameInGit(draft, renaming, seen);
  const keyFile = await renameKey(draft, alias, next, settings);
  renameHost(context, change, old, next);
  const after = loadSshConfig(context, change);
  requireSameMeaning(alias, resolveAlias(context, after, next));
  requireDeadEnd(context, after, old);
  await stageDisconnection(context, change, alias);
  change.check(async () => void (await askSshUnlessRefused(context, next)));

  recordDestination(store, alias);
  renameInStore(store, renaming);
  renamePrincipal(draft, renaming);
  const linked = linkedAliases(readVaultSettings(context, change));
  if (linked.includes(old))
    editVaultSettings(context, change, { ssh_hosts: linked.map((name) => (name === old ? next : name)).join(",") });
  return { alias: next, keyFile, repositories };
}

function requireRenamable({ context, store }: Draft, config: SshConfig, alias: Alias): void {
  if (isDeployAlias(alias))
    throw new GtError("deploy-alias", `"${alias.host}" is a deploy key, which is named after its repository.`);
  const service = servicesIn(context, store, config)(alias.host);
  if (service && isChosenByName(service)) return;
  const key = alias.keyFile ? ` --path ${shellQuote(alias.keyFile)}` : "";
  throw new GtError(
    "cannot-edit",
    `"${alias.host}" is the name of a host, and its URLs could connect with another key once the block has gone.`,
    `Add an alias beside it: gt ssh add --alias NAME --hostname ${shellQuote(alias.host)}${key}`,
  );
}

function requireFreeName({ context, store }: Draft, config: SshConfig, next: string): void {
  const isHost =
    knownForge(next) || allAliases(context, config).some(({ hostname }) => hostname === next.toLowerCase());
  const fault =
    aliasFault(next) ?? (isHost ? `"${next}" is the name of a host, whose URLs would all get this key.` : "");
  if (fault) throw new GtError("invalid-input", fault, "Choose another name.");
  const clash = clashingAlias(config, next) ?? findIdentity(store, next)?.alias;
  if (clash === undefined) return;
  const hint = clash === next ? "Choose another name." : "Names must differ in more than their case.";
  throw new GtError("alias-exists", `There is an alias "${clash}" already.`, hint);
}

/** A repository that gt does not know keeps the old name, and must fail rather than connect with another key. */
function requireDeadEnd(context: Context, config: SshConfig, old: string): void {
  const { hostname, settings } = resolveHost(context, config, old);
  const [line] = settingsOf({ settings }, "hostname");
  if (!line || hostname === old.toLowerCase()) return;
  throw new GtError(
    "cannot-edit",
    `"${old}" would still lead to ${hostname}, by ${place(line)}, but without its key.`,
    `Add !${old} to the patterns above that line, give the alias's own block a HostName, and run this again.`,
  );
}

function renameInStore(store: Store, { old, next }: Renaming): void {
  const { identities, rules, selections, pushSelections = [], retiring } = store;
  for (const entry of [...identities, ...rules, ...selections, ...pushSelections, ...retiring])
    if (entry.alias === old) entry.alias = next;
  store.destinations = store.destinations?.filter(({ alias }) => alias.toLowerCase() !== next.toLowerCase());
  for (const destination of store.destinations ?? [])
    if (destination.alias === old || destination.renamedTo === old) destination.renamedTo = next;
}

/** An identity with no email signs under its alias. */
function renamePrincipal({ context, change, globals }: Draft, { old, next }: Renaming): void {
  const path = signersPath(context, globals);
  if (!isWritable(path)) return;
  const principal = encodeURIComponent(old);
  const signers = readSigners(path, change).filter(({ isOurs, principals }) => isOurs && principals[0] === principal);
  change.editLines(path, (lines) => {
    for (const { index } of signers) lines.replace(index, (lines.texts[index] ?? "").replace(principal, next));
  });
}
