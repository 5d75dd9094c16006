import type { Context } from "../../system/context.js";
import { requireDuration } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import { openSshOf } from "../../system/platform.js";
import { run } from "../../system/runner.js";
import { agentBehindGnome } from "./gnome-agent.js";
import { RESAVE_KEY, tryReadKeyFile } from "./key-file.js";
import { answering } from "./passphrase.js";
import { keyFromLine, keyLine, type PublicKey } from "./public-key.js";

const ANSWER_TIME_LIMIT_MS = 5000;

/** The keys that the agent at `socket` has loaded, and so signs with. `undefined` where none answers. */
export async function agentKeys(context: Context, socket: string | undefined): Promise<PublicKey[] | undefined> {
  const offered = await agentLines(context, socket);
  return offered && keysIn((await agentLines(context, agentBehindGnome(socket))) ?? offered);
}

/** The keys that it offers to ssh. GNOME's agent offers more than it has loaded. */
export async function offeredKeys(context: Context, socket: string | undefined): Promise<PublicKey[]> {
  return keysIn((await agentLines(context, socket)) ?? []);
}

function keysIn(lines: string[]): PublicKey[] {
  return lines.flatMap((line) => keyFromLine(line) ?? []);
}

/** What `ssh-add -L` lists, certificates too. */
export async function agentLines(context: Context, socket: string | undefined): Promise<string[] | undefined> {
  if (!socket) return undefined;
  try {
    const options = { env: { SSH_AUTH_SOCK: socket }, expect: [0, 1], timeLimitMs: ANSWER_TIME_LIMIT_MS };
    const { stdout } = await run(context, "ssh-add", ["-L"], options);
    // Status 1 is both "no keys", which it says here, and a socket that hung up.
    return stdout === "" ? undefined : stdout.split(/\r?\n/);
  } catch (error) {
    if (error instanceof GtError) return undefined;
    throw error;
  }
}

export function holdsKey(keys: PublicKey[] | undefined, key: PublicKey | undefined): boolean {
  return keys?.some(({ blob }) => blob === key?.blob) ?? false;
}

export interface LoadOptions {
  passphrase?: string | undefined;
  /** An OpenSSH time, such as `8h`. */
  ttl?: string | undefined;
  confirm?: boolean | undefined;
  /** Have Apple's ssh-add look for the passphrase in the Keychain, and keep there the one that it is given. */
  keychain?: boolean | undefined;
}

export async function loadKey(
  context: Context,
  socket: string,
  file: string,
  options: LoadOptions = {},
): Promise<void> {
  if (options.ttl !== undefined) requireDuration(options.ttl);
  if ((options.ttl || options.confirm) && socket === openSshOf(context).agentService) {
    throw new GtError(
      "unsupported-platform",
      `Windows' own agent keeps a key for good: it takes no lifetime, and asks for no confirmation. ${file} was not loaded.`,
      "Load the key without them, and take it out with: gt agent remove",
    );
  }
  const args = ["-q", ...(options.ttl ? ["-t", options.ttl] : []), ...(options.confirm ? ["-c"] : []), "--", file];
  if (options.keychain) args.unshift("--apple-use-keychain");
  const prompts = answering(context, options.passphrase ?? "");
  const { status, stderr } = await run(context, "ssh-add", args, {
    ...prompts,
    env: { ...prompts.env, SSH_AUTH_SOCK: socket },
    expect: "any",
  });
  if (status === 0) return;
  // Any other ssh-add answers that flag with its usage.
  if (options.keychain && /^usage:/m.test(stderr))
    return loadKey(context, socket, file, { ...options, keychain: false });
  if (tryReadKeyFile(file)?.isMangled) throw new GtError("invalid-key", `ssh-add cannot read ${file}.`, RESAVE_KEY);
  const cause = stderr.replace(/(Enter|Bad) passphrase.*?: *\n?/g, "").trim();
  if (!cause) throw new GtError("wrong-passphrase", `The passphrase does not open ${file}.`);
  throw new GtError(
    "tool-failed",
    `ssh-add failed: ${cause}`,
    /refused/.test(cause) ? "If the agent is locked, run: gt agent unlock" : undefined,
  );
}

/** Names the key by its public half, so that its files need not exist any more. */
export async function unloadKey(context: Context, socket: string, key: PublicKey): Promise<void> {
  await run(context, "ssh-add", ["-q", "-d", "-"], { input: `${keyLine(key)}\n`, env: { SSH_AUTH_SOCK: socket } });
}

export async function unloadAllKeys(context: Context, socket: string): Promise<void> {
  await run(context, "ssh-add", ["-q", "-D"], { env: { SSH_AUTH_SOCK: socket } });
}

/** False where the agent refuses: it is in that state already, or the password is wrong. */
export async function setAgentLock(
  context: Context,
  socket: string,
  isLocked: boolean,
  password: string,
): Promise<boolean> {
  const prompts = answering(context, password, password);
  const options = { ...prompts, env: { ...prompts.env, SSH_AUTH_SOCK: socket }, expect: [0, 1] };
  return (await run(context, "ssh-add", [isLocked ? "-x" : "-X"], options)).status === 0;
}
