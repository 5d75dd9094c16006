import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { sshKnowsKeyType } from "./installed.js";
import type { KeyContents } from "./key-file.js";
import { shortType } from "./public-key.js";

/**
 * Why the installed OpenSSH cannot use a key of this type. Its own tools say only that the file is invalid, or that
 * the passphrase is wrong.
 */
export function unsupportedKey(context: Context, key: KeyContents, label: string): GtError | undefined {
  const type = key.isPemDsa ? "ssh-dss" : key.publicKey?.type;
  if (!type || !/dss|mldsa/.test(type) || sshKnowsKeyType(context, type)) return undefined;
  return new GtError(
    "invalid-key",
    `${label} has the type ${shortType({ type })}, which this OpenSSH does not support.`,
    type === "ssh-dss"
      ? "OpenSSH 10.0 dropped DSA. Replace it with an Ed25519 key."
      : `Use an OpenSSH whose \`ssh -Q key\` lists ${type}, or replace it with an Ed25519 key.`,
  );
}

export function requireSupportedKey(context: Context, key: KeyContents, label: string): void {
  const error = unsupportedKey(context, key, label);
  if (error) throw error;
}
