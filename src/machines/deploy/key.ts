import { createHash } from "node:crypto";
import { hostname } from "node:os";
import { stageAliasBlock } from "../../identity/keys/alias-block.js";
import { stagePublishedHostKeys } from "../../identity/keys/host-key.js";
import { clashingAlias } from "../../identity/keys/names.js";
import { moveToSshHost } from "../../identity/keys/ssh-host.js";
import { deployKeyPath } from "../../store/deploy-alias.js";
import { readStore, recordDeployKey, writeStore } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import { isolate } from "../../tools/openssh/config/isolation.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { stagePair } from "../../tools/openssh/key-pair.js";
import { generateKey } from "../../tools/openssh/keygen.js";
import type { HostKeyPolicy } from "../../tools/openssh/known-hosts.js";
import { checkAccess } from "./access.js";
import { type DeployKey, deployKeysIn, readDeployKeys, repoInComment } from "./inventory.js";
import { isSameRepository, type RepositoryId, type Target } from "./target.js";

export function deployUrl(alias: string, { user, path }: Pick<Target, "user" | "path">): string {
  return `${user}@${alias}:${path}`;
}

export function keyComment({ host, repo }: RepositoryId): string {
  return `deploy-key@${hostname()} ${host}:${repo}`;
}

function plainName({ host, repo }: RepositoryId): string {
  const flat = (text: string): string => text.replace(/[^\w.]/g, "-");
  return `deploy--${flat(host)}--${flat(repo)}`.slice(0, 180);
}

/** The repository's deploy key and alias, made if need be. */
export async function ensureDeployKey(
  context: Context,
  target: Target,
  policy: HostKeyPolicy,
  options: ChangeOptions,
): Promise<Changed<{ key: DeployKey }>> {
  const proven = options.dryRun ? undefined : await provenByServer(context, target, policy);
  return transact(context, `gt deploy ${target.host}/${target.repo}`, options, async (change) => {
    const [config, store] = [await readSshConfig(context, change), readStore(context, change)];
    const existing = deployKeysIn(context, config, store, change).find(
      (key) => (key.isCertain && isSameRepository(key, target)) || key.alias.host === proven,
    );
    const name = existing?.alias.host ?? freeName(context, change, config, target);
    const keyFile = existing?.keyFile ?? deployKeyPath(context, name);
    const isNew = !change.read(keyFile);
    if (isNew)
      stagePair(
        change,
        keyFile,
        await generateKey(context, knownForge(target.host)?.keyType ?? "ed25519", keyComment(target), options),
      );
    if (isNew && existing) change.warn(`${keyFile} was missing, so this is a new key.`);
    // The script's blocks inherit every key under `Host *`.
    if (existing) isolate(context, change, name);
    else await stageBlock(context, change, name, keyFile, target);

    const alias = moveToSshHost(context, change, name);
    const createdAt = (isNew ? undefined : existing?.createdAt) ?? context.now();
    const { repo } = existing?.isCertain ? existing : target;
    const host = target.givenHost ?? store.deployKeys.find((record) => record.alias === name)?.host;
    recordDeployKey(store, { alias: name, host, repo, path: target.path, createdAt: createdAt.toISOString() });
    writeStore(context, change, store);
    await stagePublishedHostKeys(context, change, alias);
    const publicKey = tryReadKeyFile(keyFile, change)?.publicKey;
    return { key: { ...target, alias, keyFile, publicKey, createdAt, isCertain: true } };
  });
}

/** Where only its name tells what an old key is for, and the name fits two repositories, the server is asked. */
async function provenByServer(context: Context, target: Target, policy: HostKeyPolicy): Promise<string | undefined> {
  const squeezed = (name: string): string => name.toLowerCase().replace(/-+/g, "-");
  const keys = await readDeployKeys(context);
  if (keys.some((key) => key.isCertain && isSameRepository(key, target))) return undefined;
  const alias = keys.find((key) => !key.isCertain && squeezed(key.alias.host) === squeezed(plainName(target)))?.alias;
  return alias && (await checkAccess(context, alias, deployUrl(alias.host, target), policy)).granted
    ? alias.host
    : undefined;
}

/** `a-b/c` and `a/b-c` flatten alike, so the second gets a suffix. A key with no alias is reused if it is for this repository. */
function freeName(context: Context, change: Change, config: SshConfig, target: Target): string {
  const isFree = (name: string): boolean => {
    const stray = tryReadKeyFile(deployKeyPath(context, name), change);
    return !clashingAlias(config, name) && (!stray || repoInComment(stray.publicKey) === target.repo);
  };
  const suffix = createHash("sha256").update(`${target.port}:${target.repo}`).digest("hex").slice(0, 6);
  let name = plainName(target);
  while (!isFree(name) || name.endsWith(".pub")) name += `-${suffix}`;
  return name;
}

function stageBlock(
  context: Context,
  change: Change,
  alias: string,
  keyFile: string,
  { via, user, port }: Target,
): Promise<void> {
  return stageAliasBlock(context, change, {
    alias,
    hostname: via.host,
    user,
    port: port === via.port ? undefined : port,
    keyFile,
    // In the agent, a deploy key would be offered to the forge for everything else too.
    extra: [["AddKeysToAgent", "no"]],
  });
}
