import type { Account } from "./account.js";
import type { Context, Environment } from "./context.js";
import { GtError } from "./errors.js";
import { join } from "./path.js";
import { configHome } from "./paths.js";
import { windowsEnvironment } from "./windows/environment.js";
import { type Launch, windowsLaunch } from "./windows/launch.js";
import { findWindowsProgram, isPosixLayer, toolsOf } from "./windows/tools.js";

type Place = Pick<Context, "env" | "cwd">;

/** The OpenSSH that git runs. */
export interface OpenSsh {
  /** Where the system's `ssh_config` and `ssh_known_hosts` are. */
  systemFolder: string;
  /** Whether it takes its home from `$HOME`. Most take it from the account. */
  followsHome: boolean;
  /** Set where its only agent is the system's, which gt cannot start and which keeps keys for good. */
  agentService?: string | undefined;
}

/** What differs by operating system. Code asks for the trait that it needs, never for the system's name. */
export interface Platform {
  /** Whether permission bits mean anything. Windows has access lists instead, and Node makes the bits up. */
  hasFileModes: boolean;
  /** Whether the system's own ssh can keep passphrases in a Keychain. */
  hasKeychain: boolean;
  /** Whether each new terminal gets a login shell. */
  opensLoginShells: boolean;
  /** Whether `C:` starts a path. Elsewhere git takes it for the host `C`. */
  hasDriveLetters: boolean;
  /** Whether a file cannot be replaced while another program, such as a virus scanner, has it open. */
  locksOpenFiles: boolean;
  /** Whether a terminal shows UTF-8 bytes as they are written. A Windows console needs Node's streams to convert them. */
  writesUtf8: boolean;
  /** Whether sshd can run gt's gate. */
  canServe: boolean;
  /** Whether ssh-keygen and ssh-add, with no terminal, take a passphrase from standard input. */
  promptsReadInput: boolean;
  /** The temporary folders to try after the user's own. */
  sharedTemporaryFolders: string[];
  /** The shell of a user with no `$SHELL`. */
  defaultShell?: string;
  /** The variables of a process, as gt reads them. */
  environment(given: Environment, account: Account): Environment;
  openSsh(env: Environment): OpenSsh;
  gpgHome(context: Context): string;
  /** The user's PowerShell, and the usual folder of its profile. */
  powerShell(context: Context): { program: string; folder: string };
  /** Set where a search of `PATH` is not enough. `launch` gives nothing for a program that is missing. */
  programs?: {
    find(place: Place, name: string): string | undefined;
    launch(place: Place, name: string, args: string[]): Launch | undefined;
  };
}

const POSIX: Platform = {
  hasFileModes: true,
  hasKeychain: false,
  opensLoginShells: false,
  hasDriveLetters: false,
  locksOpenFiles: false,
  writesUtf8: true,
  canServe: true,
  promptsReadInput: true,
  sharedTemporaryFolders: ["/tmp", "/dev/shm", "/var/tmp"],
  environment: (given) => given,
  openSsh: () => ({ systemFolder: "/etc/ssh", followsHome: false }),
  gpgHome: ({ home }) => join(home, ".gnupg"),
  powerShell: (context) => ({ program: "pwsh", folder: join(configHome(context), "powershell") }),
};

const MACOS: Platform = { ...POSIX, hasKeychain: true, opensLoginShells: true };

const WINDOWS: Platform = {
  ...POSIX,
  hasFileModes: false,
  hasDriveLetters: true,
  locksOpenFiles: true,
  writesUtf8: false,
  canServe: false,
  promptsReadInput: false,
  sharedTemporaryFolders: [],
  defaultShell: "powershell",
  environment: windowsEnvironment,
  openSsh(env) {
    const { sshFolder, agentService } = toolsOf(env);
    return sshFolder && !agentService
      ? { systemFolder: join(sshFolder, "../../etc/ssh"), followsHome: true }
      : { systemFolder: join(env.PROGRAMDATA ?? "C:/ProgramData", "ssh"), followsHome: false, agentService };
  },
  gpgHome(context) {
    const { gpgFolder } = toolsOf(context.env);
    const { APPDATA } = context.env;
    return gpgFolder && APPDATA && !isPosixLayer(gpgFolder) ? join(APPDATA, "gnupg") : POSIX.gpgHome(context);
  },
  powerShell({ env, account }) {
    // From version 6 on it adds these folders of its own. The one that comes with Windows is 5.1.
    const isRecent = /\\PowerShell\\Modules/i.test(env.PSMODULEPATH ?? "");
    const folder = join(account.home, "Documents", isRecent ? "PowerShell" : "WindowsPowerShell");
    return { program: isRecent ? "pwsh" : "powershell", folder };
  },
  programs: { find: findWindowsProgram, launch: windowsLaunch },
};

export function platformOf({ platform }: Pick<Context, "platform">): Platform {
  return platform === "win32" ? WINDOWS : platform === "darwin" ? MACOS : POSIX;
}

export function openSshOf(context: Context): OpenSsh {
  return platformOf(context).openSsh(context.env);
}

/** A context whose OpenSSH can have an agent of its own: Git's, where git is set to use Windows' own. */
export function forPrivateAgent(context: Context): Context {
  return openSshOf(context).agentService ? { ...context, env: { ...context.env, GITTOOL_GITS_SSH: "1" } } : context;
}

export function requireServing(context: Context): void {
  if (platformOf(context).canServe) return;
  throw new GtError(
    "unsupported-platform",
    "gt cannot host repositories on Windows: the gate needs a Unix account and its sshd. Nothing was changed.",
    "Run the server on Linux, macOS or in WSL. Its users can be on Windows.",
  );
}
