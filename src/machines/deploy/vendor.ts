import { existsSync } from "node:fs";
import { aliasesForUrl } from "../../identity/repository/candidates.js";
import { cloneAs } from "../../identity/repository/clone.js";
import { ruleForClone } from "../../identity/rules/precedence.js";
import { unlockForUrls } from "../../secrets/agent/unlock-for-git.js";
import type { ChangeOptions } from "../../system/change/transact.js";
import type { Context, Environment } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { isInside, userPath } from "../../system/paths.js";
import { type Exit, runAttached } from "../../system/runner.js";
import { readSetting } from "../../system/settings.js";
import { withoutCredentials } from "../../system/text.js";
import { repositoryNameOf, warnOfPort } from "../../tools/forge/addresses.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { mainRemote } from "../../tools/git/repository.js";
import { transportEnvironment } from "../../tools/git/transport.js";
import { parseGitUrl, percentDecoded, repositoryPath, rewriteUrl } from "../../tools/git/url.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { repositoryAt, requireSameRepository } from "./checkout.js";
import { isPlainSegment, parseTarget } from "./target.js";

/** `ROOT/<owner and groups, in lower case>/<repo>`. A repository with no owner goes under its host's name. */
export function vendorFolder(context: Context, host: string, url: string): string {
  const parsed = parseGitUrl(url);
  const path = repositoryPath({ ...parsed, path: percentDecoded(parsed.path) });
  const repo = parsed.protocol === "local" ? path.split("/").slice(-2).join("/") : path;
  const setting = context.env.GITTOOL_VENDOR_ROOT || readSetting(context, "vendor_root")?.value || "~/git/vendor";
  const root = userPath({ ...context, cwd: context.home }, setting);
  const [name = "", ...owners] = repo.split("/").reverse();
  const segments = [...(owners.length > 0 ? owners.reverse() : [host]).map((owner) => owner.toLowerCase()), name];
  if (!segments.every(isPlainSegment)) {
    throw new GtError(
      "invalid-input",
      `"${repo}" is not a path that gt will make below ${root}.`,
      "Write REF as owner/repo, host/owner/repo, or a URL.",
    );
  }
  const folder = join(root, ...segments);
  for (let outer = dirname(folder); isInside(root, outer); outer = dirname(outer)) {
    if (existsSync(join(outer, ".git")))
      throw new GtError("folder-exists", `${folder} would lie inside the repository ${outer}.`, "Check the path.");
  }
  return folder;
}

export interface Vendored {
  folder: string;
  url: string;
  existed: boolean;
  exit?: Exit;
}

/** Clones into the vendor folder, unless the repository is there already. */
export async function vendor(context: Context, ref: string, { dryRun }: ChangeOptions = {}): Promise<Vendored> {
  const config = await readSshConfig(context);
  const isShorthand = parseGitUrl(ref).protocol === "local" && !ref.startsWith("file://");
  const webUrl = isShorthand ? spellOut(ref) : ref;
  const parsed = parseGitUrl(webUrl);
  const target = parsed.protocol === "local" ? undefined : parseTarget(context, config, webUrl);
  const folder = vendorFolder(context, target?.host ?? "local", webUrl);

  const repository = await repositoryAt(context, folder);
  if (repository && target) requireSameRepository(context, config, repository, target);
  else if (repository && mainRemote(repository)?.urls[0] !== webUrl)
    throw new GtError("folder-exists", `${folder} is another repository.`, "Move it away.");
  if (repository) return { folder, url: withoutCredentials(webUrl), existed: true };

  const sshUrl = isShorthand && target ? `${target.user}@${target.via.host}:${target.path}` : webUrl;
  const identity = await identityFor(context, config, sshUrl, folder);
  // With no identity for the host, HTTPS is what works for a public repository.
  const url = identity ? sshUrl : webUrl;
  const result = { folder, url: withoutCredentials(url), existed: false };
  // A clone under an identity gives the hint by itself.
  if (dryRun || !identity) warnOfPort(context, url);
  if (dryRun) return result;
  const prepare = (urls: string[]): Promise<Environment> => unlockForUrls(context, urls);
  if (identity)
    return { ...result, exit: (await cloneAs(context, { args: ["--", url, folder], alias: identity, prepare })).exit };
  const gitConfig = await readGlobalConfig(context);
  const env = { ...transportEnvironment(context, gitConfig), ...(await prepare([rewriteUrl(gitConfig, url).url])) };
  return { ...result, exit: await runAttached(context, "git", ["clone", "--", url, folder], { env }) };
}

function spellOut(ref: string): string {
  const segments = ref.replace(/\/$/, "").split("/");
  const hasHost = segments.length > 2 && /^localhost$|\./.test(segments[0] ?? "");
  if (segments.length < 2 || !segments.every(isPlainSegment)) {
    throw new GtError(
      "invalid-input",
      `"${ref}" does not name a repository.`,
      "Write REF as owner/repo, host/owner/repo, or a URL.",
    );
  }
  const url = `https://${hasHost ? "" : "github.com/"}${segments.join("/")}`;
  return repositoryNameOf(parseGitUrl(url)).fullName.endsWith(".git") ? url.replace(/(\.git)?$/, ".git") : url;
}

/** The alias that a rule gives this clone, or else the host's only one. */
async function identityFor(
  context: Context,
  config: SshConfig,
  url: string,
  folder: string,
): Promise<string | undefined> {
  const parsed = parseGitUrl(url);
  const aliases =
    parsed.protocol === "ssh" ? (await aliasesForUrl(context, config, parsed)).map(({ host }) => host) : [];
  const rule = ruleForClone(context, config, join(realTarget(folder), ".git"), url);
  const isNamed = aliases.includes(parsed.host) && !parsed.host.includes(".");
  return isNamed
    ? parsed.host
    : (aliases.find((alias) => alias === rule?.alias) ?? (aliases.length === 1 ? aliases[0] : undefined));
}
