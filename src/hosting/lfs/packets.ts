// git's pkt-lines, on this process's standard streams. See gitprotocol-common(5).

import { GtError } from "../../system/errors.js";

const HEADER = 4;
export const DATA_LIMIT = 65_520 - HEADER;
const MARKS = { flush: "0000", delimiter: "0001" };
export type Mark = keyof typeof MARKS;

function broken(cause: string): GtError {
  return new GtError("bad-packet", `The LFS request is broken: ${cause}.`);
}

/** Takes input only as it is wanted, so that memory does not grow with an object. */
export class PacketReader {
  // biome-ignore lint/style/noRestrictedGlobals: the gate's standard streams are the connection.
  readonly #input = process.stdin;
  readonly #chunks: AsyncIterator<Buffer> = this.#input[Symbol.asyncIterator]();
  /** What is left of the last chunk. */
  #unread: Buffer = Buffer.alloc(0);
  /** Room for the longest packet that a header can announce. */
  readonly #packet = Buffer.allocUnsafe(0xffff);

  /** A packet's data is valid until the next call. `undefined` where the input ends between packets. */
  async next(): Promise<Buffer | Mark | undefined> {
    const start = await this.#take(HEADER);
    if (start.length === 0) return undefined;
    if (start.length < HEADER) throw broken("it ends within a packet");
    const header = start.toString("latin1");
    const mark = (["flush", "delimiter"] as const).find((name) => MARKS[name] === header);
    if (mark) return mark;
    const length = /^[\da-f]{4}$/i.test(header) ? Number.parseInt(header, 16) - HEADER : -1;
    if (length < 0) throw broken("a packet has no length");
    const data = await this.#take(length);
    if (data.length < length) throw broken("it ends within a packet");
    return data;
  }

  /** The same in the middle of a message, where the input must not end. */
  async within(): Promise<Buffer | Mark> {
    const packet = await this.next();
    if (packet === undefined) throw broken("it ends too soon");
    return packet;
  }

  close(): void {
    this.#input.destroy();
  }

  /** Fewer bytes than wanted where the input ends or breaks. */
  async #take(wanted: number): Promise<Buffer> {
    let count = 0;
    while (count < wanted) {
      if (this.#unread.length === 0) {
        const chunk = await this.#chunks.next().catch(() => undefined);
        if (!chunk || chunk.done) break;
        this.#unread = chunk.value;
      }
      const copied = this.#unread.copy(this.#packet, count, 0, wanted - count);
      this.#unread = this.#unread.subarray(copied);
      count += copied;
    }
    return this.#packet.subarray(0, count);
  }
}

/** Resolves once the bytes have left, so the buffer may be used again. */
export function send(...parts: (Buffer | string)[]): Promise<void> {
  // biome-ignore lint/style/noRestrictedGlobals: the gate's standard streams are the connection.
  const output = process.stdout;
  // The callback below hears of a failure too.
  if (output.listenerCount("error") === 0) output.on("error", () => {});
  return new Promise((resolve, reject) => {
    for (const part of parts.slice(0, -1)) output.write(part);
    output.write(parts.at(-1) ?? "", (error) => (error ? reject(broken("the client has gone")) : resolve()));
  });
}

export function headerFor(length: number): string {
  return (length + HEADER).toString(16).padStart(HEADER, "0");
}

export function textPackets(lines: string[], end: Mark): string {
  return lines.map((line) => `${headerFor(Buffer.byteLength(line) + 1)}${line}\n`).join("") + MARKS[end];
}
