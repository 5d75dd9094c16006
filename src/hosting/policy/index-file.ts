import {
  type BigIntStats,
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { makeFolders, otherOwner } from "../../system/folders.js";
import { requireFile } from "../../system/input.js";
import { dirname } from "../../system/path.js";

/** The values stored under a key. */
export type LookUp<T> = (key: string) => T[];

const FORMAT = 2;
const HEADER_SIZE = 128;
const OFFSET_SIZE = 4;
const BUCKETS = 4096;

/**
 * Looks keys up in what `derive` makes of a text file, in a time that does not grow with the file. The index is a
 * cache: a hash table on disk, stamped with its source's identity and times, and made anew when those differ.
 */
export function openIndex<T>(
  source: string,
  indexPath: string,
  derive: (bytes: Buffer) => Map<string, T[]>,
): LookUp<T> {
  const stats = (): BigIntStats | undefined => statSync(source, { bigint: true, throwIfNoEntry: false });
  const before = stats();
  const cached = before && readIndex<T>(indexPath, stampOf(before));
  if (cached) return cached;

  // A second edit within one tick of the file system's clock would leave the stamp as it is.
  const tick = before && before.ctimeNs % 1_000_000_000n === 0n ? 2000 : 20;
  const isSettled = before && Date.now() - Number(before.ctimeMs) > tick;
  const entries = derive(requireFile(source));
  const after = stats();
  if (isSettled && after && stampOf(after) === stampOf(before)) writeIndex(indexPath, stampOf(before), entries);
  return (key) => entries.get(key) ?? [];
}

function stampOf({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [FORMAT, ino, size, mtimeNs, ctimeNs].join(" ").padEnd(HEADER_SIZE);
}

/** FNV-1a */
function bucketOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < key.length; index += 1) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  return (hash >>> 0) % BUCKETS;
}

/** The descriptor stays open for the short life of the process, so that every look-up sees one version. */
function readIndex<T>(path: string, stamp: string): LookUp<T> | undefined {
  let descriptor: number;
  try {
    descriptor = openSync(path, "r");
  } catch {
    return undefined;
  }
  const read = (start: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    readSync(descriptor, bytes, 0, length, start);
    return bytes;
  };
  const isWhole = read(HEADER_SIZE + BUCKETS * OFFSET_SIZE, OFFSET_SIZE).readUInt32BE() === fstatSync(descriptor).size;
  if (!isWhole || read(0, HEADER_SIZE).toString() !== stamp) {
    closeSync(descriptor);
    return undefined;
  }
  return (key) => {
    const offsets = read(HEADER_SIZE + bucketOf(key) * OFFSET_SIZE, 2 * OFFSET_SIZE);
    const [start, end] = [offsets.readUInt32BE(0), offsets.readUInt32BE(OFFSET_SIZE)];
    return new Map<string, T[]>(JSON.parse(read(start, end - start).toString())).get(key) ?? [];
  };
}

function writeIndex<T>(path: string, stamp: string, entries: Map<string, T[]>): void {
  // The gate could not read an index that root had made.
  if (otherOwner(dirname(path))) return;
  const buckets = Array.from({ length: BUCKETS }, (): [string, T[]][] => []);
  for (const entry of entries) buckets[bucketOf(entry[0])]?.push(entry);
  const bodies = buckets.map((bucket) => JSON.stringify(bucket));
  const offsets = Buffer.alloc((BUCKETS + 1) * OFFSET_SIZE);
  let offset = HEADER_SIZE + offsets.length;
  for (const [index, body] of [...bodies, ""].entries()) {
    offsets.writeUInt32BE(offset, index * OFFSET_SIZE);
    offset += Buffer.byteLength(body);
  }
  const sibling = `${path}.${Math.random().toString(36).slice(2)}`;
  try {
    makeFolders(dirname(path));
    writeFileSync(sibling, Buffer.concat([Buffer.from(stamp), offsets, Buffer.from(bodies.join(""))]), {
      mode: 0o600,
      flush: true,
    });
    renameSync(sibling, path);
  } catch {
    // Without an index the answers are the same, only slower.
    if (existsSync(sibling)) rmSync(sibling, { force: true });
  }
}

/** Adds a value to a key's list. */
export function append<T>(entries: Map<string, T[]>, key: string, value: T): void {
  const list = entries.get(key);
  if (list) list.push(value);
  else entries.set(key, [value]);
}
