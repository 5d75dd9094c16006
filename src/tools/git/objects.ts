import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { fileError, GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { withScratch } from "../../system/scratch.js";
import { encodeText } from "../../system/text.js";
import { git } from "./git.js";

export interface GitObject {
  type: string;
  /** One character for each byte, since a commit may be in any encoding. */
  bytes: string;
}

/** Replace refs and grafts change what git shows, but not what it pushes. An empty name finds no graft file. */
const AS_STORED = { GIT_NO_REPLACE_OBJECTS: "1", GIT_GRAFT_FILE: "" };

async function onHistory(context: Context, args: string[], input: string[] = []): Promise<string> {
  const lines = encodeText(input.map((line) => `${line}\n`).join(""));
  return (await git(context, args, { input: lines, env: AS_STORED, timeLimitMs: 600_000 })).stdout;
}

/** What a command prints of the history as it is stored, which may be long. */
export async function historyLines(context: Context, args: string[], input?: string[]): Promise<string[]> {
  return (await onHistory(context, args, input)).split("\n").filter(Boolean);
}

export async function readObjects(context: Context, hashes: string[]): Promise<Map<string, GitObject>> {
  const output = encodeText(await onHistory(context, ["cat-file", "--batch"], hashes));
  const objects = new Map<string, GitObject>();
  let position = 0;
  for (const hash of hashes) {
    const start = output.indexOf("\n", position) + 1;
    const [, type = "", size] = output.toString("latin1", position, start - 1).split(" ");
    if (size === undefined) throw new GtError("tool-failed", `git cannot read ${hash}.`, "Run `git fsck` there.");
    objects.set(hash, { type, bytes: output.toString("latin1", start, start + Number(size)) });
    position = start + Number(size) + 1;
  }
  return objects;
}

export function hashOf({ type, bytes }: GitObject, algorithm: string): string {
  return createHash(algorithm).update(`${type} ${bytes.length}\0${bytes}`, "latin1").digest("hex");
}

/** Stores the objects as they are. Nothing refers to them yet. */
export function writeObjects(context: Context, objects: Map<string, GitObject>): Promise<void> {
  return withScratch(context, async (folder) => {
    for (const type of new Set(Array.from(objects.values(), (object) => object.type))) {
      const batch = [...objects].filter(([, object]) => object.type === type);
      const files = batch.map(([hash]) => join(folder, hash));
      try {
        for (const [hash, { bytes }] of batch) writeFileSync(join(folder, hash), bytes, "latin1");
      } catch (error) {
        throw fileError("write", folder, error);
      }
      // Without --literally, git refuses an oddity that the old commit had too.
      const store = ["hash-object", "-w", "-t", type, "--literally", "--no-filters", "--stdin-paths"];
      const stored = await historyLines(context, store, files);
      if (batch.some(([hash], index) => hash !== stored[index]))
        throw new GtError("tool-failed", `git stored a ${type} under another hash than its contents give.`);
    }
  });
}
