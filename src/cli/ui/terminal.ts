import { fstatSync, writeSync } from "node:fs";
import type { Environment, Notice } from "../../system/context.js";
import { errnoOf } from "../../system/errors.js";
import { pause } from "../../system/pause.js";
import { platformOf } from "../../system/platform.js";
import { printable, withoutCredentials } from "../../system/text.js";

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Colour = keyof typeof COLOURS;

/** Text with a colour, which shows only on a terminal. */
export interface Painted {
  text: string;
  colour: Colour;
}
export type Span = string | Painted;

export function paint(colour: Colour, text: string): Painted {
  return { text, colour };
}

export function textOf(span: Span): string {
  return typeof span === "string" ? span : span.text;
}

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

/** Results go to stdout and all else to stderr. Whatever is shown passes through `printable`. */
export class Terminal {
  readonly #env: Environment;
  #hasStatusLine = false;

  constructor(env: Environment) {
    this.#env = env;
  }

  /** Whether results are read by a person rather than a pipe. */
  get isScreen(): boolean {
    return isTerminal(STDOUT);
  }

  get hasPipedInput(): boolean {
    return !isTerminal(STDIN);
  }

  /** Whether a person is there for a program that opens the terminal by itself, as pinentry does. */
  get isAttended(): boolean {
    return this.#env.GITTOOL_NON_INTERACTIVE !== "1" && isTerminal(STDERR);
  }

  /** Whether gt may wait for a person. */
  get canAsk(): boolean {
    return this.isAttended && isTerminal(STDIN);
  }

  get columns(): number {
    return (this.isScreen && process.stdout.columns) || 80;
  }

  print(...spans: Span[]): void {
    this.#line(STDOUT, spans);
  }

  json(value: unknown): void {
    // JSON escapes most control characters itself, but not those above U+007E.
    const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    this.raw(`${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f]/g, escaped)}\n`);
  }

  /** For output that a program reads, and that must arrive unchanged. */
  raw(text: string): void {
    this.#write(STDOUT, text);
  }

  say(...spans: Span[]): void {
    this.#line(STDERR, spans);
  }

  notice({ level, message }: Notice): void {
    this.say(...(level === "warning" ? [paint("yellow", "warning: ")] : []), withoutCredentials(message));
  }

  error(message: string, hint?: string | null): void {
    this.say(paint("red", "error: "), withoutCredentials(message));
    if (hint) this.say(hint);
  }

  /** A passing line on a terminal, which the next output replaces. */
  status(text: string): void {
    if (!isTerminal(STDERR) || this.#env.TERM === "dumb") return;
    const shown = printable(text).slice(0, (process.stderr.columns || 80) - 1);
    this.#hasStatusLine = false;
    this.#write(STDERR, `\r\x1b[K${shown}`);
    this.#hasStatusLine = text !== "";
  }

  #line(descriptor: number, spans: Span[]): void {
    const isColoured = !this.#env.NO_COLOR && this.#env.TERM !== "dumb" && isTerminal(descriptor);
    const render = (span: Span): string =>
      typeof span !== "string" && isColoured
        ? `\x1b[${COLOURS[span.colour]}m${printable(span.text)}\x1b[0m`
        : printable(textOf(span));
    this.#write(descriptor, `${spans.map(render).join("")}\n`);
  }

  /** Synchronous, so that output keeps its order among a child's and survives an exit. */
  #write(descriptor: number, text: string): void {
    if (this.#hasStatusLine) this.status("");
    if (!platformOf(process).writesUtf8)
      return void (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    const bytes = Buffer.from(text);
    for (let written = 0; written < bytes.length; ) {
      try {
        written += writeSync(descriptor, bytes, written);
      } catch (error) {
        // The reader, such as `head`, has had enough, or the terminal is gone.
        if (errnoOf(error) === "EPIPE" || errnoOf(error) === "EIO") return;
        if (errnoOf(error) !== "EAGAIN") throw error;
        pause(5);
      }
    }
  }
}

const terminals = new Map<number, boolean>();

/** Opening Node's stream for a pipe costs milliseconds, so a pipe is ruled out first. */
function isTerminal(descriptor: number): boolean {
  const stream = (): { isTTY?: boolean } =>
    descriptor === STDIN ? process.stdin : descriptor === STDOUT ? process.stdout : process.stderr;
  const answer = terminals.get(descriptor) ?? (fstatSync(descriptor).isCharacterDevice() && stream().isTTY === true);
  terminals.set(descriptor, answer);
  return answer;
}
