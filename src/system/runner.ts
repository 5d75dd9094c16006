import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { accessSync, constants, existsSync } from "node:fs";
import type { Socket } from "node:net";
import { delimiter, join } from "node:path";
import { withCleanup } from "./cleanup.js";
import type { Context, Environment } from "./context.js";
import { errnoOf, GtError, messageOf } from "./errors.js";
import { forwardingSignals } from "./signals.js";
import { decodeText } from "./text.js";

const DEFAULT_TIME_LIMIT_MS = 30_000;
const OUTPUT_LIMIT = 256 * 1024 * 1024;

export interface Exit {
  status: number | null;
  signal: NodeJS.Signals | null;
}

interface StartOptions {
  cwd?: string;
  /** Laid over the context's environment; `undefined` removes a variable. */
  env?: Environment;
}

export interface RunOptions extends StartOptions {
  /** The only way for a secret to reach a program. */
  input?: string | Buffer;
  /** The exit codes that are answers rather than failures. Default: 0 alone. */
  expect?: readonly number[] | "any";
  /** `"none"` where a person may be asked something. */
  timeLimitMs?: number | "none";
  /** Starts the program with no terminal, so that it reads `input` and cannot prompt. */
  withoutTerminal?: boolean;
  /** `"inherit"` for a program that needs to know the terminal. */
  stdin?: "inherit";
  /** `"inherit"` for a program that draws there, such as fzf. */
  stderr?: "inherit";
  /** For a program that leaves a daemon behind, which would hold the pipes open. */
  discardOutput?: boolean;
}

export interface Output {
  status: number;
  stdout: string;
  stderr: string;
}

/** Runs a program to read what it prints. */
export async function run(
  context: Context,
  program: string,
  args: string[],
  options: RunOptions = {},
): Promise<Output> {
  const sink = options.discardOutput ? "ignore" : "pipe";
  const child = start(context, program, args, {
    cwd: options.cwd,
    env: { LC_ALL: "C", LANGUAGE: "", ...options.env },
    stdio: [options.stdin ?? (options.input === undefined ? "ignore" : "pipe"), sink, options.stderr ?? sink],
    detached: options.withoutTerminal,
  });
  // A program that ends without reading its input is judged by its exit code.
  child.stdin?.on("error", () => {}).end(options.input);

  let fault: GtError | undefined;
  const abandon = (error: GtError): void => {
    fault ??= error;
    child.kill("SIGKILL");
    child.stdout?.destroy();
    child.stderr?.destroy();
  };
  const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
    const chunks: Buffer[] = [];
    let size = 0;
    stream?.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > OUTPUT_LIMIT) abandon(new GtError("too-large", `${program} printed more than gt can hold.`));
      else chunks.push(chunk);
    });
    return chunks;
  }) as [Buffer[], Buffer[]];

  const limit = options.timeLimitMs ?? DEFAULT_TIME_LIMIT_MS;
  const timer =
    limit === "none"
      ? undefined
      : setTimeout(() => abandon(new GtError("timed-out", `${program} did not finish in ${limit / 1000} s.`)), limit);
  const exit = await withCleanup(
    () => {
      clearTimeout(timer);
      child.kill();
    },
    () => exitOf(child, program),
  );
  if (fault) throw fault;

  const output = { stdout: decodeText(Buffer.concat(stdout)), stderr: decodeText(Buffer.concat(stderr)) };
  const expected = options.expect ?? [0];
  if (exit.status === null || (expected !== "any" && !expected.includes(exit.status))) {
    const cause =
      output.stderr.trim().replaceAll("\r", "") || `it ended with ${exit.signal ?? `status ${exit.status}`}`;
    throw new GtError("tool-failed", `${program} failed: ${cause}`);
  }
  return { status: exit.status, ...output };
}

/** Runs a program on gt's own streams. Its traffic never passes through Node, and signals are handed on. */
export async function runAttached(
  context: Context,
  program: string,
  args: string[],
  options: StartOptions = {},
): Promise<Exit> {
  let child: ChildProcess | undefined;
  return forwardingSignals(
    (signal) => child?.kill(signal),
    () => {
      child = start(context, program, args, { ...options, stdio: "inherit" });
      return exitOf(child, program);
    },
  );
}

export interface Companion {
  /** Its first output; empty if it ended with none. */
  ready: Promise<string>;
  /** Closes its input and waits for it to end. */
  stop(): Promise<void>;
}

/**
 * Starts a helper that is to end when its input closes. That also happens when this process dies, even by
 * `kill -9`. It has a session of its own, so a Ctrl-C does not cut its tidying short.
 */
export function startCompanion(context: Context, program: string, args: string[]): Companion {
  const child = start(context, program, args, { cwd: "/", stdio: ["pipe", "pipe", "ignore"], detached: true });
  const ended = exitOf(child, program);
  const hold = (isHeld: boolean): void => {
    for (const handle of [child, child.stdin, child.stdout] as (ChildProcess | Socket)[])
      isHeld ? handle.ref() : handle.unref();
  };
  child.stdin?.on("error", () => {});
  const ready = new Promise<string>((resolve, reject) => {
    child.stdout?.once("data", (chunk: Buffer) => resolve(chunk.toString()));
    ended.then(() => resolve(""), reject);
  }).finally(() => hold(false));
  return {
    ready,
    async stop() {
      await ready.catch(() => {});
      hold(true);
      child.stdin?.end();
      await ended.catch(() => {});
    },
  };
}

function start(context: Context, program: string, args: string[], options: StartOptions & SpawnOptions): ChildProcess {
  const cwd = options.cwd ?? context.cwd;
  // Node reports a missing folder as a missing program.
  if (!existsSync(cwd)) throw new GtError("no-such-folder", `The folder ${cwd} does not exist.`);
  return spawn(program, args, { ...options, cwd, env: { ...context.env, HOME: context.home, ...options.env } });
}

function exitOf(child: ChildProcess, program: string): Promise<Exit> {
  return new Promise((resolve, reject) => {
    child.on("close", (status, signal) => resolve({ status, signal }));
    child.on("error", (error) => {
      reject(
        errnoOf(error) === "ENOENT"
          ? new GtError("tool-missing", `${program} is not installed, or not on PATH.`, `Install ${program}.`)
          : new GtError("tool-failed", `Cannot start ${program}: ${messageOf(error)}`, undefined, { cause: error }),
      );
    });
  });
}

export function findProgram(context: Context, name: string): string | undefined {
  const names = context.platform === "win32" && !name.endsWith(".exe") ? [`${name}.exe`] : [name];
  return (context.env.PATH ?? "")
    .split(delimiter)
    .filter(Boolean)
    .flatMap((folder) => names.map((file) => join(folder, file)))
    .find(isExecutable);
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Runs a user's command line. */
export function runCommand(context: Context, [program = "", ...args]: string[], env: Environment): Promise<Exit> {
  return runAttached(context, program, args, { env });
}
