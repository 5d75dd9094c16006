import { chownSync, existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { type Context, warn } from "../context.js";
import { GtError } from "../errors.js";
import { readFile, sameBytes } from "../files.js";
import { makeFolders, missingFolders, otherOwner } from "../folders.js";
import { dirname, join } from "../path.js";
import { backupsDir, journalDir } from "../paths.js";
import { nextBackupId, pruneBackups } from "./backups.js";
import type { FileEdit } from "./change.js";
import { createSynced, move, replaceFile, siblingOf, syncFolder, writing } from "./durable.js";
import { finish, inspect, mustFinish, type Resolution, undo } from "./interrupted.js";
import {
  COMPLETE,
  copyPath,
  digest,
  MANIFEST_VERSION,
  type Manifest,
  type ManifestEntry,
  PENDING,
  readManifest,
  UNDOING,
} from "./manifest.js";
import { keepStoreCopy } from "./store-copy.js";

const PRIVATE = { mode: 0o600 };

/** Saves the old contents and the plan. From here on, `settle` can undo whatever happens. */
export function begin(context: Context, title: string, edits: FileEdit[], undoes: string | undefined): Manifest {
  const journal = journalDir(context);
  const manifest: Manifest = {
    version: MANIFEST_VERSION,
    id: nextBackupId(context),
    title,
    time: context.now().toISOString(),
    undoes,
    files: edits.map(toEntry),
    createdFolders: [...new Set(edits.flatMap((edit) => missingFolders(dirname(edit.path))))],
  };
  writing(journal, () => {
    mkdirSync(journal, { mode: 0o700 });
    manifest.files.forEach((entry, index) => {
      const before = edits[index]?.before;
      if (before) createSynced(copyPath(journal, entry, index), before, PRIVATE);
    });
    writeManifest(journal, PENDING, manifest);
    syncFolder(dirname(journal));
  });
  return manifest;
}

function writeManifest(journal: string, name: string, manifest: Manifest): void {
  replaceFile(join(journal, name), `${JSON.stringify(manifest, null, 2)}\n`, PRIVATE);
}

function toEntry({ path, before, after, mode = 0o600, secret = false, purge = false }: FileEdit): ManifestEntry {
  const stats = statSync(path, { throwIfNoEntry: false });
  // What root adds to another user's folder, such as a repository, must be theirs to read.
  const { uid, gid } = stats ?? (secret ? undefined : otherOwner(path)) ?? {};
  const ownership = { mode: stats ? stats.mode & 0o7777 : mode, uid, gid };
  return { path, before: digest(before), after: digest(after), ...ownership, secret, purge };
}

/** Every new file is written in full before the first rename, so a full disk stops the change while nothing differs. */
export function putInPlace(manifest: Manifest, edits: FileEdit[]): void {
  edits.forEach(({ path, after }, index) => {
    const entry = manifest.files[index];
    if (!after || !entry) return;
    writing(path, () => {
      const owner = otherOwner(dirname(path));
      for (const folder of makeFolders(dirname(path))) if (owner) chownSync(folder, owner.uid, owner.gid);
      createSynced(siblingOf(path), after, entry);
    });
  });
  for (const { path, before, after } of edits) {
    if (!sameBytes(readFile(path), before)) {
      throw new GtError("changed-meanwhile", `Another program changed ${path} just now.`, "Run this again.");
    }
    writing(path, () => (after ? move(siblingOf(path), path) : rmSync(path)));
  }
  for (const folder of new Set(edits.map((edit) => dirname(edit.path)))) writing(folder, () => syncFolder(folder));
}

export function commit(context: Context): void {
  const journal = journalDir(context);
  writing(journal, () => move(join(journal, PENDING), join(journal, COMPLETE)));
}

/**
 * Closes the journal, in whatever state it is: a committed change becomes a backup, and any other is undone, unless
 * somebody has built on it. Safe to interrupt and repeat. Returns the title of the change, if it was undone.
 */
export function settle(context: Context): string | undefined {
  const journal = journalDir(context);
  if (!existsSync(journal)) return undefined;
  return writing(journal, () => {
    const complete = readManifest(journal, COMPLETE);
    const open = complete ? undefined : (readManifest(journal, PENDING) ?? readManifest(journal, UNDOING));
    if (open) return resolve(context, open) === "undone" ? open.title : undefined;
    if (complete) archive(context, complete);
    else rmSync(journal, { recursive: true });
    return undefined;
  });
}

function archive(context: Context, manifest: Manifest): void {
  const journal = journalDir(context);
  syncFolder(journal);
  manifest.files.forEach((entry, index) => {
    if (entry.purge) rmSync(copyPath(journal, entry, index), { force: true });
  });
  keepStoreCopy(context, manifest);
  makeFolders(backupsDir(context));
  move(journal, join(backupsDir(context), manifest.id));
  pruneBackups(context);
}

function resolve(context: Context, manifest: Manifest): Resolution["outcome"] {
  const journal = journalDir(context);
  const files = inspect(journal, manifest);
  const isUndoing = existsSync(join(journal, UNDOING));
  if (!isUndoing && mustFinish(files)) {
    report(context, manifest, finish(files));
    commit(context);
    archive(context, manifest);
    return "finished";
  }
  if (!isUndoing) move(join(journal, PENDING), join(journal, UNDOING));
  const resolution = undo(files, manifest.createdFolders, isUndoing);
  report(context, manifest, resolution);
  if (resolution.doubtful.length > 0) {
    // The backup keeps the old contents, and claims no change to the files that are as they were.
    const isDoubtful = ({ path }: ManifestEntry): boolean => resolution.doubtful.includes(path);
    const entries = manifest.files.map((entry) => (isDoubtful(entry) ? entry : { ...entry, after: entry.before }));
    const remainder = { ...manifest, undoes: undefined, files: entries };
    writeManifest(journal, COMPLETE, remainder);
    archive(context, remainder);
  } else {
    // The manifest goes first: without it, what is left of the journal means nothing.
    rmSync(join(journal, UNDOING));
    rmSync(journal, { recursive: true });
  }
  return resolution.outcome;
}

function report(context: Context, { id, title }: Manifest, { outcome, doubtful, keptKeys }: Resolution): void {
  if (outcome === "finished") {
    const cause = `"${title}" was cut short, and its files were edited since`;
    warn(context, `${cause}, so it has been finished around those edits. Check the result: gt doctor`);
  }
  const backup = join(backupsDir(context), id);
  for (const path of doubtful) {
    const doubt = `so see whether it holds what "${title}" meant to write`;
    warn(context, `${path} was edited meanwhile and stays as it is, ${doubt}. Its earlier contents are in ${backup}.`);
  }
  for (const path of keptKeys) warn(context, `${path} stays, since a file that was edited meanwhile names it.`);
}
