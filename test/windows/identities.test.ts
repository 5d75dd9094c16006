import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { startForge } from "../support/forge.js";
import { expectMainJobToWork } from "../support/main-job.js";
import { GIT_FOLDER, NATIVE_FOLDER } from "./machine/drive.js";
import { newWindowsHome, PROFILE } from "./machine/machine.js";

import { USER } from "./machine/set-up.js";

const sshFolders = (home) => [...new Set(home.calls.flatMap((path) => /^(.*)\/ssh[\w-]*\.exe$/.exec(path)?.[1] ?? []))];

describe.each(["PowerShell", "Git Bash"])("in %s", (shell) => {
  test("the main job works with Git's ssh, whichever is first on PATH", async () => {
    const home = await newWindowsHome({ shell });
    await expectMainJobToWork(home);
    expect(sshFolders(home)).toEqual([`${GIT_FOLDER}/usr/bin`]);
  });

  test("the main job works with Windows' own ssh, where git is set to use it", async () => {
    const home = await newWindowsHome({ shell, isNative: true });
    await expectMainJobToWork(home);
    expect(sshFolders(home)).toEqual([NATIVE_FOLDER]);
  });
});

test("rules, whoami, the guard and removal take Windows' paths, and write none with a backslash", async () => {
  const home = await newWindowsHome();
  home.write(".gitconfig", "[user]\r\n\tname = Zoë\r\n\temail = zoe@home.example\r\n");
  const forge = await startForge(home);
  await forge.addIdentity("work");
  await forge.createRepository("acme/app", ["work"]);
  await home.must("gt", ["profile", "bind", "work", "--dir", `c:${PROFILE.slice(2).replaceAll("/", "\\")}\\work`]);
  await home.must("gt", ["guard", "install", "--global"]);
  const written = Object.keys(home.snapshot(".", /^(\.local|AppData)/)).filter((path) =>
    /config$|identities/.test(path),
  );
  for (const file of written.filter((path) => path !== ".config")) expect(home.read(file), file).not.toContain("\\\\");

  const app = { cwd: "work/app" };
  await home.git(["clone", "-q", forge.url("acme/app"), "work/app"]);
  await home.git(["commit", "--allow-empty", "-m", "Right"], app);
  await home.git(["push", "-q"], app);
  expect(await home.git(["log", "-1", "--format=%ae"], app)).toBe("work@example.com");
  expect(forge.log()).toEqual(["work upload-pack acme/app", "work receive-pack acme/app"]);
  const wrong = await home.run(
    "git",
    ["-c", "user.email=zoe@home.example", "commit", "--allow-empty", "-m", "No"],
    app,
  );
  expect(wrong).toMatchObject({ status: 1, stderr: expect.stringContaining("gt guard") });

  expect(await home.gt(["whoami", "--connect"], app)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("~/work"),
  });
  expect(await home.gt(["audit", "~\\work"])).toMatchObject({ status: 0 });
  const { checks: findings } = await home.json(["doctor"], app);
  expect(findings.filter(({ status }) => /error|warn/.test(status)).map(({ id }) => id)).toEqual([
    "key-unprotected",
    "agent",
  ]);

  await home.must("gt", ["ssh", "rotate", "work", "--yes"]);
  await home.must("gt", ["guard", "uninstall", "--global"]);
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(await home.git(["config", "user.email"], app)).toBe("zoe@home.example");
});

test("setup finds the repositories, and gives a folder its rule", async () => {
  const home = await newWindowsHome();
  const forge = await startForge(home);
  forge.addKey("sam", await home.keygen(".ssh/id_ed25519"));
  forge.addKey("sam-acme", await home.keygen(".ssh/id_ed25519_work", { comment: "sam@acme.example" }));
  home.write(
    ".ssh/config",
    `Host work\n  HostName 127.0.0.1\n  Port ${forge.port}\n  IdentityFile ~/.ssh/id_ed25519_work\n`,
  );
  home.write(".gitconfig", "[user]\n\tname = Sam\n\temail = sam@gmail.com\n");
  await home.repository("blog", { origin: forge.url("sam/blog") });
  for (const owner of ["north", "south"])
    await home.repository(`work/${owner}`, { origin: `git@work:${owner}/app.git` });
  const { rules, problems, connections } = await home.json(["setup", "--yes"]);
  expect({ rules, problems, connections }).toMatchObject({
    rules: [{ alias: "personal" }, { alias: "work", dir: `${PROFILE}/work` }],
    problems: [],
    connections: [{ account: "sam" }, { account: "sam-acme" }],
  });
  expect(await home.git(["config", "user.email"], await home.repository("work/new"))).toBe("sam@acme.example");
});

