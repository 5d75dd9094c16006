import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { type FileView, isWritable } from "../../system/files.js";
import { decodeText } from "../../system/text.js";
import {
  includeArgument,
  mainConfigPath,
  targetConfigPath,
  unlockConfigPath,
} from "../../tools/openssh/config/location.js";
import { unlockFiles, unlockScriptPath } from "./files.js";

const COMMENT = "# gt: unlocks the keys that the vault protects.";

export function unlockInclude(context: Context): string {
  return `Include ${includeArgument(context, unlockConfigPath(context))}`;
}

/** The files that may hold that line. */
export function unlockHolders(context: Context): string[] {
  return [mainConfigPath(context), targetConfigPath(context)];
}

export function isUnlockIncluded(context: Context, files: FileView): boolean {
  return unlockHolders(context).some((file) =>
    decodeText(files.read(file) ?? Buffer.alloc(0))
      .split("\n")
      .some((line) => line.trim() === unlockInclude(context)),
  );
}

/** Brings the script, its ssh config and the Include of that into step with the vault's links. */
export function stageUnlocking(context: Context, change: Change): void {
  const files = unlockFiles(context, change);
  for (const [path, text] of files) change.write(path, text, { mode: text.startsWith("#!") ? 0o700 : 0o600 });
  const holders = unlockHolders(context).filter(isWritable);
  if (files.size > 0) {
    const [holder] = holders;
    if (holder && !isUnlockIncluded(context, change))
      change.editLines(holder, (lines) => lines.insert(0, [COMMENT, unlockInclude(context), ""]));
    return;
  }
  const stale = [unlockScriptPath(context), unlockConfigPath(context)].filter((path) => change.read(path));
  if (stale.length === 0 || !stale.every(isWritable)) return;
  for (const path of stale) change.remove(path);
  for (const holder of holders)
    change.editLines(holder, (lines) => {
      const at = lines.texts.indexOf(COMMENT);
      if (at >= 0 && lines.texts[at + 1] === unlockInclude(context)) lines.remove(at, lines.isBlank(at + 2) ? 3 : 2);
    });
}
