import { readStore } from "../../store/store.js";
import type { IdentityRecord, Rule, Store } from "../../store/types.js";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isLink, listFolder } from "../../system/files.js";
import { join } from "../../system/path.js";
import { portableRealPath, transplanted, tryRealTarget } from "../../system/portable-path.js";
import { plural } from "../../system/text.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { type Alias, allAliases, readSshConfig } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf, resolveHost } from "../../tools/openssh/config/resolve.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { KEY_TYPES } from "../../tools/openssh/keygen.js";
import { shortType } from "../../tools/openssh/public-key.js";
import { hasGuard, readGuardState } from "../guard/state.js";
import { formerDestination } from "../keys/destinations.js";
import { isGitIdentity } from "../rules/list.js";
import { isDefaultRule } from "../rules/precedence.js";
import { urlUser } from "../rules/routes.js";
import { GPG_KEY_ID } from "./parse.js";
import { PROFILE_VERSION } from "./types.js";

const HEADER = [
  "# Git identities for gt. To set a machine up from this file: gt profile apply FILE",
  "# It holds no key: each machine makes its own. A name or email left empty is asked for.",
  "# An identity applies below each of its folders, and to the repositories of each remote (HOST/OWNER).",
];

type Setting = [key: string, value: string | number | false | undefined];

function linesOf(settings: Setting[]): string[] {
  return settings.flatMap(([key, value]) => (value === undefined || value === false ? [] : `${key} = ${value}`.trim()));
}

function ruleValue(text: string, { https }: Rule): string {
  return https ? `${text} --https` : text;
}

/** The identities, rules and global guard, as text for `applyProfile`. What it cannot carry is named in a warning. */
export async function exportProfile(context: Context): Promise<string> {
  const store = readStore(context);
  if (store.identities.length === 0) {
    const hint = "Add one with `gt ssh add`, or adopt yours with `gt profile import`.";
    throw new GtError("no-such-alias", "gt has no identity to export.", hint);
  }
  const [config, guard] = await Promise.all([readSshConfig(context), readGuardState(context)]);
  const aliases = allAliases(context, config);
  const sections = store.identities.flatMap((record) => {
    const alias = aliases.find(({ host }) => host === record.alias);
    return ["", `[identity ${record.alias}]`, ...identityLines(context, store, config, record, alias)];
  });
  for (const alias of aliases) {
    if (isGitIdentity(store, alias) && !store.identities.some((record) => record.alias === alias.host))
      warn(context, `"${alias.host}" is left out, since gt has not adopted it. See: gt profile import`);
  }
  if (store.selections.length > 0) {
    const count = plural(store.selections.length, "repository", "repositories");
    warn(
      context,
      `The file has rules only, and not the identity that is selected in ${count}. Clone those with --alias.`,
    );
  }
  const usual = store.rules.find(isDefaultRule);
  const top = linesOf([
    ["version", PROFILE_VERSION],
    ["default", usual ? ruleValue(usual.alias, usual) : store.requiresRule && "--none"],
    ["guard", hasGuard(guard.global) ? "on" : "off"],
  ]);
  return `${[...HEADER, ...top, ...sections].join("\n")}\n`;
}

function identityLines(
  context: Context,
  store: Store,
  config: SshConfig,
  record: IdentityRecord,
  alias: Alias | undefined,
): string[] {
  const destination = alias ? { ...alias, user: urlUser(alias) } : formerDestination(context, store, record.alias);
  if (!destination) {
    const hint = `Put its Host block back, or run: gt ssh remove ${record.alias}`;
    throw new GtError("no-such-alias", `gt cannot tell the host of "${record.alias}".`, hint);
  }
  const { port, user, keyFile } = destination;
  const hasProxy = alias && ["proxyjump", "proxycommand"].some((key) => (argumentOf(alias, key) ?? "none") !== "none");
  if (hasProxy || (record.host && !knownForge(record.host)))
    warn(context, `"${record.alias}" reaches its host by lines of your ssh config, which the file does not carry.`);
  const usualPort = record.host ? resolveHost(context, config, record.host).port : 22;
  const key = tryReadKeyFile(keyFile)?.publicKey;
  const settings = linesOf([
    ["host", record.host ?? destination.hostname],
    ["port", port !== usualPort && port],
    ["user", user !== "git" && user],
    ["key-type", KEY_TYPES.find((type) => type !== "ed25519" && key && type === shortType(key))],
    ["key-signs", !record.signsWithKey && "no"],
    ["name", record.name ?? ""],
    ["email", record.email ?? ""],
    ["account", record.account],
    ["sign", record.sign],
    ["gpg-key", GPG_KEY_ID.test(record.gpgKey ?? "") && record.gpgKey],
  ]);
  const rules = store.rules.filter((rule) => rule.alias === record.alias && !isDefaultRule(rule));
  return [...settings, ...rules.map((rule) => ruleLine(context, rule))];
}

function ruleLine(context: Context, rule: Rule): string {
  if (!rule.dir) return `remote = ${ruleValue(rule.remote ?? "", rule)}`;
  const folder = withinHome(context, rule.dir);
  if (folder) return `folder = ${ruleValue(folder, rule)}`;
  warn(context, `The rule of "${rule.alias}" for ${rule.dir} is left out, since that folder lies outside the home.`);
  return "# A folder outside the home was left out. To name it here: folder = /PATH";
}

/** A rule holds the real path, where the home may have a link such as ~/work to another disk. */
function withinHome(context: Context, folder: string): string | undefined {
  const links = listFolder(context.home).filter((name) => isLink(join(context.home, name)));
  const linked = links.map((name) => transplanted(folder, tryRealTarget(join(context.home, name)), `~/${name}`));
  return [portableRealPath(context, folder), ...linked].find((path) => path.startsWith("~"));
}
