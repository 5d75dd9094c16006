import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isAbsolute, join, resolve, respell } from "../../system/path.js";
import { type ConfigEntry, configValues, readConfig } from "./config.js";
import { git, gitFailure } from "./git.js";

export interface Repository {
  /** The top of the work tree, or the git folder where there is none. */
  root: string;
  gitDir: string;
  /** The git folder that all of the repository's work trees share. */
  commonDir: string;
  configFile: string;
  config: ConfigEntry[];
}

export async function findRepository(context: Context): Promise<Repository | undefined> {
  const args = ["rev-parse", "--path-format=absolute", "--git-dir", "--git-common-dir", "--show-toplevel"];
  // The last option fails in a bare repository, after the others have been answered.
  const [{ stdout, stderr }, entries] = await Promise.all([
    git(context, args, { expect: [0, 128] }),
    readConfig(context),
  ]);
  const [gitDir, commonDir, top] = stdout.split("\n").map(respell);
  if (!gitDir || !commonDir) {
    if (/not a git repository/i.test(stderr)) return undefined;
    throw gitFailure(stderr);
  }
  const root = top || gitDir;
  // git names the repository's own files from its top.
  const config = entries.map((entry) =>
    entry.file && !isAbsolute(entry.file) ? { ...entry, file: resolve(root, entry.file) } : entry,
  );
  return { root, gitDir, commonDir, configFile: join(commonDir, "config"), config };
}

/** The context for the repository at `cwd`, whichever one the caller's variables name. */
export function inFolder(context: Context, cwd: string): Context {
  return { ...context, cwd, env: { ...context.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined } };
}

export async function requireRepository(context: Context): Promise<Repository> {
  const repository = await findRepository(context);
  if (repository) return repository;
  throw new GtError("no-repository", `${context.cwd} is not in a git repository.`, "Run this inside one.");
}

export interface Remote {
  name: string;
  /** As stored, before any `insteadOf`. The first is the one that git fetches from. */
  urls: [string, ...string[]];
  pushUrls: string[];
}

export function remotesOf(config: ConfigEntry[]): Remote[] {
  const names = new Set(config.flatMap(({ key }) => /^remote\.(.+)\.url$/.exec(key)?.[1] ?? []));
  return [...names].map((name) => ({
    name,
    urls: configValues(config, `remote.${name}.url`) as Remote["urls"],
    pushUrls: configValues(config, `remote.${name}.pushurl`),
  }));
}

export function requireRemote({ config }: Repository, name: string): Remote {
  const remotes = remotesOf(config);
  const remote = remotes.find((candidate) => candidate.name === name);
  if (remote) return remote;
  const hint =
    remotes.length > 0
      ? `Choose one with --remote: ${remotes.map((other) => other.name).join(", ")}.`
      : `Add one: git remote add ${name} URL`;
  throw new GtError("no-remote", `This repository has no remote "${name}".`, hint);
}

/** The remote that says whose repository this is: origin, else the first. */
export function mainRemote({ config }: Repository): Remote | undefined {
  const remotes = remotesOf(config);
  return remotes.find(({ name }) => name === "origin") ?? remotes[0];
}
