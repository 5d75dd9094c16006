import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  openSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { errnoOf, fileError } from "../errors.js";
import { basename, dirname, join } from "../path.js";
import { pause } from "../pause.js";
import { platformOf } from "../platform.js";

const PAUSE_MS = 20;
const READER_WAIT_MS = 3000;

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
    // Windows and some network file systems cannot sync a folder, and one that is gone needs none.
    if (!["ENOENT", "EISDIR", "EPERM", "EINVAL", "ENOTSUP", "EACCES"].includes(errnoOf(error) ?? "")) throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Where a file's new contents wait for their rename. The dot hides it from an `Include dir/*`. */
export function siblingOf(path: string): string {
  return join(dirname(path), `.${basename(path)}.gt-new`);
}

/** Renames, and on Windows waits a little for whoever is reading the file. */
export function move(from: string, to: string): void {
  for (let waited = 0; ; waited += PAUSE_MS) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const mayPass = platformOf(process).locksOpenFiles && /^E(PERM|BUSY|ACCES)$/.test(errnoOf(error) ?? "");
      if (!mayPass || waited >= READER_WAIT_MS) throw error;
      pause(PAUSE_MS);
    }
  }
}

export function replaceFile(path: string, contents: Buffer | string, ownership: Ownership): void {
  rmSync(siblingOf(path), { force: true });
  createSynced(siblingOf(path), contents, ownership);
  move(siblingOf(path), path);
  syncFolder(dirname(path));
}

export function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError("write", path, error);
  }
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
