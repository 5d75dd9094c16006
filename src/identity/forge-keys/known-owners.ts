import { readStore } from "../../store/store.js";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { isSameHost, knownForge } from "../../tools/forge/hosts.js";
import { type ConfigEntry, readConfigFile, readGlobalConfig } from "../../tools/git/config.js";
import { type GitUrl, isUrlSetting, parseGitUrl, repositoryPath, rewriteUrl } from "../../tools/git/url.js";
import { readSshConfig, resolveAlias } from "../../tools/openssh/config/aliases.js";
import type { KeyInUse } from "../keys/handover.js";
import { knownGitDirs } from "../keys/known-git-dirs.js";

/**
 * The owners that a key is known to be used with on its forge, each with the SSH paths of its known repositories.
 * An owner that only a remote rule names has none.
 */
export async function knownOwners(context: Context, { alias, sharers }: KeyInUse): Promise<Map<string, string[]>> {
  const [store, sshConfig, globals] = [
    readStore(context),
    await readSshConfig(context),
    await readGlobalConfig(context),
  ];
  const names = sharers.filter(({ hostname }) => isSameHost(hostname, alias.hostname)).map(({ host }) => host);
  const skip = (error: unknown): ConfigEntry[] => {
    if (!(error instanceof GtError)) throw error;
    warn(context, `${error.message} The new key is not tried on a repository there.`);
    return [];
  };
  const owners = new Map<string, string[]>();
  const add = (repo: string): void => {
    const [owner = "", name] = repo.toLowerCase().split("/");
    const paths = owners.get(owner) ?? [];
    owners.set(owner, name === undefined || paths.includes(`${repo}.git`) ? paths : [...paths, `${repo}.git`]);
  };
  // A web URL counts too, since a rule may send it over SSH.
  const leadsToForge = ({ protocol, host, port }: GitUrl): boolean => {
    if (host === "") return false;
    const via = resolveAlias(context, sshConfig, host);
    const isSamePort =
      protocol !== "ssh" || knownForge(via.hostname) !== undefined || (port ?? via.port) === alias.port;
    return isSameHost(via.hostname, alias.hostname) && isSamePort;
  };

  for (const name of names) {
    for (const gitDir of await knownGitDirs(context, store, name, skip)) {
      const entries = await readConfigFile(context, join(gitDir, "config")).catch(skip);
      for (const { key, value } of entries.filter(isUrlSetting)) {
        const url = parseGitUrl(rewriteUrl([...globals, ...entries], value).url);
        if (!key.startsWith("lfs.") && leadsToForge(url) && repositoryPath(url).includes("/")) add(repositoryPath(url));
      }
    }
  }
  for (const { alias: name, remote = "" } of store.rules) {
    const path = remote.split("/").slice(1).join("/");
    if (path && names.includes(name)) add(path);
  }
  return owners;
}
