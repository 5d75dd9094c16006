import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { readMaster } from "../../secrets/vault/vault.js";
import { caKeyPath } from "../../store/ca-files.js";
import { editStore, readStore } from "../../store/store.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { requireDuration, requireUnit } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import { requireInput } from "../../system/input.js";
import { join } from "../../system/path.js";
import { userPath } from "../../system/paths.js";
import { run } from "../../system/runner.js";
import { withScratch } from "../../system/scratch.js";
import { type Certificate, parseCertificate } from "../../tools/openssh/certificate.js";
import { readGivenKeys } from "../../tools/openssh/given-key.js";
import { KEY_SIZE_LIMIT, type KeyFile, readKeyFile } from "../../tools/openssh/key-file.js";
import { stagePair } from "../../tools/openssh/key-pair.js";
import { generateKey } from "../../tools/openssh/keygen.js";
import { answering } from "../../tools/openssh/passphrase.js";
import { keyLine, type PublicKey } from "../../tools/openssh/public-key.js";
import { requireName } from "../policy/names.js";
import { certificateId } from "./removals.js";
import { requireNotRevoked, stageRevocationList } from "./revocation-list.js";

export interface AuthorityOptions extends ChangeOptions {
  passphrase?: string | undefined;
  /** Protect the CA's key with the vault's master. */
  vault?: boolean | undefined;
}

export async function initAuthority(
  context: Context,
  options: AuthorityOptions,
): Promise<Changed<{ publicKeyFile: string; existed: boolean }>> {
  const path = caKeyPath(context);
  const passphrase = options.vault && !existsSync(path) ? await readMaster(context) : options.passphrase;
  return transact(context, "gt cert init", options, async (change) => {
    const existed = change.read(path) !== undefined;
    if (!existed) {
      stagePair(change, path, await generateKey(context, "ed25519", "gittool-ca", { ...options, passphrase }));
      editStore(context, change, (store) => {
        store.caUsesVault = options.vault || undefined;
      });
      await stageRevocationList(context, change, []);
      if (!passphrase && !options.dryRun)
        change.warn("The CA's key has no passphrase. Whoever can read it can be any user.");
    }
    return { publicKeyFile: `${path}.pub`, existed };
  });
}

export function requireAuthority(context: Context): KeyFile & { publicKey: PublicKey } {
  const key = readKeyFile(caKeyPath(context));
  if (!key?.publicKey) throw new GtError("no-ca", "There is no certificate authority here.", "Make one: gt cert init");
  return { ...key, publicKey: key.publicKey };
}

export interface IssueOptions extends ChangeOptions {
  keyFile: string;
  principal: string;
  /** Default: 8h. */
  ttl?: string | undefined;
  /** Gives the CA's passphrase, where it has one of its own. */
  askPassphrase?: ((key: KeyFile) => Promise<string>) | undefined;
}

/** Writes `KEY-cert.pub` beside `KEY.pub`, where ssh looks for it. */
export async function issueCertificate(
  context: Context,
  options: IssueOptions,
): Promise<Changed<{ file: string; certificate: Certificate }>> {
  const principal = requireName("user", options.principal);
  const seconds = requireDuration(requireUnit(options.ttl ?? "8h"));
  const path = userPath(context, options.keyFile);
  const [key, another] = readGivenKeys(requireInput(context, path, KEY_SIZE_LIMIT), path);
  if (another) throw new GtError("invalid-key", `${path} holds more than one key.`, "Give one at a time.");
  const authority = requireAuthority(context);
  await requireNotRevoked(context, key);
  const passphrase = await passphraseOf(context, authority, options);

  const text = await withScratch(context, async (folder) => {
    writeFileSync(join(folder, "key.pub"), `${keyLine(key)}\n`);
    // Random, so that two machines with a copy of the CA need no common counter.
    const serial = String(randomBytes(6).readUIntBE(0, 6) + 1);
    const id = certificateId(principal, context.now());
    // It starts a little early, for servers whose clock is behind. `clear` drops terminals and forwarding.
    const terms = ["-I", id, "-n", principal, "-z", serial, "-V", `-5m:+${seconds}s`, "-O", "clear"];
    const { status, stderr } = await run(
      context,
      "ssh-keygen",
      ["-q", "-s", authority.path, ...terms, join(folder, "key.pub")],
      { ...answering(context, passphrase), expect: "any" },
    );
    if (status === 0) return readFileSync(join(folder, "key-cert.pub"), "utf8");
    throw /incorrect passphrase/.test(stderr)
      ? new GtError("wrong-passphrase", "The passphrase does not open the CA's key.")
      : new GtError("tool-failed", `ssh-keygen failed: ${stderr.trim()}`);
  });
  const certificate = parseCertificate(text);
  if (!certificate) throw new GtError("tool-failed", "ssh-keygen made no certificate.");
  const file = `${path.replace(/\.pub$/, "")}-cert.pub`;
  return transact(context, `gt cert issue ${principal} (serial ${certificate.serial})`, options, async (change) => {
    // A dry run shows no certificate, which would be as good as a real one.
    change.write(file, options.dryRun ? "(the new certificate)\n" : text, { mode: 0o644 });
    return { file, certificate };
  });
}

async function passphraseOf(context: Context, authority: KeyFile, { askPassphrase }: IssueOptions): Promise<string> {
  if (!authority.encrypted) return "";
  if (readStore(context).caUsesVault) return readMaster(context);
  if (askPassphrase) return askPassphrase(authority);
  throw new GtError(
    "passphrase-needed",
    "The CA's key has a passphrase.",
    "Run this on a terminal, or give --passphrase-stdin.",
  );
}
