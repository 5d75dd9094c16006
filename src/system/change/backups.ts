import { rmSync } from "node:fs";
import type { Context } from "../context.js";
import { GtError } from "../errors.js";
import { listFolder, readFile } from "../files.js";
import { join } from "../path.js";
import { backupsDir } from "../paths.js";
import { replaceFile } from "./durable.js";
import { COMPLETE, copyPath, type Manifest, type ManifestEntry, readManifest } from "./manifest.js";

const KEPT_BACKUPS = 50;

/** Oldest first. Ids count up, so their order holds even when the clock goes back. */
function backupIds(context: Context): string[] {
  return listFolder(backupsDir(context))
    .filter((name) => /^\d+$/.test(name))
    .sort((a, b) => Number(a) - Number(b));
}

export function nextBackupId(context: Context): string {
  return String(Number(backupIds(context).at(-1) ?? 0) + 1);
}

export function holdsKey(manifest: Manifest): boolean {
  return manifest.files.some((file) => file.secret && file.before !== null && !file.purge);
}

export interface Backup {
  folder: string;
  manifest: Manifest;
}

/** What cannot be read cannot be judged, so it is neither listed nor pruned. */
export function readBackups(context: Context, ids = backupIds(context)): Backup[] {
  return ids.flatMap((id) => {
    const folder = join(backupsDir(context), id);
    try {
      const manifest = readManifest(folder, COMPLETE);
      return manifest ? { folder, manifest } : [];
    } catch (error) {
      if (error instanceof GtError) return [];
      throw error;
    }
  });
}

/** Keeps the newest backups, and every one that may hold the last copy of a key. */
export function pruneBackups(context: Context): void {
  for (const { folder, manifest } of readBackups(context, backupIds(context).slice(0, -KEPT_BACKUPS))) {
    if (!holdsKey(manifest)) rmSync(folder, { recursive: true });
  }
}

/** Makes the last backup part of the one before it, so that one restore undoes both. False if that is not `folder`. */
export function foldInto(context: Context, folder: string): boolean {
  const [first, last] = readBackups(context, backupIds(context).slice(-2));
  if (first?.folder !== folder || !last) return false;
  const files = first.manifest.files;
  const earlier = (path: string): ManifestEntry | undefined => files.find((entry) => entry.path === path);
  if (last.manifest.files.some(({ path, before }) => earlier(path) && earlier(path)?.after !== before)) return false;
  for (const [index, entry] of last.manifest.files.entries()) {
    const known = earlier(entry.path);
    const contents = known ? undefined : readFile(copyPath(last.folder, entry, index));
    if (contents) replaceFile(copyPath(folder, entry, files.length), contents, { mode: 0o600 });
    if (known) known.after = entry.after;
    else files.push(entry);
  }
  first.manifest.createdFolders.push(...last.manifest.createdFolders);
  replaceFile(join(folder, COMPLETE), JSON.stringify(first.manifest, null, 2), { mode: 0o600 });
  rmSync(last.folder, { recursive: true });
  return true;
}

/** Deletes the copies of these files that earlier changes kept. */
export function purgeCopies(context: Context, paths: string[]): void {
  for (const { folder, manifest } of readBackups(context)) {
    manifest.files.forEach((entry, index) => {
      if (paths.includes(entry.path)) rmSync(copyPath(folder, entry, index), { force: true });
    });
  }
}
