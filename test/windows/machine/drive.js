// One folder is drive C: to wine. It is named `C:`, so that Linux's git matches a `gitdir:C:/…` as Git for Windows
// would. The link `c` beside it is for where a colon cannot stand, such as the password database.
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const GIT_FOLDER = "C:/Program Files/Git";
export const NATIVE_FOLDER = "C:/Program Files/OpenSSH";
export const NATIVE_AGENT = String.raw`\\.\pipe\openssh-ssh-agent`;

/** Turns the Windows paths within a text into Linux's. A program's path becomes that of its stand-in. */
export function toLinux(root, text) {
  if (text === NATIVE_AGENT) return join(root, "agent-service");
  const slashed = /^C:\\/.test(text) ? text.replaceAll("\\", "/") : text;
  return slashed
    .replace(/C:\/(?=Program Files\/(Git|OpenSSH)\/[\w/-]+\.exe)/g, `${root}/stand-ins/`)
    .replace(/(?<![\w/])C:\//g, `${root}/c/`);
}

export function toWindows(root, text, drive) {
  return text.replaceAll(`${root}/C:`, drive).replaceAll(`${root}/c/`, `${drive}/`);
}

/** Git for Windows runs any file that starts with `#!`, where Linux wants a mode. */
export function markScripts(folder) {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && !/^(\.git|node_modules)$/.test(entry.name)) markScripts(path);
      else if (entry.isFile() && readFileSync(path, "latin1").startsWith("#!")) chmodSync(path, 0o700);
    }
  } catch (error) {
    // gt's temporary folders come and go meanwhile.
    if (error.code !== "ENOENT") throw error;
  }
}

/** git.exe puts Git's own programs first on the PATH of whatever it starts. */
export function pathOfGit(home) {
  return { PATH: `${home.root}/git-bin:${home.env.PATH}` };
}
