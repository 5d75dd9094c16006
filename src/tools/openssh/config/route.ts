import type { Context } from "../../../system/context.js";
import { sshHostFor, takesNoSsh } from "../../forge/hosts.js";
import { hasAlias } from "./aliases.js";
import type { HostSetting } from "./host-block.js";
import type { Block, Setting, SshConfig } from "./load.js";
import { isDecidable } from "./match.js";
import { lowerCase, matchesList } from "./patterns.js";
import { argumentOf, isUndecided, type Resolution, resolveHost, rivalsOf } from "./resolve.js";

/** The settings that say where a host is. Without them a connection goes astray. */
const WAY = "HostName Port ProxyJump ProxyCommand ProxyUseFdpass AddressFamily BindAddress BindInterface Tag";
const LOOKUP =
  "CanonicalizeHostname CanonicalDomains CanonicalizeFallbackLocal CanonicalizeMaxDots CanonicalizePermittedCNAMEs";
const TRUST =
  "HostKeyAlias UserKnownHostsFile GlobalKnownHostsFile KnownHostsCommand RevokedHostKeys StrictHostKeyChecking " +
  "CheckHostIP VerifyHostKeyDNS UpdateHostKeys NoHostAuthenticationForLocalhost WarnWeakCrypto";
const ALGORITHMS =
  "HostKeyAlgorithms KexAlgorithms Ciphers MACs CASignatureAlgorithms RequiredRSASize " +
  "PubkeyAcceptedAlgorithms PubkeyAcceptedKeyTypes";
const LINK = "IPQoS ConnectTimeout ConnectionAttempts ServerAliveInterval ServerAliveCountMax TCPKeepAlive";

/** All that it takes to reach a host, and nothing that says who connects. */
const SPELLINGS = new Map(
  [WAY, LOOKUP, TRUST, ALGORITHMS, LINK].flatMap((names) => names.split(" ")).map((name) => [name.toLowerCase(), name]),
);
const NEUTRAL: Record<string, HostSetting> = {
  port: ["Port", "22"],
  proxyjump: ["ProxyJump", "none"],
  proxycommand: ["ProxyCommand", "none"],
};

export function decidesWay([keyword]: HostSetting): boolean {
  return WAY.split(" ").includes(keyword);
}

/**
 * How ssh reaches the host that the user calls `name`, from a URL such as `git@name:path`. Where that ends at a
 * forge's web host, the route is the one that the config gives its SSH host, or else the same one with that name.
 */
export function routeTo(context: Context, config: SshConfig, name: string, user: string): Resolution {
  const host = resolveHost(context, config, hasAlias(config, name) ? name : lowerCase(name), user);
  if (!takesNoSsh(host.hostname)) return host;
  const direct = resolveHost(context, config, sshHostFor(host.hostname), user);
  const hasOwnRoute = direct.settings.some((setting) => isRoute(setting) && !host.settings.includes(setting));
  const route = hasOwnRoute ? direct : host;
  return { ...route, hostname: sshHostFor(route.hostname) };
}

/** The HostName argument that leads where the host's own name does. */
export function hostNameArgument(host: Resolution): string {
  return host.hostname.replaceAll("%", "%%");
}

/** A list of key types that replaces ssh's own was chosen for the user's key, and may leave the alias's out. */
function isRoute({ keyword, rest }: Setting): boolean {
  return SPELLINGS.has(keyword) && (!keyword.startsWith("pubkeyaccepted") || /^[+^]/.test(rest));
}

/** The line as it must read under another name: `%n`, and `%k` with no HostKeyAlias, stand for the name in the URL. */
function restated({ keyword, rest }: Setting, host: Resolution): HostSetting {
  const tokens = ["%n", ...(argumentOf(host, "hostkeyalias") ? [] : ["%k"]), ...(keyword === "hostname" ? ["%h"] : [])];
  return [
    SPELLINGS.get(keyword) ?? keyword,
    rest.replace(/%./g, (token) => (tokens.includes(token) ? host.host : token)),
  ];
}

/** Whether the line stands under a Host pattern that was written with such a name in mind, unlike `Host *`. */
function isAimedAt({ block: { header } }: Setting, alias: string): boolean {
  return header?.keyword === "host" && matchesList(alias, header.args) && !matchesList("any-other-host", header.args);
}

/** The lines, other than HostName, that the alias's block needs to reach its host. What was chosen for it stays. */
export function missingRoute(host: Resolution, alias: Resolution): HostSetting[] {
  const inPlaceOf = ({ settings }: Resolution, { keyword }: Setting): Setting | undefined =>
    settings.find((setting) => rivalsOf(keyword).includes(setting.keyword));
  const lacking = host.settings.filter(isRoute).flatMap((setting): HostSetting[] => {
    const [line, present] = [restated(setting, host), inPlaceOf(alias, setting)];
    const isSettled = present && (isAimedAt(present, alias.host) || isSameLine(restated(present, alias), line));
    const isDefault = !present && isSameLine(NEUTRAL[setting.keyword], line);
    // A tag may bring a key too. What it adds to the route is among these lines, unless only ssh can tell the tag.
    const isNeedless = setting.keyword === "hostname" || (setting.keyword === "tag" && !isUndecided(host, "tag"));
    return isNeedless || isSettled || isDefault ? [] : [line];
  });
  // As under `Host * !github.com`.
  const surplus = alias.settings.flatMap((setting): HostSetting[] => {
    const neutral = NEUTRAL[setting.keyword];
    const isStray = neutral && !inPlaceOf(host, setting) && !isAimedAt(setting, alias.host);
    return isStray && setting.args[0] !== neutral[1] ? [neutral] : [];
  });
  return [...lacking, ...surplus];
}

function isSameLine(a: HostSetting | undefined, b: HostSetting): boolean {
  return a?.[0] === b[0] && a[1] === b[1];
}

/** A part of a route that holds only at times, as under `Match exec`. */
export interface Detour {
  /** Match criteria. */
  condition: string;
  settings: HostSetting[];
}

/** The host's detours that the alias does not take. */
export function missingDetours(host: Resolution, alias: Resolution): Detour[] {
  const isChosen = ({ keyword }: Setting): boolean =>
    keyword !== "hostname" &&
    alias.settings.some(
      (own) =>
        rivalsOf(keyword).includes(own.keyword) &&
        isAimedAt(own, alias.host) &&
        !host.settings.some((usual) => isSameLine(restated(usual, host), restated(own, alias))),
    );
  const detours = new Map<string, HostSetting[]>();
  for (const setting of host.undecided.filter((each) => isRoute(each) && !isChosen(each))) {
    const [line, condition] = [restated(setting, host), conditionOf(setting.block, host)];
    // No Match line can restate an Include by `%C` or `%j`.
    if (condition === "") continue;
    const isTaken = alias.undecided.some(
      (other) => isSameLine(restated(other, alias), line) && conditionOf(other.block, alias) === condition,
    );
    if (!isTaken) detours.set(condition, [...(detours.get(condition) ?? []), line]);
  }
  return [...detours].map(([condition, settings]) => ({ condition, settings }));
}

function conditionOf(block: Block | undefined, host: Resolution): string {
  if (!block) return "";
  const names: Record<string, string> = { "%n": host.host, "%h": host.host };
  const own = (block.criteria ?? [])
    .filter((criterion) => !isDecidable(criterion, !isUndecided(host, "tag")))
    .map(({ name, negated, argument = "" }) => {
      return `${negated ? "!" : ""}${name} "${argument.replace(/%./g, (token) => names[token] ?? token)}"`;
    });
  return [conditionOf(block.parent, host), ...own].join(" ").trim();
}
