// Version 0.1.0 kept no copy of the store's last state, but the git config that it generated says most of it.

import type { Rule, Selection } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { listFolder } from "../../system/files.js";
import { join } from "../../system/path.js";
import { generatedDir } from "../../system/paths.js";
import { type ConfigEntry, configValue, configValues, readConfigFile } from "../../tools/git/config.js";

export interface ReleasedConfig {
  /** The settings of the file that the global config includes. */
  main: ConfigEntry[];
  /** Each identity's settings, by its alias. */
  identities: Map<string, ConfigEntry[]>;
  /** The identities that apply where a URL names them, as an imported one does not. */
  appliedByName: string[];
  rules: Rule[];
  selections: Omit<Selection, "since">[];
}

interface Include {
  /** Empty for a plain `include`. */
  condition: string;
  /** The included file is `KIND/ALIAS`. */
  kind: string;
  alias: string;
}

const BY_URL = "hasconfig:remote.*.url:";

/** `undefined` where the generated files are not those of version 0.1.0, which alone wrote `routes`. */
export async function readReleasedConfig(context: Context): Promise<ReleasedConfig | undefined> {
  const root = generatedDir(context);
  if (listFolder(join(root, "routes")).length === 0) return undefined;
  const read = async (name: string): Promise<ConfigEntry[]> =>
    (await readConfigFile(context, join(root, name))).filter(({ file }) => file === join(root, name));
  const main = await read("config");
  if (main.length === 0) return undefined;
  const identities = new Map<string, ConfigEntry[]>();
  for (const name of listFolder(join(root, "identity"))) {
    const entries = await read(`identity/${name}`);
    const alias = configValue(entries, "gittool.identity");
    if (alias) identities.set(alias, entries);
  }
  const includes = await includesIn(main, read);
  const authors = includes.filter(({ kind }) => kind === "identity" || kind === "marker");
  return {
    main,
    identities,
    appliedByName: authors.flatMap(({ condition, alias }) => (condition.startsWith(`${BY_URL}**/*@`) ? alias : [])),
    rules: authors.flatMap((author) => placeRule(author, includes) ?? remoteRule(author, main) ?? []),
    selections: (await includesIn(await read("submodules"), read)).flatMap(({ condition, kind, alias }) => {
      const gitDir = /^gitdir:(.*)\/\*\*\/modules\/\*\*$/.exec(condition)?.[1];
      if (!gitDir || !["identity", "author"].includes(kind)) return [];
      return { gitDir: unescaped(gitDir), alias, signs: kind === "identity" };
    }),
  };
}

/** A `folder` file only includes others, which then stand in its place. */
async function includesIn(entries: ConfigEntry[], read: (name: string) => Promise<ConfigEntry[]>): Promise<Include[]> {
  const includes: Include[] = [];
  for (const { key, value } of entries) {
    const [line, condition = ""] = /^include(?:if\.(.*))?\.path$/.exec(key) ?? [];
    if (!line) continue;
    for (const file of value.startsWith("folder/") ? configValues(await read(value), "include.path") : [value]) {
      const [kind = "", name = ""] = file.replace(/^\.\.\//, "").split("/");
      includes.push({ condition, kind, alias: decodeURIComponent(name) });
    }
  }
  return includes;
}

/** A folder rule, or the default. An imported one has no routes. */
function placeRule({ condition, alias }: Include, includes: Include[]): Rule | undefined {
  const dir = /^gitdir:(.*)\/$/.exec(condition)?.[1];
  if (condition !== "" && dir === undefined) return undefined;
  const routes = includes.find((other) => other.condition === condition && other.kind.startsWith("routes"));
  const https = routes?.kind === "routes-https";
  return { alias, dir: dir === undefined ? undefined : unescaped(dir) || "/", https, imported: !routes || undefined };
}

/** Each has one pattern for HTTPS. Its rewrites lead to its alias, unless it is imported. */
function remoteRule({ condition, alias }: Include, main: ConfigEntry[]): Rule | undefined {
  const [, host, path] =
    /^hasconfig:remote\.\*\.url:https:\/\/([^/]+)\/(.+)\/\*\*$/.exec(condition)?.map(unescaped) ?? [];
  if (!host) return undefined;
  const sources = main.filter(({ key }) => key.endsWith(`@${alias}:${path}/.insteadof`)).map(({ value }) => value);
  return {
    alias,
    remote: `${host.replace(/^\[|\]$/g, "")}/${path}`,
    https: sources.includes(`https://${host}/${path}/`),
    imported: sources.length === 0 || undefined,
  };
}

function unescaped(pattern: string): string {
  return pattern.replace(/\\(.)/g, "$1");
}
