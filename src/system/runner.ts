import { type ChildProcess, type SpawnOptions, spawn, spawnSync } from "node:child_process";
import { accessSync, constants, existsSync } from "node:fs";
import { withCleanup } from "./cleanup.js";
import { type Context, type Environment, warn } from "./context.js";
import { errnoOf, GtError, messageOf } from "./errors.js";
import { isAbsolute, join } from "./path.js";
import { platformOf } from "./platform.js";
import { forwardingSignals, reachesWholeJob } from "./signals.js";
import { decodeText } from "./text.js";
import { watchWait } from "./waiting.js";

export const DEFAULT_TIME_LIMIT_MS = 30_000;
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
  /** The file or socket that may hold the program up, for the notice of a long wait. */
  waitsOn?: string | undefined;
  /** Starts the program with no terminal, so that it reads `input` and cannot prompt. */
  withoutTerminal?: boolean;
  /** A descriptor of this process, for a program that needs to know the terminal. */
  stdin?: number;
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
  const place = options.waitsOn ?? options.env?.SSH_AUTH_SOCK;
  const whom = `${program} (process ${child.pid})${place ? ` on ${place}` : ""}`;
  const stopWatching = limit === "none" ? undefined : watchWait(context, whom, limit);
  const exit = await withCleanup(
    () => {
      stopWatching?.();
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

/** For callers that cannot wait for a promise. Tells only whether the program succeeded. */
export function runSync(context: Context, program: string, args: string[], options: RunOptions = {}): boolean {
  return finishSync(context, program, args, options).status === 0;
}

/** For the same callers: all that the program prints, on either stream. */
export function outputSync(context: Context, program: string, args: string[]): string {
  const { stdout, stderr } = finishSync(context, program, args, {});
  return `${stdout}${stderr}`;
}

function finishSync(
  context: Context,
  program: string,
  args: string[],
  options: RunOptions,
): ReturnType<typeof spawnSync> {
  const launch = launchOf(context, program, args, options);
  const spawning = { ...launch.options, detached: options.withoutTerminal };
  const result = spawnSync(launch.program, launch.args, {
    ...spawning,
    input: options.input,
    timeout: DEFAULT_TIME_LIMIT_MS,
  });
  if (result.error && errnoOf(result.error) !== "EPIPE") throw launchError(program, result.error);
  return result;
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
    (signal) => {
      if (!reachesWholeJob(signal)) child?.kill(signal);
    },
    () => {
      child = start(context, program, args, { ...options, stdio: "inherit" });
      return exitOf(child, program);
    },
  );
}

function launchOf(
  context: Context,
  name: string,
  given: string[],
  options: StartOptions,
): { program: string; args: string[]; options: SpawnOptions } {
  const cwd = options.cwd ?? context.cwd;
  // Node reports a missing folder as a missing program.
  if (!existsSync(cwd)) throw new GtError("no-such-folder", `The folder ${cwd} does not exist.`);
  const place = { cwd, env: { ...context.env, ...options.env } };
  const { programs } = platformOf(context);
  const launch = programs ? programs.launch(place, name, given) : { program: name, args: given };
  if (!launch) throw missingProgram(name);
  const { program, args, ...rest } = launch;
  return { program, args, options: { ...place, ...rest } };
}

export function start(
  context: Context,
  program: string,
  args: string[],
  options: StartOptions & SpawnOptions,
): ChildProcess {
  const launch = launchOf(context, program, args, options);
  return spawn(launch.program, launch.args, { ...options, ...launch.options });
}

export function exitOf(child: ChildProcess, program: string): Promise<Exit> {
  return new Promise((finish, fail) => {
    child.on("close", (status, signal) => finish({ status, signal }));
    child.on("error", (error) => fail(launchError(program, error)));
  });
}

function missingProgram(name: string): GtError {
  return new GtError("tool-missing", `${name} is not installed, or not on PATH.`, "Install it, or check the spelling.");
}

function launchError(program: string, error: Error): GtError {
  if (errnoOf(error) === "ENOENT") return missingProgram(program);
  return new GtError("tool-failed", `Cannot start ${program}: ${messageOf(error)}`, undefined, { cause: error });
}

export function findProgram(context: Context, name: string): string | undefined {
  const { programs } = platformOf(context);
  if (programs) return programs.find(context, name);
  if (isAbsolute(name)) return [name].find(isExecutable);
  return (context.env.PATH ?? "")
    .split(":")
    .filter(Boolean)
    .map((folder) => join(folder, name))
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

/** Runs a user's command line, which never gets gt's own token. One that is not found ends with 127, as in a shell. */
export function runCommand(context: Context, [program = "", ...args]: string[], env: Environment): Promise<Exit> {
  return runAttached(context, program, args, { env: { ...env, GITTOOL_FORGE_TOKEN: undefined } }).catch(
    (error: unknown) => {
      if (!(error instanceof GtError) || error.code !== "tool-missing") throw error;
      warn(context, error.message);
      return { status: 127, signal: null };
    },
  );
}
