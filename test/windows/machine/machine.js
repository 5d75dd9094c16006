import { execFileSync, spawn } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { createHome, eventually } from "../../support/home.js";
import { unpackedCopy } from "../../support/package.js";
import { findTool } from "../../support/tools.js";
import { GIT_FOLDER, markScripts, NATIVE_AGENT, NATIVE_FOLDER, pathOfGit, toLinux, toWindows } from "./drive.js";
import { startRelay } from "./relay.js";
import { CACHE, USER, WINE, WINE_SERVER, wineEnvironment } from "./set-up.js";

export const PROFILE = `C:/users/${USER}`;
export const TEMP = `${PROFILE}/AppData/Local/Temp`;
const NODE_FOLDER = "C:/Program Files/nodejs";
const OPENSSH = ["ssh", "ssh-add", "ssh-agent", "ssh-keygen"];
const TOOL = fileURLToPath(new URL("tool.js", import.meta.url));

const backslashed = (path) => path.replaceAll("/", "\\");

/** A prefix of its own, with the cached one's Windows folder, and no drive but C:. */
function makePrefix({ root }) {
  const prefix = join(root, "prefix");
  renameSync(join(root, "c"), join(root, "C:"));
  symlinkSync("C:", join(root, "c"));
  mkdirSync(join(prefix, "dosdevices"), { recursive: true });
  for (const file of ["system.reg", ".update-timestamp"]) cpSync(join(CACHE, "prefix", file), join(prefix, file));
  const temporary = String.raw`"$1"=str(2):"%USERPROFILE%\\AppData\\Local\\Temp"`;
  const registry = readFileSync(join(CACHE, "prefix/user.reg"), "utf8").replace(/^"(TE?MP)"=.*/gm, temporary);
  writeFileSync(join(prefix, "user.reg"), registry);
  symlinkSync(join(root, "C:"), join(prefix, "dosdevices/c:"));
  symlinkSync(join(CACHE, "prefix/drive_c/windows"), join(root, "C:/windows"));
  return prefix;
}

function installPrograms(home) {
  const place = (from, to) => {
    const path = to.replace("C:", join(home.root, "c"));
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(from, path);
  };
  const standIn = (path, build) => {
    place(join(CACHE, "relay.exe"), path);
    const real = findTool(basename(path, ".exe"));
    const command = build ? `'${process.execPath}' '${TOOL}' ${home.root} ${build} ${real}` : real;
    const script = home.write(toLinux(home.root, path), `#!/bin/sh\nexec ${command} "$@"\n`, 0o755);
    if (build === "Git") symlinkSync(script, join(home.root, "git-bin", basename(real)));
  };
  mkdirSync(join(home.root, "git-bin"));
  standIn(`${GIT_FOLDER}/cmd/git.exe`);
  for (const name of [...OPENSSH, "sh", "gpg"]) standIn(`${GIT_FOLDER}/usr/bin/${name}.exe`, "Git");
  for (const name of OPENSSH) standIn(`${NATIVE_FOLDER}/${name}.exe`, "OpenSSH");
  place(join(CACHE, "relay.exe"), `${GIT_FOLDER}/usr/bin/msys-2.0.dll`);
  // gt asks git where it is installed.
  place(execFileSync("git", ["--exec-path"], { encoding: "utf8" }).trim(), `${GIT_FOLDER}/mingw64/libexec/git-core`);
  home.env.GIT_EXEC_PATH = join(home.root, "c/Program Files/Git/mingw64/libexec/git-core");
  home.env.LD_PRELOAD += ` ${join(CACHE, "drive.so")}`;
  home.env.STAND_INS = join(home.root, "stand-ins");

  const npm = join(realpathSync(findTool("npm")), "../..");
  place(join(CACHE, "node.exe"), `${NODE_FOLDER}/node.exe`);
  place(npm, `${NODE_FOLDER}/node_modules/npm`);
  place(join(npm, "bin/npm"), `${NODE_FOLDER}/npm`);
  // Wine 8's cmd cannot read the FOR loop in npm's own npm.cmd, so this has its last line alone.
  const batch = String.raw`@"%~dp0node.exe" "%~dp0node_modules\npm\bin\npm-cli.js" %*`;
  home.write(toLinux(home.root, `${NODE_FOLDER}/npm.cmd`), `${batch}\r\n`);
  renameSync(unpackedCopy(home), join(home.root, "c/gittool"));
}

/** The variables that each shell gives a Windows program. Wine takes WINEHOME for HOME, and WINEPATH for PATH. */
function shellVariables(shell) {
  const folders = [NATIVE_FOLDER, `${GIT_FOLDER}/cmd`, NODE_FOLDER, `${PROFILE}/AppData/Roaming/npm`];
  if (shell === "PowerShell") return { WINEPATH: folders.map(backslashed).join(";") };
  return {
    WINEPATH: [`${GIT_FOLDER}/usr/bin`, ...folders].map(backslashed).join(";"),
    WINEHOME: backslashed(PROFILE),
    SHELL: backslashed(`${GIT_FOLDER}/usr/bin/bash.exe`),
  };
}

