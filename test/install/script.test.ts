import { mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { layOut } from "../../scripts/standalone/lay-out.js";
import { hostTarget } from "../../scripts/standalone/runtime.js";
import { newHome, startForge } from "../support/fixtures.js";
import { startGitServer } from "../support/git-server.js";
import { createHome } from "../support/home.js";
import { expectMainJobToWork } from "../support/main-job.js";
import { copyCheckout, npmEnvironment, usePrefix } from "../support/package.js";
import { PROJECT } from "../support/tools.js";

const archive = createHome();
beforeAll(() => layOut(hostTarget(), archive.path));
afterAll(() => archive.dispose());

function withInstaller() {
  const home = newHome();
  const [script, prefix] = [archive.at("install.sh"), home.at("my prefix")];
  return { home, prefix, script, install: (...flags) => home.run(script, [`--prefix=${prefix}`, ...flags]) };
}
const filesIn = (home, folder) => Object.entries(home.snapshot(folder)).filter(([, kind]) => !kind.startsWith("40"));

test("from a fresh checkout it builds, and the result needs the checkout no more", async () => {
  const home = newHome();
  const [checkout, prefix] = [copyCheckout(home), join(home.root, "prefix")];
  const said = await home.must(join(checkout, "install.sh"), ["--prefix", prefix], { env: npmEnvironment() });
  expect(said).toContain(`${prefix}/bin is not on your PATH`);
  rmSync(checkout, { recursive: true });
  usePrefix(home, prefix);
  await expectMainJobToWork(home);
  expect(await home.must("man", ["gittool"])).toContain("gt ssh add");
});

test("another program's files are replaced only with --force, and come back after --uninstall", async () => {
  const { home, prefix, install } = withInstaller();
  for (const file of ["bin/gt", "bin/other", "lib/gittool/ssh.sh"]) home.write(join(prefix, file), file, 0o755);
  const before = filesIn(home, prefix);
  expect(await install()).toMatchObject({ status: 1, stderr: expect.stringContaining("--force") });
  expect((await install("--force", "--dry-run")).stdout).toContain("Would move");
  expect((await install("--uninstall")).status).toBe(1);
  expect(filesIn(home, prefix)).toEqual(before);

  expect((await install("--force")).stdout).toMatch(/Installed gt \d/);
  expect((await install()).status).toBe(0);
  const installed = home.snapshot(prefix);
  await install("--uninstall", "--dry-run");
  expect(home.snapshot(prefix)).toEqual(installed);
  await home.must(join(prefix, "lib/gittool/install.sh"), ["--uninstall"]);
  expect(filesIn(home, prefix)).toEqual(before);
});

test("--uninstall leaves what came after the install", async () => {
  const { home, prefix, install } = withInstaller();
  await install();
  rmSync(join(prefix, "bin/gt"));
  for (const file of ["bin/gt", "lib/gittool/docs/mine.md"]) home.write(join(prefix, file), "mine");
  await install("--uninstall");
  expect(filesIn(home, prefix).map(([path]) => path)).toEqual(["bin/gt", "lib/gittool/docs/mine.md"]);
});

test("a linked bin folder and a ~ in the prefix work; an old Node and a bad flag change nothing", async () => {
  const { home, script } = withInstaller();
  for (const folder of [".local", "dotfiles/scripts"]) mkdirSync(home.at(folder), { recursive: true });
  symlinkSync(home.at("dotfiles/scripts"), home.at(".local/bin"));
  await home.must(script, ["--prefix=~/.local/"]);
  expect(await home.must(home.at(".local/bin/gt"), ["--version"])).toMatch(/^gt \d/);

  const before = home.snapshot();
  expect(await home.must(script, ["-h"])).toContain("--prefix=DIR");
  for (const flag of ["--prefix", "--prefix=", "--froce"])
    expect((await home.run(script, [flag])).stderr).toMatch(/^error: /);
  home.program("node", '[ "$1" = --version ] && echo v18.0.0');
  expect((await home.run(join(PROJECT, "install.sh"), ["--prefix=other"])).stderr).toContain("v18.0.0 is too old");
  expect(home.snapshot()).toEqual(before);
});

test("identities, rules and the guard outlive an upgrade, a move and an uninstall", async () => {
  const { home, prefix, script, install } = withInstaller();
  await install();
  usePrefix(home, prefix);
  const forge = await startForge(home);
  for (const alias of ["work", "personal"]) await forge.addIdentity(alias);
  await forge.createRepository("acme/app", ["work"]);
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  await home.must("gt", ["guard", "install", "--global"]);
  const moved = home.at("moved");
  for (const step of [
    install,
    () => renameSync(prefix, moved),
    () => home.must(script, [`--prefix=${moved}`, "--uninstall"]),
  ]) {
    await step();
    const cwd = `work/${forge.log().length}`;
    await home.git(["clone", forge.url("acme/app"), cwd]);
    const commit = ["commit", "-S", "--allow-empty", "-m", "Work"];
    expect((await home.run("git", ["-c", "user.email=personal@example.com", ...commit], { cwd })).stderr).toContain(
      "gt guard",
    );
    for (const args of [commit, ["verify-commit", "HEAD"], ["push"]]) await home.git(args, { cwd });
    expect(forge.log().at(-1)).toBe("work receive-pack acme/app");
  }
});

test("a server's forced commands outlive an upgrade and a move, and deny all after an uninstall", async () => {
  const { home, prefix, script, install } = withInstaller();
  await install();
  usePrefix(home, prefix);
  const server = await startGitServer(home);
  await server.addUser("dev1");
  await server.admin("server", "repo", "create", "app");
  await server.admin("server", "grant", "dev1", "app", "write");
  await server.git("dev1", ["clone", server.url("app")]);
  const push = async () => {
    await server.git("dev1", ["commit", "--allow-empty", "-m", "Work"], { cwd: "app" });
    return server.git("dev1", ["push", "origin", "HEAD"], { cwd: "app" });
  };
  await install();
  expect((await push()).status).toBe(0);
  await install("--uninstall");
  await home.must(script, [`--prefix=${server.folder}/.local`]);
  expect((await push()).status).toBe(0);
  await home.must(script, [`--prefix=${server.folder}/.local`, "--uninstall"]);
  expect((await push()).stderr).toContain("denies everything");
});

test("neither the folder nor the runtime's variables steer the executable, and its commands still get them", async () => {
  const home = newHome();
  const script = home.write("steer.js", 'console.log("steered");');
  home.write(".env", "FROM_FILE=steered\n");
  home.write("bunfig.toml", `preload = ["${script}"]\n`);
  home.write("package.json", "{ broken");
  await home.keygen("key");
  const env = {
    BUN_BE_BUN: "1",
    BUN_OPTIONS: `--preload ${script}`,
    BUN_INSPECT_PRELOAD: script,
    BUN_JSC_dumpOptions: "1",
    BUN_JSC_noSuchOption: "1",
    JSC_dumpOptions: "1",
    MIMALLOC_VERBOSE: "1",
    NODE_OPTIONS: `--require ${script}`,
  };
  for (const program of ["gt", "gittool"]) {
    const args = ["exec", "--key", "key", "--", "printenv", ...Object.keys(env), "FROM_FILE"];
    expect(await home.run(archive.at(`bin/${program}`), args, { env })).toMatchObject({
      stdout: `${Object.values(env).join("\n")}\n`,
      stderr: "",
    });
  }
});
