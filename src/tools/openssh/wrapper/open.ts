import { writeFileSync } from "node:fs";
import { readStore } from "../../../store/store.js";
import { onExit } from "../../../system/cleanup.js";
import { startCompanion } from "../../../system/companion.js";
import type { Context, Environment } from "../../../system/context.js";
import { fileError, GtError } from "../../../system/errors.js";
import { requireInput } from "../../../system/input.js";
import { join } from "../../../system/path.js";
import { userPath } from "../../../system/paths.js";
import { findProgram, isExecutable, runSync } from "../../../system/runner.js";
import { makeFolderIn, removeFolder, temporaryParents } from "../../../system/scratch.js";
import { decodeSaved, shellQuote, withoutCredentials } from "../../../system/text.js";
import { sshPathOf } from "../../forge/addresses.js";
import { knownForge } from "../../forge/hosts.js";
import { siteOfWebUrl, webRootOf } from "../../forge/sites.js";
import { type GitUrl, parseGitUrl, repositoryPath } from "../../git/url.js";
import { CARGO_VARIABLE } from "../../packages/cargo.js";
import { loadSshConfig } from "../config/load.js";
import { parseSshOption } from "../config/options.js";
import { resolveHost } from "../config/resolve.js";
import { type HostKeyPolicy, hostKeyPolicy, requireLegibleKnownHosts } from "../known-hosts.js";
import type { SshCommand } from "../ssh.js";
import { hasKey, type Key, type KeySource, placeKey, readKey } from "./key-source.js";
import { jumpScript, publishedKnownHosts, type ScriptSettings, wrapperScript } from "./scripts.js";

const LOG_LEVELS = ["QUIET", "FATAL", "ERROR", "INFO", "VERBOSE", "DEBUG", "DEBUG1", "DEBUG2", "DEBUG3"];
/** Removes the folder if this process dies with no chance to. It says nothing, and ends when told that all is well. */
const KEEPER = 'read -r _ || rm -rf -- "$1"';

export interface WrapperOptions extends KeySource {
  /** For whichever of the keys are encrypted. */
  passphrase?: string | undefined;
  /** A key for one repository, in place of the main one. */
  repoKeys?: ({ url: string } & KeySource)[] | undefined;
  /** A key for every push. */
  pushKey?: KeySource | undefined;
  /** ssh's LogLevel, such as `ERROR`. */
  logLevel?: string | undefined;
  /** Each `Key=Value`. */
  sshOptions?: string[] | undefined;
  /** The path of a known_hosts file to trust beside the user's. */
  knownHosts?: string | undefined;
  /** Default: `GITTOOL_HOST_KEY_POLICY`, else `accept-new`. */
  hostKeyPolicy?: HostKeyPolicy | undefined;
}

/** A main key that stays in an agent. */
export interface AgentKey {
  socket: string;
  publicKey: string;
  certificate?: Buffer | undefined;
}

export interface Wrapper {
  /** The variables that send git through it. */
  variables: Environment;
  script: string;
  /** Removes the keys at once. The promise waits for the helper process too. */
  dispose(): Promise<void>;
}

export function wrapperCommand({ script }: Wrapper): SshCommand {
  return { program: "sh", args: [script] };
}

/** Builds a stand-in for ssh that uses these keys and no other, in a private temporary folder. */
export function openWrapper(context: Context, options: WrapperOptions, agentKey?: AgentKey): Wrapper {
  const main = hasKey(options) || !(agentKey || options.repoKeys?.length) ? readKey(context, options) : undefined;
  const push = options.pushKey && readKey(context, options.pushKey);
  const repoKeys = (options.repoKeys ?? []).map((source) => ({
    url: repositoryUrl(context, source.url),
    key: readKey(context, source),
  }));
  const base = {
    ssh: requireSsh(context),
    policy: hostKeyPolicy(context, options.hostKeyPolicy),
    options: sshOptionsOf(context, options),
  };
  if (base.policy !== "insecure") requireLegibleKnownHosts(context);
  const knownHosts =
    options.knownHosts === undefined ? "" : readKnownHosts(context, userPath(context, options.knownHosts));

  const folder = makeExecutableFolder(context);
  const keeper = startCompanion(context, "sh", ["-c", KEEPER, "gt-keeper", folder], { isSilent: true });
  const dispose = (): Promise<void> => {
    withdraw();
    removeFolder(folder);
    return keeper.stop("done\n");
  };
  const withdraw = onExit(() => removeFolder(folder));
  const write = (name: string, contents: string | Buffer, mode = 0o600): string => {
    writeFileSync(join(folder, name), contents, { mode });
    return join(folder, name);
  };
  try {
    const place = (key: Key, name: string): string => placeKey(context, key, join(folder, name), options.passphrase);
    if (agentKey?.certificate) write("key-cert.pub", agentKey.certificate);
    const settings: ScriptSettings = {
      ...base,
      folder,
      key: main ? place(main, "key") : agentKey && write("key", `${agentKey.publicKey}\n`),
      pushKey: push && place(push, "push-key"),
      repoKeys: repoKeys.map(({ url, key }, index) => ({ url, key: place(key, `repo-key-${index + 1}`) })),
      agentSocket: agentKey?.socket,
    };
    write("given", knownHosts);
    write("published", publishedKnownHosts());
    write("jump", jumpScript(context, settings));
    const script = write("ssh", wrapperScript(context, settings), 0o700);
    // Through sh, so that it also works where no temporary folder allows programs.
    return {
      variables: {
        GIT_SSH_COMMAND: `sh ${shellQuote(script)}`,
        GIT_SSH: script,
        GIT_SSH_VARIANT: "ssh",
        // Left alone, cargo connects by itself, with the agent's keys.
        [CARGO_VARIABLE]: "true",
      },
      script,
      dispose,
    };
  } catch (error) {
    void dispose();
    throw fileError("write", folder, error);
  }
}

