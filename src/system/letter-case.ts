// Whether case matters in a path is up to the file system, not the operating system: a Mac may have a volume that
// minds it, and Linux one that does not.
import { lstatSync } from "node:fs";
import { listFolder } from "./files.js";
import { basename, dirname, join } from "./path.js";
import { isInside } from "./paths.js";

/** ASCII letters only, as in git's `gitdir/i:`. */
function folded(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function inOtherCase(name: string): string {
  return name === folded(name) ? name.replace(/[a-z]+/g, (letters) => letters.toUpperCase()) : folded(name);
}

function fileId(path: string): string | undefined {
  try {
    const { dev, ino } = lstatSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** Whether the path's name could be spelled in any case. It need not exist, and nothing is written to find out. */
export function ignoresCase(path: string): boolean {
  const folder = dirname(path);
  if (folder === path) return false;
  const canTell = (name: string): boolean => /[a-z]/i.test(name) && fileId(join(folder, name)) !== undefined;
  const name = canTell(basename(path)) ? basename(path) : listFolder(folder).find(canTell);
  if (name === undefined) return ignoresCase(folder);
  return fileId(join(folder, name)) === fileId(join(folder, inOtherCase(name)));
}

/** Like `isInside`, but in any case where the folder's file system takes any. */
export function isInsideFolder(folder: string, path: string): boolean {
  return isInside(folder, path) || (isInside(folded(folder), folded(path)) && ignoresCase(folder));
}

export function isSameFolder(a: string, b: string): boolean {
  return a === b || (folded(a) === folded(b) && ignoresCase(a));
}
