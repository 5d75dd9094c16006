import { existsSync, writeFileSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { readFile } from "../../../system/files.js";
import { requireInput } from "../../../system/input.js";
import { userPath } from "../../../system/paths.js";
import { runSync } from "../../../system/runner.js";
import { inspectKey, KEY_SIZE_LIMIT } from "../key-file.js";
import { requireSupportedKey } from "../key-support.js";
import { mendPrivateKey } from "../mend-key.js";
import { answering } from "../passphrase.js";

/** One of the two. */
export interface KeySource {
  /** The key itself, in any form that a secret store may have turned it into. */
  privateKey?: string | Buffer | undefined;
  privateKeyPath?: string | undefined;
  /** How errors name the key. */
  label?: string | undefined;
}

export interface Key {
  label: string;
  text: string;
  certificate?: Buffer | undefined;
}

export function hasKey({ privateKey, privateKeyPath }: KeySource): boolean {
  return privateKey !== undefined || privateKeyPath !== undefined;
}

export function readKey(context: Context, { privateKey, privateKeyPath, label }: KeySource): Key {
  if ((privateKey === undefined) === (privateKeyPath === undefined)) {
    throw new GtError(
      "usage",
      `${privateKey === undefined ? "Neither privateKey nor" : "Both privateKey and"} privateKeyPath came with a value.`,
      "Give one of them.",
    );
  }
  if (privateKeyPath === undefined) {
    const name = label ?? "The private key";
    return { label: name, text: mendPrivateKey(privateKey ?? "", name) };
  }
  const path = userPath(context, privateKeyPath);
  if (!existsSync(path)) throw new GtError("no-such-key", `There is no key at ${path}.`, "Check the path.");
  return {
    label: path,
    text: mendPrivateKey(requireInput(context, path, KEY_SIZE_LIMIT), path),
    certificate: readFile(`${path}-cert.pub`, KEY_SIZE_LIMIT),
  };
}

/** Writes the key to `file` in a form that ssh takes without a prompt. */
export function placeKey(
  context: Context,
  { label, text, certificate }: Key,
  file: string,
  passphrase: string | undefined,
): string {
  const contents = inspectKey(text);
  requireSupportedKey(context, contents, label);
  const { format, encrypted } = contents;
  if (encrypted && !passphrase) {
    throw new GtError(
      "passphrase-needed",
      `${label} is encrypted, and no passphrase was given.`,
      "Put its passphrase in a variable, and run: gt exec --key KEY --passphrase-env VAR -- COMMAND",
    );
  }
  writeFileSync(file, text, { mode: 0o600 });
  if (certificate) writeFileSync(`${file}-cert.pub`, certificate, { mode: 0o600 });
  if (
    encrypted &&
    !runSync(context, "ssh-keygen", ["-p", "-N", "", "-f", file], answering(context, passphrase ?? ""))
  ) {
    throw new GtError("wrong-passphrase", `${label} does not open with that passphrase.`, "Check both secrets.");
  }
  // gt has looked inside OpenSSH's own format already.
  if (format === "pem" && !runSync(context, "ssh-keygen", ["-y", "-f", file], answering(context, ""))) {
    throw new GtError(
      "invalid-key",
      `${label} is damaged, or of a kind that OpenSSH cannot read.`,
      "Store the whole private key file again.",
    );
  }
  return file;
}
