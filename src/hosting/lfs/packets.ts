// git's pkt-lines, on this process's standard streams. See gitprotocol-common(5).

import { fstatSync, readSync } from "node:fs";
import { Socket } from "node:net";
import { GtError } from "../../system/errors.js";

const HEADER = 4;
export const DATA_LIMIT = 65_520 - HEADER;
const MARKS = { flush: "0000", delimiter: "0001" };
export type Mark = keyof typeof MARKS;

function broken(cause: string): GtError {
  return new GtError("bad-packet", `The LFS request is broken: ${cause}.`);
}

/** Reads into one buffer, over and over, so that memory does not grow with an object. */
export class PacketReader {
  readonly #buffer = Buffer.allocUnsafe(4 * 65_536);
  #start = 0;
  #end = 0;
  readonly #socket: Socket | undefined;
  #arrived: (count: number) => void = () => {};
  #hasEnded = false;

  constructor() {
    const input = fstatSync(0);
    if (!input.isFIFO() && !input.isSocket()) return;
    const chunk = Buffer.allocUnsafe(2 * 65_536);
    const callback = (count: number): boolean => {
      this.#arrived(chunk.copy(this.#buffer, this.#end, 0, count));
      // Pauses until more is wanted.
      return false;
    };
    const end = (): void => {
      this.#hasEnded = true;
      this.#arrived(0);
    };
    const options = { fd: 0, readable: true, writable: false, onread: { buffer: chunk, callback } };
    this.#socket = new Socket(options).on("end", end).on("error", end).pause();
  }

  /** A packet's data is valid until the next call. `undefined` where the input ends between packets. */
  async next(): Promise<Buffer | Mark | undefined> {
    if (!(await this.#fill(HEADER))) {
      if (this.#start === this.#end) return undefined;
      throw broken("it ends within a packet");
    }
    const header = this.#buffer.toString("latin1", this.#start, this.#start + HEADER);
    const mark = (["flush", "delimiter"] as const).find((name) => MARKS[name] === header);
    const length = mark ? HEADER : /^[\da-f]{4}$/i.test(header) ? Number.parseInt(header, 16) : 0;
    if (length < HEADER) throw broken("a packet has no length");
    if (!(await this.#fill(length))) throw broken("it ends within a packet");
    this.#start += length;
    return mark ?? this.#buffer.subarray(this.#start - length + HEADER, this.#start);
  }

  /** The same in the middle of a message, where the input must not end. */
  async within(): Promise<Buffer | Mark> {
    const packet = await this.next();
    if (packet === undefined) throw broken("it ends too soon");
    return packet;
  }

  close(): void {
    this.#socket?.destroy();
  }

  async #fill(wanted: number): Promise<boolean> {
    while (this.#end - this.#start < wanted) {
      this.#buffer.copyWithin(0, this.#start, this.#end);
      [this.#start, this.#end] = [0, this.#end - this.#start];
      const count = await this.#read();
      if (count === 0) return false;
      this.#end += count;
    }
    return true;
  }

  #read(): Promise<number> | number {
    if (!this.#socket) return readSync(0, this.#buffer, this.#end, this.#buffer.length - this.#end, null);
    if (this.#hasEnded) return 0;
    return new Promise((resolve) => {
      this.#arrived = resolve;
      this.#socket?.resume();
    });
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
