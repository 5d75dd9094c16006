import { createHash } from "node:crypto";
import type { Change } from "../../../system/change/change.js";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { isWritable } from "../../../system/files.js";
import { Lines } from "../../../system/lines.js";
import { join } from "../../../system/path.js";
import { tildePath } from "../../../system/paths.js";
import { type Block, loadSshConfig, place, type Setting } from "./load.js";
import { includeArgument, isOwnSshFile, ownSshDir } from "./location.js";

/*
 * A shield keeps one line of the user's from some aliases, and from no other host. Under a block that matches
 * every host it stands in place:
 *
 *     # gt: begin ...
 *     Match !originalhost work
 *       IdentityFile ~/.ssh/id_rsa
 *     # gt: end
 *     Host *
 *
 * No Match line can restate any other block exactly (in ssh's second pass, Host sees the real name), so there the
 * line moves to a file of its own under the same Match, and an Include takes its place.
 */
const BEGIN = "# gt: begin. These aliases have their own key, so they skip this setting.";
const END = "# gt: end";
const MOVED = "# gt: moved to the file below, so that some aliases skip it:";
const EXCLUSION = "Match !originalhost ";
export const EVERY_HOST = "Host *";

/** Whether this Host or Match line is a part of a shield, rather than the start of a block of the user's. */
export function isShieldHeader(lines: Lines, index: number): boolean {
  return [BEGIN, END].includes(lines.texts[index - 1]?.trim() ?? "");
}

export function isShieldComment(text: string): boolean {
  return text.trim() === BEGIN || text.trim() === END || text.trim().startsWith(MOVED);
}

function excludedAt(lines: Lines, index: number): string[] | undefined {
  const text = lines.texts[index]?.trim() ?? "";
  const isShield = lines.texts[index - 1]?.trim() === BEGIN && text.startsWith(EXCLUSION);
  return isShield ? text.slice(EXCLUSION.length).split(",") : undefined;
}

/** The header in the setting's own file that governs it. */
function headerOf(setting: Setting): Setting | undefined {
  let block: Block | undefined = setting.block;
  while (block && !block.header && block.parent?.includedBy === block.includedBy) block = block.parent;
  return block?.header;
}

function matchesEveryHost(header: Setting | undefined): boolean {
  return !header || header.args.join(" ").toLowerCase() === (header.keyword === "host" ? "*" : "all");
}

/** Keeps `alias` from inheriting `setting`. */
export function shield(context: Context, change: Change, setting: Setting, alias: string): void {
  const { file } = setting;
  const index = setting.line - 1;
  const text = new Lines(change.readText(file)).texts[index] ?? "";
  // A Match line has no way to spell some names that a Host line can.
  if (setting.block.isSystem || !isWritable(file) || /[\s,"'=!#\\]/.test(alias)) {
    throw new GtError(
      "cannot-isolate",
      `"${alias}" would inherit "${text.trim()}" from ${place(setting)}, which gt may not edit, and could connect as another account.`,
      `Put that line under "${EXCLUSION}${alias}", and run this again.`,
    );
  }
  const header = headerOf(setting);
  change.editLines(file, (lines) => {
    const excluded = header && excludedAt(lines, header.line - 1);
    if (header && excluded) {
      lines.replace(header.line - 1, EXCLUSION + [...excluded, alias].join(","));
    } else if (matchesEveryHost(header)) {
      lines.insert(index + 1, [END, EVERY_HOST]);
      lines.insert(index, [BEGIN, EXCLUSION + alias]);
    } else {
      const path = unusedShieldFile(context, change, text);
      const indent = /^[ \t]*/.exec(text)?.[0] ?? "";
      change.write(path, `${[BEGIN, EXCLUSION + alias, text].join("\n")}\n`);
      lines.replace(index, `${indent}Include ${includeArgument(context, path)}`);
      lines.insert(index, [`${indent}${MOVED} ${text.trim()}`]);
    }
  });
  change.inform(`"${alias}" now skips "${text.trim()}" in ${tildePath(context, file)}. Other hosts still get it.`);
}

function unusedShieldFile(context: Context, change: Change, text: string): string {
  // Named by content, since a shared config may meet another machine's shields.
  const name = `skip-${createHash("sha256").update(text).digest("hex").slice(0, 8)}`;
  for (let count = 1; ; count += 1) {
    const path = join(ownSshDir(context), count === 1 ? name : `${name}-${count}`);
    if (!change.read(path)) return path;
  }
}

/** Takes `alias` out of every shield, and takes down those that it alone needed. */
export function unshield(context: Context, change: Change, alias: string): void {
  // Last first, so that an edit moves no line that is still to be edited.
  const blocks = loadSshConfig(context, change)
    .blocks.filter((block) => block.criteria && !block.isSystem)
    .reverse();
  for (const { header, includedBy } of blocks) {
    if (!header) continue;
    const index = header.line - 1;
    const lines = new Lines(change.readText(header.file));
    const excluded = excludedAt(lines, index);
    if (!excluded?.includes(alias)) continue;
    const others = excluded.filter((name) => name !== alias);
    const isMoved = includedBy !== undefined && isOwnSshFile(context, header.file);
    if (others.length > 0) lines.replace(index, EXCLUSION + others.join(","));
    else if (isMoved ? moveBack(change, lines, includedBy) : takeDown(lines, index)) {
      change.inform(
        `Took back the edit to ${tildePath(context, isMoved ? includedBy.file : header.file)} that "${alias}" needed.`,
      );
    } else {
      change.warn(`${place(header)} still excludes "${alias}": it was edited by hand, so gt leaves it.`);
    }
    if (lines.length === 0) change.remove(header.file);
    else change.write(header.file, lines.toString());
  }
}

function takeDown(lines: Lines, index: number): boolean {
  const next = lines.texts.findIndex((text, at) => at > index && /^\s*(host|match)\b/i.test(text));
  if (lines.texts[next]?.trim() !== EVERY_HOST || lines.texts[next - 1]?.trim() !== END) return false;
  lines.remove(next - 1, 2);
  lines.remove(index - 1, 2);
  return true;
}

function moveBack(change: Change, shieldLines: Lines, include: Setting): boolean {
  const [first, , moved, ...more] = shieldLines.texts;
  if (first !== BEGIN || moved === undefined || more.length > 0 || include.args.length > 1) return false;
  change.editLines(include.file, (lines) => {
    lines.replace(include.line - 1, moved);
    if (lines.texts[include.line - 2]?.trim().startsWith(MOVED)) lines.remove(include.line - 2);
  });
  shieldLines.remove(0, shieldLines.length);
  return true;
}
