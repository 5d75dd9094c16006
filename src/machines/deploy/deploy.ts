import { isDeployAlias } from "../../store/deploy-alias.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import { type Context, inform, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isFolder } from "../../system/files.js";
import { userPath } from "../../system/paths.js";
import { type Exit, runAttached } from "../../system/runner.js";
import { withoutCredentials } from "../../system/text.js";
import { warnOfPort } from "../../tools/forge/addresses.js";
import type { ForgeOptions } from "../../tools/forge/api/forge.js";
import { retryWhileRefused } from "../../tools/forge/new-key-delay.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { inFolder, type Repository, requireRemote, requireRepository } from "../../tools/git/repository.js";
import { keyInCommand, sshOverride } from "../../tools/git/transport.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { type HostKeyPolicy, hostKeyPolicy, requireLegibleKnownHosts } from "../../tools/openssh/known-hosts.js";
import { type Access, checkAccess, deployEnvironment } from "./access.js";
import { pointRemote, repositoryAt, requireSameRepository, updateCheckout } from "./checkout.js";
import type { DeployKey } from "./inventory.js";
import { deployUrl, ensureDeployKey } from "./key.js";
import { parseTarget, type Target } from "./target.js";
import { vendorFolder } from "./vendor.js";

export interface DeployOptions extends ChangeOptions, ForgeOptions {
  /** `URL[#BRANCH]`, or the path of a repository to convert. */
  source: string;
  destination?: string | undefined;
  remote?: string | undefined;
  branch?: string | undefined;
  /** How many commits a new clone gets. */
  depth?: number | undefined;
  hostKeyPolicy?: HostKeyPolicy | undefined;
  /** Called before an existing repository is converted. It throws to refuse. */
  consent?: ((url: string) => Promise<void>) | undefined;
  /** Signs in to the forge and finds the repository, before a key is made. */
  registrar?: ((target: Target) => Promise<Registrar>) | undefined;
  /** Wraps each wait on the network. */
  waiting?: (<T>(label: string, action: () => Promise<T>) => Promise<T>) | undefined;
}

export interface Registrar {
  register(key: DeployKey): Promise<void>;
  /** For git, whose hooks and helpers must not see the token. */
  withoutToken: Context;
}

export interface Deployment {
  key: DeployKey;
  folder: string;
  url: string;
  /** `undefined` in a dry run, which does not connect. */
  access?: Access;
  /** Of git, where it cloned or fetched. */
  exit?: Exit;
}

interface Plan {
  target: Target;
  folder: string;
  repository: Repository | undefined;
  branch: string | undefined;
  isConversion: boolean;
}

/** Gives one repository a key of its own, and checks the repository out once the server accepts that key. */
export async function deploy(outer: Context, options: DeployOptions): Promise<Changed<Deployment>> {
  const { remote = "origin", waiting = (_, action) => action() } = options;
  const policy = hostKeyPolicy(outer, options.hostKeyPolicy);
  const { target, folder, repository, branch, isConversion } = await plan(
    outer,
    await readSshConfig(outer),
    options,
    remote,
  );
  for (const name of [remote, branch]) {
    if (name !== undefined && !/^[^\s\p{Cc}~^:?*[\\-][^\s\p{Cc}~^:?*[\\]*$/u.test(name)) {
      throw new GtError(
        "invalid-input",
        `git does not allow "${name}" as the name of a branch or a remote.`,
        "Check the spelling.",
      );
    }
  }

  requireLegibleKnownHosts(outer);
  const registrar = await options.registrar?.(target);
  const context = registrar?.withoutToken ?? outer;
  const { key, change } = await ensureDeployKey(context, target, policy, options);
  const url = deployUrl(key.alias.host, target);
  const result = { key, folder, url, change };
  if (options.dryRun) return result;
  if (registrar) await waiting(`Registering the key on ${target.host}`, () => registrar.register(key));
  const attempt = (): Promise<Access> => checkAccess(context, key.alias, url, policy);
  const access = await waiting(`Trying the key on ${target.host}`, () =>
    registrar ? retryWhileRefused(attempt) : attempt(),
  );
  if (registrar && !access.granted) {
    throw new GtError(
      "key-refused",
      `${target.host} lists the key, but does not accept it over SSH. ${access.refusal ?? ""}`.trim(),
      "Run this again.",
    );
  }
  if (!access.granted) return { ...result, access };
  if (branch !== undefined && !access.branches.includes(branch)) {
    throw new GtError(
      "no-such-branch",
      `${target.repo} has no branch "${branch}".`,
      `It has: ${access.branches.slice(0, 20).join(", ") || "none"}.`,
    );
  }

  const override = sshOverride(context, repository?.config ?? (await readGlobalConfig(context)));
  if (override && keyInCommand(context, override.command))
    warn(context, `${override.name} names another key, which plain git will offer before the deploy key.`);
  const env = deployEnvironment(context, key.alias, policy);
  if (!repository) {
    const args = [
      "clone",
      `--origin=${remote}`,
      ...(branch ? [`--branch=${branch}`] : []),
      ...(options.depth ? [`--depth=${options.depth}`] : []),
      "--",
      url,
      folder,
    ];
    return { ...result, access, exit: await runAttached(context, "git", args, { env }) };
  }
  // Cutting the history of a checkout would part its branch from the remote's, and `git pull` would fail.
  if (options.depth) inform(context, "--depth applies to a new clone only, so this one keeps its history.");
  await pointRemote(context, repository, remote, url);
  if (isConversion && branch === undefined) return { ...result, access };
  return {
    ...result,
    access,
    exit: await updateCheckout(context, repository, { remote, branch, defaultBranch: access.defaultBranch, env }),
  };
}

async function plan(context: Context, config: SshConfig, options: DeployOptions, remote: string): Promise<Plan> {
  const { source, destination } = options;
  if (parseGitUrl(source).protocol === "local") {
    const path = userPath(context, source);
    if (!isFolder(path))
      throw new GtError(
        "invalid-input",
        `"${source}" is neither a URL nor a folder.`,
        "Write a URL such as git@github.com:acme/app.git.",
      );
    if (destination !== undefined)
      throw new GtError("usage", "A repository is converted where it is.", "Leave out DEST.");
    const repository = await requireRepository(inFolder(context, path));
    const [url] = requireRemote(repository, remote).urls;
    const target = parseTarget(context, config, url, options);
    warnOfPort(context, url);
    if (!isDeployAlias(target.via) && !options.dryRun) await options.consent?.(withoutCredentials(url));
    return { target, folder: repository.root, repository, branch: options.branch, isConversion: true };
  }
  const [, url = "", fragment] = /^([^#]*)(?:#(.*))?$/s.exec(source) ?? [];
  const target = parseTarget(context, config, url, options);
  warnOfPort(context, url);
  const { protocol, port } = parseGitUrl(url);
  if (protocol !== "ssh" && port !== undefined)
    warn(context, `Port ${port} belongs to ${protocol}; SSH will use ${target.port}. For another, give an ssh:// URL.`);
  const folder = destination === undefined ? vendorFolder(context, target.host, url) : userPath(context, destination);
  const repository = await repositoryAt(context, folder);
  if (repository) requireSameRepository(context, config, repository, target, remote);
  return { target, folder, repository, branch: options.branch ?? (fragment || undefined), isConversion: false };
}
