import { setVaultLink } from "../../secrets/vault/settings.js";
import { readMaster } from "../../secrets/vault/vault.js";
import { requireValidAuthor } from "../../store/author.js";
import { changeEmail, findIdentity, readStore } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { utcTimestamp } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import { earlierKeyFiles, KEY_SIZE_LIMIT, readKeyFile } from "../../tools/openssh/key-file.js";
import { stagePair } from "../../tools/openssh/key-pair.js";
import { derivePublicKey, generateKey, KEY_TYPES, type KeyPair, type KeyType } from "../../tools/openssh/keygen.js";
import { keyLine, shortType } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";
import { editIdentities } from "../rules/edit.js";
import { enrol } from "../rules/enrol.js";
import { isGitIdentity } from "../rules/list.js";
import { type HandoverOptions, handOver, type KeyInUse, keyInUse } from "./handover.js";
import { keyDate } from "./key-date.js";

export interface RotateOptions extends ChangeOptions, HandoverOptions {
  alias: string;
  /** Default: the previous one. */
  email?: string | undefined;
  /** Default: the old key's. */
  type?: KeyType | undefined;
  /** Required where the old key has one of its own; empty for none. */
  passphrase?: string | undefined;
  /** Protect the new key with the vault's master, as a linked key is anyway. */
  vault?: boolean | undefined;
}

export interface Rotated {
  alias: string;
  hostname: string;
  keyFile: string;
  /** The key that is now in use. A dry run makes none. */
  publicKey: string | undefined;
  oldFingerprint: string;
  /** Where the replaced key lies; after a rollback, it is in the backups. */
  oldKeyFile?: string;
}

/** Replaces an alias's key, at the same path. */
export async function rotateKey(context: Context, options: RotateOptions): Promise<Changed<Rotated>> {
  const old = await keyInUse(context, options.alias);
  const passphrase = await passphraseFor(context, old, options);
  const pair = await generateSuccessor(context, old, { ...options, passphrase });
  return editIdentities(context, `gt ssh rotate ${options.alias}`, options, (draft) =>
    switchKey(draft, old, pair, { ...options, passphrase }),
  );
}

export async function passphraseFor(
  context: Context,
  old: KeyInUse,
  { passphrase, vault }: RotateOptions,
): Promise<string> {
  if (old.isLinked || vault) {
    if (passphrase === undefined) return readMaster(context);
    throw new GtError(
      "usage",
      `The vault protects "${old.alias.host}", so its master is the passphrase.`,
      "Give no other.",
    );
  }
  if (passphrase !== undefined || !old.file.encrypted) return passphrase ?? "";
  const hint = "Give the new one with --passphrase-stdin, or use --vault or --no-passphrase.";
  throw new GtError(
    "passphrase-needed",
    `The key of "${old.alias.host}" has a passphrase, and the new key would have none.`,
    hint,
  );
}

export function generateSuccessor(context: Context, old: KeyInUse, options: RotateOptions): Promise<KeyPair> {
  requireValidAuthor(options);
  const type = options.type ?? KEY_TYPES.find((name) => name === shortType(old.publicKey)) ?? "ed25519";
  const comment = options.email ?? findIdentity(readStore(context), old.alias.host)?.email ?? old.publicKey.comment;
  return generateKey(context, type, comment, options);
}

/** Stages the new pair in the old one's place. The new key has been made and checked by now. */
export async function switchKey(draft: Draft, old: KeyInUse, pair: KeyPair, options: RotateOptions): Promise<Rotated> {
  const { context, change, store } = draft;
  const { path } = old.file;
  // Files land in the order that they are first touched, so the old key has its new name before it loses its old one.
  const oldKeyFile = unusedOldPath(context, change, path);
  stagePair(change, oldKeyFile, { privateKey: old.contents, publicKey: old.publicKey });
  await requireStillInUse(context, change, old);
  stagePair(change, path, pair);
  if (options.vault) setVaultLink(context, change, old.alias.host, true);

  if (isGitIdentity(store, old.alias) && !findIdentity(store, old.alias.host) && options.email)
    await enrol(draft, old.alias, false);
  for (const { host } of old.sharers) {
    const record = findIdentity(store, host);
    if (!record) continue;
    const createdAt = keyDate(old.file, record).toISOString();
    record.earlierKeys = [...(record.earlierKeys ?? []), { file: oldKeyFile, email: record.email, createdAt }];
    record.keyCreatedAt = context.now().toISOString();
    if (host === old.alias.host) changeEmail(record, options.email);
  }
  await handOver(draft, old, pair.publicKey, options);
  return { ...summary(old), publicKey: options.dryRun ? undefined : keyLine(pair.publicKey), oldKeyFile };
}

/** Puts back the key that the last rotation replaced. The newer key goes to the backups. */
export async function rollBackKey(context: Context, options: RotateOptions): Promise<Changed<Rotated>> {
  const current = await keyInUse(context, options.alias);
  const { path } = current.file;
  const earlier = earlierKeyFiles(path).at(-1);
  const file = earlier === undefined ? undefined : readKeyFile(earlier);
  if (!earlier || !file?.publicKey) {
    throw new GtError("no-such-key", `There is no earlier key, ${path}.old-*, to put back.`, "See: gt backup list");
  }
  const { publicKey } = file;
  const master = current.isLinked && file.encrypted ? await readMaster(context) : undefined;
  const passphrase = master !== undefined && (await derivePublicKey(context, earlier, master)) ? master : undefined;

  return editIdentities(context, `gt ssh rotate --rollback ${options.alias}`, options, async (draft) => {
    const { change, store } = draft;
    await requireStillInUse(context, change, current);
    stagePair(change, path, { privateKey: change.read(earlier, KEY_SIZE_LIMIT) ?? Buffer.alloc(0), publicKey });
    change.remove(earlier, { secret: true });
    change.remove(`${earlier}.pub`);
    for (const { host } of current.sharers) {
      if (passphrase === undefined) setVaultLink(context, change, host, false);
      const record = findIdentity(store, host);
      if (!record) continue;
      const remembered = record.earlierKeys?.find((key) => key.file === earlier);
      record.earlierKeys = record.earlierKeys?.filter((key) => key !== remembered);
      record.keyCreatedAt = remembered?.createdAt ?? keyDate(file, undefined).toISOString();
      changeEmail(record, remembered?.email);
    }
    if (current.isLinked && passphrase === undefined)
      change.warn("The earlier key is not protected by the vault, so its link is gone.");
    await handOver(draft, current, publicKey, { ...options, passphrase });
    return { ...summary(current), publicKey: keyLine(publicKey) };
  });
}

function summary({ alias, file, publicKey }: KeyInUse): Omit<Rotated, "publicKey"> {
  return { alias: alias.host, hostname: alias.hostname, keyFile: file.path, oldFingerprint: publicKey.fingerprint };
}

/** The key was read, and perhaps the vault opened, before the lock. */
async function requireStillInUse(context: Context, change: Change, old: KeyInUse): Promise<void> {
  const now = await keyInUse(context, old.alias.host, change);
  if (now.file.path !== old.file.path || !change.read(now.file.path)?.equals(old.contents)) {
    throw new GtError("changed-meanwhile", `Another program changed ${old.file.path} just now.`, "Run this again.");
  }
}

export function unusedOldPath(context: Context, change: Change, path: string): string {
  for (let time = context.now().getTime(); ; time += 1000) {
    const candidate = `${path}.old-${utcTimestamp(new Date(time))}`;
    if (!change.read(candidate) && !change.read(`${candidate}.pub`)) return candidate;
  }
}
