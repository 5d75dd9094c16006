import { existsSync, mkdirSync, statSync } from "node:fs";
import { errnoOf, GtError } from "./errors.js";
import { dirname } from "./path.js";

/** The folders that making `folder` would create, deepest first. */
export function missingFolders(folder: string): string[] {
  return existsSync(folder) || dirname(folder) === folder ? [] : [folder, ...missingFolders(dirname(folder))];
}

/**
 * Makes a private folder and its parents, and returns those that it made. Node's own `recursive` reports a
 * read-only file system as a missing folder, and below /proc it never returns.
 */
export function makeFolders(folder: string): string[] {
  const missing = missingFolders(folder).reverse();
  for (const path of missing) {
    try {
      mkdirSync(path, { mode: 0o700 });
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
    }
  }
  return missing;
}

/** For root alone: the other user who owns `path`, or else the folder in which it would be made. */
export function otherOwner(path: string): { path: string; uid: number; gid: number } | undefined {
  if (process.geteuid?.() !== 0) return undefined;
  const outermost = missingFolders(path).at(-1);
  const existing = outermost ? dirname(outermost) : path;
  const { uid, gid, mode } = statSync(existing);
  // A folder such as /tmp is everyone's, whoever a container takes for its owner.
  return uid === 0 || (mode & 0o1002) === 0o1002 ? undefined : { path: existing, uid, gid };
}

/** What root leaves among a user's private files, that user cannot read, and their git and ssh die of it. */
export function refuseOthersFolders(folders: string[]): void {
  const [owner] = folders.flatMap((folder) => otherOwner(folder) ?? []);
  if (!owner) return;
  throw new GtError(
    "another-users-home",
    `${owner.path} belongs to user ${owner.uid}, who could not read what gt would write there as root.`,
    `Run gt as that user (sudo -H -u '#${owner.uid}' gt …), or give root a home and XDG folders of its own.`,
  );
}
