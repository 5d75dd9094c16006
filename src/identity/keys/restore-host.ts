import type { Destination } from "../../store/types.js";
import { GtError } from "../../system/errors.js";
import { basename, dirname, join } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { isSameHost, knownForge } from "../../tools/forge/hosts.js";
import { readConfigFile } from "../../tools/git/config.js";
import { editConfig } from "../../tools/git/config-edit.js";
import { isUrlSetting, parseGitUrl, rewriteUrl } from "../../tools/git/url.js";
import { loadSshConfig, type SshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf, type Resolution, resolveHost } from "../../tools/openssh/config/resolve.js";
import type { Draft } from "../draft.js";
import { deadRewriteProblems } from "../whoami/dead-aliases.js";
import { formerDestination, withoutAlias } from "./destinations.js";
import { knownGitDirs } from "./known-git-dirs.js";

/** Once an alias's block is gone, puts the real host in its place in the repositories that gt knows. */
export async function restoreRealHost(draft: Draft, alias: string): Promise<void> {
  const { context, change, store } = draft;
  const destination = formerDestination(context, store, alias);
  // With a forge's own name in them, URLs need no block.
  if (!destination || (knownForge(alias) && isSameHost(alias, destination.hostname))) return;
  const sshConfig = loadSshConfig(context, change);
  const restored: string[] = [];
  // One repository that cannot be read or written must not hold up the rest.
  const skip = ({ message }: GtError, place?: string): void =>
    change.warn(
      place === undefined
        ? `${message} A repository there may still use "${alias}".`
        : `${place} may still use "${alias}". ${message} Once that is mended, run \`gt whoami\` there.`,
    );
  for (const gitDir of await knownGitDirs(context, store, alias, skip)) {
    const place = tildePath(context, basename(gitDir) === ".git" ? dirname(gitDir) : gitDir);
    try {
      for (const name of ["config", "config.worktree"])
        if (await restoreIn(draft, sshConfig, join(gitDir, name), destination)) restored.push(place);
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      skip(error, place);
    }
  }
  if (restored.length > 0) {
    const host = destination.host ?? destination.hostname;
    const places = [...new Set(restored)].join(", ");
    change.inform(`${host} replaces "${alias}" in the URLs of ${places}. \`gt whoami\` there shows who connects now.`);
    if (
      isProxied(resolveHost(context, loadSshConfig(context), alias)) &&
      !isProxied(resolveHost(context, sshConfig, host))
    )
      change.warn(`"${alias}" reached ${host} through a proxy. For those URLs to work, give ${host} that setting.`);
  }
  // The identity is on its way out, so no mend should offer to put it back.
  const after = {
    sshConfig,
    store: { ...store, identities: store.identities.filter((other) => other.alias !== alias) },
  };
  for (const { message, fix } of deadRewriteProblems(context, after, draft.globals))
    change.warn(`${message} Mend: ${fix}`);
}

function isProxied(host: Resolution): boolean {
  return (argumentOf(host, "proxyjump") ?? argumentOf(host, "proxycommand") ?? "none") !== "none";
}

/** Returns whether the file changes. */
async function restoreIn(draft: Draft, sshConfig: SshConfig, file: string, destination: Destination): Promise<boolean> {
  const { context, change, globals } = draft;
  if (!change.readText(file).includes(destination.alias)) return false;
  const entries = await readConfigFile(context, file);
  const edits = entries
    .filter((entry) => entry.file === file && isUrlSetting(entry))
    .flatMap(({ key, value }) => {
      // `work:app` may be a shorthand of the user's own, which git rewrites before ssh sees it.
      const namesAlias = [value, rewriteUrl([...globals, ...entries], value).url]
        .map(parseGitUrl)
        .every(({ protocol, host }) => protocol === "ssh" && host === destination.alias);
      const real = namesAlias ? withoutAlias(context, sshConfig, value, destination) : value;
      return real === value ? [] : { set: key, value: real, replacing: value };
    });
  // An edit takes every copy of a value, and a second one would add it anew.
  const distinct = new Map(edits.map((edit) => [`${edit.set}\n${edit.replacing}`, edit]));
  await editConfig(context, change, file, [...distinct.values()]);
  return edits.length > 0;
}