function requireSsh(context: Context): string {
  const ssh = findProgram(context, "ssh");
  if (ssh) return userPath(context, ssh);
  throw new GtError("tool-missing", "ssh is not installed, or not on PATH.", "Install the OpenSSH client.");
}

/** Takes npm's spelling too. An alias stands for its real host. */
function repositoryUrl(context: Context, text: string): GitUrl {
  const plain = text
    .replace(/#.*/, "")
    .replace(/^git\+(?=https)/, "")
    .replace(/^(?:git\+)?ssh:\/\/([^/]+:\D)/, "$1");
  const url = onSshSide(context, parseGitUrl(/^[^:/]+\.[^:/]+\//.test(plain) ? `https://${plain}` : plain));
  if (url.host !== "" && repositoryPath(url) !== "") {
    return url.protocol === "ssh" && !knownForge(url.host)
      ? { ...url, host: resolveHost(context, loadSshConfig(context), url.host).hostname }
      : url;
  }
  throw new GtError(
    "invalid-input",
    `"${withoutCredentials(text)}" is not the URL of a repository.`,
    "Write one such as git@github.com:acme/lib.git.",
  );
}

/** A forge that gt remembers may lie below a path on the web, or have another host for SSH. */
function onSshSide(context: Context, url: GitUrl): GitUrl {
  const site = url.protocol.startsWith("http") ? siteOfWebUrl(readStore(context).forges, url) : undefined;
  if (!site) return url;
  return { ...url, protocol: "ssh", host: site.host, port: undefined, path: sshPathOf(url, webRootOf(site)) };
}

function sshOptionsOf(context: Context, { logLevel, sshOptions = [] }: WrapperOptions): string[] {
  if (logLevel !== undefined && !LOG_LEVELS.includes(logLevel.toUpperCase())) {
    throw new GtError("invalid-input", `"${logLevel}" is not a log level.`, `Use one of: ${LOG_LEVELS.join(", ")}.`);
  }
  const given = sshOptions.map((text) => {
    const [keyword, value] = parseSshOption(text);
    if (/^(identit|pkcs11|batchmode|control)/i.test(keyword)) {
      throw new GtError(
        "invalid-input",
        `The ssh option ${keyword} could bring in another key, or a prompt.`,
        "Leave it out.",
      );
    }
    if (!runSync(context, "ssh", ["-F", "none", "-o", `${keyword} ${value}`, "-G", "-T", "host.invalid"])) {
      throw new GtError("invalid-input", `OpenSSH rejects the option ${text}.`, "See: man ssh_config");
    }
    return `${keyword} ${value}`;
  });
  return [...(logLevel ? [`LogLevel ${logLevel}`] : []), ...given];
}

function readKnownHosts(context: Context, path: string): string {
  return `${decodeSaved(requireInput(context, path)).replaceAll("\r", "\n")}\n`;
}

/** GIT_SSH must be a program, and hardened machines mount /tmp with noexec. */
function makeExecutableFolder(context: Context): string {
  const parents = temporaryParents(context).filter((parent) => !/\$\{|\n/.test(parent));
  for (const start of parents.keys()) {
    const folder = makeFolderIn([...parents.slice(start), ...parents]);
    try {
      writeFileSync(join(folder, "ssh"), "#!/bin/sh\n", { mode: 0o700 });
      if (isExecutable(join(folder, "ssh"))) return folder;
    } catch {
      // It is full; the next may not be.
    }
    removeFolder(folder);
  }
  return makeFolderIn(parents);
}
