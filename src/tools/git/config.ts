import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { dirname, join, normalize, resolve, respell } from "../../system/path.js";
import { configHome, userPath } from "../../system/paths.js";
import { gitInEach } from "./each.js";
import { git } from "./git.js";

export interface ConfigEntry {
  /** Section and name in lower case; a subsection keeps its case. */
  key: string;
  value: string;
  scope: string;
  /** `undefined` for a value from the command line or the environment. */
  file: string | undefined;
}

const LISTING = ["--list", "--null", "--show-scope", "--show-origin"];

/** Makes git behave as outside any repository, wherever it starts. */
export const NO_REPOSITORY = { GIT_DIR: "/dev/null", GIT_WORK_TREE: undefined, GIT_COMMON_DIR: undefined };

/** The user's global files, in the order that git reads them. */
export function globalConfigPaths(context: Context): string[] {
  if (context.env.GIT_CONFIG_GLOBAL) return [resolve(context.cwd, context.env.GIT_CONFIG_GLOBAL)];
  return [join(configHome(context), "git", "config"), join(context.home, ".gitconfig")];
}

/** The file that `git config --global` writes to. */
export function globalConfigPath(context: Context): string {
  const paths = globalConfigPaths(context);
  return paths.findLast((path) => existsSync(path)) ?? (paths.at(-1) as string);
}

/** Every setting that git sees in the context's folder, weakest first. A repository's own files have relative paths. */
export function readConfig(context: Context): Promise<ConfigEntry[]> {
  return list(context, []);
}

/** The system's and the user's settings, as they are outside any repository. */
export async function readGlobalConfig(context: Context): Promise<ConfigEntry[]> {
  const entries = await list({ ...context, env: { ...context.env, ...NO_REPOSITORY } }, []);
  return entries.filter(({ scope }) => scope !== "command");
}

export async function readConfigFile(context: Context, file: string): Promise<ConfigEntry[]> {
  if (!existsSync(file)) return [];
  return list({ ...context, env: { ...context.env, ...NO_REPOSITORY } }, ["--file", file, "--includes"]);
}

/** `readConfig` for many repositories at once. `undefined` where git cannot read it. */
export async function readConfigs(context: Context, folders: string[]): Promise<(ConfigEntry[] | undefined)[]> {
  const lists = await gitInEach(context, folders, ["config", ...LISTING]);
  return lists.map((text) => (text === undefined ? undefined : entriesIn(text)));
}

async function list(context: Context, args: string[]): Promise<ConfigEntry[]> {
  return entriesIn((await git(context, ["config", ...args, ...LISTING])).stdout);
}

function entriesIn(stdout: string): ConfigEntry[] {
  // A relative include leaves `..` in its path. Most paths need no such work.
  const normalized = (path: string): string => (/\.\/|\/\/|\\/.test(path) ? normalize(path) : respell(path));
  return Array.from(stdout.matchAll(/([^\0]*)\0([^\0]*)\0([^\0\n]*)(?:\n([^\0]*))?\0/g), (match) => {
    // A key with no `=` is true.
    const [, scope = "", origin = "", key = "", value = "true"] = match;
    const file = origin.startsWith("file:") ? normalized(origin.slice("file:".length)) : undefined;
    return { key, value, scope, file };
  });
}

export function lastEntry(entries: ConfigEntry[], key: string): ConfigEntry | undefined {
  return entries.findLast((entry) => entry.key === key);
}

export function configValue(entries: ConfigEntry[], key: string): string | undefined {
  return lastEntry(entries, key)?.value;
}

export function configValues(entries: ConfigEntry[], key: string): string[] {
  return entries.filter((entry) => entry.key === key).map((entry) => entry.value);
}

export function isTrue(value: string | undefined): boolean {
  return /^(true|yes|on|0*[1-9]\d*)$/i.test(value ?? "");
}

/** The file that an `include.path` or `includeIf.*.path` entry names. */
export function includedFile(context: Context, { value, file }: ConfigEntry): string {
  return userPath({ ...context, cwd: file ? dirname(file) : context.cwd }, value);
}
