import { readFileSync, writeFileSync } from "node:fs";
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { realTarget } from "../../system/files.js";
import type { Lines } from "../../system/lines.js";
import { join } from "../../system/path.js";
import { withScratch } from "../../system/scratch.js";
import { type ConfigEntry, NO_REPOSITORY, readConfigFile } from "./config.js";
import { type ConfigPair, configLines } from "./config-text.js";
import { git } from "./git.js";

const GIT_FILE_MODE = { mode: 0o644 };
const KEY_NOT_FOUND = 5;

export type ConfigEdit =
  /** With `replacing`, only that value of a key that has several. */
  | { set: string; value: string; replacing?: string }
  /** Without `value`, every value. */
  | { unset: string; value?: string };

/** Has git itself edit a copy of the file, and stages the result. */
export async function editConfig(context: Context, change: Change, file: string, edits: ConfigEdit[]): Promise<void> {
  if (edits.length === 0) return;
  const before = change.read(file) ?? Buffer.alloc(0);
  const after = await withScratch(context, async (folder) => {
    const copy = join(folder, "config");
    writeFileSync(copy, before, { mode: 0o600 });
    for (const edit of edits) {
      const expect = "unset" in edit ? [0, KEY_NOT_FOUND] : [0];
      await git(context, ["config", "--file", copy, ...argumentsFor(edit)], { env: NO_REPOSITORY, expect });
    }
    return readFileSync(copy);
  });
  if (!after.equals(before)) change.write(file, after, GIT_FILE_MODE);
}

/** A repository's config file as the change would leave it, without what it includes. */
export function readStagedConfig(context: Context, change: Change, file: string): Promise<ConfigEntry[]> {
  return withScratch(context, async (folder) => {
    const copy = join(folder, "config");
    const staged = change.edits.find(({ path }) => path === realTarget(file))?.after;
    if (staged) writeFileSync(copy, staged, { mode: 0o600 });
    const source = staged ? copy : file;
    const entries = (await readConfigFile(context, source)).filter((entry) => entry.file === source);
    return entries.map((entry) => ({ ...entry, scope: "local", file }));
  });
}

function argumentsFor(edit: ConfigEdit): string[] {
  const [action, words, only] =
    "set" in edit
      ? ["--replace-all", [edit.set, edit.value], edit.replacing]
      : ["--unset-all", [edit.unset], edit.value];
  return only === undefined ? [action, "--", ...words] : ["--fixed-value", action, "--", ...words, only];
}

/** Adds sections at the very end, where they win. `git config --add` would reuse an earlier section. */
export function appendConfig(change: Change, file: string, pairs: ConfigPair[]): void {
  change.editLines(file, (lines) => lines.insert(lines.length, configLines(pairs)), GIT_FILE_MODE);
}

/** Adds sections at the very start, where every other setting overrides them. */
export function prependConfig(change: Change, file: string, comment: string, pairs: ConfigPair[]): void {
  const edit = (lines: Lines): void => {
    // git allows a byte-order mark at the start alone.
    const mark = lines.texts[0]?.startsWith("\uFEFF") ? "\uFEFF" : "";
    if (mark) lines.replace(0, lines.texts[0]?.slice(1) ?? "");
    lines.insert(0, [`${mark}# ${comment}`, ...configLines(pairs)]);
  };
  change.editLines(file, edit, GIT_FILE_MODE);
}
