// A Windows machine usually has two OpenSSHs, Git's and the native one, with an agent each, and may have two gpgs.
// gt must use the ones that git does, whichever the shell's PATH names first.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import type { Environment } from "../context.js";
import { isFolder } from "../files.js";
import { basename, dirname, isAbsolute, join, resolve } from "../path.js";

const NATIVE_AGENT = String.raw`\\.\pipe\openssh-ssh-agent`;
const ANSWER_TIME_LIMIT_MS = 10_000;

export interface Tools {
  /** Git's `usr/bin`, which holds sh and is on no PATH but Git Bash's. */
  gitFolder: string | undefined;
  sshFolder: string | undefined;
  gpgFolder: string | undefined;
  /** Set where the ssh is the native one. */
  agentService: string | undefined;
}

const known = new Map<string, Tools>();

export function toolsOf(env: Environment): Tools {
  const key = JSON.stringify([env.PATH, env.HOME, env.GIT_SSH, env.GIT_CONFIG_GLOBAL, env.GITTOOL_GITS_SSH]);
  const tools = known.get(key) ?? findTools(env);
  known.set(key, tools);
  return tools;
}

function findTools(env: Environment): Tools {
  const git = findIn(env, pathFolders(env), "git");
  const ask = (...args: string[]): string => (git ? outputOf(env, git, args) : "");
  // It lies in mingw64/libexec/git-core. The git on PATH may be a package manager's shim, far from the rest.
  const gitFolder = [resolve(ask("--exec-path").trim(), "../../../usr/bin")].find((folder) => git && isFolder(folder));
  const settings = ask("config", "--get-regexp", String.raw`^(core\.sshcommand|gpg\.(openpgp\.)?program)$`);
  const values = (section: string): string[] =>
    settings.split(/\r?\n/).flatMap((line) => (line.startsWith(section) ? line.slice(line.indexOf(" ") + 1) : []));
  const folderOf = (name: string, chosen: (string | undefined)[]): string | undefined => {
    const folders = [...chosen.flatMap((path) => folderIfProgram(path, name)), gitFolder ?? [], pathFolders(env)];
    const program = findIn(env, folders.flat(), name);
    return program && dirname(program);
  };
  const chosenSsh = env.GITTOOL_GITS_SSH ? [] : [...values("core.").reverse().map(firstWord), env.GIT_SSH];
  const sshFolder = folderOf("ssh", chosenSsh);
  return {
    gitFolder,
    sshFolder,
    gpgFolder: folderOf("gpg", values("gpg.").reverse()),
    agentService: sshFolder && !isPosixLayer(sshFolder) ? NATIVE_AGENT : undefined,
  };
}

/** Whether the programs in this folder behave as on Unix, as those of Git, MSYS2 and Cygwin do. */
export function isPosixLayer(folder: string): boolean {
  return ["msys-2.0.dll", "cygwin1.dll"].some((library) => existsSync(join(folder, library)));
}

function firstWord(command: string): string {
  const [, , quoted, plain] = /^\s*(?:(["'])(.*?)\1|(\S*))/.exec(command) ?? [];
  return quoted ?? plain ?? "";
}

function folderIfProgram(path: string | undefined, name: string): string[] {
  return path && isAbsolute(path) && basename(path.toLowerCase(), ".exe") === name ? [dirname(path)] : [];
}

/** The runner needs these answers to start anything, so it cannot be the one to ask. */
function outputOf(env: Environment, git: string, args: string[]): string {
  const options = { env: { ...env, GIT_DIR: "/dev/null" }, encoding: "utf8", timeout: ANSWER_TIME_LIMIT_MS } as const;
  return spawnSync(git, args, options).stdout ?? "";
}

/** Unlike Windows itself, never the current folder, which may be a stranger's repository. */
function pathFolders(env: Environment): string[] {
  return (env.PATH ?? "")
    .split(";")
    .map((folder) => folder.replaceAll('"', ""))
    .filter(isAbsolute);
}

function findIn(env: Environment, folders: string[], name: string): string | undefined {
  const endings = (env.PATHEXT ?? ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";");
  // The bare name comes last: beside `npm.cmd` lies an `npm` for sh.
  const names = [...endings.filter((ending) => /^\.(com|exe|bat|cmd)$/.test(ending)), ""].map((end) => name + end);
  return folders
    .flatMap((folder) => names.map((file) => join(folder, file)))
    .find((path) => existsSync(path) && !isFolder(path));
}

export function findWindowsProgram({ env, cwd }: { env: Environment; cwd: string }, name: string): string | undefined {
  if (/[\\/]/.test(name)) return findIn(env, [dirname(resolve(cwd, name))], basename(name));
  const { gitFolder, sshFolder, gpgFolder } = toolsOf(env);
  const first = /^ssh(-\w+)?$/.test(name) ? sshFolder : name.startsWith("gpg") ? gpgFolder : name === "sh" && gitFolder;
  return findIn(env, [...(first ? [first] : []), ...pathFolders(env), ...(gitFolder ? [gitFolder] : [])], name);
}
