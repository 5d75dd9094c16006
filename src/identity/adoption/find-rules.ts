import type { IdentityRecord } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import { resolve } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { type ConfigEntry, configValue, isTrue } from "../../tools/git/config.js";
import { type ConditionalInclude, conditionalIncludes, conditionPath, conditionUrl } from "../../tools/git/includes.js";
import { keyInCommand } from "../../tools/git/transport.js";
import { parseGitUrl, rewritesOf } from "../../tools/git/url.js";
import { isValidAccount } from "../accounts/names.js";
import { remoteScope, type Scope } from "../rules/bind.js";

/** One piece of a user's own git config that gives some repositories an author or a key. */
export interface HandMadeRule {
  /** For people: where it is written. */
  source: string;
  /** `undefined` where gt has no rule of that shape. */
  scope: Scope | undefined;
  https: boolean;
  /** The host that its `insteadOf` leads to, or that its condition names. It may be an alias. */
  host: string | undefined;
  /** The key that its `core.sshCommand` names. */
  keyFile: string | undefined;
  profile: Partial<Pick<IdentityRecord, "name" | "email" | "account" | "sign" | "gpgKey" | "signsWithKey">>;
}

/** Conditional includes first, since they say the most about an identity. */
export async function findHandMadeRules(context: Context, globals: ConfigEntry[]): Promise<HandMadeRule[]> {
  const included = (await conditionalIncludes(context, globals)).map((include): HandMadeRule => {
    const rule = ruleFrom(context, include.entries, globals);
    const source = `includeIf "${include.condition}" (${tildePath(context, include.file)})`;
    const urlHost = parseGitUrl(conditionUrl(include) ?? "").host || undefined;
    return { ...rule, source, scope: scopeOf(context, include), host: rule.host ?? urlHost };
  });
  const ownerRewrites = rewritesOf(globals).flatMap(({ from, to }): HandMadeRule[] => {
    const remote = from.endsWith("/") ? tryRemoteScope(from) : undefined;
    const { protocol, host } = parseGitUrl(to);
    if (!remote || protocol !== "ssh") return [];
    return [
      {
        source: `insteadOf ${from}`,
        scope: { remote },
        https: from.startsWith("https:"),
        host,
        keyFile: undefined,
        profile: {},
      },
    ];
  });
  const everywhere = { ...ruleFrom(context, globals, globals), source: "your global config", scope: {} };
  return [
    ...included.filter((rule) => rule.profile.email ?? rule.keyFile ?? rule.host),
    ...ownerRewrites,
    ...((everywhere.keyFile ?? everywhere.host) ? [everywhere] : []),
  ];
}

function ruleFrom(
  context: Context,
  entries: ConfigEntry[],
  globals: ConfigEntry[],
): Omit<HandMadeRule, "source" | "scope"> {
  const isGlobal = entries === globals;
  const rewrites = rewritesOf(entries).filter(
    ({ from, to }) => parseGitUrl(to).protocol === "ssh" && !(isGlobal && tryRemoteScope(from)),
  );
  const [signingKey, signs] = [configValue(entries, "user.signingkey"), configValue(entries, "commit.gpgsign")];
  const isSsh = configValue([...globals, ...entries], "gpg.format") === "ssh";
  const names = new Set(
    entries.filter(({ key }) => /^credential\.(.*\.)?username$/.test(key)).map(({ value }) => value),
  );
  return {
    https: rewrites.some(({ from }) => from.startsWith("https:")),
    host: rewrites[0] && parseGitUrl(rewrites[0].to).host,
    keyFile: keyInCommand(context, configValue(entries, "core.sshcommand") ?? ""),
    profile: {
      name: configValue(entries, "user.name"),
      email: configValue(entries, "user.email"),
      account: names.size === 1 && isValidAccount([...names].join()) ? [...names].join() : undefined,
      gpgKey: isSsh ? undefined : signingKey,
      signsWithKey: isSsh && signingKey !== undefined,
      sign: signs === undefined ? "inherit" : !isTrue(signs) ? "off" : isSsh ? "ssh" : "gpg",
    },
  };
}

function scopeOf(context: Context, include: ConditionalInclude): Scope | undefined {
  const path = conditionPath(context, include);
  if (path?.endsWith("/")) return { dir: realTarget(resolve(path)) };
  const remote = tryRemoteScope(conditionUrl(include) ?? "");
  return remote ? { remote } : undefined;
}

function tryRemoteScope(text: string): string | undefined {
  try {
    return parseGitUrl(text).host === "" ? undefined : remoteScope(text);
  } catch (error) {
    if (error instanceof GtError) return undefined;
    throw error;
  }
}