test("the script for a real Windows machine runs to its end", async () => {
  const home = await newWindowsHome();
  home.write("journey.cjs", readFileSync(new URL("journey.cjs", import.meta.url)));
  const env = { GITTOOL_TEST_DISPOSABLE_ACCOUNT: USER };
  const result = await home.runOnWindows("node.exe", ["journey.cjs", "C:/gittool/bin/gittool"], { env });
  expect(result).toEqual({ status: 0, stdout: "Done.\n", stderr: "" });
});

test("hand-written aliases and includes are read in each of Windows' spellings", async () => {
  const home = await newWindowsHome();
  const spellings = { back: `${PROFILE}/.ssh/back`.replaceAll("/", "\\"), bash: `/c${PROFILE.slice(2)}/.ssh/bash` };
  for (const name of Object.keys(spellings)) await home.keygen(`.ssh/${name}`);
  const blocks = Object.entries(spellings).map(
    ([name, path]) => `Host ${name}\r\n  HostName example.com\r\n  IdentityFile "${path}"\r\n`,
  );
  home.write(".ssh/hosts/all", blocks.join(""));
  home.write(".ssh/config", "Include hosts/*\r\n");
  for (const name of Object.keys(spellings))
    expect(await home.must("gt", ["ssh", "show", name])).toContain(
      await home.fingerprint(home.read(`.ssh/${name}.pub`)),
    );
});

test("gt's conditions stay out of a folder where the user's own include sets a remote", async () => {
  const home = await newWindowsHome();
  home.write("old.inc", '[remote "mirror"]\n\turl = https://example.com/mirror\n');
  home.write(".gitconfig", `[includeIf "gitdir:${PROFILE}/old/"]\n\tpath = old.inc\n`);
  await home.add("work");
  const remote = { origin: "git@work:acme/app.git" };
  const [old, other] = [await home.repository("old/code/app", remote), await home.repository("other", remote)];
  expect(await home.git(["config", "remote.mirror.url"], old)).toBe("https://example.com/mirror");
  expect(await home.git(["config", "user.email"], other)).toBe("work@example.com");
});

test("a drive's letter is no host", async () => {
  const home = await newWindowsHome();
  await home.add("work");
  await home.repository("source");
  await home.must("gt", ["clone", `${PROFILE}/source`, "copy"]);
  expect(home.exists("copy/.git")).toBe(true);
  const refusal = await home.gt(["clone", "--alias", "work", `${PROFILE}/source`, "other"]);
  expect(refusal).toMatchObject({ status: 1, stderr: expect.stringContaining("not on a host that ssh can reach") });
});

test("a change waits for a program that has the file open", async () => {
  const home = await newWindowsHome();
  home.write(".ssh/config", "# Mine\n");
  const script = `const fs = require("fs");
fs.openSync(".ssh/config");
fs.writeFileSync("held", "");
setInterval(() => fs.existsSync(".ssh/.config.gt-new") && setTimeout(process.exit, 700), 20);`;
  home.write("hold.js", script);
  const holding = home.runOnWindows("node.exe", ["hold.js"]);
  await expect.poll(() => home.exists("held"), { timeout: 60_000 }).toBe(true);
  await home.add("work");
  expect(await holding).toMatchObject({ status: 0 });
  expect(home.read(".ssh/config")).toContain("Host work");
});

test("the server refuses, and changes nothing", async () => {
  const home = await newWindowsHome();
  await home.must("gt", ["--version"]);
  const before = home.snapshot();
  for (const args of [["init"], ["repo", "create", "app"]]) {
    const refusal = { status: 1, stderr: expect.stringContaining("cannot host repositories on Windows") };
    expect(await home.gt(["server", ...args])).toMatchObject(refusal);
  }
  expect(home.snapshot()).toEqual(before);
});
