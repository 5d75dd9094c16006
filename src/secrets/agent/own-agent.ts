import { createHash } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { type Lock, withLock } from "../../system/change/lock.js";
import type { Context } from "../../system/context.js";
import { fileError, GtError } from "../../system/errors.js";
import { isOwnPrivateFolder, listFolder, readFile } from "../../system/files.js";
import { makeFolders } from "../../system/folders.js";
import { dirname, join } from "../../system/path.js";
import { stateDir } from "../../system/paths.js";
import { openSshOf, platformOf } from "../../system/platform.js";
import { endProcess, findProcesses } from "../../system/processes.js";
import { run } from "../../system/runner.js";
import { agentLines, unloadAllKeys } from "../../tools/openssh/agent.js";
import { type Alias, agentSocketOf } from "../../tools/openssh/config/aliases.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";
import { agentHint } from "./hints.js";

/** On macOS; Linux allows four more. */
const SOCKET_PATH_LIMIT = 103;
/** Every new shell may wait for this. */
const AGENT_LOCK: Lock = { name: "agent-lock", waitLimitMs: 30_000 };

/** Where gt starts its agent. A home that several machines share has one socket for each, so none replaces another's. */
function newSocket(context: Context): string {
  const id = createHash("sha256")
    .update(`${hostname()}\0${stateDir(context)}`)
    .digest("hex")
    .slice(0, 8);
  const path = join(stateDir(context), `agent-${id}.sock`);
  if (Buffer.byteLength(path) <= SOCKET_PATH_LIMIT) return path;
  const [temporary = tmpdir()] = platformOf(context).sharedTemporaryFolders;
  return join(temporary, `gittool-${id}`, "agent.sock");
}

/** Names the socket of the agent that was started last, for bin/gt, which cannot work the path out. */
function socketNote(context: Context): string {
  return join(stateDir(context), "agent-socket");
}

/**
 * Everywhere that gt's agent may be, since a host's name can change with the network. Some of these may be other
 * machines', but a socket answers only on the machine that made it.
 */
export function ownSockets(context: Context): string[] {
  const folder = stateDir(context);
  const noted = readFile(socketNote(context))?.toString().trimEnd();
  const found = listFolder(folder).filter((name) => /^agent-[0-9a-f]{8}\.sock$/.test(name));
  return [...new Set([...(noted ? [noted] : []), newSocket(context), ...found.map((name) => join(folder, name))])];
}

async function answers(context: Context, socket: string | undefined): Promise<boolean> {
  return (await agentLines(context, socket)) !== undefined;
}

async function liveOwnSockets(context: Context): Promise<string[]> {
  const sockets = ownSockets(context).filter((socket) => isOwnPrivateFolder(dirname(socket)));
  const isLive = await Promise.all(sockets.map((socket) => answers(context, socket)));
  return sockets.filter((_, index) => isLive[index]);
}

/** Any agent that answers at `SSH_AUTH_SOCK`, else gt's own if it runs. */
export async function findAgent(context: Context): Promise<string | undefined> {
  if (await answers(context, context.env.SSH_AUTH_SOCK)) return context.env.SSH_AUTH_SOCK;
  return (await liveOwnSockets(context))[0];
}

/** Like `findAgent`, but starts gt's own where there is none. */
export async function ensureAgent(context: Context): Promise<string> {
  const found = await findAgent(context);
  if (found) return found;
  const { agentService } = openSshOf(context);
  if (agentService && (await answers(context, agentService))) return agentService;
  if (agentService)
    throw new GtError("no-agent", "git uses Windows' own ssh, and its agent is not running.", agentHint(context));
  const socket = newSocket(context);
  return withLock(context, AGENT_LOCK, async () => {
    const [running] = await liveOwnSockets(context);
    if (running) return running;
    try {
      makeFolders(dirname(socket));
      if (!isOwnPrivateFolder(dirname(socket))) {
        throw new GtError(
          "unsafe-folder",
          `${dirname(socket)} is not yours alone, so gt will keep no agent there.`,
          "Remove it, or give it mode 700.",
        );
      }
      rmSync(socket, { force: true });
      writeFileSync(socketNote(context), `${socket}\n`, { mode: 0o600 });
    } catch (error) {
      throw fileError("write", socket, error);
    }
    await run(context, "ssh-agent", ["-s", "-a", socket], {
      cwd: "/",
      withoutTerminal: true,
      env: { LC_ALL: context.env.LC_ALL },
    });
    return socket;
  });
}

/** False where it was not running. It is found by its socket, since a saved process id may be anyone's by now. */
export function stopOwnAgent(context: Context): Promise<boolean> {
  return withLock(context, AGENT_LOCK, async () => {
    const [sockets, live] = [ownSockets(context), await liveOwnSockets(context)];
    const agents = await findProcesses(
      context,
      (line) => /^\S*ssh-agent /.test(line) && sockets.some((socket) => line.endsWith(` -a ${socket}`)),
    );
    // Where processes cannot be listed, an agent with no keys and no socket is as good as stopped.
    if (agents.length === 0) for (const socket of live) await unloadAllKeys(context, socket);
    for (const pid of agents) await endProcess(pid);
    for (const socket of live) rmSync(socket, { force: true });
    return live.length > 0 || agents.length > 0;
  });
}

/** The agent that serves an alias: the one that its IdentityAgent names, or else as `findAgent`. */
export async function agentFor(context: Context, alias: Alias): Promise<string | undefined> {
  return argumentOf(alias, "identityagent") === undefined ? findAgent(context) : agentSocketOf(context, alias);
}
