import { createHash } from "node:crypto";
import * as v from "valibot";
import { readFile } from "../files.js";
import { basename, join } from "../path.js";
import { parseVersioned } from "../versioned.js";

export const MANIFEST_VERSION = 1;
/** The manifest's name until the change is complete. Renaming it is the moment of commitment. */
export const PENDING = "pending.json";
/** Its name once undoing has begun, after which the change can no longer be finished. */
export const UNDOING = "undoing.json";
export const COMPLETE = "change.json";

const entrySchema = v.object({
  path: v.string(),
  /** Digests of the contents; null where the file does not exist. */
  before: v.nullable(v.string()),
  after: v.nullable(v.string()),
  /** Of the old file. */
  mode: v.number(),
  uid: v.optional(v.number()),
  gid: v.optional(v.number()),
  secret: v.boolean(),
  purge: v.boolean(),
});

const manifestSchema = v.object({
  version: v.literal(MANIFEST_VERSION),
  id: v.string(),
  title: v.string(),
  time: v.string(),
  /** The id of the change that this one undoes. */
  undoes: v.optional(v.string()),
  files: v.array(entrySchema),
  createdFolders: v.array(v.string()),
});

export type ManifestEntry = v.InferOutput<typeof entrySchema>;
/** The record of one change. It lies in a folder with the old contents of its files. */
export type Manifest = v.InferOutput<typeof manifestSchema>;

export function readManifest(
  folder: string,
  name: typeof PENDING | typeof UNDOING | typeof COMPLETE,
): Manifest | undefined {
  const path = join(folder, name);
  const bytes = readFile(path);
  return bytes && parseVersioned(path, bytes, manifestSchema, MANIFEST_VERSION);
}

/** Where the old contents of a manifest's file are kept. */
export function copyPath(folder: string, entry: ManifestEntry, index: number): string {
  return join(folder, `${index + 1}-${basename(entry.path)}`);
}

export function digest(contents: Buffer | undefined): string | null {
  return contents ? createHash("sha256").update(contents).digest("hex") : null;
}
