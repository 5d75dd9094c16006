import type { Context } from "../../system/context.js";
import { realTarget } from "../../system/files.js";
import { ignoresCase } from "../../system/letter-case.js";
import { dirname } from "../../system/path.js";
import { portableRealPath } from "../../system/portable-path.js";
import { type ConfigEntry, includedFile, readConfigFile } from "./config.js";
import { type ConfigPair, literalPattern } from "./config-text.js";

/** git's own limit. */
const DEPTH_LIMIT = 10;

export interface ConditionalInclude {
  /** Such as `gitdir:~/work/`. */
  condition: string;
  /** The `includeIf` line itself. */
  entry: ConfigEntry;
  file: string;
  /** What the file sets. */
  entries: ConfigEntry[];
  /** The `includeIf` sections in the file. */
  nested: ConditionalInclude[];
}

/** The `includeIf` sections among these entries, opened whether they apply or not. */
export async function conditionalIncludes(
  context: Context,
  config: ConfigEntry[],
  depth = 0,
): Promise<ConditionalInclude[]> {
  if (depth > DEPTH_LIMIT) return [];
  const includes = config.flatMap((entry) => {
    const condition = /^includeif\.(.*)\.path$/s.exec(entry.key)?.[1];
    return condition === undefined ? [] : { condition, entry, file: includedFile(context, entry) };
  });
  return Promise.all(
    includes.map(async (include) => {
      const entries = await readConfigFile(context, include.file);
      return { ...include, entries, nested: await conditionalIncludes(context, entries, depth + 1) };
    }),
  );
}

/** The path in a `gitdir:` condition, if it is absolute and has no wildcard but a last `/**`. A last slash is kept. */
export function conditionPath(context: Context, { condition, entry }: ConditionalInclude): string | undefined {
  const path = /^gitdir(?:\/i)?:((?:[~.]|[A-Za-z]:)?\/[^*?[]*)(?:(?<=\/)\*\*)?$/.exec(condition)?.[1];
  return path && includedFile(context, { ...entry, value: path }) + (path.endsWith("/") && path !== "/" ? "/" : "");
}

export function conditionUrl({ condition }: ConditionalInclude): string | undefined {
  return /^hasconfig:remote\.\*\.url:(.*)$/s.exec(condition)?.[1];
}

/** A real folder in a `gitdir:` condition. git puts the home's real path for `~`, but reads any wildcard in that too. */
function folderPattern(context: Context, folder: string): string {
  const [path, portable] = [folder.replace(/\/$/, ""), portableRealPath(context, folder)];
  const home = path.slice(0, path.length - portable.length + 1);
  return literalPattern(portable.startsWith("~") && literalPattern(home) === home ? portable : path);
}

/** The condition as another file must spell it: git reads `./` from the folder of the file that has it. */
export function portableCondition(context: Context, { condition, entry }: ConditionalInclude): string {
  const folder = (): string => folderPattern(context, dirname(realTarget(entry.file ?? context.cwd)));
  return condition.replace(/^(gitdir(?:\/i)?:)\.(?=\/)/, (_, kind: string) => kind + folder());
}

/** The condition for the repositories below a folder. `isInsideFolder` gives the same answers. */
export function belowFolder(context: Context, folder: string): string {
  return `gitdir${ignoresCase(folder) ? "/i" : ""}:${folderPattern(context, folder)}/`;
}

export function includeIf(condition: string, file: string): ConfigPair {
  return [`includeIf.${condition}.path`, file];
}

export function includeForUrls(patterns: string[], file: string): ConfigPair[] {
  return patterns.map((pattern) => includeIf(`hasconfig:remote.*.url:${pattern}`, file));
}
