// Windows' decisions, taken on Linux. test/windows runs the program itself under wine.
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { createContext } from "../../src/system/context.js";
import { openSshOf, platformOf } from "../../src/system/platform.js";
import { findProgram } from "../../src/system/runner.js";
import { sshSharesHome } from "../../src/tools/openssh/config/location.js";
import { newHome } from "../support/fixtures.js";
import { findTool } from "../support/tools.js";

/** Git's programs and the native ones as empty files, and a real git that says it is installed among the former. */
function windowsContext(home, variables = {}) {
  const gits = ["sh.exe", "ssh.exe", "ssh-add.exe", "gpg.exe", "msys-2.0.dll"].map((name) => `Git/usr/bin/${name}`);
  const others = ["OpenSSH/ssh.exe", "OpenSSH/ssh-add.exe", "GnuPG/gpg.exe", "node/npm", "node/npm.cmd"];
  for (const file of [...gits, ...others]) home.write(file, "");
  const env = {
    Path: [home.at("OpenSSH"), `"${home.at("node")}"`, ".", dirname(findTool("git"))].join(";"),
    ComSpec: "cmd.exe",
    AppData: home.at("Roaming"),
    GIT_EXEC_PATH: home.at("Git/mingw64/libexec/git-core"),
    GIT_CONFIG_NOSYSTEM: "1",
    ...variables,
  };
  return createContext({ platform: "win32", env, cwd: home.path, account: { name: "tester", home: home.path } });
}

test("gt uses Git's ssh and gpg, as git does, though others come first on PATH", () => {
  const home = newHome();
  const context = windowsContext(home);
  expect(findProgram(context, "ssh-add")).toBe(home.at("Git/usr/bin/ssh-add.exe"));
  expect(openSshOf(context).systemFolder).toBe(home.at("Git/etc/ssh"));
  expect(platformOf(context).gpgHome(context)).toBe(home.at(".gnupg"));
  expect(context.env.SSH_AUTH_SOCK).toBeUndefined();
});

test.each(["core.sshCommand", "GIT_SSH"])("%s leads gt to the native ssh and its agent", async (setting) => {
  const home = newHome();
  const ssh = home.at("OpenSSH/ssh.exe");
  if (setting !== "GIT_SSH") await home.git(["config", "--global", setting, `"${ssh}" -4`]);
  const context = windowsContext(home, {
    ProgramData: home.at("Data"),
    ...(setting === "GIT_SSH" && { GIT_SSH: ssh }),
  });
  expect(findProgram(context, "ssh-add")).toBe(home.at("OpenSSH/ssh-add.exe"));
  expect(openSshOf(context).systemFolder).toBe(home.at("Data/ssh"));
  expect(context.env.SSH_AUTH_SOCK).toBe(String.raw`\\.\pipe\openssh-ssh-agent`);
});

test("gpg.program leads gt to Gpg4win and its keyring", async () => {
  const home = newHome();
  await home.git(["config", "--global", "gpg.program", home.at("GnuPG/gpg.exe")]);
  const context = windowsContext(home);
  expect(findProgram(context, "gpg")).toBe(home.at("GnuPG/gpg.exe"));
  expect(platformOf(context).gpgHome(context)).toBe(home.at("Roaming/gnupg"));
});

test("the home is git's: a network drive while that is there, which only Git's ssh follows", () => {
  const home = newHome();
  const drive = { HOMEDRIVE: home.root, HOMEPATH: "/share" };
  expect(windowsContext(home, drive).home).toBe(home.path);
  home.write(join(home.root, "share/file"), "");
  expect(windowsContext(home, drive).home).toBe(join(home.root, "share"));
  expect(sshSharesHome(windowsContext(home, drive))).toBe(true);
  expect(sshSharesHome(windowsContext(home, { ...drive, GIT_SSH: home.at("OpenSSH/ssh.exe") }))).toBe(false);
});

test("no argument of a batch file reaches cmd's own command line, or leaves its quotes", () => {
  const context = windowsContext(newHome());
  const launch = (...args) => platformOf(context).programs.launch(context, "npm", args);
  const { program, args, env } = launch("ci", "%PATH%", 'a" & calc', "end\\ \\");
  expect([program, ...args].join(" ")).toBe('cmd.exe /d /v:off /s /c "%GITTOOL_BATCH_LINE%"');
  expect(env.GITTOOL_BATCH_LINE).toMatch(/\\npm\.cmd ci "%PATH%" "a"" & calc" "end\\ \\\\"$/);
  expect(() => launch("two\nlines")).toThrow("line break");
});
