// A lock is a file, named by the path that it locks, so that the file system decides between two who ask at once.
import { createHash, randomBytes } from "node:crypto";
import { linkSync, rmSync, writeFileSync } from "node:fs";
import { errnoOf } from "../../system/errors.js";
import { listFolder, readFile } from "../../system/files.js";
import { join } from "../../system/path.js";
import { makeLfsFolder } from "./objects.js";

export interface FileLock {
  id: string;
  path: string;
  owner: string;
  lockedAt: string;
}

function fileOf(repository: string, path: string): string {
  return join(repository, "lfs/locks", `${createHash("sha256").update(path).digest("hex")}.json`);
}

function read(file: string): FileLock | undefined {
  const bytes = readFile(file);
  return bytes && (JSON.parse(bytes.toString()) as FileLock);
}

/** By path. */
export function listLocks(repository: string): FileLock[] {
  const folder = join(repository, "lfs/locks");
  return listFolder(folder)
    .flatMap((name) => (name.endsWith(".json") && read(join(folder, name))) || [])
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** The new lock, or else the one that holds the path. */
export function takeLock(
  repository: string,
  path: string,
  owner: string,
  now: Date,
): { lock: FileLock; isNew: boolean } {
  const lock = { id: randomBytes(8).toString("hex"), path, owner, lockedAt: now.toISOString().replace(/\.\d+/, "") };
  const draft = join(makeLfsFolder(repository, "locks"), lock.id);
  writeFileSync(draft, JSON.stringify({ version: 1, ...lock }), { flush: true });
  try {
    // Unlike a rename, a link does not replace a file that is there.
    linkSync(draft, fileOf(repository, path));
    return { lock, isNew: true };
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
    const holder = read(fileOf(repository, path));
    return holder ? { lock: holder, isNew: false } : takeLock(repository, path, owner, now);
  } finally {
    rmSync(draft);
  }
}

export function releaseLock(repository: string, { path }: FileLock): void {
  rmSync(fileOf(repository, path), { force: true });
}
