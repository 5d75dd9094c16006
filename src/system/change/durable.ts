import {
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  openSync,
  rmdirSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { errnoOf } from "../errors.js";

export interface Ownership {
  mode: number;
  uid?: number | undefined;
  gid?: number | undefined;
}

/** Makes a new file, private until it is whole, and waits for the disk. */
export function createSynced(path: string, contents: Buffer | string, { mode, uid, gid }: Ownership): void {
  const descriptor = openSync(path, "wx", 0o600);
  try {
    writeFileSync(descriptor, contents);
    const made = fstatSync(descriptor);
    if (uid !== undefined && gid !== undefined && (made.uid !== uid || made.gid !== gid)) {
      fchownSync(descriptor, uid, gid);
    }
    fchmodSync(descriptor, mode);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A rename survives a power cut only once its folder is synced. */
export function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(folder, "r");
    fsyncSync(descriptor);
  } catch (error) {
    // Windows and some network file systems cannot sync a folder.
    if (!["EISDIR", "EPERM", "EINVAL", "ENOTSUP", "EACCES"].includes(errnoOf(error) ?? "")) throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The folders that making `folder` would create, deepest first. */
export function missingFolders(folder: string): string[] {
  return existsSync(folder) ? [] : [folder, ...missingFolders(dirname(folder))];
}

export function removeEmptyFolders(folders: string[]): void {
  for (const folder of [...folders].sort((a, b) => b.length - a.length)) {
    try {
      rmdirSync(folder);
    } catch {
      // Something else lives there now, or it is gone already.
    }
  }
}
