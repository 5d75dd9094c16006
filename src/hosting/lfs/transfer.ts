import { closeSync, openSync, readSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { errnoOf, GtError, messageOf } from "../../system/errors.js";
import type { Exit } from "../../system/runner.js";
import { record } from "../gate/log.js";
import { failure, type Message, READING, type Reply, type Transfer, WRITING } from "./commands.js";
import { DATA_LIMIT, headerFor, PacketReader, send, textPackets } from "./packets.js";

const ARGUMENT_LIMIT = 100;

/** Speaks git-lfs-transfer on the standard streams, until the client quits or hangs up. */
export async function serveLfs(context: Context, transfer: Transfer): Promise<Exit> {
  const reader = new PacketReader();
  try {
    await send(textPackets(["version=1", "locking"], "flush"));
    for (let first = await reader.next(); first !== undefined; first = await reader.next()) {
      if (typeof first === "string") continue;
      const [name = "", subject = ""] = lineOf(first).split(" ");
      const { args, body } = await readRest(reader);
      const reply = await answer(context, transfer, name, { subject, args, body });
      // What a command has left unread must not be taken for the next one.
      for await (const _ of body);
      await sendReply(reply);
      if (name === "quit") break;
    }
    return { status: 0, signal: null };
  } finally {
    reader.close();
  }
}

function lineOf(packet: Buffer): string {
  return packet.toString().replace(/\n$/, "");
}

async function readRest(reader: PacketReader): Promise<Pick<Message, "args" | "body">> {
  const args = new Map<string, string>();
  let packet = await reader.within();
  for (; typeof packet !== "string"; packet = await reader.within()) {
    const [, key = "", value = ""] = /^([^=]*)=(.*)$/s.exec(lineOf(packet)) ?? [];
    if (args.size < ARGUMENT_LIMIT) args.set(key, value);
  }
  let isOver = packet === "flush";
  // Unlike a generator, this goes on where a loop has left it.
  const next = async (): Promise<IteratorResult<Buffer>> => {
    const data = isOver ? "flush" : await reader.within();
    isOver = data === "flush";
    return isOver ? { done: true, value: undefined } : typeof data === "string" ? next() : { value: data };
  };
  return { args, body: { [Symbol.asyncIterator]: () => ({ next }) } };
}

async function answer(context: Context, transfer: Transfer, name: string, message: Message): Promise<Reply> {
  const command = READING.get(name) ?? WRITING.get(name);
  if (!command) return failure(400, "This server does not know that command.");
  if (WRITING.has(name) && !transfer.isUpload) return failure(403, "This connection is for downloads.");
  try {
    return await command(context, transfer, message);
  } catch (error) {
    if (error instanceof GtError && error.code === "bad-packet") throw error;
    const { settings, access, repo } = transfer;
    record(context, settings.log, {
      user: access.user,
      action: name,
      repository: repo,
      verdict: "deny",
      reason: messageOf(error),
    });
    const isFull = errnoOf(error) === "ENOSPC" || errnoOf(error) === "EDQUOT";
    return isFull ? failure(507, "The server's disk is full.") : failure(500, "The server failed. Its log says why.");
  }
}

async function sendReply({ status, args = [], lines, file }: Reply): Promise<void> {
  const head = [`status ${status}`, ...args];
  if (file === undefined)
    return send(lines ? textPackets(head, "delimiter") + textPackets(lines, "flush") : textPackets(head, "flush"));
  const [descriptor, buffer] = [openSync(file, "r"), Buffer.allocUnsafe(DATA_LIMIT)];
  try {
    await send(textPackets(head, "delimiter"));
    for (let count = readSync(descriptor, buffer); count > 0; count = readSync(descriptor, buffer))
      await send(headerFor(count), buffer.subarray(0, count));
    await send(textPackets([], "flush"));
  } finally {
    closeSync(descriptor);
  }
}
