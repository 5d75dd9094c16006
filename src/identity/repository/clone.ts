import { existsSync } from "node:fs";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { IdentityRecord } from "../../store/types.js";
import type { ChangeOptions, ChangeReport } from "../../system/change/transact.js";
import { type Context, type Environment, inform, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { listFolder, realTarget } from "../../system/files.js";
import { join, resolve } from "../../system/path.js";
import { type Exit, runAttached } from "../../system/runner.js";
import { withoutCredentials } from "../../system/text.js";
import { sshPathOf, warnOfPort } from "../../tools/forge/addresses.js";
import { isSameHost, knownForge } from "../../tools/forge/hosts.js";
import { siteOfWebUrl, webRootOf } from "../../tools/forge/sites.js";
import { defaultCloneDirectory, parseCloneArguments } from "../../tools/git/clone-arguments.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { findRepository, inFolder } from "../../tools/git/repository.js";
import { routedUrl } from "../../tools/git/router.js";
import { transportEnvironment } from "../../tools/git/transport.js";
import { type GitUrl, parseGitUrl, rewriteUrl, withHost } from "../../tools/git/url.js";
import { type Alias, readSshConfig, requireAlias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { confirmed } from "../../tools/openssh/ssh.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { enrol, warnOfGaps } from "../rules/enrol.js";
import { fragmentPath, isGenerated } from "../rules/layout.js";
import { ruleForClone } from "../rules/precedence.js";
import { routerCommand } from "../rules/router.js";
import { urlUser } from "../rules/routes.js";
import { isChosenByName, isServedBy, type Service, servicesIn } from "../rules/service.js";
import { aliasesForUrl, type ChooseAlias, pickAlias, realHostOf } from "./candidates.js";
import { needsPin, pinFor, recordSelection, stageSelection } from "./selection.js";
import { expandShorthand, isShorthand } from "./shorthand.js";

export interface CloneOptions extends ChangeOptions {
  /** The arguments of `git clone`: a URL or `OWNER/NAME`, then perhaps a folder, and options anywhere. */
  args: string[];
  alias?: string | undefined;
  choose?: ChooseAlias | undefined;
  /** Called before git connects through these URLs. It may return variables for git. */
  prepare?: ((urls: string[]) => Promise<Environment>) | undefined;
  /** Default: true. */
  sign?: boolean | undefined;
}

export interface Cloned {
  /** `undefined` for a plain clone. */
  identity: Pick<IdentityRecord, "alias" | "name" | "email"> | undefined;
  /** The new repository, if it got the identity. */
  root?: string | undefined;
  /** The arguments that git got. */
  command: string[];
  exit: Exit;
  /** What a dry run would change before cloning. */
  change?: ChangeReport;
}

const SUCCESS: Exit = { status: 0, signal: null };

/** Clones through an alias, and gives the clone and its submodules that identity. git runs on the process's streams. */
export async function cloneAs(context: Context, options: CloneOptions): Promise<Cloned> {
  const { url: typedUrl, directory: typedDirectory, options: gitOptions } = parseCloneArguments(options.args);
  const [allGlobals, sshConfig] = await Promise.all([readGlobalConfig(context), readSshConfig(context)]);
  const gitConfig = allGlobals.filter(({ file }) => !isGenerated(context, file));
  const fullUrl = existsSync(resolve(context.cwd, typedUrl))
    ? resolve(context.cwd, typedUrl)
    : rewriteUrl(gitConfig, typedUrl).url;
  warnOfPort(context, fullUrl);
  const directory = typedDirectory ?? defaultCloneDirectory(typedUrl, gitOptions);
  const root = realTarget(resolve(context.cwd, directory));
  const gitDir = join(root, ".git");
  if (fullUrl === typedUrl && isShorthand(context, typedUrl)) {
    const { url, alias } = await expandShorthand(context, sshConfig, { path: typedUrl, gitDir }, options);
    inform(context, `${typedUrl} is no path here, so it is taken for ${url}.`);
    return cloneAs(context, { ...options, alias, args: [...gitOptions, "--", url, directory] });
  }
  const alias = await settleAlias(context, sshConfig, { typedUrl, fullUrl, gitDir }, options);
  const runGit = async (args: string[], urls: string[]): Promise<Exit> => {
    // Under an alias gt's script runs, and it keeps ssh within the home by itself.
    const env = { ...(alias ? {} : transportEnvironment(context, allGlobals)), ...(await options.prepare?.(urls)) };
    return runAttached(context, "git", args, { env });
  };
  if (!alias) {
    const command = ["clone", ...options.args];
    return {
      identity: undefined,
      command,
      exit: options.dryRun
        ? SUCCESS
        : await runGit(command, [await routedUrl(context, allGlobals, rewriteUrl(allGlobals, typedUrl).url)]),
    };
  }

  if (listFolder(root).length > 0) {
    throw new GtError(
      "folder-exists",
      `${root} already exists and is not empty.`,
      "Name another folder, or run `gt ssh select` in that one.",
    );
  }
  const signs = options.sign !== false;
  const title = `gt clone ${directory}`;
  // Submodules are cloned along with their parent, so they must find its identity before it exists.
  const { identity, isPinned, change } = await editIdentities(context, title, options, async (draft) => {
    const record = await enrolForClone(draft, alias, signs);
    if (gitOptions.some((option) => option.startsWith("--recurs")))
      recordSelection(draft, { gitDir, alias: alias.host, signs });
    return { identity: record, isPinned: needsPin(draft, alias.host) };
  });
  const remoteUrl = aliasUrl(context, parseGitUrl(fullUrl), alias);
  // The clone has no selection yet, so git is given what one would give it.
  const pins = [pinFor(remoteUrl), ["core.sshCommand", routerCommand(context, { alias: alias.host, isPinned })]];
  const settings = [["include.path", fragmentPath(context, "author", alias.host)], ...(isPinned ? pins : [])];
  const command = [
    ...settings.flatMap((pair) => ["-c", pair.join("=")]),
    "clone",
    ...gitOptions,
    "--",
    remoteUrl,
    directory,
  ];
  if (options.dryRun) return { identity, command, exit: SUCCESS, change };

  const exit = await runGit(command, [remoteUrl]);
  // A clone that failed only in a submodule stays, and needs its identity all the same.
  const repository = listFolder(root).length > 0 ? await findRepository(inFolder(context, root)) : undefined;
  await editIdentities(context, title, {}, async (draft) => {
    if (repository?.root === root)
      await stageSelection(draft, repository, alias.host, { signs, url: remoteUrl, keepsLocal: true });
    else draft.store.selections = draft.store.selections.filter((selection) => selection.gitDir !== gitDir);
    return {};
  });
  return { identity, root: repository?.root === root ? root : undefined, command, exit };
}

async function enrolForClone(draft: Draft, alias: Alias, signs: boolean): Promise<IdentityRecord> {
  // An identity that was added with --no-sign stays so.
  const identity = await enrol(draft, alias, signs && (findIdentity(draft.store, alias.host)?.signsWithKey ?? true));
  warnOfGaps(draft, alias, identity);
  return identity;
}

async function settleAlias(
  context: Context,
  config: SshConfig,
  { typedUrl, fullUrl, gitDir }: Record<"typedUrl" | "fullUrl" | "gitDir", string>,
  options: CloneOptions,
): Promise<Alias | undefined> {
  const url = parseGitUrl(fullUrl);
  if (options.alias !== undefined) {
    const alias = await confirmed(context, requireAlias(context, config, options.alias));
    if (url.host === "") {
      throw new GtError(
        "not-ssh-url",
        `${withoutCredentials(fullUrl)} is not on a host that ssh can reach.`,
        "Leave out --alias.",
      );
    }
    const site = siteOfWebUrl(readStore(context).forges, url);
    const hostname = site ? resolveAlias(context, config, site.host).hostname : realHostOf(context, config, url);
    if (!isSameHost(hostname, alias.hostname))
      warn(context, `"${alias.host}" leads to ${alias.hostname}, not to ${hostname}.`);
    return alias;
  }
  if (url.protocol !== "ssh") return undefined;
  if (isDeployAlias(resolveAlias(context, config, url.host))) return undefined;
  const store = readStore(context);
  const serviceOf = servicesIn(context, store, config);
  // A service may stand for an identity whose Host block is lost.
  const through = ({ alias }: Service): Promise<Alias> => confirmed(context, requireAlias(context, config, alias.host));
  // `Host github.com` is one candidate among several; `work` in a URL is a choice already made.
  const named = serviceOf(url.host);
  const chosen = named && isChosenByName(named) ? named : undefined;
  if (chosen && parseGitUrl(typedUrl).host === url.host) return through(chosen);
  const realUrl = chosen ? withHost(fullUrl, chosen.names[0]) : fullUrl;
  const rule = ruleForClone(context, config, gitDir, realUrl);
  const ruled = rule && serviceOf(rule.alias);
  if (ruled && isServedBy(ruled, parseGitUrl(realUrl))) return through(ruled);
  if (chosen) return through(chosen);
  return pickAlias(await aliasesForUrl(context, config, url), options.choose, "gt clone --alias ALIAS URL");
}

/** `git@ALIAS:path`. */
function aliasUrl(context: Context, url: GitUrl, alias: Alias): string {
  // `git` is what every forge shows, and says nothing. Any other user, such as `org-123`, was meant.
  const user = url.protocol === "ssh" && url.user && url.user !== "git" ? url.user : urlUser(alias);
  // On a plain server, the slash after an ssh:// host makes the path absolute. On a forge it means nothing.
  const keepsSlash = url.protocol === "ssh" && !knownForge(alias.hostname);
  const path = keepsSlash ? url.path : forgePath(context, url, alias);
  if (path === "" || path.startsWith("-")) {
    throw new GtError(
      "invalid-input",
      `"${url.path}" is not the path of a repository.`,
      "Copy the URL from the forge.",
    );
  }
  const hasOtherPort =
    url.protocol === "ssh" && url.port !== undefined && url.port !== alias.port && !knownForge(alias.hostname);
  return hasOtherPort
    ? `ssh://${user}@${alias.host}:${url.port}/${path.replace(/^\//, "")}`
    : `${user}@${alias.host}:${path}`;
}

function forgePath(context: Context, url: GitUrl, { hostname }: Alias): string {
  return sshPathOf(url, webRootOf(siteOfWebUrl(readStore(context).forges, url)), hostname).replace(/\/+$/, "");
}
