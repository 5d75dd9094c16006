// What one repository is today. A home may hold hundreds, so git is run in batches, and what they share is asked once.
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { readFile } from "../../system/files.js";
import { inParallel } from "../../system/parallel.js";
import { join, resolve } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { canonicalHost, knownForge } from "../../tools/forge/hosts.js";
import { type ConfigEntry, lastEntry, readConfigs } from "../../tools/git/config.js";
import { gitInEach } from "../../tools/git/each.js";
import { inFolder, mainRemote, type Repository, remotesOf } from "../../tools/git/repository.js";
import { sshOverride } from "../../tools/git/transport.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { type Alias, chosenKey, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { lacksKey } from "../keys/missing-key.js";
import { remoteScope } from "../rules/bind.js";
import { traceConnections } from "../whoami/connection.js";
import { aliasInUrl, decide, withOwnRewrites } from "../whoami/decision.js";
import type { Survey } from "../whoami/survey.js";
import type { Keyring } from "./keyring.js";
import type { Key, RemoteSighting, Server, Sighting } from "./model.js";

/** An ssh command with its own way to the host reaches a server that its URL does not name. */
const LEADS_ELSEWHERE = /\s-([pJl]|F(?!\s*(\/dev\/null|none))|o\s*["']?([Pp]ort|[Hh]ost[Nn]ame|[Pp]roxy|[Uu]ser\b))/;
const BATCH = 25;
const RECENT_COMMITS = 200;

export function serverAt(host: Alias, port?: number, user?: string): Server {
  const forge = knownForge(host.hostname);
  if (forge) return { id: forge.host, name: forge.host, port: undefined, user: undefined };
  // A block with a key of its own is named for that key, not for its host.
  const name = chosenKey(host) ? host.hostname : host.host;
  const realPort = port ?? host.port;
  return {
    id: `${canonicalHost(host.hostname)}:${realPort}`,
    name,
    port: realPort === 22 ? undefined : realPort,
    user,
  };
}

export class Observer {
  readonly #context: Context;
  readonly #survey: Survey;
  readonly #keyring: Keyring;
  readonly #usual: ConfigEntry[];
  readonly #hosts = new Map<string, Alias>();
  readonly #ways = new Map<string, Promise<Key[]>>();

  /** `usual` is git's config outside any repository. */
  constructor(context: Context, survey: Survey, keyring: Keyring, usual: ConfigEntry[]) {
    [this.#context, this.#survey, this.#keyring, this.#usual] = [context, survey, keyring, usual];
  }

  /** Each batch is heard of as it is done. A repository whose config git cannot read is left out, with a warning. */
  async sightAll(paths: string[], onBatch: (sightings: Sighting[]) => Promise<void> | void): Promise<void> {
    const batches = Array.from({ length: Math.ceil(paths.length / BATCH) }, (_, at) =>
      paths.slice(at * BATCH, (at + 1) * BATCH),
    );
    await inParallel(batches, async (batch) => {
      const configs = await readConfigs(this.#context, batch);
      const sightings: Sighting[] = [];
      for (const [index, path] of batch.entries()) {
        const config = configs[index];
        if (config) sightings.push(await this.#sight(path, config));
        else warn(this.#context, `${tildePath(this.#context, path)} is left out, since git cannot read its config.`);
      }
      await onBatch(sightings);
    });
  }

  async #sight(path: string, listed: ConfigEntry[]): Promise<Sighting> {
    const gitDir = join(path, ".git");
    const config = listed.map((entry) =>
      entry.scope === "local" && entry.file ? { ...entry, file: resolve(path, entry.file) } : entry,
    );
    const repository = { root: path, gitDir, commonDir: gitDir, configFile: join(gitDir, "config"), config };
    const main = mainRemote(repository);
    const others = remotesOf(config).filter(({ name }) => name !== main?.name);
    const remotes = [...(main ? [main] : []), ...others].map(({ urls }) => this.#remote(config, urls[0]));
    const email = authorEntry(config, "email");
    const decision = decide(this.#context, this.#survey, repository);
    const isSettled = decision?.isCompiled && (decision.kind !== "default" || lacksKey(this.#host(decision.alias)));
    const keySource = main ? this.#keySource(config, main.urls[0]) : "usual";
    const [holdsEmail, isUsual] = [email?.scope === "local", email?.value === authorEntry(this.#usual, "email")?.value];
    return {
      path,
      remotes,
      name: authorEntry(config, "name")?.value,
      email: email?.value,
      emailSource: isUsual && (!holdsEmail || keySource === "usual") ? "usual" : holdsEmail ? "own" : "place",
      holdsEmail,
      pastEmail: undefined,
      keys: main && remotes[0]?.server ? await this.#keysOf(repository, main.urls[0], keySource, decision?.alias) : [],
      keySource,
      isSelected: decision?.kind === "selection",
      settledAs: isSettled ? decision.alias : undefined,
    };
  }

  #host(name: string): Alias {
    const host = this.#hosts.get(name) ?? resolveAlias(this.#context, this.#survey.sshConfig, name);
    this.#hosts.set(name, host);
    return host;
  }

  #remote(config: ConfigEntry[], stored: string): RemoteSighting {
    const url = parseGitUrl(withOwnRewrites(this.#context, config, stored));
    const server = url.protocol === "ssh" ? serverAt(this.#host(url.host), url.port, url.user) : undefined;
    const [host = "", ...parts] = this.#scopeOf(`${server?.name ?? url.host}/${url.path.replace(/^\/+/, "")}`);
    const scopes = parts.map((_, index) => [host, ...parts.slice(0, parts.length - index)].join("/").toLowerCase());
    const ownerParts = Math.max(1, (knownForge(host)?.paths.depth ?? 2) - 2);
    const owner = parts.length > ownerParts ? scopes.at(-ownerParts) : undefined;
    return { server, scopes, owner, alias: aliasInUrl(this.#survey, stored) };
  }

  #scopeOf(address: string): string[] {
    try {
      return address.startsWith("/") ? [] : remoteScope(address, this.#survey.store.forges).split("/");
    } catch (error) {
      if (error instanceof GtError) return [];
      throw error;
    }
  }

  #keySource(config: ConfigEntry[], stored: string): Sighting["keySource"] {
    const override = sshOverride(this.#context, config);
    if (override?.isLocal) return "own";
    const isThroughAlias = aliasInUrl(this.#survey, withOwnRewrites(this.#context, config, stored)) !== undefined;
    return isThroughAlias || override?.command !== sshOverride(this.#context, this.#usual)?.command ? "place" : "usual";
  }

  #keysOf(repository: Repository, url: string, source: Sighting["keySource"], identity?: string): Promise<Key[]> {
    const deciding = repository.config.filter(({ key }) => /^(url\.|core\.sshcommand$)/.test(key));
    const way = JSON.stringify([
      url.replace(/(?<=[/:])[^/:]*\/?$/, ""),
      identity,
      deciding.map(({ key, value }) => [key, value]),
    ]);
    const trace = async (): Promise<Key[]> => {
      const config = [...deciding, { key: "remote.origin.url", value: url, scope: "local", file: undefined }];
      const context = inFolder(this.#context, repository.root);
      const connection = (await traceConnections(context, this.#survey, { ...repository, config }))[0]?.connection;
      if (!connection?.isSsh || connection.override?.isOpaque || LEADS_ELSEWHERE.test(connection.override?.value ?? ""))
        return [];
      const named = connection.key && this.#keyring.inFile(connection.key.value);
      const offered = await this.#keyring.offeredTo(this.#host(parseGitUrl(connection.effectiveUrl).host));
      // A key that was named for this repository is the one that was meant, whatever an agent slips in before it.
      const isMeant = source !== "usual" || connection.key?.setting !== "IdentityFile" || offered[0] === named;
      return named && isMeant ? [named] : offered;
    };
    const keys = this.#ways.get(way) ?? trace();
    this.#ways.set(way, keys);
    return keys;
  }
}

export function authorEntry(config: ConfigEntry[], field: "name" | "email"): ConfigEntry | undefined {
  return lastEntry(config, `author.${field}`) ?? lastEntry(config, `user.${field}`);
}

/** The addresses under which commits were made in this very clone, which are therefore the user's. */
export function committedHere(path: string): string[] {
  const log = readFile(join(path, ".git/logs/HEAD"), Number.POSITIVE_INFINITY)?.toString() ?? "";
  return [...new Set(Array.from(log.matchAll(/ <([^<>\s]+)> \d+ \S+\tcommit/g), ([, email = ""]) => email))];
}

/** For each repository, the authors of its latest commits, colleagues among them. */
export async function recentAuthors(context: Context, paths: string[]): Promise<string[][]> {
  const args = ["log", `-${RECENT_COMMITS}`, "--no-mailmap", "--no-show-signature", "--format=%ae", "--branches", "--"];
  return (await gitInEach(context, paths, args)).map((text = "") => text.split("\n"));
}
