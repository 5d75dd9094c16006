import { statSync } from "node:fs";
import { withCleanup } from "../cleanup.js";
import { type Context, warn } from "../context.js";
import { GtError, messageOf } from "../errors.js";
import { join } from "../path.js";
import { backupsDir } from "../paths.js";
import { decodeText } from "../text.js";
import { foldInto } from "./backups.js";
import { Change, type FileEdit } from "./change.js";
import { begin, commit, putInPlace, settle } from "./journal.js";
import { withLock } from "./lock.js";

const WAIT_LIMIT_MS = 120_000;
/** For a command that may only want to read. */
const RECOVERY_WAIT_LIMIT_MS = 5000;

export interface ChangeOptions {
  /** Work out the change and report it, but touch nothing. */
  dryRun?: boolean | undefined;
}

export interface TransactOptions extends ChangeOptions {
  /** The backup of the same command's last change, which is to undo this one too. */
  continues?: string | undefined;
}

export interface FileReport {
  path: string;
  action: "create" | "edit" | "remove";
  /** The contents, left out for key material and binary files. */
  text?: { before: string; after: string };
}

export interface ChangeReport {
  applied: boolean;
  files: FileReport[];
  /** Steps beyond files, such as loading a key into the agent. */
  effects: string[];
  /** The folder that holds the old contents. */
  backup?: string | undefined;
}

export type Changed<T = unknown> = T & { change: ChangeReport };

/**
 * The one way in which gt writes. `plan` builds a change under the lock, so that what it reads is still true
 * when the change is applied: wholly, or not at all.
 */
export async function transact<T extends object>(
  context: Context,
  title: string,
  { dryRun = false, continues }: TransactOptions,
  plan: (change: Change) => Promise<T>,
): Promise<Changed<T>> {
  const change = new Change();
  let backup: string | undefined;
  const result = dryRun
    ? await plan(change)
    : await withSettledLock(context, WAIT_LIMIT_MS, async (isHeld) => {
        const planned = await plan(change);
        backup = await apply(context, title, change, isHeld);
        if (backup && continues && foldInto(context, continues)) backup = continues;
        return planned;
      });
  for (const notice of change.notices) context.notify(notice);
  for (const effect of dryRun ? [] : change.effects) {
    await effect.run().catch((error: unknown) => warn(context, `Could not ${effect.description}: ${messageOf(error)}`));
  }
  const effects = change.effects.map((effect) => effect.description);
  return { ...result, change: { applied: !dryRun, files: change.edits.map(toReport), effects, backup } };
}

/** Finishes or undoes a change that was cut short. Where it cannot, reading is still possible, so it only warns. */
export async function recover(context: Context): Promise<void> {
  await withSettledLock(context, RECOVERY_WAIT_LIMIT_MS, async () => {}).catch((error: unknown) => {
    if (!(error instanceof GtError)) throw error;
    warn(context, `A change to your files is unfinished. ${error.message}`);
  });
}

function withSettledLock<T>(
  context: Context,
  waitLimitMs: number,
  action: (isHeld: () => boolean) => Promise<T>,
): Promise<T> {
  return withLock(context, { name: "lock", waitLimitMs }, (isHeld) => {
    const undone = settle(context);
    if (undone) warn(context, `"${undone}" was interrupted, and has been undone.`);
    return action(isHeld);
  });
}

async function apply(
  context: Context,
  title: string,
  change: Change,
  isHeld: () => boolean,
): Promise<string | undefined> {
  const { edits } = change;
  if (edits.length === 0) return undefined;
  for (const { path, after } of edits) {
    if (after && (statSync(path, { throwIfNoEntry: false })?.nlink ?? 1) > 1) {
      change.warn(`${path} had other hard links, which keep its old contents. A symbolic link would follow.`);
    }
  }
  const close = (): void => {
    try {
      // Without the lock, the journal may be another gt's.
      if (isHeld()) settle(context);
    } catch (error) {
      warn(context, `${messageOf(error)} The next gt command will tidy up.`);
    }
  };
  const requireLock = (): void => {
    if (isHeld()) return;
    throw new GtError("locked", `"${title}" lost its lock to another gt, and does not count.`, "Run this again.");
  };
  return withCleanup(close, async () => {
    requireLock();
    const manifest = begin(context, title, edits, change.undoes);
    putInPlace(manifest, edits);
    for (const check of change.checks) await check();
    requireLock();
    commit(context);
    return join(backupsDir(context), manifest.id);
  });
}

function toReport({ path, before, after, secret }: FileEdit): FileReport {
  const action = before && after ? "edit" : after ? "create" : "remove";
  if (secret || after?.includes(0)) return { path, action };
  const textOf = (bytes: Buffer | undefined): string => (bytes ? decodeText(bytes) : "");
  return { path, action, text: { before: textOf(before), after: textOf(after) } };
}
