import type { ChildProcess } from "node:child_process";
import type { Socket } from "node:net";
import type { Context } from "./context.js";
import { DEFAULT_TIME_LIMIT_MS, exitOf, start } from "./runner.js";
import { watchWait } from "./waiting.js";

export interface Companion {
  /** Resolves at its first output, or when it ends with none. */
  ready: Promise<void>;
  /** Closes its input, after any last words, and waits for it to end. */
  stop(farewell?: string): Promise<void>;
}

/**
 * Starts a helper that is to end when its input closes. That also happens when this process dies, even by
 * `kill -9`. It has a session of its own, so a Ctrl-C does not cut its tidying short.
 */
export function startCompanion(
  context: Context,
  program: string,
  args: string[],
  { isSilent = false } = {},
): Companion {
  const child = start(context, program, args, {
    cwd: "/",
    stdio: ["pipe", isSilent ? "ignore" : "pipe", "ignore"],
    detached: true,
  });
  const ended = exitOf(child, program).then(
    () => {},
    () => {},
  );
  // While it only waits, it must not keep this process alive. The executable's pipes lack these methods.
  const hold = (method: "ref" | "unref"): void => {
    for (const handle of [child, child.stdin, child.stdout] as (ChildProcess | Socket | null)[]) handle?.[method]?.();
  };
  child.stdin?.on("error", () => {});
  const spoke = new Promise<void>((done) => (child.stdout ? child.stdout.once("data", () => done()) : done()));
  const withinLimit = async (event: Promise<void>): Promise<void> => {
    const stopWatching = watchWait(context, `${program} (process ${child.pid})`, DEFAULT_TIME_LIMIT_MS);
    const timer = setTimeout(() => {
      child.kill("SIGKILL");
      child.stdout?.destroy();
    }, DEFAULT_TIME_LIMIT_MS);
    await event;
    stopWatching();
    clearTimeout(timer);
  };
  const ready = withinLimit(Promise.race([spoke, ended])).then(() => hold("unref"));
  return {
    ready,
    async stop(farewell = "") {
      await ready;
      hold("ref");
      if (!child.stdin?.writableEnded) child.stdin?.end(farewell);
      await withinLimit(ended);
    },
  };
}
