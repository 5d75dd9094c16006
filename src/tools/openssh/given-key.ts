import { createHash } from "node:crypto";
import { GtError } from "../../system/errors.js";
import { decodeSaved, requireOneLine } from "../../system/text.js";
import { keyFromBlob, keyFromLine, keyLine, type PublicKey, shortType } from "./public-key.js";

/** The keys in a file that somebody sent: one a line, or in the RFC 4716 form that PuTTY saves. Each is one that is safe to trust. */
export function readGivenKeys(input: string | Buffer, source: string): [PublicKey, ...PublicKey[]] {
  const fail = (cause: string, hint = "Give the .pub file, as ssh-keygen wrote it."): never => {
    throw new GtError("invalid-key", `${source} ${cause}.`, hint);
  };
  const text = decodeSaved(Buffer.from(input)).replace(/\r\n?/g, "\n");
  if (/PRIVATE KEY|PuTTY-User-Key-File/.test(text))
    fail("is a private key", "Give the public key. The private one must stay with its owner.");
  const rfc4716 = /---- BEGIN SSH2 PUBLIC KEY ----\n(.*)\n---- END/s
    .exec(text)?.[1]
    ?.replace(/^[\w-]+:(.*\\\n)*.*$/gm, "");
  const lines = text.split("\n").filter((line) => /^\s*[^\s#]/.test(line));
  const [first, ...rest] = (
    rfc4716 === undefined ? lines.map(keyFromLine) : [keyFromBlob(Buffer.from(rfc4716, "base64"))]
  ).map((key, index) => {
    if (!key)
      return fail(
        /-cert(-v01@| )/.test(text)
          ? "is a certificate"
          : `is not an SSH public key${lines.length > 1 ? `, at its entry ${index + 1}` : ""}`,
      );
    if (shortType(key) === "dsa" || (shortType(key) === "rsa" && key.bits < 2048))
      fail(`is too weak: ${shortType(key)}, ${key.bits} bits`, "Ask for an Ed25519 key.");
    return {
      ...key,
      comment: key.comment
        .replace(/[\p{C}\u2028\u2029]/gu, " ")
        .slice(0, 200)
        .trim(),
    };
  });
  return first ? [first, ...rest] : fail("holds no key");
}

/** An authorized_keys line that lets the key run one command and nothing else. */
export function restrictedLine(key: PublicKey, command: string): string {
  return `${restriction(command)} ${keyLine(key)}`;
}

export function restriction(command: string): string {
  // sshd knows `\"` and no other escape, so a last backslash would swallow the closing quote.
  if (requireOneLine("The command", command).trim() === "" || command.endsWith("\\")) {
    throw new GtError("invalid-input", "A forced command cannot be empty, or end in a backslash.");
  }
  return `command="${command.replaceAll('"', '\\"')}",restrict`;
}

export interface ParsedPublicKey extends PublicKey {
  /** `MD5:…`, as older servers show it. */
  md5Fingerprint: string;
  /** `TYPE BASE64 COMMENT` */
  line: string;
  /** `command="…",restrict KEY` */
  authorizedKeysLine(command: string): string;
}

/** Validates one public key. Throws for anything else, options in front of it and weak keys included. */
export function parsePublicKey(input: string | Buffer): ParsedPublicKey {
  const [key, another] = readGivenKeys(input, "The text");
  if (another) throw new GtError("invalid-key", "The text holds more than one key.", "Give one at a time.");
  const md5 = createHash("md5").update(Buffer.from(key.blob, "base64")).digest("hex");
  return {
    ...key,
    md5Fingerprint: `MD5:${md5.replace(/..(?!$)/g, "$&:")}`,
    line: keyLine(key),
    authorizedKeysLine: (command) => restrictedLine(key, command),
  };
}
