import { readFileSync, writeFileSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { run, runAttached } from "../../system/runner.js";
import { withScratch } from "../../system/scratch.js";
import { inspectKey } from "./key-file.js";
import { answering } from "./passphrase.js";
import { keyFromLine, type PublicKey } from "./public-key.js";

export const KEY_TYPES = ["ed25519", "ecdsa", "rsa", "ed25519-sk", "ecdsa-sk", "mldsa44-ed25519"] as const;
export type KeyType = (typeof KEY_TYPES)[number];

export interface KeyPair {
  privateKey: Buffer;
  publicKey: PublicKey;
}

export interface KeyOptions {
  passphrase?: string | undefined;
  /** Returns a stand-in, to show where the key would go. */
  dryRun?: boolean | undefined;
}

/** What a dry run shows in place of a new key. */
export function standInKey(type: KeyType, comment = ""): PublicKey {
  return { type: `<new-${type}`, blob: "key>", comment, fingerprint: "the new key", bits: 0 };
}

/** Makes a key and proves that it opens with `passphrase`, and only with it. */
export async function generateKey(
  context: Context,
  type: KeyType,
  comment: string,
  options: KeyOptions = {},
): Promise<KeyPair> {
  const { passphrase = "", dryRun } = options;
  if (dryRun) return { privateKey: Buffer.from(type), publicKey: standInKey(type, comment) };
  return withScratch(context, async (folder) => {
    const file = join(folder, "key");
    const args = ["-q", "-t", type, ...(type === "rsa" ? ["-b", "4096"] : []), "-C", comment, "-f", file];
    if (type.endsWith("-sk")) {
      // The token may want a touch or a PIN, which ssh-keygen asks for itself.
      const { status } = await runAttached(context, "ssh-keygen", [...args.slice(1), "-N", ""]);
      if (status !== 0) {
        throw new GtError(
          "tool-failed",
          "ssh-keygen could not make a key on a security token.",
          "Plug it in and try again.",
        );
      }
      if (passphrase) await run(context, "ssh-keygen", ["-p", "-f", file], answering(context, passphrase, passphrase));
    } else {
      const prompts = answering(context, passphrase, passphrase);
      await run(context, "ssh-keygen", passphrase ? args : [...args, "-N", ""], { ...prompts, timeLimitMs: 120_000 });
    }
    return checkedPair(context, file, passphrase);
  });
}

async function checkedPair(context: Context, file: string, passphrase: string): Promise<KeyPair> {
  const privateKey = readFileSync(file);
  // ssh-keygen takes a prompt that failed for an empty passphrase, and reports success.
  const isProtected = inspectKey(privateKey.toString()).encrypted;
  const publicKey = isProtected === (passphrase !== "") && (await derivePublicKey(context, file, passphrase));
  if (!publicKey) throw new GtError("tool-failed", "ssh-keygen did not protect the key as asked, so gt discarded it.");
  return { privateKey, publicKey };
}

/** The public half, from the private key itself. `undefined` if the passphrase is wrong or the key is damaged. */
export async function derivePublicKey(
  context: Context,
  file: string,
  passphrase: string,
): Promise<PublicKey | undefined> {
  const { stdout } = await run(context, "ssh-keygen", ["-y", "-f", file], {
    ...answering(context, passphrase),
    expect: "any",
  });
  return keyFromLine(stdout);
}

/** The same key under another passphrase, proved to open with it. `undefined` if `from` does not open it. */
export function changePassphrase(
  context: Context,
  privateKey: Buffer,
  from: string,
  to: string,
): Promise<KeyPair | undefined> {
  return withCopy(context, privateKey, async (file) => {
    const answers = inspectKey(privateKey.toString()).encrypted ? [from, to, to] : [to, to];
    const { status } = await run(context, "ssh-keygen", ["-p", "-f", file], {
      ...answering(context, ...answers),
      expect: "any",
    });
    return status === 0 ? checkedPair(context, file, to) : undefined;
  });
}

function withCopy<T>(context: Context, privateKey: Buffer | string, action: (file: string) => Promise<T>): Promise<T> {
  return withScratch(context, (folder) => {
    writeFileSync(join(folder, "key"), privateKey, { mode: 0o600 });
    return action(join(folder, "key"));
  });
}
