import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { type Output, run } from "../../system/runner.js";
import { requireVersion } from "../../system/version.js";
import { mainConfigPath, pathArgument, sshSharesHome } from "./config/location.js";
import { REFUSED, refusalInLog } from "./config/refusal.js";
import { argumentOf, type Resolution } from "./config/resolve.js";
import { versionIn } from "./installed.js";

export const OLDEST_OPENSSH = "8.9";

/** ssh, or what the user has git run in its place. */
export interface SshCommand {
  program: string;
  args: string[];
}

export const PLAIN_SSH: SshCommand = { program: "ssh", args: [] };

export async function sshVersion(context: Context): Promise<string | undefined> {
  const { stderr } = await run(context, "ssh", ["-V"], { expect: "any" });
  return versionIn(stderr);
}

export async function requireRecentSsh(context: Context): Promise<void> {
  requireVersion("OpenSSH", await sshVersion(context), OLDEST_OPENSSH);
}

/** The arguments that keep ssh within `$HOME` where it would look elsewhere. */
export function homeArguments(context: Context, host?: Resolution): string[] {
  if (sshSharesHome(context)) return [];
  const config = mainConfigPath(context);
  const knownHosts = `UserKnownHostsFile=${pathArgument(context, join(sshDir(context), "known_hosts"))}`;
  const hasOwnKnownHosts = host !== undefined && argumentOf(host, "userknownhostsfile") !== undefined;
  return ["-F", existsSync(config) ? config : "none", ...(hasOwnKnownHosts ? [] : ["-o", knownHosts])];
}

/** A command like those that git runs on a server. With one, ssh reads its config as it does for git. */
export const GIT_REQUEST = "git-upload-pack ''";

/** Runs `ssh -G`, and with it any `Match exec`. */
export function dumpConfig(
  context: Context,
  { program, args }: SshCommand,
  host: string,
  request: string[],
): Promise<Output> {
  // ssh refuses a command beside a RemoteCommand.
  return run(context, program, [...args, "-o", "RemoteCommand=none", "-G", "-T", "--", host, ...request], {
    expect: "any",
    waitsOn: `the ssh config for ${host}`,
  });
}

/** ssh's own answer for a connection that git makes to a host. */
export async function askSsh(
  context: Context,
  host: string,
  command: SshCommand = { program: "ssh", args: homeArguments(context) },
): Promise<Map<string, string[]>> {
  const { status, stdout, stderr } = await dumpConfig(context, command, host, [GIT_REQUEST]);
  if (status === 0) return valuesIn(stdout);
  const refusal = refusalInLog(host, stderr);
  if (refusal) throw new GtError(refusal.id, refusal.message, refusal.fix);
  throw new GtError("ssh-config-invalid", `OpenSSH rejects the configuration: ${stderr.trim().replaceAll("\r", "")}`);
}

/** As `askSsh`, but a host that the config refuses has no settings. */
export function askSshUnlessRefused(context: Context, host: string): Promise<Map<string, string[]>> {
  return askSsh(context, host).catch((error: unknown) => {
    if (error instanceof GtError && error.code === REFUSED) return new Map();
    throw error;
  });
}

/** Reads what `ssh -G` prints: each keyword, in lower case, with its values. */
export function valuesIn(stdout: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const [, keyword = "", value = ""] of stdout.matchAll(/^(\S+) (.*?)\r?$/gm)) {
    values.set(keyword, [...(values.get(keyword) ?? []), value]);
  }
  return values;
}

/** Lets ssh settle what gt's parser had to leave open. */
export async function confirmed<Host extends Resolution>(context: Context, host: Host): Promise<Host> {
  if (!isAddressUndecided(host)) return host;
  const values = await askSshUnlessRefused(context, host.host);
  const [hostname = host.hostname, user = host.user, port] = ["hostname", "user", "port"].map(
    (key) => values.get(key)?.[0],
  );
  return { ...host, hostname, user, port: Number(port ?? host.port) };
}

function isAddressUndecided({ undecided, port }: Resolution): boolean {
  return Number.isNaN(port) || undecided.some(({ keyword }) => ["hostname", "user", "port"].includes(keyword));
}

/** The socket of the host's shared connection, if one is open. */
export async function openControlSocket(context: Context, host: Resolution): Promise<string | undefined> {
  const [socket] = (await askSshUnlessRefused(context, host.host)).get("controlpath") ?? [];
  return socket && existsSync(socket) ? socket : undefined;
}

/** A shared connection outlives the key that opened it. Transfers under way finish; no new one joins. */
export async function retireConnection(context: Context, socket: string): Promise<void> {
  await run(context, "ssh", ["-F", "none", "-S", socket.replaceAll("%", "%%"), "-O", "stop", "shared"], {
    expect: "any",
  });
}
