// A repository's LFS objects, laid out as git-lfs does it, so that `git lfs` works on them on the host too.
import { createHash, randomBytes } from "node:crypto";
import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, statSync, writeSync } from "node:fs";
import { withCleanup } from "../../system/cleanup.js";
import { DAY_MS } from "../../system/duration.js";
import { listFolder } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";

export function isObjectId(text: string): boolean {
  return /^[\da-f]{64}$/.test(text);
}

export function objectPath(repository: string, id: string): string {
  return join(repository, "lfs/objects", id.slice(0, 2), id.slice(2, 4), id);
}

export function sizeOf(repository: string, id: string): number | undefined {
  return statSync(objectPath(repository, id), { throwIfNoEntry: false })?.size;
}

/** Not recursive from the root: a repository that was deleted meanwhile must not come back as an empty folder. */
export function makeLfsFolder(repository: string, name: string): string {
  statSync(repository);
  const folder = join(repository, "lfs", name);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Keeps the data only if it is that very object. It always reads to the end, so the connection stays usable. */
export async function storeObject(
  repository: string,
  id: string,
  size: number,
  data: AsyncIterable<Buffer>,
): Promise<boolean> {
  const folder = makeLfsFolder(repository, "incoming");
  // Only a kill -9 leaves such a file.
  for (const left of listFolder(folder).map((name) => join(folder, name)))
    if (Date.now() - (statSync(left, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) > DAY_MS)
      rmSync(left, { force: true });

  const partial = join(folder, randomBytes(12).toString("hex"));
  const [descriptor, hash] = [openSync(partial, "wx", 0o444), createHash("sha256")];
  const discard = (): void => {
    closeSync(descriptor);
    rmSync(partial, { force: true });
  };
  return withCleanup(discard, async () => {
    let received = 0;
    for await (const chunk of data) {
      received += chunk.length;
      if (received > size) continue;
      hash.update(chunk);
      for (let written = 0; written < chunk.length; ) written += writeSync(descriptor, chunk, written);
    }
    if (received !== size || hash.digest("hex") !== id) return false;
    fsyncSync(descriptor);
    mkdirSync(dirname(objectPath(repository, id)), { recursive: true });
    renameSync(partial, objectPath(repository, id));
    return true;
  });
}
