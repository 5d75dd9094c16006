import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";
import { useGpg } from "../../support/gpg.js";
import { openTerminal } from "../../support/terminal.js";
import { homeWithVault, MASTER, useOwnAgent } from "../../support/vault.js";

const SIGN = ["commit", "-S", "--allow-empty", "-m", "Work"];
const loaded = async (home) => (await home.json(["agent", "status"])).keys.flatMap(({ aliases }) => aliases);

/** The linked identity `work`, with a folder rule and a clone there. */
async function withWork(home) {
  const forge = await startForge(home);
  await forge.addIdentity("work", ["--vault"]);
  await forge.createRepository("acme/app", ["work", "plain"]);
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  await home.git(["clone", "-q", forge.url("acme/app"), "work/app"]);
  return forge;
}

test("plain git unlocks by every road and with any agent, and never starts gt or Node", async () => {
  const home = await homeWithVault({ name: "my home" });
  const forge = await withWork(home);
  await forge.addIdentity("plain");
  const selected = await home.repository("selected", { origin: forge.url("acme/app") });
  await home.must("gt", ["ssh", "select", "work", "--keep-urls"], selected);
  await home.repository("nobodys");
  const [calls, traps] = [join(home.root, "calls"), join(home.root, "traps")];
  for (const name of ["node", "gt", "gittool"])
    home.write(join(traps, name), `#!/bin/sh\necho ${name} >>${calls}; exit 1\n`, 0o755);
  const gpg = await home.must("sh", ["-c", "command -v gpg"]);
  home.write(join(traps, "gpg"), `#!/bin/sh\necho gpg >>${calls}; exec ${gpg} "$@"\n`, 0o755);
  const started = async (args, cwd, env = {}) => {
    home.write(calls, "");
    await home.git(args, { cwd, env: { ...env, PATH: `${traps}:${home.env.PATH}` } });
    return home.read(calls);
  };

  const url = "git@work:acme/app.git";
  for (const [args, cwd, env] of [
    [["push", "origin"], "work/app"],
    [["fetch"], "selected", { SSH_AUTH_SOCK: join(home.root, "dead") }],
    [["ls-remote", url], ".", { GIT_SSH_COMMAND: "ssh -o Compression=yes" }],
    [["ls-remote", url], ".", { SSH_AUTH_SOCK: await home.startAgent() }],
    [SIGN, "work/app"],
    [["tag", "-f", "-s", "-m", "One", "v1"], "work/app"],
    [["-c", "user.name=N", "-c", "user.email=n@example.com", ...SIGN], "nobodys"],
  ]) {
    await home.must("gt", ["agent", "stop"]);
    expect(await started(args, cwd, env), args.join(" ")).toBe("gpg\n");
    expect(await started(args, cwd, env), args.join(" ")).toBe("");
  }
  expect(new Set(forge.log().map((line) => line.split(" ")[0]))).toEqual(new Set(["work"]));
  expect(await home.git(["log", "-1", "--format=%G?"], { cwd: "work/app" })).toBe("G");
  expect(await loaded(home)).toEqual(["work"]);

  await home.must("gt", ["agent", "stop"]);
  await home.resolve("work");
  expect((await home.run("ssh", ["-G", "-v", "plain"])).stderr).not.toContain("Executing command");
  expect(await started(["ls-remote", "git@plain:acme/app.git"], ".")).toBe("");
  expect((await home.json(["agent", "status"])).running).toBe(false);

  await home.must("gt", ["ssh", "rename", "work", "acme"]);
  expect(await started(["fetch"], "work/app")).toBe("gpg\n");
  await home.must("gt", ["ssh", "remove", "acme"]);
  expect(home.read(".ssh/config")).not.toContain("unlock");
  expect(home.exists(".ssh/gittool/unlock")).toBe(false);
});

