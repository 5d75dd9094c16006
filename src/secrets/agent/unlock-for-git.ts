// gt's own git commands load keys beforehand. That also warns of expiry, and works where ssh cannot call ../unlock.
import { type Context, type Environment, inform, warn } from "../../system/context.js";
import { join } from "../../system/path.js";
import { type ConfigEntry, configValue, readConfigFile, readGlobalConfig } from "../../tools/git/config.js";
import { findRepository, type Repository, remotesOf } from "../../tools/git/repository.js";
import { routedUrl } from "../../tools/git/router.js";
import { transportEnvironment } from "../../tools/git/transport.js";
import { parseGitUrl, rewriteFor, rewriteUrl } from "../../tools/git/url.js";
import { agentKeys, holdsKey } from "../../tools/openssh/agent.js";
import { agentSocketOf, readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { expiryOf } from "../vault/expiry.js";
import { isLinked } from "../vault/links.js";
import { linkedAliases, readVaultSettings } from "../vault/settings.js";
import { agentHint } from "./hints.js";
import { loadAlias } from "./keys.js";
import { ensureAgent } from "./own-agent.js";

/** Loads the linked keys that these URLs go through. Returns the variables that lead git to the agent. */
export async function unlockForUrls(context: Context, urls: string[]): Promise<Environment> {
  const hosts = new Set(urls.map(parseGitUrl).flatMap(({ protocol, host }) => (protocol === "ssh" ? host : [])));
  if (hosts.size === 0 || linkedAliases(readVaultSettings(context)).length === 0) return {};
  const config = await readSshConfig(context);
  const needed = [...hosts]
    .map((host) => resolveAlias(context, config, host))
    .filter((alias) => alias.keyFile && isLinked(context, alias));
  if (needed.length === 0) return {};
  const env: Environment = {};
  let hasOpenedVault = false;
  for (const alias of needed) {
    const hasOwnAgent = argumentOf(alias, "identityagent") !== undefined;
    if (!hasOwnAgent) env.SSH_AUTH_SOCK ??= await ensureAgent(context);
    const socket = hasOwnAgent ? agentSocketOf(context, alias) : env.SSH_AUTH_SOCK;
    if (!socket || holdsKey(await agentKeys(context, socket), tryReadKeyFile(alias.keyFile)?.publicKey)) continue;
    await loadAlias(context, socket, alias);
    hasOpenedVault = true;
    if (!hasOwnAgent && socket !== context.env.SSH_AUTH_SOCK)
      inform(
        context,
        `Unlocked "${alias.host}" in gt's own agent, which plain git does not see yet. ${agentHint(context)}`,
      );
  }
  // Opening the vault has given the warning already.
  const { warning } = expiryOf(context);
  if (warning && !hasOpenedVault) warn(context, warning);
  return env;
}

/** For the arguments of `git fetch`, `pull`, `push` or `submodule`. */
export async function unlockForCommand(context: Context, args: string[]): Promise<Environment> {
  const staysLocal = args[0] === "submodule" && !args.some((arg) => ["add", "update", "foreach"].includes(arg));
  if (
    staysLocal ||
    args.includes("-h") ||
    args.includes("--help") ||
    linkedAliases(readVaultSettings(context)).length === 0
  )
    return {};
  const repository = await findRepository(context);
  const config = repository?.config ?? (await readGlobalConfig(context));
  const urls = [...remoteUrls(config, args), ...(repository ? await submoduleUrls(context, repository) : [])];
  const routed = await Promise.all(urls.map((url) => routedUrl(context, config, url)));
  return { ...transportEnvironment(context, config), ...(await unlockForUrls(context, routed)) };
}

/** The remotes and URLs that the arguments name; where they name none, those that git might default to. */
function remoteUrls(config: ConfigEntry[], [verb, ...args]: string[]): string[] {
  const remotes = remotesOf(config);
  const typedUrls = args.filter(
    (arg) => /[@/]/.test(arg) && !/^[-+]|^refs\/|^HEAD/.test(arg) && parseGitUrl(arg).host !== "",
  );
  const named = remotes.filter(({ name }) => args.includes(name));
  const defaults = new Set([
    "origin",
    ...config
      .filter(({ key }) => /^(branch\..*\.(push)?remote|remote\.pushdefault)$/.test(key))
      .map(({ value }) => value),
  ]);
  const isAll = verb !== "push" && args.includes("--all");
  const used = isAll
    ? remotes
    : named.length > 0
      ? named
      : remotes.filter(({ name }) => defaults.has(name) || remotes.length === 1);
  const stored = used.flatMap(({ urls, pushUrls }) => (verb === "push" && pushUrls.length > 0 ? pushUrls : urls));
  return [...typedUrls, ...stored].map((url) => rewriteFor(config, url, verb === "push").url);
}

/** A submodule goes through a remote rule, or else through its parent's identity. */
async function submoduleUrls(context: Context, { root, config }: Repository): Promise<string[]> {
  const urls = (await readConfigFile(context, join(root, ".gitmodules"))).filter(({ key }) => key.endsWith(".url"));
  const identity = configValue(config, "gittool.identity");
  return [
    ...urls.map(({ value }) => rewriteUrl(config, value).url),
    ...(identity && urls.length > 0 ? [`${identity}:`] : []),
  ];
}
