// The commands of git-lfs-transfer. See docs/proposals/ssh_adapter.md in git-lfs's repository.
import type { Context } from "../../system/context.js";
import { sizeText } from "../../system/size.js";
import { record } from "../gate/log.js";
import { type Access, grantFor } from "../policy/decide.js";
import { lfsLimitOf, type ServerSettings } from "../settings.js";
import { type FileLock, listLocks, releaseLock, takeLock } from "./locks.js";
import { isObjectId, objectPath, sizeOf, storeObject } from "./objects.js";

const BATCH_LIMIT = 10_000;
const PATH_LIMIT = 4096;
const PAGE_SIZE = 1000;

/** One connection, which the gate has admitted. */
export interface Transfer {
  settings: ServerSettings;
  access: Access;
  repo: string;
  path: string;
  isUpload: boolean;
}

export interface Message {
  /** What follows the command's name on its line. */
  subject: string;
  args: Map<string, string>;
  body: AsyncIterable<Buffer>;
}

export interface Reply {
  status: number;
  args?: string[];
  lines?: string[];
  /** Sent in place of `lines`. */
  file?: string;
}

type Command = (context: Context, transfer: Transfer, message: Message) => Reply | Promise<Reply>;

export function failure(status: number, message: string): Reply {
  return { status, lines: [message] };
}

const NO_OBJECT = failure(400, "That is not an object's id and size.");

function sizeIn(text: string | undefined): number | undefined {
  return /^\d{1,15}$/.test(text ?? "") ? Number(text) : undefined;
}

function tooLarge({ settings }: Transfer, id: string, size: number): Reply | undefined {
  const limit = lfsLimitOf(settings);
  const message = `The object ${id.slice(0, 10)} has ${size} bytes, and this server's limit is ${sizeText(limit)}.`;
  return size > limit ? failure(413, message) : undefined;
}

const batch: Command = async (_, transfer, { args, body }) => {
  if ((args.get("hash-algo") ?? "sha256") !== "sha256")
    return failure(409, "This server knows objects by SHA-256 alone.");
  const lines: string[] = [];
  for await (const packet of body) {
    const [id = "", stated] = packet.toString().trimEnd().split(" ");
    const size = sizeIn(stated);
    if (!isObjectId(id) || size === undefined) return NO_OBJECT;
    if (lines.length === BATCH_LIMIT) return failure(413, `A batch may have ${BATCH_LIMIT} objects.`);
    const isNeeded = transfer.isUpload && sizeOf(transfer.path, id) !== size;
    const refusal = isNeeded && tooLarge(transfer, id, size);
    if (refusal) return refusal;
    // The client would take `noop` for a missing object as success, so it learns of that when it asks for the object.
    lines.push(`${id} ${size} ${isNeeded ? "upload" : transfer.isUpload ? "noop" : "download"}`);
  }
  return { status: 200, args: ["hash-algo=sha256"], lines };
};

const getObject: Command = (_, { path, repo }, { subject: id }) => {
  if (!isObjectId(id)) return NO_OBJECT;
  const size = sizeOf(path, id);
  if (size === undefined) return failure(404, `${repo} does not have this object.`);
  return { status: 200, args: [`size=${size}`], file: objectPath(path, id) };
};

const putObject: Command = async (_, transfer, { subject: id, args, body }) => {
  const size = sizeIn(args.get("size"));
  if (!isObjectId(id) || size === undefined) return NO_OBJECT;
  const refusal = tooLarge(transfer, id, size);
  if (refusal) return refusal;
  const isKept = await storeObject(transfer.path, id, size, body);
  return isKept
    ? { status: 200, lines: [] }
    : failure(422, "The data does not match the object's id and size, so it was not kept.");
};

const verifyObject: Command = (_, { path, repo }, { subject: id, args }) => {
  const size = sizeIn(args.get("size"));
  if (!isObjectId(id) || size === undefined) return NO_OBJECT;
  return sizeOf(path, id) === size ? { status: 200 } : failure(404, `${repo} does not have this object.`);
};

function lockArguments({ id, path, lockedAt, owner }: FileLock): string[] {
  return [`id=${id}`, `path=${path}`, `locked-at=${lockedAt}`, `ownername=${owner}`];
}

const lock: Command = (context, { path: repository, access }, { args }) => {
  const path = args.get("path") ?? "";
  if (path === "" || path.length > PATH_LIMIT || /\p{Cc}/u.test(path))
    return failure(400, "That is not the path of a file.");
  const taken = takeLock(repository, path, access.user, context.now());
  if (taken.isNew) return { status: 201, args: lockArguments(taken.lock) };
  return { ...failure(409, `${taken.lock.owner} has locked it already.`), args: lockArguments(taken.lock) };
};

const listLock: Command = (_, { path: repository, access }, { args }) => {
  const fits = (name: "id" | "path", each: FileLock): boolean => (args.get(name) || each[name]) === each[name];
  const all = listLocks(repository).filter((each) => fits("id", each) && fits("path", each));
  const start = sizeIn(args.get("cursor")) ?? 0;
  const end = start + Math.min(sizeIn(args.get("limit")) || PAGE_SIZE, PAGE_SIZE);
  const lines = all
    .slice(start, end)
    .flatMap(({ id, path, lockedAt, owner }) => [
      `lock ${id}`,
      `path ${id} ${path}`,
      `locked-at ${id} ${lockedAt}`,
      `ownername ${id} ${owner}`,
      `owner ${id} ${owner === access.user ? "ours" : "theirs"}`,
    ]);
  return { status: 200, args: end < all.length ? [`next-cursor=${end}`] : [], lines };
};

/** git-lfs does not pass `--force` on, so the right alone decides. */
const unlock: Command = (context, { settings, path: repository, repo, access }, { subject }) => {
  const held = listLocks(repository).find(({ id }) => id === subject);
  if (!held) return failure(404, "There is no such lock.");
  if (held.owner !== access.user) {
    const isAllowed = grantFor(access, "force", "refs/any") !== undefined;
    const reason = `${held.owner} had locked ${held.path}`;
    record(context, settings.log, {
      user: access.user,
      action: "unlock",
      repository: repo,
      verdict: isAllowed ? "allow" : "deny",
      reason,
    });
    if (!isAllowed)
      return failure(
        403,
        `${held.owner} has locked it. To take another's lock away, you need force on all of ${repo}.`,
      );
  }
  releaseLock(repository, held);
  return { status: 200, args: lockArguments(held) };
};

const version: Command = (_, __, { subject }) =>
  subject === "1" ? { status: 200, lines: [] } : failure(400, "This server speaks version 1.");

export const READING = new Map<string, Command>([
  ["version", version],
  ["batch", batch],
  ["get-object", getObject],
  ["list-lock", listLock],
  // git-lfs 3.3 spells it so before a push.
  ["list-locks", listLock],
  ["quit", () => ({ status: 200 })],
]);

/** Only on a connection for uploads, which needs `write`. */
export const WRITING = new Map<string, Command>([
  ["put-object", putObject],
  ["verify-object", verifyObject],
  ["lock", lock],
  ["unlock", unlock],
]);
