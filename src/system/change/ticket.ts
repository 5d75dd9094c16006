// A ticket is one process's claim on a lock: a file whose name says whose it is.
import { createHash } from "node:crypto";
import { closeSync, openSync, readFileSync, readlinkSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { hostname } from "node:os";
import { errnoOf } from "../errors.js";
import { isMissing, listFolder } from "../files.js";
import { join } from "../path.js";

/** A process that cannot be asked whether it lives counts as dead once its ticket has lain untouched this long. */
const UNTOUCHED_LIFE_MS = 60_000;
const TOUCH_INTERVAL_MS = 5000;

export interface Ticket {
  folder: string;
  path: string;
  pid: number;
  started: string;
  id: string;
  machine: string;
  /** Where `pid` means this process. Version 0.1.0 did not say. */
  pidSpace: string | undefined;
}

function toTicket(folder: string, name: string): Ticket {
  const [pid, started = "", id = "", machine = "", pidSpace] = name.split("+");
  return { folder, path: join(folder, name), pid: Number(pid), started, id, machine, pidSpace };
}

export function newTicket(folder: string): Ticket {
  const id = Math.random().toString(36).slice(2);
  return toTicket(folder, [process.pid, startTime(process.pid), id, ownMachine(), ownPidSpace()].join("+"));
}

export function ticketsIn(folder: string): Ticket[] {
  return listFolder(folder).flatMap((name) => (/^\d+(\+[^+]*){3}/.test(name) ? toTicket(folder, name) : []));
}

export function removeTicket(ticket: Ticket): void {
  for (const path of [socketPath(ticket), ticket.path]) rmSync(path, { force: true });
}

export function describeHolder(ticket: Ticket): string {
  const place =
    ticket.machine === ownMachine() ? " of another container, or before a restart" : ` on ${ticket.machine}`;
  return `another gt (process ${ticket.pid}${isNeighbour(ticket) ? "" : place})`;
}

/**
 * Shows that the ticket's process lives, until the returned function is called. A container that shares the home
 * cannot see the process, but can reach its socket. Another machine can only see that the ticket is touched.
 */
export function showLife(ticket: Ticket): () => void {
  const touch = (): void => void unlessFailing(() => utimesSync(ticket.path, new Date(), new Date()));
  const timer = setInterval(touch, TOUCH_INTERVAL_MS).unref();
  const server = createServer((connection) => connection.destroy()).on("error", () => {});
  const descriptor = ticket.pidSpace ? unlessFailing(() => openSync(ticket.folder, "r")) : undefined;
  if (descriptor !== undefined) {
    server.listen({ path: shortSocketPath(descriptor, ticket), exclusive: true }).unref();
    if (server.listening) unlessFailing(() => writeFileSync(ticket.path, socketReach(ticket), { flag: "r+" }));
  }
  return () => {
    clearInterval(timer);
    server.close();
    if (descriptor !== undefined) closeSync(descriptor);
  };
}

export async function isLive(ticket: Ticket): Promise<boolean> {
  const answer = await askSocket(ticket);
  if (answer !== undefined) return answer;
  if (isNeighbour(ticket)) return isRunning(ticket);
  const touched = statSync(ticket.path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Math.abs(Date.now() - touched) < UNTOUCHED_LIFE_MS;
}

/** The kernel answers for a process that is stopped, and refuses for one that died. */
async function askSocket(ticket: Ticket): Promise<boolean | undefined> {
  const isInReach = unlessFailing(() => readFileSync(ticket.path, "latin1") === socketReach(ticket));
  const descriptor = isInReach ? unlessFailing(() => openSync(ticket.folder, "r")) : undefined;
  if (descriptor === undefined) return undefined;
  const socket = connect(shortSocketPath(descriptor, ticket));
  const fault = await new Promise<string | undefined>((done) => {
    socket.on("connect", () => done(undefined)).on("error", (error) => done(errnoOf(error)));
  });
  socket.destroy();
  closeSync(descriptor);
  if (fault === undefined || fault === "EAGAIN") return true;
  return fault === "ECONNREFUSED" ? false : undefined;
}

function socketPath({ folder, id }: Ticket): string {
  return join(folder, `${id}.sock`);
}

/** A socket's path may have 107 bytes, so it goes through a descriptor of its folder. */
function shortSocketPath(descriptor: number, ticket: Ticket): string {
  return socketPath({ ...ticket, folder: `/proc/self/fd/${descriptor}` });
}

/** A socket answers only under the kernel that it was made on, and through the same mount of a network's files. */
function socketReach({ folder }: Ticket): string {
  return `${bootId()} ${statSync(folder).dev}`;
}

function isNeighbour({ machine, pidSpace }: Ticket): boolean {
  return machine === ownMachine() && (pidSpace === undefined || pidSpace === ownPidSpace());
}

function isRunning({ pid, started }: Ticket): boolean {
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

function ownMachine(): string {
  return encodeURIComponent(hostname());
}

/** Empty where there is no /proc. */
function ownPidSpace(): string {
  const space = unlessFailing(() => `${bootId()} ${readlinkSync("/proc/self/ns/pid")}`);
  return space ? createHash("sha256").update(space).digest("hex").slice(0, 12) : "";
}

function bootId(): string {
  return readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim();
}

/** For the signs of life that a system may not offer. */
function unlessFailing<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
