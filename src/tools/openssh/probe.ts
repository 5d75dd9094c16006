import type { Context } from "../../system/context.js";
import { type RunOptions, run } from "../../system/runner.js";
import { plainLines, refusalIn } from "../forge/greeting.js";
import { askpassVariables } from "./askpass.js";
import { asGitSession } from "./git-session.js";
import { PLAIN_SSH, type SshCommand } from "./ssh.js";

export type ProbeFailure =
  | "key-refused"
  | "refused-after-sign-in"
  | "key-locked"
  | "host-key-unknown"
  | "host-key-changed"
  | "refused-by-config"
  | "unreachable";

export interface Probe {
  /** `undefined` where the server accepted the key. */
  failure: ProbeFailure | undefined;
  /** What the server said, or why ssh gave up. */
  message: string;
  /** The fingerprint of the key that the server accepted. */
  acceptedKey: string | undefined;
  hostKey: string | undefined;
}

/** ssh exits 255 for every failure, so its words are all there is to go by. The first match counts. */
const FAILURES: [RegExp, ProbeFailure][] = [
  [/ line \d+: RefuseConnection: /, "refused-by-config"],
  [/REMOTE HOST IDENTIFICATION HAS CHANGED|REVOKED HOST KEY/, "host-key-changed"],
  [/Host key verification failed/, "host-key-unknown"],
  // The server would take the key, but ssh could not sign with it.
  [/^debug1: Server accepts key:.*Permission denied \(/ms, "key-locked"],
  [/Permission denied \(|Too many authentication failures/, "key-refused"],
];
const CHATTER = /^(debug\d:|OpenSSH_|Authenticated to|Transferred:|Bytes per second|Warning: Permanently added)/;
/** ssh's own three lines, where the server has no post-quantum key exchange. */
const WEAK_CRYPTO = /^\*\* (WARNING: connection is not|This session may be|The server may need)/;

/** A connection of its own that never prompts; the given arguments come first, and so win. */
export const PROBE_OPTIONS = [
  "BatchMode=yes",
  "ControlPath=none",
  "ConnectTimeout=15",
  "ClearAllForwardings=yes",
].flatMap((option) => ["-o", option]);

/** Logs in as `ssh -T` does, with the settings of git's connections. */
export async function probe(
  context: Context,
  destination: string,
  args: string[],
  command = PLAIN_SSH,
): Promise<Probe> {
  const given = { ...command, args: [...command.args, ...args] };
  const { status, stdout, stderr } = await asGitSession(context, given, destination, (more) =>
    connect(context, given, more, [destination]),
  );
  const answer = readProbe(stdout, stderr);
  const reply = `${stdout}\n${afterSignIn(stderr)}`;
  const refusal = answer.failure ? undefined : refusalIn(reply, status);
  if (!refusal) return answer;
  const failure = refusal === "unknown-key" ? "key-refused" : "refused-after-sign-in";
  return { ...answer, failure, message: plainLines(reply).join(" ") };
}

/**
 * Has ssh record a host's key where and as its config says. Its question is answered with the fingerprint, which it
 * takes as a yes for that key alone. No key of the user's is offered.
 */
export async function recordHostKey(
  context: Context,
  destination: string,
  args: string[],
  fingerprint: string,
): Promise<void> {
  const asking = ["BatchMode=no", "StrictHostKeyChecking=ask", "PreferredAuthentications=none"];
  const command = { ...PLAIN_SSH, args: [...asking.flatMap((option) => ["-o", option]), ...args] };
  await asGitSession(context, command, destination, (more) =>
    connect(context, command, more, [destination], { input: `${fingerprint}\n`, env: askpassVariables(context) }),
  );
}

export interface RepositoryRequest {
  /** `USER@HOST` */
  destination: string;
  port?: number | undefined;
  path: string;
  isPush: boolean;
}

/** Starts a fetch or a push as git does, and ends it before anything is transferred. */
export async function probeRepository(
  context: Context,
  { destination, port, path, isPush }: RepositoryRequest,
  command: SshCommand,
): Promise<Probe> {
  const request = `git-${isPush ? "receive" : "upload"}-pack '${path.replaceAll("'", String.raw`'\''`)}'`;
  // Version 2 spares a fetch the list of refs. "0000" is git's way to say that it wants nothing.
  const args = ["-o", "SetEnv=GIT_PROTOCOL=version=2", ...(port ? ["-p", String(port)] : [])];
  const { status, stderr } = await connect(context, command, args, [destination, request], { input: "0000" });
  const answer = readProbe("", stderr);
  if (answer.failure || status === 0) return answer;
  return { ...answer, failure: "refused-after-sign-in", message: plainLines(afterSignIn(stderr)).join(" ") };
}

/** Whether the server was reached, and said no. */
export function isRefusal({ failure }: Probe): boolean {
  return failure === "key-refused" || failure === "refused-after-sign-in";
}

function connect(
  context: Context,
  command: SshCommand,
  args: string[],
  operands: string[],
  options: Pick<RunOptions, "input" | "env"> = {},
): ReturnType<typeof run> {
  return run(context, command.program, [...command.args, ...args, ...PROBE_OPTIONS, "-v", "-T", "--", ...operands], {
    input: "",
    ...options,
    // A probe reports a locked key, and leaves it locked.
    env: { ...options.env, GITTOOL_NO_UNLOCK: "1" },
    expect: "any",
    timeLimitMs: 60_000,
  });
}

function withoutChatter(text: string): string {
  const lines = text.replaceAll("\r", "").split("\n");
  return lines
    .filter((line) => line.trim() !== "" && !CHATTER.test(line) && !WEAK_CRYPTO.test(line))
    .join("\n")
    .trim();
}

/** A banner comes before, and is the same for every key. */
function afterSignIn(stderr: string): string {
  return withoutChatter(stderr.slice(Math.max(0, stderr.lastIndexOf("Authenticated to "))));
}

export function readProbe(stdout: string, stderr: string): Probe {
  const log = stderr.replaceAll("\r", "");
  // A jump host logs too. Its lines come before the last "Authenticating to".
  const lastHop = log.slice(Math.max(0, log.lastIndexOf("debug1: Authenticating to ")));
  const isJumpHost = /^debug1: (channel_connect_stdio_fwd|channel \d+: new .*stdio-forward)/m.test(lastHop);
  const isAccepted = /^Authenticated to /m.test(lastHop) && !isJumpHost;
  const offered = [...lastHop.matchAll(/^debug1: Server accepts key: .* (SHA256:\S+)/gm)].at(-1)?.[1];
  return {
    failure: isAccepted ? undefined : (FAILURES.find(([pattern]) => pattern.test(lastHop))?.[1] ?? "unreachable"),
    message: withoutChatter(`${stdout}\n${log}`),
    acceptedKey: isAccepted ? offered : undefined,
    hostKey: /^debug1: Server host key: \S+ (\S+)/m.exec(lastHop)?.[1],
  };
}
