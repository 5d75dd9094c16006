import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { disk, type FileView } from "../../../system/files.js";
import { resolve } from "../../../system/path.js";
import { type Block, loadSshConfig, type Setting, type SshConfig } from "./load.js";
import { argumentOf, type Resolution, resolveHost, settingsOf } from "./resolve.js";
import { expandTokens, hasTokens, localTokens, type Tokens } from "./tokens.js";
import { validateSshConfig } from "./validate.js";

export interface Alias extends Resolution {
  /** The alias's own key, as an absolute path. */
  keyFile: string | undefined;
}

export async function readSshConfig(context: Context, files: FileView = disk): Promise<SshConfig> {
  const config = loadSshConfig(context, files);
  await validateSshConfig(context, config);
  return config;
}

/** The names that the user's Host lines spell out, in order. */
export function aliasNames(config: SshConfig): string[] {
  return [...config.named.keys()].filter((name) => hasAlias(config, name));
}

export function hasAlias(config: SshConfig, name: string): boolean {
  return config.named.get(name)?.some((block) => !block.isSystem) ?? false;
}

export function requireAlias(context: Context, config: SshConfig, name: string): Alias {
  if (hasAlias(config, name)) return resolveAlias(context, config, name);
  const similar = aliasNames(config).find((other) => other.toLowerCase() === name.toLowerCase());
  const hint = similar ? `Did you mean "${similar}"? Case counts.` : "See `gt ssh list`, or add it with `gt ssh add`.";
  throw new GtError("no-such-alias", `Your ssh config has no alias "${name}".`, hint);
}

export function allAliases(context: Context, config: SshConfig): Alias[] {
  return aliasNames(config).map((name) => resolveAlias(context, config, name));
}

export function resolveAlias(context: Context, config: SshConfig, name: string): Alias {
  const resolution = resolveHost(context, config, name);
  const keys = settingsOf(resolution, "identityfile").filter(namesFile);
  const own = chosenKey(resolution, keys) ?? keys[0];
  return { ...resolution, keyFile: own && pathOf(context, resolution, own) };
}

/** The IdentityFile line that the alias's block chose: one of its own, or else one that its Tag brings in. */
export function chosenKey(alias: Resolution, keys = settingsOf(alias, "identityfile")): Setting | undefined {
  const isOwn = ({ block }: Setting): boolean => isWrittenFor(block, alias.host);
  return (
    keys.find(isOwn) ?? (settingsOf(alias, "tag").some(isOwn) ? keys.find(({ block }) => isForTag(block)) : undefined)
  );
}

function isForTag(block: Block | undefined): boolean {
  if (!block) return false;
  return block.criteria?.some(({ name, negated }) => name === "tagged" && !negated) || isForTag(block.parent);
}

export function namesFile(setting: Setting): boolean {
  return setting.args[0]?.toLowerCase() !== "none";
}

/** Whether the block stands under a Host line that spells out this alias. */
export function isWrittenFor(block: Block | undefined, name: string): boolean {
  if (!block) return false;
  return (block.header?.keyword === "host" && block.header.args.includes(name)) || isWrittenFor(block.parent, name);
}

export function pathOf(context: Context, resolution: Resolution, setting: Setting): string {
  return expandPath(context, resolution, setting.args[0] ?? "");
}

/** Expands `~`, `%` tokens and `${variables}`. Tokens that only ssh can compute stay as they are. */
export function expandPath(context: Context, resolution: Resolution, text: string): string {
  const tokens = (): Tokens => ({
    ...localTokens(context),
    d: context.home,
    h: resolution.hostname,
    k: argumentOf(resolution, "hostkeyalias") ?? resolution.host,
    n: resolution.host,
    p: String(resolution.port),
    r: resolution.user,
  });
  const [tilde = "", user] = /^~([^/]*)/.exec(text) ?? [];
  const home = user === "" ? context.home : user === context.account.name ? context.account.home : tilde;
  const rest = text.slice(tilde.length);
  const expanded = home + (hasTokens(rest) ? expandTokens(context, rest, tokens()) : rest);
  return resolve(context.cwd, expanded);
}

/** The socket of the agent that ssh asks for this host. */
export function agentSocketOf(context: Context, resolution: Resolution): string | undefined {
  const value = argumentOf(resolution, "identityagent") ?? "SSH_AUTH_SOCK";
  if (value === "none") return undefined;
  const variable = /^(?:\$(\w+)|(SSH_AUTH_SOCK))$/.exec(value);
  return variable ? context.env[variable[1] ?? "SSH_AUTH_SOCK"] || undefined : expandPath(context, resolution, value);
}
