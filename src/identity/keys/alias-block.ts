import { findIdentity } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { sshHostFor } from "../../tools/forge/hosts.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import { addDetours, addHostBlock, type HostSetting } from "../../tools/openssh/config/host-block.js";
import { unignoredLine } from "../../tools/openssh/config/ignore-unknown.js";
import {
  isolate,
  keepFromOthers,
  privateControlPath,
  requireOthersUnchanged,
  sharedControlPath,
} from "../../tools/openssh/config/isolation.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { pathArgument } from "../../tools/openssh/config/location.js";
import { requireNotRefused } from "../../tools/openssh/config/refusal.js";
import { argumentOf, type Resolution, resolveHost, rivalsOf, settingsOf } from "../../tools/openssh/config/resolve.js";
import { hostNameArgument, missingDetours, missingRoute, routeTo } from "../../tools/openssh/config/route.js";
import { askSsh } from "../../tools/openssh/ssh.js";

export interface AliasBlock {
  alias: string;
  /** The name that the user reaches the host by. Their ssh config may lead it elsewhere, and the alias follows. */
  hostname: string;
  user: string;
  /** Default: the host's. */
  port: number | undefined;
  keyFile: string;
  extra: HostSetting[];
}

/**
 * Stages a Host block that reaches the host as the user does, and offers its own key and no other. ssh confirms it
 * once it is written.
 */
export async function stageAliasBlock(context: Context, change: Change, block: AliasBlock): Promise<void> {
  const { alias, hostname, user, port, keyFile, extra } = block;
  const before = loadSshConfig(context, change);
  // Found now, while the lines have the numbers that the user sees.
  const unignored = await unignoredLine(context, before, [alias]);
  if (unignored) throw unignored;
  const host = routeTo(context, before, hostname, user);
  const has = (keyword: string): boolean => extra.some(([name]) => name.toLowerCase() === keyword);
  const essential: HostSetting[] = [
    ["HostName", hostNameArgument(host)],
    ["User", user],
    ...(port === undefined ? [] : [["Port", String(port)] as HostSetting]),
    ["IdentityFile", pathArgument(context, keyFile)],
    ["IdentitiesOnly", "yes"],
  ];
  const own = [...essential, ...extra];
  const keywordsOf = (settings: HostSetting[]): string[] =>
    settings.flatMap(([keyword]) => rivalsOf(keyword.toLowerCase()));
  // What the block inherits depends on where it lands, so it is tried there first.
  const takeBack = change.checkpoint();
  addHostBlock(context, change, alias, own, keywordsOf(own));
  const inherited = resolveHost(context, loadSshConfig(context, change), alias);
  takeBack();
  requireNotRefused(before, inherited);

  const route = missingRoute(host, inherited);
  own.push(...route);
  const isUsualName = host.hostname === sshHostFor(hostname.toLowerCase());
  const followed = [...(isUsualName ? [] : [["HostName", host.hostname]]), ...route];
  if (followed.length > 0) {
    const lines = followed.map((setting) => setting.join(" ")).join(", ");
    change.inform(`"${alias}" reaches ${hostname} as your ssh config does: ${lines}.`);
  }

  // A user who wants keys confirmed, or to expire, keeps that.
  const agentChoice = settingsOf(inherited, "addkeystoagent")[0]?.args.join(" ") ?? "yes";
  const agentSetting: HostSetting[] = has("addkeystoagent") ? [] : [["AddKeysToAgent", agentChoice]];
  if (!has("controlpath") && sharedControlPath(inherited)) {
    own.push(["ControlPath", privateControlPath(context, alias)]);
    change.inform(`"${alias}" has its own ControlPath, so that it never shares a connection with another account.`);
  }
  // Settings for logging in, under which git cannot work.
  if (!has("remotecommand") && argumentOf(inherited, "remotecommand")) own.push(["RemoteCommand", "none"]);
  if (!has("requesttty") && argumentOf(inherited, "requesttty") === "force") own.push(["RequestTTY", "no"]);
  addHostBlock(
    context,
    change,
    alias,
    [...essential, ...agentSetting, ...own.slice(essential.length)],
    keywordsOf(own),
  );
  isolate(context, change, alias, keywordsOf(own));
  const detours = missingDetours(host, resolveHost(context, loadSshConfig(context, change), alias));
  addDetours(context, change, alias, detours);
  // A detour may set a tag, and the tag bring a key.
  if (detours.length > 0) isolate(context, change, alias);
  keepFromOthers(context, change, alias);

  const after = await readSshConfig(context, change).catch((error: unknown) => {
    // The user's own lines have been accepted already.
    if (!(error instanceof GtError) || error.code !== "ssh-config-invalid" || extra.length === 0) throw error;
    throw new GtError("invalid-input", `OpenSSH rejects an --option: ${error.cause}.`, "See: man ssh_config");
  });
  requireOthersUnchanged(context, before, after, alias);
  const keys = settingsOf(resolveHost(context, after, alias), "identityfile").flatMap(({ args }) => args);
  change.check(() => confirmWithSsh(context, block, host, keys));
}

/** The name that the user gave for the alias's host, where its HostName does not say it. */
export function otherHostName(store: Store, given: string, alias: Resolution): string | undefined {
  const namesake = findIdentity(store, given);
  // Another identity's alias stands for that identity, not for the host.
  if (namesake && !namesake.imported && given !== alias.host) return namesake.host;
  return given.toLowerCase() === alias.hostname ? undefined : given;
}

async function confirmWithSsh(
  context: Context,
  { alias, user, port }: AliasBlock,
  host: Resolution,
  keys: string[],
): Promise<void> {
  const answer = await askSsh(context, alias);
  const mayDiffer =
    answer.get("canonicalizehostname")?.[0] !== "false" || host.undecided.some(({ keyword }) => keyword === "hostname");
  const accepts: Record<string, (value: string) => boolean> = {
    hostname: (value) => mayDiffer || value.toLowerCase() === host.hostname,
    user: (value) => value === user,
    port: (value) => port === undefined || value === String(port) || host.undecided.length > 0,
    identityfile: (value) => keys.includes(value),
    identitiesonly: (value) => value === "yes",
  };
  for (const [keyword, isExpected] of Object.entries(accepts)) {
    const surprise = answer.get(keyword)?.find((value) => !isExpected(value));
    if (surprise === undefined) continue;
    const message = `ssh would give "${alias}" the setting "${keyword} ${surprise}", so nothing was changed.`;
    throw new GtError(
      "cannot-isolate",
      message,
      `Look for that setting in the files that \`ssh -v -G ${alias}\` lists.`,
    );
  }
}
