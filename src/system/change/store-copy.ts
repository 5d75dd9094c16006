// A backup holds what a change replaced. Nothing else says what identities.json says, so its last state is kept too.
import { rmSync } from "node:fs";
import type { Context } from "../context.js";
import { readFile, realTarget } from "../files.js";
import { join } from "../path.js";
import { stateDir, storePath, tildePath } from "../paths.js";
import { type Backup, readBackups } from "./backups.js";
import { replaceFile } from "./durable.js";
import { copyPath, digest, type Manifest, type ManifestEntry } from "./manifest.js";

/** Named after the store's place, since two values of XDG_CONFIG_HOME may share one state folder. */
export function storeCopyPath(context: Context): string {
  const place = digest(Buffer.from(tildePath(context, storePath(context))))?.slice(0, 8);
  return join(stateDir(context), `identities-${place}.json`);
}

function storeEntry(context: Context, { files }: Manifest): ManifestEntry | undefined {
  const target = realTarget(storePath(context));
  return files.find(({ path, before, after }) => path === target && before !== after);
}

export function keepStoreCopy(context: Context, manifest: Manifest): void {
  const entry = storeEntry(context, manifest);
  if (!entry) return;
  const contents = readFile(entry.path);
  if (digest(contents) !== entry.after) return;
  if (contents) replaceFile(storeCopyPath(context), contents, { mode: 0o600 });
  else rmSync(storeCopyPath(context), { force: true });
}

export interface StoreChange extends Backup {
  /** The digest of what the change left; null where it removed the store. */
  after: string | null;
  /** The file that holds what it replaced. */
  copy: string;
}

/** The backups of the changes to the store, newest first. */
export function storeChanges(context: Context): StoreChange[] {
  return readBackups(context)
    .toReversed()
    .flatMap(({ folder, manifest }) => {
      const entry = storeEntry(context, manifest);
      if (!entry) return [];
      return { folder, manifest, after: entry.after, copy: copyPath(folder, entry, manifest.files.indexOf(entry)) };
    });
}
