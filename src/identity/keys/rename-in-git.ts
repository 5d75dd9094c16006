// An alias's name in git's config: the user's own files, and those of the repositories that gt knows.
import type { Selection } from "../../store/types.js";
import { GtError } from "../../system/errors.js";
import { basename, dirname, join } from "../../system/path.js";
import { generatedDir, tildePath } from "../../system/paths.js";
import { type ConfigEntry, includedFile } from "../../tools/git/config.js";
import { type ConfigEdit, editConfig, readStagedConfig } from "../../tools/git/config-edit.js";
import { configLines } from "../../tools/git/config-text.js";
import type { ConditionalInclude } from "../../tools/git/includes.js";
import { isUrlSetting, parseGitUrl, rewriteUrl, withHost } from "../../tools/git/url.js";
import type { Draft } from "../draft.js";
import { fragmentName, selectionCallName } from "../rules/layout.js";
import { knownGitDirs } from "./known-git-dirs.js";

export interface Renaming {
  old: string;
  next: string;
}

const REWRITE = /^url\.(.*)\.((?:push)?insteadof)$/s;
const URL_CONDITION = /^includeif\.(hasconfig:remote\.\*\.url:)(.*)\.path$/s;

function renamedUrl(url: string, { old, next }: Renaming): string {
  const { protocol, host } = parseGitUrl(url);
  return protocol === "ssh" && host === old ? withHost(url, next) : url;
}

function renamedPattern(pattern: string, { old, next }: Renaming): string {
  return pattern.replace(new RegExp(`(?<=^|[@*]|://)${old.replace(/\W/g, "\\$&")}(?=[:/*])`), next);
}

/** Returns the places of the repositories that change, and every setting that was read, as it is afterwards. */
export async function renameInGit(
  draft: Draft,
  renaming: Renaming,
  seen: string[],
): Promise<{ repositories: string[]; settings: ConfigEntry[] }> {
  const { context, change, store } = draft;
  const { old } = renaming;
  const conditional = (includes: ConditionalInclude[]): ConfigEntry[] =>
    includes.flatMap(({ entries, nested }) => [...entries, ...conditional(nested)]);
  const settings = [...new Set([...draft.globals, ...conditional(draft.includes)])];
  const repositories = new Set<string>();
  // One repository that cannot be read or written must not hold up the rest.
  const skip = ({ message }: GtError, place = "A repository there"): void =>
    change.warn(`${message} ${place} may still use "${old}". Once that is mended, run \`gt whoami\` there.`);

  for (const gitDir of await knownGitDirs(context, store, old, skip, seen)) {
    const workTree = basename(gitDir) === ".git" ? dirname(gitDir) : gitDir;
    const place = tildePath(context, workTree);
    const undo = change.checkpoint();
    try {
      for (const file of [join(gitDir, "config"), join(gitDir, "config.worktree")]) {
        const before = change.readText(file);
        const selection = store.selections.find((each) => each.gitDir === gitDir && each.alias === old);
        if (!before.includes(old) && !(before && selection)) continue;
        const entries = await readStagedConfig(context, change, file);
        await renameInFile(draft, renaming, file, entries, selection);
        settings.push(...entries);
        if (change.readText(file) !== before) repositories.add(place);
      }
      const modules = join(workTree, ".gitmodules");
      const listed = change.readText(modules).includes(old) ? await readStagedConfig(context, change, modules) : [];
      if (listed.some(({ value }) => renamedUrl(value, renaming) !== value))
        change.warn(`${place}/.gitmodules names "${old}". It is a tracked file, so change and commit it yourself.`);
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      undo();
      repositories.delete(place);
      skip(error, place);
    }
  }

  const own = settings.filter(({ scope }) => scope !== "local");
  for (const [file, entries] of byFile(own)) await renameInFile(draft, renaming, file, entries);
  return { repositories: [...repositories], settings };
}

