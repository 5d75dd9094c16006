import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import { basename, dirname, join } from "../../system/path.js";
import { decodeSaved, shellQuote } from "../../system/text.js";
import { keyFromBlob, keyFromLine, type PublicKey } from "./public-key.js";
import { WireReader } from "./wire.js";

export const KEY_SIZE_LIMIT = 64 * 1024;
export const RESAVE_KEY = "Save it in OpenSSH's format, with Unix line ends, a last newline and no byte-order mark.";
const OPENSSH_MAGIC = "openssh-key-v1\0";
const DSA_OID = "06072a8648ce380401";

/** What can be learned of a key file without its passphrase. */
export interface KeyContents {
  format: "openssh" | "pem" | "public" | "putty" | "unknown";
  encrypted: boolean;
  /** For OpenSSH's format: whether its fields add up. */
  isWhole?: boolean;
  /** A PEM file shows no public half, but may show that much of its type. */
  isPemDsa?: boolean;
  /** Hidden in a PEM file. */
  publicKey?: PublicKey | undefined;
}

export function inspectKey(text: string): KeyContents {
  if (text.includes("PuTTY-User-Key-File")) return { format: "putty", encrypted: false };
  const [, label, body = ""] = /-----BEGIN ([A-Z ]*)PRIVATE KEY-----(.*?)-----END /s.exec(text) ?? [];
  if (label === undefined) {
    const publicKey = keyFromLine(text.split("\n").find((line) => /^\s*[^\s#]/.test(line)) ?? "");
    return { format: publicKey ? "public" : "unknown", encrypted: false, publicKey };
  }
  const bytes = Buffer.from(body, "base64");
  if (label !== "OPENSSH ") {
    const isPemDsa = label === "DSA " || (label === "" && bytes.subarray(0, 32).includes(DSA_OID, 0, "hex"));
    return { format: "pem", encrypted: label === "ENCRYPTED " || body.includes(",ENCRYPTED"), isPemDsa };
  }

  const reader = new WireReader(bytes.subarray(OPENSSH_MAGIC.length));
  const [cipher] = [reader.text(), reader.text(), reader.bytes(), reader.number()];
  const publicKey =
    bytes.toString("latin1", 0, OPENSSH_MAGIC.length) === OPENSSH_MAGIC ? keyFromBlob(reader.bytes()) : undefined;
  const secret = reader.bytes();
  // An authenticated cipher's tag follows; with none, two equal check numbers come first.
  const isWhole =
    secret.length > 8 &&
    secret.length % 8 === 0 &&
    (cipher === "none" ? reader.isAtEnd && secret.readUInt32BE(0) === secret.readUInt32BE(4) : !reader.hasOverrun);
  return { isWhole, format: publicKey ? "openssh" : "unknown", encrypted: cipher !== "none", publicKey };
}

/** A key as ssh finds it from an IdentityFile line. */
export interface KeyFile extends KeyContents {
  path: string;
  /** Whether the `.pub` beside a private key belongs to another key. ssh would offer that one. */
  hasStalePublicFile: boolean;
  /** Whether an editor has changed the bytes around the key in a way that OpenSSH cannot read. */
  isMangled: boolean;
}

/** `undefined` where neither the file nor its `.pub` exists. */
export function readKeyFile(path: string, files: FileView = disk): KeyFile | undefined {
  const [bytes, besideBytes] = [path, `${path}.pub`].map((file) => files.read(file, KEY_SIZE_LIMIT));
  const [own, beside] = [bytes, besideBytes].map((contents) => contents && inspectKey(decodeSaved(contents)));
  const contents = own ?? beside;
  if (!contents) return undefined;
  const [inside, outside] = [contents.publicKey, beside?.publicKey];
  const hasStalePublicFile = inside !== undefined && outside !== undefined && inside.blob !== outside.blob;
  // The .pub is preferred for its comment, which a private key keeps encrypted.
  const publicKey = hasStalePublicFile || contents.format === "unknown" ? inside : (outside ?? inside);
  const isMangled =
    own?.format === "openssh" &&
    !/^-----BEGIN OPENSSH PRIVATE KEY-----\n.*\n-----END OPENSSH PRIVATE KEY-----\n/s.test(
      bytes?.toString("latin1") ?? "",
    );
  return { ...contents, path, publicKey, hasStalePublicFile, isMangled };
}

/** For surveys of many keys, where one that is unreadable must not hide the rest. */
export function tryReadKeyFile(path: string | undefined, files: FileView = disk): KeyFile | undefined {
  try {
    return path === undefined ? undefined : readKeyFile(path, files);
  } catch (error) {
    if (error instanceof GtError) return undefined;
    throw error;
  }
}

export function isPrivateKey({ format }: KeyContents): boolean {
  return format === "openssh" || format === "pem";
}

/** The command that writes a private key's true `.pub`. */
export function publicFileCommand(path: string): string {
  return `ssh-keygen -y -f ${shellQuote(path)} > ${shellQuote(`${path}.pub`)}`;
}

/** The keys that rotations have left beside this one, oldest first. */
export function earlierKeyFiles(path: string, files: FileView = disk): string[] {
  const prefix = `${basename(path)}.old-`;
  const names = files
    .list(dirname(path))
    .filter((name) => name.startsWith(prefix) && /^[\d_-]+$/.test(name.slice(prefix.length)));
  return names.sort().map((name) => join(dirname(path), name));
}

/** Where a rotation keeps the next key until the server has accepted it. */
export function pendingKeyFile(path: string): string {
  return `${path}.new`;
}
