import { createHash } from "node:crypto";
import { WireReader } from "./wire.js";

export interface PublicKey {
  /** As on the wire, such as `ssh-ed25519`. */
  type: string;
  /** The key's base64 text. Two keys are the same if this is. */
  blob: string;
  comment: string;
  /** `SHA256:…`, as `ssh-keygen -l` prints it. */
  fingerprint: string;
  bits: number;
}

/** For each type: how many fields follow its name, which of them tells the size, and the length that one must have. */
const LAYOUTS = new Map<string, { fields: number; sizeField: number; bits?: number; bytes?: number }>([
  ["ssh-ed25519", { fields: 1, sizeField: 0, bits: 256, bytes: 32 }],
  ["sk-ssh-ed25519@openssh.com", { fields: 2, sizeField: 0, bits: 256, bytes: 32 }],
  ["ecdsa-sha2-nistp256", { fields: 2, sizeField: 1, bits: 256, bytes: 65 }],
  ["ecdsa-sha2-nistp384", { fields: 2, sizeField: 1, bits: 384, bytes: 97 }],
  ["ecdsa-sha2-nistp521", { fields: 2, sizeField: 1, bits: 521, bytes: 133 }],
  ["sk-ecdsa-sha2-nistp256@openssh.com", { fields: 3, sizeField: 1, bits: 256, bytes: 65 }],
  ["ssh-mldsa44-ed25519", { fields: 1, sizeField: 0, bits: 512, bytes: 1344 }],
  // Its name when it first came.
  ["ssh-mldsa44-ed25519@openssh.com", { fields: 1, sizeField: 0, bits: 512, bytes: 1344 }],
  ["ssh-rsa", { fields: 2, sizeField: 1 }],
  ["ssh-dss", { fields: 4, sizeField: 0 }],
]);

/** `undefined` unless the bytes are exactly one key of a known type, spelled as OpenSSH spells it. */
export function keyFromBlob(bytes: Buffer, comment = ""): PublicKey | undefined {
  const reader = new WireReader(bytes);
  const type = reader.text();
  const layout = LAYOUTS.get(type);
  if (!layout) return undefined;
  const fields = Array.from({ length: layout.fields }, () => reader.bytes());
  const sized = fields[layout.sizeField];
  if (!sized || !reader.isAtEnd || (layout.bytes ? sized.length !== layout.bytes : !fields.every(isMinimalNumber))) {
    return undefined;
  }
  const bits = layout.bits ?? BigInt(`0x${sized.toString("hex")}`).toString(2).length;
  return {
    type,
    blob: bytes.toString("base64"),
    comment,
    bits,
    // On demand, since loading node:crypto takes longer than reading fifty keys.
    get fingerprint(): string {
      return `SHA256:${createHash("sha256").update(bytes).digest("base64").replace(/=+$/, "")}`;
    },
  };
}

/** A padded number would give one key two spellings. */
function isMinimalNumber(number: Buffer): boolean {
  const [first, second = 0] = number;
  return first !== undefined && first < 0x80 && (first !== 0 || second >= 0x80);
}

/** Reads `TYPE BASE64 [COMMENT]`. */
export function keyFromLine(line: string): PublicKey | undefined {
  const [, type, blob = "", comment] = /^(\S+)[ \t]+([A-Za-z0-9+/]+=*)(?:[ \t]+(.*))?$/.exec(line.trim()) ?? [];
  const key = keyFromBlob(Buffer.from(blob, "base64"), comment);
  return key?.type === type && key?.blob === blob ? key : undefined;
}

export function keyLine({ type, blob, comment }: PublicKey): string {
  return `${type} ${blob} ${comment}`.trimEnd();
}

/** The name that `ssh-keygen -t` uses. */
export function shortType({ type }: Pick<PublicKey, "type">): string {
  const family = /(mldsa44-)?ed25519|ecdsa|rsa/.exec(type)?.[0] ?? "dsa";
  return type.startsWith("sk-") ? `${family}-sk` : family;
}

/** The comment, if it is an email address rather than ssh-keygen's `user@machine`. */
export function emailOf({ comment }: PublicKey): string | undefined {
  const email = /[^\s<>@]+@[^\s<>@]+\.[a-z]{2,}\b/i.exec(comment)?.[0];
  return email && !/\.(local|localdomain|lan|home|internal)$/i.test(email) ? email : undefined;
}