test("gpg asks for its own passphrase on a terminal, and with none git fails with the mend", async () => {
  const home = newHome();
  useGpg(home);
  useOwnAgent(home);
  home.write(".gnupg/gpg-agent.conf", "s2k-count 65536\n");
  const unasked = ["--batch", "--pinentry-mode=loopback", "--passphrase", "sesame"];
  await home.must("gpg", [...unasked, "--quick-generate-key", "me@example.com", "future-default", "default", "never"]);
  // gpg-agent remembers a passphrase that it has been given once.
  const secret = await home.must("gpg", ["--armor", "--encrypt", "--recipient", "me@example.com"], { input: "x" });
  await home.must("gpg", [...unasked, "--decrypt"], { input: secret });
  await home.must("gt", ["vault", "init"]);
  await withWork(home);
  await home.must("gt", ["profile", "set", "work", "--sign", "ssh"]);

  for (const command of ["git commit --allow-empty -m Work", "git push"]) {
    await home.must("gt", ["agent", "stop"]);
    await home.must("gpgconf", ["--kill", "gpg-agent"]);
    const { status, stderr } = await home.run("sh", ["-c", command], { cwd: "work/app" });
    expect([status > 0, stderr]).toEqual([true, expect.stringContaining("run: gt ssh unlock work")]);
    const terminal = await openTerminal(home, command, { cwd: "work/app" });
    await terminal.answer("Passphrase:", "sesame");
    expect(await terminal.exit()).toBe(0);
    expect(await terminal.screen()).not.toContain("Enter passphrase");
  }
});

test("doctor brings the lines to a home that lacks them, and the user's own KnownHostsCommand still runs", async () => {
  const home = await homeWithVault();
  const forge = await withWork(home);
  const hosts = home.write("hosts", forge.knownHost);
  rmSync(home.at(".ssh/known_hosts"));
  const blocks = home.read(".ssh/config").replace(/^.*\nInclude .*\n\n/, "");
  home.write(".ssh/config", `${blocks}Host *\n  KnownHostsCommand /bin/cat ${hosts}\n`);
  expect((await home.gt(["doctor"])).stdout).toMatch(/^warn\tvault-unlock/m);
  await home.gt(["doctor", "--fix"]);
  expect((await home.gt(["doctor"])).stdout).not.toContain("vault-unlock");
  await home.must("gt", ["agent", "stop"]);
  await home.git(["fetch"], { cwd: "work/app" });
  expect(await loaded(home)).toEqual(["work"]);
});

test("ssh unlock takes this repository's alias, or all, and goes on past a key that is missing", async () => {
  const home = await homeWithVault();
  for (const alias of ["lost", "one", "two"]) await home.add(alias, ["--vault"]);
  await home.useAgent();
  await home.must("gt", ["ssh", "unlock"], await home.repository("app", { origin: "git@one:acme/app.git" }));
  expect(await loaded(home)).toEqual(["one"]);
  rmSync(home.at(".ssh/id_ed25519_lost"));
  expect(await home.gt(["ssh", "unlock", "--all"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("lost"),
  });
  expect(await loaded(home)).toEqual(["one", "two"]);
});

test("connections at once share one agent, a given key leaves the vault shut, and a key's own passphrase is its own", async () => {
  const home = await homeWithVault({ accountElsewhere: true });
  await withWork(home);
  const app = { cwd: "work/app" };
  await home.must("gt", ["agent", "stop"]);
  await Promise.all([1, 2, 3].map(() => home.git(["ls-remote"], app)));
  expect(await loaded(home)).toEqual(["work"]);

  await home.must("gt", ["agent", "stop"]);
  await home.keygen("given");
  const given = await home.gt(["exec", "--key", home.at("given"), "--", "git", "ls-remote", "git@work:acme/app.git"]);
  expect(given.stderr).toContain("Permission denied");
  expect(await loaded(home)).toEqual([]);

  await home.must("ssh-keygen", ["-p", "-P", MASTER, "-N", "its own", "-f", home.at(".ssh/id_ed25519_work")]);
  const env = { SSH_ASKPASS: home.program("askpass", "echo its own"), SSH_ASKPASS_REQUIRE: "force" };
  expect(await home.run("git", ["fetch"], { ...app, env })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("master does not open"),
  });
});
