import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { revocationListPath } from "../../store/ca-files.js";
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { readFile } from "../../system/files.js";
import { requireInput } from "../../system/input.js";
import { join } from "../../system/path.js";
import { run } from "../../system/runner.js";
import { withScratch } from "../../system/scratch.js";
import { keyLine, type PublicKey } from "../../tools/openssh/public-key.js";
import { WireReader } from "../../tools/openssh/wire.js";
import { linesIn } from "../admin/ways-in.js";
import { serverPath } from "../settings.js";

/** Adds to the KRL, which it makes if need be: while that file is missing, sshd refuses every key. */
export async function stageRevocationList(
  context: Context,
  change: Change,
  entries: string[],
  authority?: PublicKey | "any",
): Promise<void> {
  const path = revocationListPath(context);
  const before = change.read(path);
  if (before && entries.length === 0) return;
  const after = await withScratch(context, async (folder) => {
    const [list, additions] = [join(folder, "list"), join(folder, "additions")];
    const signer = typeof authority === "object" ? join(folder, "ca.pub") : authority && "none";
    if (typeof authority === "object") writeFileSync(join(folder, "ca.pub"), `${keyLine(authority)}\n`);
    if (before) writeFileSync(list, before);
    writeFileSync(additions, entries.map((entry) => `${entry}\n`).join(""));
    await run(context, "ssh-keygen", [
      "-q",
      "-k",
      ...(before?.length ? ["-u"] : []),
      ...(signer ? ["-s", signer] : []),
      "-f",
      list,
      additions,
    ]);
    return readFileSync(list);
  });
  change.write(path, after, { mode: 0o644 });
}

/** What ssh-keygen prints of a list; `undefined` for anything else, with which sshd would refuse every key. */
async function listingOf(context: Context, bytes: Buffer): Promise<string | undefined> {
  if (bytes.toString("latin1", 0, 6) !== "SSHKRL") return undefined;
  return withScratch(context, async (folder) => {
    writeFileSync(join(folder, "list"), bytes);
    const { status, stdout } = await run(context, "ssh-keygen", ["-Q", "-l", "-f", join(folder, "list")], {
      expect: "any",
    });
    return status === 0 ? stdout : undefined;
  });
}

/** Adds another list's entries. Replacing the file would let a stale copy, or a second CA's, undo a revocation. */
export async function mergeRevocationList(context: Context, change: Change, file: string): Promise<void> {
  const bytes = requireInput(context, file);
  const trusted = linesIn(change, serverPath(context, "trusted-cas")).flatMap(({ key }) => key ?? []);
  const listing = await listingOf(context, bytes);
  if (listing === undefined)
    throw new GtError(
      "damaged-file",
      `${file} is not a revocation list.`,
      "Copy revoked.krl from the CA's machine, as a binary file.",
    );
  if (!change.read(revocationListPath(context)))
    return change.write(revocationListPath(context), bytes, { mode: 0o644 });

  for (const section of listing.split(/^(?=# (?:CA key|Wildcard CA))/m)) {
    const fingerprint = /^# CA key \S+ (\S+)/.exec(section)?.[1];
    const authority = trusted.find((key) => key.fingerprint === fingerprint);
    if (fingerprint && !authority) {
      change.warn(`${file} also lists certificates of ${fingerprint}. Give it again if you come to trust that CA.`);
      continue;
    }
    if (/^# hash SHA1/m.test(section))
      throw new GtError("unsupported", `${file} names keys by SHA-1.`, "Revoke those by their public keys.");
    const signer = authority ?? (section.startsWith("# Wildcard") ? "any" : undefined);
    await stageRevocationList(context, change, entriesOf(section), signer);
  }
}

/** ssh-keygen lists some hashes in hex, and reads them only in base64. */
function entriesOf(listing: string): string[] {
  const inBase64 = (hex: string): string => Buffer.from(hex, "hex").toString("base64").replace(/=+$/, "");
  return (listing.match(/^(hash|serial|id): .*/gm) ?? []).map((entry) =>
    entry.replace(/(?<=^hash: SHA256:)[\da-f]{64}/, inBase64),
  );
}

/** The items whose key a list revokes. One listing serves thousands, and no key that ssh-keygen dislikes can stop it. */
export async function revokedAmong<T extends { key: PublicKey | undefined }>(
  context: Context,
  items: T[],
  list = readFile(revocationListPath(context)),
): Promise<T[]> {
  if (!list?.length) return [];
  const listing = await listingOf(context, list);
  if (listing === undefined) throw unusableList(context);
  const hashes = new Set(entriesOf(listing).map((entry) => /^hash: (?:SHA256:)+(\S+)/.exec(entry)?.[1]));
  const oldHashes = new Set(listing.match(/(?<=^# hash SHA1:)\w+/gm));
  const isListed = ({ fingerprint, blob }: PublicKey): boolean =>
    hashes.has(fingerprint.slice("SHA256:".length)) ||
    oldHashes.has(createHash("sha1").update(blob, "base64").digest("hex"));
  return items.filter(({ key }) => key && isListed(key));
}

function unusableList(context: Context): GtError {
  return new GtError(
    "damaged-file",
    `${revocationListPath(context)} is missing or damaged, so every certificate is refused, and under RevokedKeys every key.`,
    "Put a sound copy there, or delete it and run: gt server trust-ca CA.pub --krl FILE",
  );
}

/** Whether this machine's list revokes the key or certificate in a file. sshd takes an empty file for an empty list. */
export async function isRevoked(context: Context, file: string): Promise<boolean> {
  const list = revocationListPath(context);
  if (!readFile(list)?.length) return false;
  const { stdout } = await run(context, "ssh-keygen", ["-Q", "-f", list, file], { expect: [0, 1] });
  return /: REVOKED$/m.test(stdout);
}

/** As sshd would answer under RevokedKeys: without a list, it throws. */
export function revokesCertificate(context: Context, text: string): Promise<boolean> {
  if (!readFile(revocationListPath(context))) throw unusableList(context);
  const base64 = /AAAA\S+/.exec(text)?.[0] ?? "";
  return withScratch(context, (folder) => {
    writeFileSync(join(folder, "cert.pub"), `${new WireReader(Buffer.from(base64, "base64")).text()} ${base64}\n`);
    return isRevoked(context, join(folder, "cert.pub"));
  });
}

export async function requireNotRevoked(context: Context, key: PublicKey): Promise<void> {
  if ((await revokedAmong(context, [{ key }])).length > 0)
    throw new GtError("key-revoked", `${key.fingerprint} is on the revocation list.`, "Use a new key.");
}
