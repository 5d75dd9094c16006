import {
  accessSync,
  constants,
  type Dirent,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
} from "node:fs";
import { errnoOf, fileError, GtError } from "./errors.js";
import { basename, dirname, join, resolve, respell } from "./path.js";

export const CONFIG_SIZE_LIMIT = 16 * 1024 * 1024;

/** Files as they are on disk, or as a pending change would leave them. */
export interface FileView {
  /** `undefined` where there is no such file. */
  read(path: string, sizeLimit?: number): Buffer | undefined;
  /** The names in a folder; none where there is no such folder. */
  list(folder: string): string[];
}

export const disk: FileView = { read: readFile, list: listFolder };

export function isMissing(error: unknown): boolean {
  return errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR";
}

export function readFile(path: string, sizeLimit = CONFIG_SIZE_LIMIT): Buffer | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    // A device or a pipe could be read for ever; /dev/null is the usual way to say "no config".
    if (!stats.isFile() && !stats.isDirectory()) return Buffer.alloc(0);
    if (stats.isFile() && stats.size > sizeLimit) throw tooLarge(path, sizeLimit);
    return readFileSync(path);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw fileError("read", path, error);
  }
}

export function tooLarge(what: string, sizeLimit: number): GtError {
  const limit = sizeLimit >= 2 ** 20 ? `${sizeLimit / 2 ** 20} MiB` : `${sizeLimit / 1024} KiB`;
  return new GtError("too-large", `${what} is larger than ${limit}.`, "Check that it is the file you meant.");
}

export function listFolder(folder: string): string[] {
  try {
    return entriesOf(folder).map(({ name }) => name);
  } catch (error) {
    if (isMissing(error) || errnoOf(error) === "EACCES") return [];
    throw fileError("read", folder, error);
  }
}

/** By name. Node sorts them itself, but the executable's runtime does not. */
export function entriesOf(folder: string): Dirent[] {
  return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

export function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch (error) {
    if (isMissing(error)) return false;
    throw fileError("read", path, error);
  }
}

/** Where a write to `path` lands: through every symbolic link, even one whose target is yet to be made. */
export function realTarget(path: string): string {
  try {
    return respell(realpathSync.native(path));
  } catch (error) {
    if (!isMissing(error)) throw fileError("read", path, error);
  }
  const folder = realTarget(dirname(path));
  return isLink(path) ? realTarget(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
}

/** Whether gt may replace or make this file. */
export function isWritable(path: string): boolean {
  const target = realTarget(path);
  let folder = dirname(target);
  while (!existsSync(folder)) folder = dirname(folder);
  if (!existsSync(target)) return allowsWriting(folder);
  // The mode counts for root too: whoever cleared the bit meant it.
  const stats = statSync(target);
  return stats.isFile() && (stats.mode & 0o200) !== 0 && allowsWriting(target) && allowsWriting(folder);
}

function allowsWriting(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export function sameBytes(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}

/** Whether a file of the user's own is open to others, which makes ssh ignore a private key. */
export function isOpenToOthers(path: string): boolean {
  const { mode, uid } = statSync(path);
  return uid === process.getuid?.() && (mode & 0o077) !== 0;
}

/** Whether nobody else could have put anything into this folder. */
export function isOwnPrivateFolder(path: string): boolean {
  if (!existsSync(path)) return false;
  const { mode, uid } = statSync(path);
  return (
    process.getuid === undefined || (uid === process.getuid() && lstatSync(path).uid === uid && (mode & 0o022) === 0)
  );
}
