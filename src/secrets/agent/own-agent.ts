import { createHash } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { type Lock, withLock } from "../../system/change/lock.js";
import type { Context } from "../../system/context.js";
import { fileError, GtError } from "../../system/errors.js";
import { isOwnPrivateFolder } from "../../system/files.js";
import { makeFolders } from "../../system/folders.js";
import { dirname, join } from "../../system/path.js";
import { stateDir } from "../../system/paths.js";
import { endProcess, findProcesses } from "../../system/processes.js";
import { run } from "../../system/runner.js";
import { agentLines, unloadAllKeys } from "../../tools/openssh/agent.js";
import { type Alias, agentSocketOf } from "../../tools/openssh/config/aliases.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";

/** On macOS; Linux allows four more. */
const SOCKET_PATH_LIMIT = 103;
/** Every new shell may wait for this. */
const AGENT_LOCK: Lock = { name: "agent-lock", waitLimitMs: 30_000 };

/** The same for every shell. A home that several machines share has one socket for each. */
export function ownSocket(context: Context): string {
  const id = createHash("sha256")
    .update(`${hostname()}\0${stateDir(context)}`)
    .digest("hex")
    .slice(0, 8);
  const path = join(stateDir(context), `agent-${id}.sock`);
  const usable = Buffer.byteLength(path) <= SOCKET_PATH_LIMIT ? path : `/tmp/gittool-${id}/agent.sock`;
  // Git Bash takes `C:/…` in every program.
  return context.platform === "win32" ? usable.replaceAll("\\", "/") : usable;
}

async function answers(context: Context, socket: string | undefined): Promise<boolean> {
  return (await agentLines(context, socket)) !== undefined;
}

async function ownAgentAnswers(context: Context): Promise<boolean> {
  const socket = ownSocket(context);
  return isOwnPrivateFolder(dirname(socket)) && (await answers(context, socket));
}

/** Any agent that answers at `SSH_AUTH_SOCK`, else gt's own if it runs. */
export async function findAgent(context: Context): Promise<string | undefined> {
  if (await answers(context, context.env.SSH_AUTH_SOCK)) return context.env.SSH_AUTH_SOCK;
  return (await ownAgentAnswers(context)) ? ownSocket(context) : undefined;
}

/** Like `findAgent`, but starts gt's own where there is none. */
export async function ensureAgent(context: Context): Promise<string> {
  const socket = ownSocket(context);
  return (
    (await findAgent(context)) ??
    withLock(context, AGENT_LOCK, async () => {
      if (await ownAgentAnswers(context)) return socket;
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
        // For bin/gt, which cannot work the path out.
        writeFileSync(join(stateDir(context), "agent-socket"), `${socket}\n`, { mode: 0o600 });
      } catch (error) {
        throw fileError("write", socket, error);
      }
      await run(context, "ssh-agent", ["-s", "-a", socket], {
        cwd: "/",
        withoutTerminal: true,
        env: { LC_ALL: context.env.LC_ALL },
      });
      return socket;
    })
  );
}

/** False where it was not running. It is found by its socket, since a saved process id may be anyone's by now. */
export function stopOwnAgent(context: Context): Promise<boolean> {
  const socket = ownSocket(context);
  return withLock(context, AGENT_LOCK, async () => {
    const wasRunning = await ownAgentAnswers(context);
    const agents = await findProcesses(
      context,
      (commandLine) => /^\S*ssh-agent /.test(commandLine) && commandLine.endsWith(` -a ${socket}`),
    );
    // Where processes cannot be listed, an agent with no keys and no socket is as good as stopped.
    if (wasRunning && agents.length === 0) await unloadAllKeys(context, socket);
    for (const pid of agents) await endProcess(pid);
    if (wasRunning) rmSync(socket, { force: true });
    return wasRunning || agents.length > 0;
  });
}

/** The agent that serves an alias: the one that its IdentityAgent names, or else as `findAgent`. */
export async function agentFor(context: Context, alias: Alias): Promise<string | undefined> {
  return argumentOf(alias, "identityagent") === undefined ? findAgent(context) : agentSocketOf(context, alias);
}
