import { existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type Context, warn } from "../context.js";
import { fileError, GtError } from "../errors.js";
import { readFile, sameBytes } from "../files.js";
import { backupsDir, journalDir } from "../paths.js";
import { nextBackupId, pruneBackups } from "./backups.js";
import type { FileEdit } from "./change.js";
import { createSynced, missingFolders, removeEmptyFolders, syncFolder } from "./durable.js";
import {
  COMPLETE,
  copyPath,
  digest,
  MANIFEST_VERSION,
  type Manifest,
  type ManifestEntry,
  PENDING,
  readManifest,
} from "./manifest.js";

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
    const draft = join(journal, "draft.json");
    createSynced(draft, `${JSON.stringify(manifest, null, 2)}\n`, PRIVATE);
    renameSync(draft, join(journal, PENDING));
    syncFolder(journal);
    syncFolder(dirname(journal));
  });
  return manifest;
}

function toEntry({ path, before, after, mode = 0o600, secret = false, purge = false }: FileEdit): ManifestEntry {
  const stats = statSync(path, { throwIfNoEntry: false });
  const ownership = stats ? { mode: stats.mode & 0o7777, uid: stats.uid, gid: stats.gid } : { mode };
  return { path, before: digest(before), after: digest(after), ...ownership, secret, purge };
}

/** Every new file is written in full before the first rename, so a full disk stops the change while nothing differs. */
export function putInPlace(manifest: Manifest, edits: FileEdit[]): void {
  edits.forEach(({ path, after }, index) => {
    const entry = manifest.files[index];
    if (!after || !entry) return;
    writing(path, () => {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      createSynced(siblingOf(path), after, entry);
    });
  });
  for (const { path, before, after } of edits) {
    if (!sameBytes(readFile(path), before)) {
      throw new GtError("changed-meanwhile", `Another program changed ${path} just now.`, "Run this again.");
    }
    writing(path, () => (after ? renameSync(siblingOf(path), path) : rmSync(path)));
  }
  for (const folder of new Set(edits.map((edit) => dirname(edit.path)))) writing(folder, () => syncFolder(folder));
}

export function commit(context: Context): void {
  const journal = journalDir(context);
  writing(journal, () => renameSync(join(journal, PENDING), join(journal, COMPLETE)));
}

/**
 * Closes the journal, in whatever state it is: a committed change becomes a backup, any other is undone.
 * Safe to interrupt and repeat. Returns the change that was undone.
 */
export function settle(context: Context): Manifest | undefined {
  const journal = journalDir(context);
  if (!existsSync(journal)) return undefined;
  const complete = readManifest(journal, COMPLETE);
  const pending = readManifest(journal, PENDING);
  writing(journal, () => {
    if (complete) archive(context, complete);
    else if (pending) undo(context, pending);
    else rmSync(journal, { recursive: true });
  });
  return pending;
}

function archive(context: Context, manifest: Manifest): void {
  const journal = journalDir(context);
  syncFolder(journal);
  manifest.files.forEach((entry, index) => {
    if (entry.purge) rmSync(copyPath(journal, entry, index), { force: true });
  });
  mkdirSync(backupsDir(context), { recursive: true, mode: 0o700 });
  renameSync(journal, join(backupsDir(context), manifest.id));
  pruneBackups(context);
}

function undo(context: Context, manifest: Manifest): void {
  const journal = journalDir(context);
  for (const { path } of manifest.files) rmSync(siblingOf(path), { force: true });
  let keepCopies = false;
  // Backwards, so that a key which moved is back at its old name before its new name goes.
  for (const [index, entry] of [...manifest.files.entries()].reverse()) {
    const current = digest(readFile(entry.path));
    if (current === entry.before) continue;
    if (current === entry.after) {
      restore(entry, readFile(copyPath(journal, entry, index)));
    } else {
      keepCopies = true;
      const backup = join(backupsDir(context), manifest.id);
      warn(context, `${entry.path} was edited meanwhile and stays as it is. Its earlier contents are in ${backup}.`);
    }
  }
  removeEmptyFolders(manifest.createdFolders);
  if (keepCopies) {
    commit(context);
    archive(context, manifest);
  } else {
    // The manifest goes first: without it, what is left of the journal means nothing.
    rmSync(join(journal, PENDING));
    rmSync(journal, { recursive: true });
  }
}

function restore(entry: ManifestEntry, contents: Buffer | undefined): void {
  if (digest(contents) !== entry.before) {
    throw new GtError("damaged-file", `The journal's copy of ${entry.path} is damaged, so gt cannot put it back.`);
  }
  writing(entry.path, () => {
    if (contents) {
      createSynced(siblingOf(entry.path), contents, entry);
      renameSync(siblingOf(entry.path), entry.path);
    } else {
      rmSync(entry.path);
    }
    syncFolder(dirname(entry.path));
  });
}

/** The dot hides it from an `Include dir/*`. */
function siblingOf(path: string): string {
  return join(dirname(path), `.${basename(path)}.gt-new`);
}

function writing(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw fileError("write", path, error);
  }
}
