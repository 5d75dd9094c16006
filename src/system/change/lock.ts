import { existsSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { withCleanup } from "../cleanup.js";
import type { Context } from "../context.js";
import { errnoOf, fileError, GtError } from "../errors.js";
import { makeFolders, missingFolders, refuseOthersFolders } from "../folders.js";
import { join } from "../path.js";
import { configDir, sshDir, stateDir } from "../paths.js";
import { announceWait, SILENT_WAIT_MS } from "../waiting.js";
import { removeEmptyFolders } from "./durable.js";
import { describeHolder, isLive, newTicket, removeTicket, showLife, type Ticket, ticketsIn } from "./ticket.js";

const FOLDER_ATTEMPTS = 10;

export interface Lock {
  /** Of its folder, among gt's state. */
  name: string;
  waitLimitMs: number;
}

/**
 * Runs `action` while no other gt does. Node has no `flock`, so each contender drops a ticket in the lock's folder
 * and goes ahead only if it then sees no other. A ticket's name is never reused, so clearing a dead process's
 * ticket cannot take the lock from a live one. Only another machine may mistake a long pause for death, which
 * `isHeld` then tells.
 */
export async function withLock<T>(
  context: Context,
  { name, waitLimitMs }: Lock,
  action: (isHeld: () => boolean) => Promise<T>,
): Promise<T> {
  refuseOthersFolders([context.home, sshDir(context), configDir(context), stateDir(context)]);
  const folder = join(stateDir(context), name);
  const ticket = newTicket(folder);
  const created = missingFolders(folder);
  let stopShowingLife = (): void => {};
  const release = (): void => {
    stopShowingLife();
    try {
      removeTicket(ticket);
    } catch {
      // It was never made, or the next gt will find it dead.
    }
    // A command that changed nothing leaves nothing.
    removeEmptyFolders([folder, ...created]);
  };
  return withCleanup(release, async () => {
    await acquire(context, ticket, waitLimitMs).catch((error: unknown) => {
      throw fileError("write", folder, error);
    });
    stopShowingLife = showLife(ticket);
    return action(() => existsSync(ticket.path));
  });
}

async function acquire(context: Context, ticket: Ticket, limitMs: number): Promise<void> {
  const start = performance.now();
  let isAnnounced = false;
  for (;;) {
    let rival = await findRival(ticket);
    if (!rival) {
      drop(ticket);
      rival = await findRival(ticket);
      if (!rival) return;
      removeTicket(ticket);
    }
    const waited = performance.now() - start;
    if (waited > limitMs) {
      const message = `${ticket.folder} is still held by ${describeHolder(rival)} after ${limitMs / 1000} s.`;
      throw new GtError("locked", message, "Let it finish, or end it, and run this again.");
    }
    if (waited > SILENT_WAIT_MS && !isAnnounced) {
      announceWait(context, `${describeHolder(rival)}, which holds ${ticket.folder}`, limitMs);
      isAnnounced = true;
    }
    await sleep((isAnnounced ? 50 : 10) + Math.random() * 40);
  }
}

/** Clears the tickets of dead processes on its way. */
async function findRival(own: Ticket): Promise<Ticket | undefined> {
  for (const ticket of ticketsIn(own.folder)) {
    if (ticket.path === own.path) continue;
    if (await isLive(ticket)) return ticket;
    removeTicket(ticket);
  }
  return undefined;
}

function drop({ folder, path }: Pick<Ticket, "folder" | "path">, attempt = 1): void {
  try {
    makeFolders(folder);
    writeFileSync(path, "", { flag: "wx", mode: 0o600 });
  } catch (error) {
    // The last holder may have removed the empty folder just now.
    if (errnoOf(error) !== "ENOENT" || attempt === FOLDER_ATTEMPTS) throw error;
    drop({ folder, path }, attempt + 1);
  }
}