/** Its clients look for it under TMPDIR, which they cannot be given, since Node for Windows would see it too. */
async function startWineServer(home, variables) {
  const server = home.start(WINE_SERVER, ["--foreground", "--persistent"], {
    env: { ...variables, TMPDIR: undefined },
  });
  const note = join(variables.WINEPREFIX, "wineserver");
  const folder = await eventually(() => home.exists(note) && home.read(note)).then((name) => join("/tmp", name));
  home.onDispose(async () => {
    server.child.kill("SIGINT");
    await server.done;
    rmSync(folder, { recursive: true, force: true });
  });
  // A client that comes too early starts a server of its own, which may be ending just as the next one comes.
  await eventually(() => home.exists(folder) && Object.keys(home.snapshot(folder, /(?<!socket)$/)).length > 0);
}

async function chooseNativeSsh(home, wineVariables) {
  await home.git(["config", "--global", "core.sshCommand", `"${NATIVE_FOLDER}/ssh.exe"`]);
  home.useAgent = async () => {
    home.env.SSH_AUTH_SOCK = await home.startAgent(toLinux(home.root, NATIVE_AGENT));
  };
  // The native programs start their askpass as Windows does, so it really goes through cmd.
  const variables = Object.entries(wineVariables).map(([name, value]) => `${name}='${value}'`);
  const script = `#!/bin/sh
cd '${home.root}/c/streams' && IFS= read -r answer && printf '%s\\n' "$answer" >answer || : >answer
env -i ${variables.join(" ")} GITTOOL_SH="$GITTOOL_SH" GITTOOL_ASKPASS="$GITTOOL_ASKPASS" \\
  ${WINE} cmd /c call "C:\${NATIVE_ASKPASS#${home.root}/c}" "$1" '<answer' '>reply' </dev/null >/dev/null 2>&1 && cat reply
`;
  home.write(join(home.root, "askpass"), script, 0o755);
}

/**
 * A throwaway home in which `gt` and `git` start as Windows programs, under wine. With `isNative`, git is set to use
 * Windows' own OpenSSH, and `useAgent` starts its service.
 */
export async function newWindowsHome({ shell = "PowerShell", isNative = false } = {}) {
  const home = createHome({ name: `c/users/${USER}` });
  onTestFinished(() => home.dispose());
  // Wine has no access lists. This keeps keys private, as those of a profile would.
  process.umask(0o077);
  const prefix = makePrefix(home);
  installPrograms(home);
  const relay = await startRelay(home);
  const base = { ...wineEnvironment(prefix), HOME: home.root, RELAY_PORT: String(relay.port) };
  mkdirSync(toLinux(home.root, TEMP), { recursive: true });
  home.windowsEnv = shellVariables(shell);
  home.calls = relay.calls;

  // Wine cannot give Node a Unix pipe, so the streams are files.
  let count = 0;
  home.runOnWindows = async (program, args, { cwd = ".", env = {}, input = "" } = {}) => {
    count += 1;
    const files = ["in", "out", "err"].map((stream) => `C:\\streams\\${count}.${stream}`);
    const [given, ...written] = files.map((file) => toLinux(home.root, file));
    home.write(given, input);
    const redirections = ["<", ">", "2>"].map((sign, index) => sign + files[index]);
    const child = spawn(WINE, ["cmd", "/c", program, ...args, ...redirections], {
      cwd: home.at(cwd),
      env: { ...base, ...home.windowsEnv, ...env },
      stdio: "ignore",
    });
    const status = await new Promise((done) => child.on("exit", done));
    markScripts(home.path);
    const [stdout, stderr] = written.map((file) => home.read(file));
    return { status, stdout, stderr };
  };
  const runOnLinux = home.run;
  home.run = (program, args, options) => {
    if (program === "git")
      return runOnLinux(program, args, { ...options, env: { ...pathOfGit(home), ...options?.env } });
    if (program !== "gt") return runOnLinux(program, args, options);
    const typed = args.map((arg) => toWindows(home.root, arg, "C:"));
    return home.runOnWindows("node.exe", ["C:/gittool/bin/gittool", ...typed], options);
  };

  home.useAgent = async () => {
    home.env.SSH_AUTH_SOCK = await home.startAgent(toLinux(home.root, `${TEMP}/agent`));
    home.windowsEnv.SSH_AUTH_SOCK = `${TEMP}/agent`;
  };
  if (isNative) await chooseNativeSsh(home, base);

  await startWineServer(home, base);
  return home;
}
