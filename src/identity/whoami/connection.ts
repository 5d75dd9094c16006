import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { withoutCredentials } from "../../system/text.js";
import { type ConfigEntry, configValue } from "../../tools/git/config.js";
import { isWebUrl } from "../../tools/git/credentials.js";
import { git } from "../../tools/git/git.js";
import { mainRemote, type Remote, type Repository, remotesOf } from "../../tools/git/repository.js";
import { askRouter, isRouterEntry, routerIn } from "../../tools/git/router.js";
import { keyInCommand, overrideCommand, type SshOverride, sshOverride } from "../../tools/git/transport.js";
import { parseGitUrl, rewriteFor, withHost } from "../../tools/git/url.js";
import { type Alias, expandPath, pathOf, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { settingsOf } from "../../tools/openssh/config/resolve.js";
import { askSsh } from "../../tools/openssh/ssh.js";
import type { FoundCredential } from "../accounts/find-credential.js";
import type { Sourced } from "./author.js";
import { type Credential, describeCredential, lookUpCredential } from "./credential.js";
import { aliasWithKey, isSameKeyFile, type Survey } from "./survey.js";

/** How git reaches a remote in one direction. */
export interface Connection {
  remote: string;
  /** As stored. */
  url: string;
  /** After `insteadOf`, and with the alias that gt's script puts in the host's place. */
  effectiveUrl: string;
  rewrittenBy: Sourced | null;
  /** The real host; null for a local path. */
  hostname: string | null;
  isSsh: boolean;
  /** null where the transport has none, or ssh picks among its defaults and the agent's keys. */
  key: Sourced | null;
  /** The alias whose key that is. */
  alias: string | null;
  /** What git runs in place of plain ssh. `isOpaque`: gt could not learn which key it uses. */
  override: (Sourced & { isOpaque: boolean }) | null;
  /** null unless it goes over HTTP or HTTPS. */
  credential: Credential | null;
  /** With `--connect`: the account that the forge named. */
  account?: string | null;
}

/** A connection, with what a mend needs to know of how it came about. */
export interface Traced {
  connection: Connection;
  direction: "fetch" | "push";
  /** The URL in the repository's config, credentials and all. */
  stored: string;
  storedAs: "url" | "pushurl";
  /** The same after any rewrite. */
  target: string;
  /** What git would sign in with, over HTTP or HTTPS. It may hold a secret. */
  found: FoundCredential | undefined;
  rule: ConfigEntry | undefined;
  /** Whether a command of the user's runs in place of gt's script. */
  bypassesRouter: boolean;
}

/** Every connection of every remote: the one that fetches, and each that pushes. */
export function traceConnections(context: Context, survey: Survey, { config }: Repository): Promise<Traced[]> {
  const bypassesRouter = !routerIn(context, config) && config.some((entry) => isRouterEntry(context, entry));
  // A push mostly goes the way of the fetch, and finding that way starts a program.
  const ways = new Map<string, ReturnType<typeof wayTo>>();
  const trace = async (
    remote: string,
    direction: Traced["direction"],
    storedAs: Traced["storedAs"],
    stored: string,
  ): Promise<Traced> => {
    const { url, rule } = rewriteFor(config, stored, direction === "push" && storedAs === "url");
    const finding = ways.get(url) ?? wayTo(context, survey, config, url);
    ways.set(url, finding);
    const { found, ...way } = await finding;
    const byRule =
      rule && url !== stored
        ? { value: withoutCredentials(rule.value), setting: "insteadOf", file: rule.file ?? null }
        : null;
    const connection = { remote, url: withoutCredentials(stored), ...way, rewrittenBy: way.rewrittenBy ?? byRule };
    return { connection, direction, stored, storedAs, target: url, found, rule, bypassesRouter };
  };
  return Promise.all(
    remotesOf(config).flatMap(({ name, urls, pushUrls }) => [
      trace(name, "fetch", "url", urls[0]),
      ...(pushUrls.length > 0
        ? pushUrls.map((url) => trace(name, "push", "pushurl", url))
        : urls.map((url) => trace(name, "push", "url", url))),
    ]),
  );
}

/** The remotes of a plain `git fetch` and `git push`. */
export async function remotesInUse(
  context: Context,
  repository: Repository,
): Promise<{ fetch: Remote; push: Remote } | undefined> {
  const { config } = repository;
  const main = mainRemote(repository);
  if (!main) return undefined;
  const branchesDiffer = config.some(
    ({ key, value }) => /^branch\..*\.(push)?remote$/.test(key) && value !== main.name,
  );
  const branch = branchesDiffer ? (await git(context, ["branch", "--show-current"])).stdout.trim() : "";
  const named = (key: string): Remote | undefined =>
    remotesOf(config).find(({ name }) => name === configValue(config, key));
  const fetch = named(`branch.${branch}.remote`) ?? main;
  return { fetch, push: named(`branch.${branch}.pushremote`) ?? named("remote.pushdefault") ?? fetch };
}

/** How git reaches a URL that it has already rewritten. */
async function wayTo(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  url: string,
): Promise<Omit<Connection, "remote" | "url"> & Pick<Traced, "found">> {
  const chosen = await askRouter(context, config, url);
  const router = chosen ? routerIn(context, config) : undefined;
  const effectiveUrl = chosen ? withHost(url, chosen) : url;
  const parsed = parseGitUrl(effectiveUrl);
  const found = isWebUrl(parsed) ? await lookUpCredential(context, survey, config, url) : undefined;
  const base = {
    found,
    credential: found ? describeCredential(found) : null,
    effectiveUrl: withoutCredentials(effectiveUrl),
    rewrittenBy:
      router && effectiveUrl !== url
        ? { value: router.value, setting: "core.sshCommand", file: router.file ?? null }
        : null,
  };
  if (parsed.protocol !== "ssh")
    return { ...base, hostname: parsed.host || null, isSsh: false, key: null, alias: null, override: null };

  const host = resolveAlias(context, survey.sshConfig, parsed.host);
  const line = settingsOf(host, "identityfile").find((setting) => pathOf(context, host, setting) === host.keyFile);
  let key: Sourced | null =
    line && host.keyFile ? { value: host.keyFile, setting: "IdentityFile", file: line.file } : null;
  const override = sshOverride(context, config);
  const source = override && { setting: override.name, file: override.file ?? null, scope: override.scope };
  // gt's script runs the user's command without its key.
  const running: SshOverride | undefined = router ? { name: "core.sshCommand", command: router.value } : override;
  const offered = override && running && (await keysOffered(context, survey, running, host));
  const other = offered?.find(
    (file) => !settingsOf(host, "identityfile").some((setting) => isSameKeyFile(pathOf(context, host, setting), file)),
  );
  if (source && other) key = { ...source, value: other };
  else if (offered && !offered.some((file) => isSameKeyFile(file, key?.value))) key = null;

  const isHostsOwn = survey.sshConfig.named.has(host.host) && isSameKeyFile(key?.value, host.keyFile);
  const alias = isHostsOwn ? host.host : ((key && aliasWithKey(survey, key.value)?.host) ?? null);
  return {
    ...base,
    hostname: host.hostname,
    isSsh: true,
    key,
    alias,
    override: source ? { ...source, value: override.command, isOpaque: !offered } : null,
  };
}

/** Asks the command with `-G`, as git itself does to learn what it is. `undefined` if it does not answer as ssh. */
async function keysOffered(
  context: Context,
  survey: Survey,
  override: SshOverride,
  host: Alias,
): Promise<string[] | undefined> {
  const named = keyInCommand(context, override.command);
  if (override.isLocal && !survey.runsLocalCommands) {
    return named ? [named] : /^ssh( (?!-F)\S*)*$/.test(override.command) ? [host.keyFile ?? []].flat() : undefined;
  }
  try {
    const files = (await askSsh(context, host.host, overrideCommand(override))).get("identityfile");
    // With no key named anywhere, ssh lists all of its default names.
    const isDefaults = files?.includes("~/.ssh/id_ed25519_sk") && files.includes("~/.ssh/id_rsa");
    return isDefaults
      ? []
      : files
          ?.map((file) => expandPath(context, host, file))
          .filter((file) => existsSync(file) || file === host.keyFile);
  } catch (error) {
    if (error instanceof GtError) return named ? [named] : undefined;
    throw error;
  }
}
