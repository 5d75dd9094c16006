import { isUtf8 } from "node:buffer";
import { GtError } from "./errors.js";

const STRAY_BYTE_BASE = 0xdc00;

/**
 * Decodes UTF-8 without loss: a byte that is not UTF-8 (a Latin-1 comment, say) becomes a lone surrogate,
 * which `encodeText` turns back into that byte.
 */
export function decodeText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString("utf8");
  return bytes.toString("latin1").replace(/[\xc2-\xf4][\x80-\xbf]{1,3}|[\x80-\xff]/g, (run) => {
    const runBytes = Buffer.from(run, "latin1");
    if (isUtf8(runBytes)) return runBytes.toString("utf8");
    return String.fromCharCode(...Array.from(runBytes, (byte) => STRAY_BYTE_BASE + byte));
  });
}

export function encodeText(text: string): Buffer {
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - STRAY_BYTE_BASE) : Buffer.from(part))),
  );
}

/** Whether decoded text had bytes that are not UTF-8. */
export function hasStrayBytes(text: string): boolean {
  return /[\udc80-\udcff]/u.test(text);
}

/** The encoding that a byte-order mark declares. */
export function markedEncoding(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" | undefined {
  const start = bytes.toString("hex", 0, 3);
  if (start === "efbbbf") return "utf-8";
  if (start.startsWith("fffe")) return "utf-16le";
  return start.startsWith("feff") ? "utf-16be" : undefined;
}

export function isUtf16(bytes: Buffer | undefined): boolean {
  const encoding = bytes && markedEncoding(bytes);
  return encoding === "utf-16le" || encoding === "utf-16be";
}

/** The text of a file that an editor may have saved with a byte-order mark or as UTF-16. */
export function decodeSaved(bytes: Buffer): string {
  const encoding = markedEncoding(bytes);
  return encoding ? new TextDecoder(encoding).decode(bytes) : decodeText(bytes);
}

/** Makes text from files, remotes and forges safe to show: it cannot move the cursor or reorder the line. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** Hides the password or token in any URL within the text. */
export function withoutCredentials(text: string): string {
  return text.replace(/\b(https?:\/\/)[^\s/]+@/gi, "$1***@");
}

/** One word for a POSIX shell. */
export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A path as one word of sh, with a leading `~` left for sh to expand. */
export function shellPath(path: string): string {
  return path.startsWith("~/") ? `~/${shellQuote(path.slice(2))}` : shellQuote(path);
}

/** A glob that matches the text in any case. `literal` quotes what is not a letter. */
export function eitherCase(text: string, literal: (part: string) => string): string {
  return text.replace(/[a-z]|[^a-z]+/gi, (part) =>
    /[a-z]/i.test(part) ? `[${part.toLowerCase()}${part.toUpperCase()}]` : literal(part),
  );
}

/** No file format that gt writes can quote a line break. */
export function requireOneLine(what: string, value: string): string {
  if (/[^\P{Cc}\t]/u.test(value)) {
    throw new GtError("invalid-input", `${what} contains a line break or another control character.`, "Remove it.");
  }
  return value;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}
