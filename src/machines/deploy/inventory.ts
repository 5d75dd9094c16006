import { apiHostOf } from "../../identity/forge-keys/api-host.js";
import { keyDate } from "../../identity/keys/key-date.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { readStore } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import { canonicalHost } from "../../tools/forge/hosts.js";
import { type Alias, allAliases, readSshConfig } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import type { ForgeRepository } from "./target.js";

export interface DeployKey extends ForgeRepository {
  alias: Alias;
  /** The repository's path in its SSH URL. */
  path: string;
  keyFile: string;
  publicKey: PublicKey | undefined;
  createdAt: Date | undefined;
  /** False where only the alias's name tells the repository: `a-b-c` may be `a/b-c` or `a-b/c`. */
  isCertain: boolean;
}

export interface DeployKeySummary {
  alias: string;
  host: string;
  repo: string;
  keyFile: string;
  fingerprint: string | null;
  createdAt: string | null;
}

/** gt's own deploy keys, and those that the `git deploy` script made. */
export function deployKeysIn(context: Context, config: SshConfig, store: Store, files: FileView = disk): DeployKey[] {
  return allAliases(context, config).flatMap((alias) => {
    if (!alias.keyFile || !isDeployAlias(alias)) return [];
    const record = store.deployKeys.find((each) => each.alias === alias.host);
    const file = tryReadKeyFile(alias.keyFile, files);
    const named = record?.repo ?? repoInComment(file?.publicKey);
    const [host, name] = [canonicalHost(alias.hostname), alias.host.replace(/^deploy-+/, "")];
    // The alias keeps the forge's web name when its HostName moves on.
    const flattened = name.slice((name.startsWith(host) ? host : alias.hostname).length).replace(/^-+/, "");
    const repo = named ?? flattened.replace("-", "/");
    return {
      alias,
      host,
      apiHost: apiHostOf(context, alias, store),
      port: alias.port,
      repo,
      path: record?.path ?? `${repo}.git`,
      isCertain: named !== undefined || flattened.split("-").length <= 2,
      keyFile: alias.keyFile,
      publicKey: file?.publicKey,
      createdAt: record ? new Date(record.createdAt) : file && keyDate(file, undefined),
    };
  });
}

/** Both gt and the script write `deploy-key@MACHINE HOST:OWNER/REPO`. */
export function repoInComment(key: PublicKey | undefined): string | undefined {
  return /^deploy-key@\S* \S+:\/?(.+?)(?:\.git)?$/.exec(key?.comment ?? "")?.[1];
}

export async function readDeployKeys(context: Context): Promise<DeployKey[]> {
  return deployKeysIn(context, await readSshConfig(context), readStore(context));
}

export async function requireDeployKey(context: Context, name: string): Promise<DeployKey> {
  const key = (await readDeployKeys(context)).find(({ alias }) => alias.host === name);
  if (key) return key;
  throw new GtError("no-such-alias", `There is no deploy key "${name}".`, "See: gt deploy-key list");
}

export function summarizeDeployKey({ alias, host, repo, keyFile, publicKey, createdAt }: DeployKey): DeployKeySummary {
  return {
    alias: alias.host,
    host,
    repo,
    keyFile,
    fingerprint: publicKey?.fingerprint ?? null,
    createdAt: createdAt?.toISOString() ?? null,
  };
}
