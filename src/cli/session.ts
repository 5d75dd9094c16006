import { constants } from "node:os";
import { type Context, createContext } from "../system/context.js";
import { errnoOf, GtError } from "../system/errors.js";
import { respell } from "../system/path.js";
import type { Exit } from "../system/runner.js";
import { signalsAreForwarded } from "../system/signals.js";
import { Terminal } from "./ui/terminal.js";

/** One run of the program. */
export interface Session {
  context: Context;
  terminal: Terminal;
}

/** The person backed out of a prompt. */
export class Cancelled extends Error {}

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export function openSession(): Session {
  const terminal = new Terminal(process.env);
  const context = createContext({
    cwd: currentFolder(),
    canAsk: () => terminal.isAttended,
    notify: (notice) => terminal.notice(notice),
  });
  return { context, terminal };
}

/** Goes to a folder as `git -C` does, for which an empty name is this one. */
export function movedTo({ context, terminal }: Session, folder: string): Session {
  try {
    process.chdir(folder || ".");
  } catch (error) {
    const cause = errnoOf(error) === "EACCES" ? "you may not enter it" : "there is no such folder";
    throw new GtError("invalid-input", `Cannot work in ${folder}: ${cause}.`, "Check the path after -C.");
  }
  const cwd = respell(process.cwd());
  return { context: { ...context, cwd, env: { ...context.env, PWD: cwd } }, terminal };
}

function currentFolder(): string {
  try {
    return process.cwd();
  } catch (error) {
    // The folder was deleted under the shell. Commands that need it will say so.
    if (errnoOf(error) === "ENOENT") return process.env.PWD ?? "/";
    throw error;
  }
}

/** Turns a signal into an exit, so that a change under way is undone and temporary files go. */
export function exitOnSignals(): void {
  for (const signal of ENDING_SIGNALS) {
    process.on(signal, () => {
      if (!signalsAreForwarded()) process.exit(128 + constants.signals[signal]);
    });
  }
}

/** Ends as a wrapped program did, by the same signal if need be: a shell's loop stops only for that. */
export function exitLike({ status, signal }: Exit): void {
  process.exitCode = signal ? 128 + constants.signals[signal] : (status ?? 1);
  if (!signal) return;
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
}

export function exitWithFindings(hasFindings: boolean): void {
  if (hasFindings) process.exitCode = 1;
}
