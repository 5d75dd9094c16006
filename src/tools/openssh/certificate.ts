import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { readFile } from "../../system/files.js";
import { decodeSaved } from "../../system/text.js";
import { type Alias, pathOf } from "./config/aliases.js";
import { settingsOf } from "./config/resolve.js";
import { KEY_SIZE_LIMIT } from "./key-file.js";
import { keyFromBlob } from "./public-key.js";
import { toWire, WireReader } from "./wire.js";

export interface Certificate {
  /** A 64-bit number. */
  serial: string;
  keyId: string;
  principals: string[];
  validAfter: string;
  /** null for never. */
  validBefore: string | null;
  /** The fingerprint of the CA that it names. gt does not check the signature: sshd does. */
  signedBy: string | null;
  /** Of the key that it certifies. */
  fingerprint: string | null;
}

/** How many fields the certified key has. See OpenSSH's PROTOCOL.certkeys. */
const KEY_FIELDS: [RegExp, number][] = [
  [/^ssh-(mldsa44-)?ed25519-/, 1],
  [/^(ssh-rsa|ecdsa-|sk-ssh-ed25519)/, 2],
  [/^sk-ecdsa-/, 3],
];
/** How the name of a certificate's type ends. */
export const CERTIFICATE_TYPE = /-cert(-v01@openssh\.com)?$/;
const LAST_SECOND = 253_402_300_799n;

/** Reads `TYPE BASE64`, or the base64 alone. */
export function parseCertificate(text: string): Certificate | undefined {
  const reader = new WireReader(Buffer.from(/AAAA[\w+/]+/.exec(text)?.[0] ?? "", "base64"));
  const type = reader.text();
  const fields = KEY_FIELDS.find(([pattern]) => pattern.test(type))?.[1];
  if (!CERTIFICATE_TYPE.test(type) || fields === undefined) return undefined;
  const [, ...keyFields] = Array.from({ length: 1 + fields }, () => reader.bytes());
  const keyType = type.replace(CERTIFICATE_TYPE, /^sk-|mldsa.*@/.test(type) ? "@openssh.com" : "");
  const long = (): bigint => (BigInt(reader.number()) << 32n) + BigInt(reader.number());
  const [serial, , keyId, names, after, before] = [
    long(),
    reader.number(),
    reader.text(),
    new WireReader(reader.bytes()),
    long(),
    long(),
  ] as const;
  const [, , , authority] = [reader.bytes(), reader.bytes(), reader.bytes(), reader.bytes(), reader.bytes()] as const;
  if (!reader.isAtEnd) return undefined;

  const principals: string[] = [];
  while (!names.isAtEnd && !names.hasOverrun) principals.push(names.text());
  const time = (seconds: bigint): string =>
    new Date(Number(seconds > LAST_SECOND ? LAST_SECOND : seconds) * 1000).toISOString();
  const validBefore = before > LAST_SECOND ? null : time(before);
  return {
    serial: String(serial),
    keyId,
    principals,
    validAfter: time(after),
    validBefore,
    signedBy: keyFromBlob(authority)?.fingerprint ?? null,
    fingerprint: keyFromBlob(toWire([Buffer.from(keyType), ...keyFields]))?.fingerprint ?? null,
  };
}

export type CertificateFile = Certificate & { file: string; expired: boolean };

export function readCertificate(context: Context, file: string): CertificateFile | undefined {
  const bytes = readFile(file, KEY_SIZE_LIMIT);
  if (!bytes) return undefined;
  const certificate = parseCertificate(decodeSaved(bytes));
  if (!certificate)
    throw new GtError("invalid-key", `${file} is not an SSH certificate.`, "Name a file that ends in -cert.pub.");
  const expired = certificate.validBefore !== null && Date.parse(certificate.validBefore) <= context.now().getTime();
  return { ...certificate, file, expired };
}

/** The certificate that ssh offers for the alias. */
export function certificateOf(context: Context, alias: Alias): CertificateFile | undefined {
  const [named] = settingsOf(alias, "certificatefile");
  const file = named ? pathOf(context, alias, named) : alias.keyFile && `${alias.keyFile}-cert.pub`;
  return file ? readCertificate(context, file) : undefined;
}