function byFile(entries: ConfigEntry[]): Map<string, ConfigEntry[]> {
  const files = new Map<string, ConfigEntry[]>();
  for (const entry of entries) if (entry.file) files.set(entry.file, [...(files.get(entry.file) ?? []), entry]);
  return files;
}

async function renameInFile(
  draft: Draft,
  renaming: Renaming,
  file: string,
  entries: ConfigEntry[],
  selection?: Selection,
): Promise<void> {
  const { context, change } = draft;
  const values = entries.map((entry) => renamedValue(draft, renaming, entry, entries, selection));
  // An edit takes every copy of a value, and a second one would add it anew.
  const edits = new Map<string, ConfigEdit>();
  for (const [index, entry] of entries.entries()) {
    const { key, value: replacing } = entry;
    entry.value = values[index] ?? replacing;
    if (entry.value !== replacing) edits.set(`${key}\n${replacing}`, { set: key, value: entry.value, replacing });
  }
  await editConfig(context, change, file, [...edits.values()]);
  for (const entry of entries) renameSection(draft, renaming, file, entry);
}

function renamedValue(
  { context, globals }: Draft,
  renaming: Renaming,
  entry: ConfigEntry,
  neighbours: ConfigEntry[],
  selection: Selection | undefined,
): string {
  const { old, next } = renaming;
  const isPin = ({ key, value }: ConfigEntry): boolean => REWRITE.exec(key)?.[1] === value;
  if (entry.key === "include.path") {
    const included = (alias: string): (string | undefined)[] => [
      fragmentName("identity", alias),
      fragmentName("author", alias),
      selection && selectionCallName({ ...selection, alias }),
    ];
    const pathOf = (name: string): string => join(generatedDir(context), name);
    const index = included(old).findIndex((name) => name && pathOf(name) === includedFile(context, entry));
    const name = included(next)[index];
    return name ? tildePath(context, pathOf(name)) : entry.value;
  }
  if (!isUrlSetting(entry) && !isPin(entry)) return entry.value;
  // `work:app` may be a shorthand of the user's own, which git rewrites before ssh sees it.
  const { rule } = rewriteUrl([...globals, ...neighbours], entry.value);
  return rule && !isPin(rule) && rule.value.includes(old) ? entry.value : renamedUrl(entry.value, renaming);
}

/** A section is edited where it stands, since the order decides among rewrites and among includes. */
function renameSection(
  { change, globals, includes }: Draft,
  renaming: Renaming,
  file: string,
  entry: ConfigEntry,
): void {
  const isHeader = (text: string, section: string, name: string): boolean =>
    text.trimStart().toLowerCase().startsWith(`[${section}`) && text.includes(`"${name}"`);
  const [, base = "", kind] = REWRITE.exec(entry.key) ?? [];
  const url = renamedUrl(base, renaming);
  if (url !== base) {
    entry.key = `url.${url}.${kind}`;
    change.editLines(file, (lines) => {
      for (const [index, text] of lines.texts.entries())
        if (isHeader(text, "url", base)) lines.replace(index, text.split(`"${base}"`).join(`"${url}"`));
    });
  }
  const [, start = "", pattern = ""] = URL_CONDITION.exec(entry.key) ?? [];
  const condition = start + renamedPattern(pattern, renaming);
  if (condition === start + pattern) return;
  // The old condition stays, for the author of the repositories that gt does not know.
  change.editLines(file, (lines) => {
    const index = lines.texts.findIndex((text) => isHeader(text, "includeif", start + pattern));
    const added = configLines([[`includeIf.${condition}.path`, entry.value]]);
    if (index >= 0 && !lines.texts.join("\n").includes(added.join("\n"))) lines.insert(index, added);
  });
  const include = includes.find((each) => each.entry === entry);
  if (!include || includes.some((each) => each.condition === condition && each.file === include.file)) return;
  const copy = { ...entry, key: `includeif.${condition}.path` };
  globals.splice(globals.indexOf(entry), 0, copy);
  includes.splice(includes.indexOf(include), 0, { ...include, condition, entry: copy });
}
