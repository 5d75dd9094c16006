// Brings the files of a change that was cut short to one whole state, whatever a person has edited since.
import { rmSync } from "node:fs";
import { applyPatch, structuredPatch } from "diff";
import { GtError } from "../errors.js";
import { readFile } from "../files.js";
import { basename, dirname } from "../path.js";
import { move, removeEmptyFolders, replaceFile, siblingOf, syncFolder, writing } from "./durable.js";
import { copyPath, digest, type Manifest, type ManifestEntry } from "./manifest.js";

export interface Found {
  entry: ManifestEntry;
  /** `"edited"` where it is neither the old file nor the new one. */
  state: "before" | "after" | "edited";
  current: Buffer | undefined;
  /** The journal's copy of the old contents. */
  old: Buffer | undefined;
  /** The new contents, or a part of them, where they still lie beside the file. */
  waiting: Buffer | undefined;
}

export interface Resolution {
  /** `"unknown"` where every file was edited, so that nothing tells how far the change came. */
  outcome: "undone" | "finished" | "unknown";
  /** Edited files that stay as they are, though they may not agree with the outcome. */
  doubtful: string[];
  /** Files of keys that would have gone, and that an edited file names. */
  keptKeys: string[];
}

export function inspect(journal: string, { files }: Manifest): Found[] {
  return files.map((entry, index) => {
    const current = readFile(entry.path);
    const sum = digest(current);
    const state = sum === entry.before ? "before" : sum === entry.after ? "after" : "edited";
    const [old, waiting] = [readFile(copyPath(journal, entry, index)), readFile(siblingOf(entry.path))];
    return { entry, state, current, old, waiting };
  });
}

/** Files are renamed in order, so these are the ones that the change has, or may have, put in place. */
function reached(files: Found[]): Found[] {
  const next = files.findIndex(({ state, waiting }) => waiting || state === "before");
  return next < 0 ? files : files.slice(0, next);
}

/** Undoing cannot take gt's lines out of a file that was edited on top of them, so such a change goes forward. */
export function mustFinish(files: Found[]): boolean {
  const isAtHand = ({ entry, state, waiting }: Found): boolean =>
    entry.after === null || (waiting ? digest(waiting) === entry.after : state !== "before");
  return (
    reached(files).some(({ entry, state }) => state === "edited" && entry.after !== null) &&
    files.some(({ state, waiting }) => state === "after" || waiting) &&
    files.every(isAtHand)
  );
}

export function finish(files: Found[]): Resolution {
  const kept = namedKeys(files, "after");
  const doubtful: string[] = [];
  for (const file of files) {
    const { entry, state, waiting, old } = file;
    if (kept.includes(file)) {
      if (state === "after") put(entry, whole(entry, old, entry.before));
    } else if (state === "before") {
      writing(entry.path, () => (waiting ? move(siblingOf(entry.path), entry.path) : rmSync(entry.path)));
    } else if (state === "edited" && (waiting || entry.after === null)) {
      const contents = merged(file);
      if (contents) put(entry, contents);
      else doubtful.push(entry.path);
    }
  }
  tidy(files);
  return { outcome: "finished", doubtful, keptKeys: kept.map(({ entry }) => entry.path) };
}

/** `wasBegun` is for an undoing that was itself cut short, after which nothing tells which files had been reached. */
export function undo(files: Found[], createdFolders: string[], wasBegun: boolean): Resolution {
  const kept = namedKeys(files, "before");
  const changed = files.filter(({ state }) => state === "after").reverse();
  // The disk may be full, so what is of no more use goes first.
  for (const { entry } of files) if (entry.before !== null) rmSync(siblingOf(entry.path), { force: true });
  // New files go last: by then a key that moved is back at its old name, and no config names a new one.
  for (const { entry, old } of changed) if (entry.before !== null) put(entry, whole(entry, old, entry.before));
  for (const { entry, state } of kept) if (state === "before") move(siblingOf(entry.path), entry.path);
  for (const file of changed)
    if (file.entry.before === null && !kept.includes(file)) writing(file.entry.path, () => rmSync(file.entry.path));
  tidy(files);
  removeEmptyFolders(createdFolders);

  const isSuspect = (file: Found): boolean =>
    wasBegun || reached(files).includes(file) || changed.some((other) => files.indexOf(other) > files.indexOf(file));
  const doubtful = files.filter((file) => file.state === "edited" && isSuspect(file)).map(({ entry }) => entry.path);
  const outcome = doubtful.length === files.length ? "unknown" : "undone";
  return { outcome, doubtful, keptKeys: kept.map(({ entry }) => entry.path) };
}

/** The halves of key pairs that do not exist on that side of the change, and that a line of an edited file names. */
function namedKeys(files: Found[], side: "before" | "after"): Found[] {
  const lines = files.flatMap(({ state, current }) => (state === "edited" && current ? linesOf(current) : []));
  const isNamed = (key: string): boolean =>
    lines.some((line) => `${line.replace(/["']|\.pub\b/g, "").replace(/\s/g, " ")} `.includes(`/${basename(key)} `));
  const keys = files.flatMap(({ entry }) => (entry.secret && isNamed(entry.path) ? entry.path : []));
  return files.filter(
    ({ entry, state, waiting }) =>
      entry[side] === null &&
      keys.includes(entry.path.replace(/\.pub$/, "")) &&
      (side === "after" || state !== "before" || digest(waiting) === entry.after),
  );
}

function linesOf(contents: Buffer): string[] {
  return contents
    .toString()
    .split("\n")
    .filter((line) => !/^\s*#/.test(line));
}

/** The change's lines, laid into a file that was edited before its turn came. */
function merged({ entry, current, old, waiting }: Found): Buffer | undefined {
  if (entry.secret || !current || !waiting) return undefined;
  const textOf = (bytes: Buffer | undefined): string => bytes?.toString("latin1") ?? "";
  for (const context of [3, 1]) {
    const text = applyPatch(
      textOf(current),
      structuredPatch("", "", textOf(old), textOf(waiting), "", "", { context }),
    );
    if (text !== false) return Buffer.from(text, "latin1");
  }
  return undefined;
}

function whole({ path }: ManifestEntry, contents: Buffer | undefined, expected: string | null): Buffer {
  if (contents && digest(contents) === expected) return contents;
  throw new GtError("damaged-file", `The journal's copy of ${path} is damaged, so gt cannot put it back.`);
}

function put(entry: ManifestEntry, contents: Buffer): void {
  writing(entry.path, () => replaceFile(entry.path, contents, entry));
}

function tidy(files: Found[]): void {
  for (const { entry, waiting } of files) if (waiting) rmSync(siblingOf(entry.path), { force: true });
  const touched = files.filter(({ state, waiting, entry }) => state !== "before" || waiting || entry.after === null);
  for (const folder of new Set(touched.map(({ entry }) => dirname(entry.path)))) syncFolder(folder);
}
