import { findIdentity, recordPushSelection } from "../../store/store.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { withoutCredentials } from "../../system/text.js";
import { isSameHost, knownForge } from "../../tools/forge/hosts.js";
import { type ConfigEdit, editConfig } from "../../tools/git/config-edit.js";
import {
  mainRemote,
  type Remote,
  type Repository,
  requireRemote,
  requireRepository,
} from "../../tools/git/repository.js";
import { parseGitUrl, rewriteUrl, withHost } from "../../tools/git/url.js";
import { type Alias, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { confirmed } from "../../tools/openssh/ssh.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { enrol, warnOfGaps } from "../rules/enrol.js";
import { isGenerated } from "../rules/layout.js";
import { aliasesForUrl, type ChooseAlias, pickAlias, realHostOf } from "./candidates.js";
import { stageSelection } from "./selection.js";

export interface SelectOptions extends ChangeOptions {
  /** Default: the only alias for the remote's host, or the one that `choose` picks. */
  alias?: string | undefined;
  choose?: ChooseAlias | undefined;
  /** Default: origin. */
  remote?: string | undefined;
  /** Default: true. */
  sign?: boolean | undefined;
  /** Change the push URL and nothing else. */
  push?: boolean | undefined;
  /** Change no URL. This needs `alias`, and works with any remote or none. */
  keepUrls?: boolean | undefined;
}

export interface SelectedIdentity {
  alias: string;
  remote: string;
  url: string;
  /** The identity's author; left out with `push`. */
  name?: string | undefined;
  email?: string | undefined;
}

/** Points a remote of the repository at `context.cwd` to an alias, and gives that repository the alias's author. */
export async function selectIdentity(
  context: Context,
  options: SelectOptions = {},
): Promise<Changed<SelectedIdentity>> {
  const { remote: remoteName = "origin", sign = true, push = false } = options;
  if (options.keepUrls) return selectKeepingUrls(context, options);
  // A person may take long to choose, so that happens before the lock.
  const alias = await settleAlias(context, options, await requireRepository(context), remoteName);

  return editIdentities(context, `gt ssh select ${alias.host}`, options, async (draft) => {
    const repository = await requireRepository(context);
    const remote = requireRemote(repository, remoteName);
    const { url, edits } = repoint(context, await readSshConfig(context), repository, remote, alias, push);
    await editConfig(context, draft.change, repository.configFile, edits);
    const selected = { alias: alias.host, remote: remote.name, url };
    if (push) recordPushSelection(draft.store, repository.commonDir, alias.host);
    if (push) return selected;

    if (edits.some((edit) => "set" in edit && edit.set.endsWith(".pushurl"))) {
      draft.change.inform(`The push URL of ${remote.name} goes through "${alias.host}" too.`);
    }
    const identity = await enrol(draft, alias, sign);
    warnOfGaps(draft, alias, identity);
    await stageSelection(draft, repository, alias.host, { signs: sign, url });
    return { ...selected, name: identity.name, email: identity.email };
  });
}

/** Within a larger change. A main remote that is reached over SSH is pointed at the alias, or a remote rule would win. */
export async function stageSelectionOf(draft: Draft, repository: Repository, name: string): Promise<void> {
  const { context, change } = draft;
  const [config, remote] = [await readSshConfig(context, change), mainRemote(repository)];
  const isSsh = remote && parseGitUrl(expanded(context, repository, remote.urls[0])).protocol === "ssh";
  const { url, edits = [] } = isSsh
    ? repoint(context, config, repository, remote, requireAlias(context, config, name), false)
    : {};
  await editConfig(context, change, repository.configFile, edits);
  await stageSelection(draft, repository, name, { signs: true, url });
}

function selectKeepingUrls(context: Context, options: SelectOptions): Promise<Changed<SelectedIdentity>> {
  const { alias: name, sign = true } = options;
  if (name === undefined || options.push)
    throw new GtError(
      "usage",
      "--keep-urls needs an alias, and does not go with --push.",
      "Run: gt ssh select ALIAS --keep-urls",
    );
  return editIdentities(context, `gt ssh select ${name}`, options, async (draft) => {
    const repository = await requireRepository(context);
    const alias = requireAlias(context, await readSshConfig(context), name);
    const identity = await enrol(draft, alias, sign && (findIdentity(draft.store, name)?.signsWithKey ?? true));
    warnOfGaps(draft, alias, identity);
    await stageSelection(draft, repository, name, { signs: sign });
    const main = mainRemote(repository);
    return {
      alias: name,
      remote: main?.name ?? "",
      url: withoutCredentials(main?.urls[0] ?? ""),
      name: identity.name,
      email: identity.email,
    };
  });
}

async function settleAlias(
  context: Context,
  options: SelectOptions,
  repository: Repository,
  remoteName: string,
): Promise<Alias> {
  const url = parseGitUrl(sshUrlOf(context, repository, requireRemote(repository, remoteName), options.push));
  const config = await readSshConfig(context);
  const hostname = realHostOf(context, config, url);
  if (options.alias === undefined) {
    const alias = await pickAlias(await aliasesForUrl(context, config, url), options.choose, "gt ssh select ALIAS");
    if (alias) return alias;
    throw new GtError("no-such-alias", `No alias leads to ${hostname}.`, `Add one: gt ssh add --hostname ${hostname}`);
  }
  const alias = await confirmed(context, requireAlias(context, config, options.alias));
  if (!isSameHost(alias.hostname, hostname)) {
    const message = `"${alias.host}" leads to ${alias.hostname}, but ${remoteName} is on ${hostname}.`;
    // A private server may go by several names. A forge does not.
    if (knownForge(alias.hostname) && hostname.includes(".")) {
      throw new GtError(
        "wrong-host",
        message,
        `Choose an alias of that host, or add one: gt ssh add --hostname ${hostname}`,
      );
    }
    warn(context, message);
  }
  return alias;
}

/** A shorthand of the user's own, such as `gh:owner/repo`, is spelled out first. */
function expanded(context: Context, { config }: Repository, url: string): string {
  const { url: rewritten } = rewriteUrl(
    config.filter(({ file }) => !isGenerated(context, file)),
    url,
  );
  return parseGitUrl(rewritten).protocol === "ssh" ? rewritten : url;
}

function sshUrlOf(context: Context, repository: Repository, remote: Remote, push = false): string {
  const url = expanded(context, repository, (push ? remote.pushUrls[0] : undefined) ?? remote.urls[0]);
  if (parseGitUrl(url).protocol === "ssh") return url;
  const hint = `Give it one first: git remote set-url ${remote.name} git@HOST:OWNER/REPO.git`;
  throw new GtError("not-ssh-url", `${remote.name} is ${withoutCredentials(url)}, which is not an SSH URL.`, hint);
}

function repoint(
  context: Context,
  config: SshConfig,
  repository: Repository,
  remote: Remote,
  alias: Alias,
  pushOnly: boolean,
): { url: string; edits: ConfigEdit[] } {
  const current = sshUrlOf(context, repository, remote, pushOnly);
  const server = realHostOf(context, config, parseGitUrl(current));
  const url = withHost(current, alias.host);
  // A further URL on another host is a mirror, and none of this alias's business.
  const rewrite = (name: string, urls: string[]): ConfigEdit[] =>
    urls.flatMap((stored) => {
      const full = expanded(context, repository, stored);
      const parsed = parseGitUrl(full);
      const value = withHost(full, alias.host);
      const isOnServer = parsed.protocol === "ssh" && isSameHost(realHostOf(context, config, parsed), server);
      return isOnServer && value !== stored ? { set: `remote.${remote.name}.${name}`, value, replacing: stored } : [];
    });
  if (!pushOnly) return { url, edits: [...rewrite("url", remote.urls), ...rewrite("pushurl", remote.pushUrls)] };
  if (remote.pushUrls.length > 0) return { url, edits: rewrite("pushurl", remote.pushUrls) };
  // A push URL replaces all of a remote's URLs for pushing, so mirrors must be named again.
  const key = `remote.${remote.name}.pushurl`;
  return { url, edits: [url, ...remote.urls.slice(1)].map((value) => ({ set: key, value, replacing: value })) };
}
