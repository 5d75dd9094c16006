import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { withCleanup } from "../cleanup.js";
import { errnoOf, fileError, GtError } from "../errors.js";
import { isMissing, listFolder } from "../files.js";
import { missingFolders, removeEmptyFolders } from "./durable.js";

const WAIT_LIMIT_MS = 120_000;
/** A process on another machine that shares the home cannot be asked whether it lives. */
const FOREIGN_TICKET_LIFE_MS = 60_000;

/**
 * Runs `action` while no other gt does. Node has no `flock`, so each contender drops a ticket in `folder` and
 * goes ahead only if it then sees no other. A ticket's name is never reused, so clearing a dead process's
 * ticket cannot take the lock from a live one.
 */
export function withLock<T>(folder: string, action: () => Promise<T>): Promise<T> {
  const name = [process.pid, startTime(process.pid), Math.random().toString(36).slice(2), machine()].join("+");
  const created = missingFolders(folder);
  const release = (): void => {
    rmSync(join(folder, name), { force: true });
    // A command that changed nothing leaves nothing.
    removeEmptyFolders([folder, ...created]);
  };
  return withCleanup(release, async () => {
    await acquire(folder, name);
    return action();
  });
}

async function acquire(folder: string, name: string): Promise<void> {
  const deadline = performance.now() + WAIT_LIMIT_MS;
  const findRival = (): string | undefined =>
    listFolder(folder).find((other) => other !== name && isHeld(folder, other));
  for (;;) {
    const rival = findRival();
    if (!rival && dropTicket(folder, name)) {
      if (!findRival()) return;
      rmSync(join(folder, name));
    }
    if (rival && performance.now() > deadline) {
      const message = `Another gt (process ${rival.split("+")[0]}) has been changing your files for two minutes.`;
      throw new GtError("locked", message, "Let it finish, or end it, and run this again.");
    }
    await sleep(10 + Math.random() * 40);
  }
}

function dropTicket(folder: string, name: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(folder, name), "", { flag: "wx", mode: 0o600 });
    return true;
  } catch (error) {
    // The last holder removed the empty folder just now.
    if (errnoOf(error) === "ENOENT") return false;
    throw fileError("write", folder, error);
  }
}

/** Clears the ticket if its process is gone. */
function isHeld(folder: string, ticket: string): boolean {
  const path = join(folder, ticket);
  const [pid, started, , owner] = ticket.split("+");
  const age = (): number => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
  const held = owner === machine() ? isAlive(Number(pid), started) : age() < FOREIGN_TICKET_LIFE_MS;
  if (!held) rmSync(path, { force: true });
  return held;
}

function isAlive(pid: number, started: string | undefined): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errnoOf(error) !== "EPERM") return false;
  }
  return startTime(pid) === started;
}

/** Tells a process from a later one with the same id, where there is a /proc. */
function startTime(pid: number): string {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "latin1")
      .replace(/^.*\) /s, "")
      .split(" ");
    return fields[0] === "Z" ? "dead" : (fields[19] ?? "");
  } catch (error) {
    return isMissing(error) ? "" : "dead";
  }
}

function machine(): string {
  return encodeURIComponent(hostname());
}
