import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView, isOpenToOthers, isWritable, listFolder, realTarget } from "../../system/files.js";
import { join } from "../../system/path.js";
import { sshDir, userPath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { allAliases, readSshConfig } from "../../tools/openssh/config/aliases.js";
import {
  isPrivateKey,
  type KeyFile,
  publicFileCommand,
  RESAVE_KEY,
  readKeyFile,
  tryReadKeyFile,
} from "../../tools/openssh/key-file.js";
import { requireSupportedKey } from "../../tools/openssh/key-support.js";
import { derivePublicKey } from "../../tools/openssh/keygen.js";
import { keyLine, type PublicKey } from "../../tools/openssh/public-key.js";

/** The private keys in `~/.ssh` whose names contain `fragment` and that no alias uses. */
export async function findUnconfiguredKeys(context: Context, fragment: string): Promise<string[]> {
  const aliases = allAliases(context, await readSshConfig(context));
  const used = new Set(aliases.flatMap(({ keyFile }) => (keyFile ? realTarget(keyFile.replace(/\.pub$/, "")) : [])));
  return listFolder(sshDir(context))
    .filter((name) => name.toLowerCase().includes(fragment.toLowerCase()) && !/\.(old-\d+|new)$/.test(name))
    .sort()
    .map((name) => join(sshDir(context), name))
    .filter((path) => {
      const key = tryReadKeyFile(path);
      return key !== undefined && isPrivateKey(key) && !used.has(realTarget(path));
    });
}

/** Given a `.pub`, this takes the private key beside it if there is one. */
export function locateKey(context: Context, typedPath: string, files: FileView = disk): KeyFile {
  const path = userPath(context, typedPath);
  const stem = readKeyFile(path.replace(/\.pub$/, ""), files);
  if (stem && isPrivateKey(stem)) return stem;
  const key = readKeyFile(path, files);
  if (key?.format === "public") return key;
  if (!key)
    throw new GtError(
      "no-such-key",
      `There is no key at ${path}.`,
      "Check the path, or make a new key with --alias and --email.",
    );
  throw key.format === "putty"
    ? new GtError(
        "invalid-key",
        `${path} is a PuTTY key.`,
        `Convert it: puttygen ${shellQuote(path)} -O private-openssh -o NEW-FILE`,
      )
    : new GtError(
        "invalid-key",
        `${path} is not an OpenSSH key.`,
        "Name a private key, or the .pub of one that lives in an agent.",
      );
}

/** An encrypted PEM key hides even its public half. */
export function needsPassphraseToRegister(key: KeyFile): boolean {
  return key.encrypted && !key.publicKey;
}

/** Makes sure that ssh can use the key, and returns its true public half. */
export async function adoptKey(
  context: Context,
  change: Change,
  key: KeyFile,
  passphrase: string | undefined,
): Promise<PublicKey> {
  const { path } = key;
  requireSupportedKey(context, key, path);
  if (isPrivateKey(key) && isOpenToOthers(path)) {
    throw new GtError(
      "invalid-key",
      `Others can read ${path}, so ssh would ignore it.`,
      `Run: chmod 600 ${shellQuote(path)}`,
    );
  }
  const canOpen =
    isPrivateKey(key) && !key.publicKey?.type.startsWith("sk-") && (!key.encrypted || passphrase !== undefined);
  const opened = canOpen ? await derivePublicKey(context, path, passphrase ?? "") : key.publicKey;
  if (!opened) throw unopenable(key, passphrase);
  if (!canOpen && key.isMangled) throw damaged(path);

  const isStale = key.hasStalePublicFile || (key.publicKey !== undefined && key.publicKey.blob !== opened.blob);
  if (isStale && !key.hasStalePublicFile) {
    change.warn(`${path}.pub belongs to another key. Mend: ${publicFileCommand(path)}`);
  } else if (!key.publicKey && isWritable(`${path}.pub`) && !change.read(`${path}.pub`)) {
    // Without it, ssh cannot find a PEM key in the agent.
    change.write(`${path}.pub`, `${keyLine(opened)}\n`, { mode: 0o644 });
  }
  return { ...opened, comment: (isStale ? "" : key.publicKey?.comment) || opened.comment };
}

function unopenable({ path, encrypted }: KeyFile, passphrase: string | undefined): GtError {
  if (!encrypted) return damaged(path);
  return passphrase === undefined
    ? new GtError(
        "passphrase-needed",
        `${path} is encrypted and has no .pub beside it.`,
        "Give its passphrase with --passphrase-stdin.",
      )
    : new GtError("wrong-passphrase", `The passphrase does not open ${path}.`, "Try again.");
}

function damaged(path: string): GtError {
  return new GtError("invalid-key", `OpenSSH cannot read ${path}.`, RESAVE_KEY);
}
