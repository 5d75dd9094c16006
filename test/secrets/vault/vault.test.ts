import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { newHome, openTerminal, STATE, startForge } from "../../support/fixtures.js";
import { createGpgKey, useGpg } from "../../support/gpg.js";
import { findTool } from "../../support/tools.js";
import { homeWithVault, MASTER, opensWith } from "../../support/vault.js";

const vaultFile = (home, folder = ".gittool/vault") =>
  home.at(`${folder}/${readdirSync(home.at(folder)).find((name) => name.endsWith(".gpg"))}`);
const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
const GNUPG = /^\.(gnupg|local)/;

test("a vault-protected key is added, pushes from a new shell with no prompt, and rotates; the master is in no argument", async () => {
  const home = await homeWithVault();
  const forge = await startForge(home);
  await home.must("gt", ["agent", "setup", "--shell", "bash"]);
  await forge.createRepository("acme/app", ["work"]);
  let traces = "";
  const inNewShell = async (script, cwd = ".") => {
    const trace = ["-f", "-v", "-s", "4096", "-e", "trace=execve", "-o", home.at("../trace")];
    const output = await home.must("strace", [...trace, "bash", "-ec", `. ~/.bashrc; ${script}`], { cwd });
    traces += home.read("../trace");
    return output;
  };
  // strace would wait for a daemon that started under it.
  await home.must("gt", ["agent", "env"]);

  forge.addKey(
    "work",
    await inNewShell(`gt ssh add --alias work --name W --email work@example.com --vault ${forge.flags.join(" ")}`),
  );
  expect(await opensWith(home, ".ssh/id_ed25519_work", MASTER)).toBe(true);
  await inNewShell(`gt agent remove --all; gt clone ${forge.url("acme/app")}`);
  await inNewShell("git commit -S --allow-empty -m Old; gt agent remove --all; gt push", "app");
  forge.addKey("work", await inNewShell("gt ssh rotate", "app"));
  await inNewShell(
    "gt vault rotate-master; gt agent remove --all; gt -f; git commit -S --allow-empty -m New; git push",
    "app",
  );

  expect(await home.git(["log", "-2", "--format=%s %G?"], { cwd: "app" })).toBe("New G\nOld G");
  expect(forge.log().filter((line) => line === "work receive-pack acme/app")).toHaveLength(2);
  expect(traces).toMatch(/execve\("[^"]*ssh-add".*execve\("[^"]*ssh-keygen"/s);
  for (const secret of ["correct horse", await home.must("gt", ["vault", "-m"])]) {
    expect(traces).not.toContain(secret);
    expect((await home.run("grep", ["-rlF", "--", secret, home.root])).stdout).toBe("");
  }
});

describe("init", () => {
  test("generates a master and a GPG key, says what that protects, and then changes nothing", async () => {
    const home = newHome();
    useGpg(home);
    await home.must("gt", ["vault", "init", "--dry-run"]);
    expect(home.snapshot()).toEqual({});
    expect((await home.gt(["vault", "init"])).stderr).toMatch(/no passphrase.*safe if.*but not from/s);
    expect(home.read(".gittool/vault/gpg-key-params.txt")).toContain("%no-protection");
    // What the Bash gittool reads.
    expect(home.read(vaultFile(home))).toMatch(/^-----BEGIN PGP MESSAGE-----/);
    expect(home.read(".config/gittool/vault")).toBe(
      `[vault]\nprovider=local\npath=${vaultFile(home).replace(home.path, "~")}\nssh_hosts=\n`,
    );
    const { stdout: master } = await home.run("gpg", ["-qd", vaultFile(home)]);
    expect(master).toMatch(/^\S{40,}$/);
    const before = home.snapshot(".", GNUPG);
    await home.must("gt", ["vault", "init", "-p", "another"]);
    expect(home.snapshot(".", GNUPG)).toEqual(before);
    for (const verb of ["-m", "--master", "show-master"]) expect(await home.must("gt", ["vault", verb])).toBe(master);
  });

  test("passes over a colleague's public key, and refuses it by name", async () => {
    const [home, colleague] = [newHome(), newHome()];
    const theirs = await createGpgKey(colleague, "colleague@example.com");
    await home.must("gpg", ["--import"], { input: await colleague.must("gpg", ["-a", "--export"]) });
    await createGpgKey(home, "me@example.com");
    expect((await home.gt(["vault", "init", theirs])).stderr).toContain("no usable secret encryption key");
    const env = { GITTOOL_CONFIG_DIR: home.at("elsewhere") };
    expect((await home.gt(["vault", "init", "-p", "secret"], { env })).stderr).toContain("your GPG key");
    expect(await home.must("gpg", ["-qd", vaultFile(home, "elsewhere/vault")])).toBe("secret");
  });

  test("makes no vault that it cannot open, and never waits for a pinentry", async () => {
    const home = newHome();
    useGpg(home);
    home.write(".gnupg/gpg-agent.conf", "default-cache-ttl 0\ns2k-count 65536\n");
    await home.must("gpg", [
      "--batch",
      "--passphrase",
      "guarded",
      "--quick-generate-key",
      "me@example.com",
      "future-default",
    ]);
    expect(await home.gt(["vault", "init"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("its key is locked"),
    });
    expect(home.exists(".gittool")).toBe(false);
  });

  test("asks twice on a terminal, and ssh add then offers the master", async () => {
    const home = newHome();
    useGpg(home);
    const terminal = await openTerminal(home, "gt vault init && gt ssh add --alias work --email work@example.com");
    await terminal.answer("Master password", "typed twice");
    await terminal.answer("again", "typed twice");
    await terminal.answer("Protect the key with the vault");
    expect(await terminal.exit()).toBe(0);
    expect(await opensWith(home, ".ssh/id_ed25519_work", "typed twice")).toBe(true);
    expect((await home.json(["vault", "status"])).aliases).toEqual(["work"]);
  });

  test("is never implicit", async () => {
    const home = newHome();
    for (const args of [
      "vault -m",
      "vault rotate-master",
      "vault update-expiration 3",
      "ssh add --alias a --email a@example.com --vault",
    ]) {
      expect(await home.gt(args.split(" "))).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("gt vault init"),
      });
    }
    expect(await home.json(["vault", "status"])).toMatchObject({ initialized: false });
    expect(home.snapshot()).toEqual({});
  });
});

test.each(["vault", "config"])(
  "a Bash gittool vault with its section in %s opens, and is written in place",
  async (name) => {
    const home = newHome();
    await home.useAgent();
    const key = await createGpgKey(home, "me@example.com");
    const file = home.write(
      ".gittool/vault/vault-0123abcd.gpg",
      await home.must("gpg", ["-ea", "-r", key], { input: "from bash" }),
    );
    await home.keygen(".ssh/id_ed25519_old", { passphrase: "from bash" });
    home.write(".ssh/config", "Host old\n  IdentityFile ~/.ssh/id_ed25519_old\n");
    const section = (aliases, expires) =>
      `\r\n[vault]\r\nprovider=local\r\npath=${file}\r\n${expires}ssh_hosts=${aliases}\r\n[other]\r\npath=x\r\n`;
    home.write(".config/gittool/config", "vault_expiry_warn_days=9\r\n");
    const head = name === "config" ? home.read(".config/gittool/config") : "";
    home.write(`.config/gittool/${name}`, head + section("old", `expires=${day(7)}\r\n`));

    expect(await home.gt(["ssh", "unlock", "old"])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/expires in \d days/),
    });
    await home.add("new", ["--vault"]);
    await home.must("gt", ["vault", "update-expiration", "0"]);
    expect(home.read(`.config/gittool/${name}`)).toBe(head + section("old,new", ""));
    expect(home.exists(".config/gittool/vault")).toBe(name === "vault");
    await home.must("gt", ["vault", "update-expiration", "30"]);
    expect(await home.json(["vault", "status"])).toMatchObject({ daysLeft: 30, warning: null });
  },
);

describe("unlock", () => {
  test("loads a linked key once, and refuses an unlinked one or a wrong master", async () => {
    const home = await homeWithVault();
    await home.useAgent();
    await home.add("work", ["--vault", "--no-agent"]);
    await home.add("plain", ["--no-agent"]);
    expect((await home.gt(["ssh", "unlock", "work", "--ttl", "soon"])).stderr).toContain("not a length of time");
    expect(await home.must("gt", ["ssh", "unlock", "work", "--ttl", "8h"])).toBe('Unlocked "work" for 8h.');
    expect(await home.must("gt", ["ssh", "unlock", "work"])).toContain("already");
    expect(await home.gt(["ssh", "unlock", "plain"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("not linked"),
    });
    await home.must("ssh-add", ["-D"]);
    await home.must("ssh-keygen", ["-p", "-P", MASTER, "-N", "changed", "-f", ".ssh/id_ed25519_work"]);
    expect(await home.gt(["ssh", "unlock", "work"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("master does not open"),
    });
  });

  test("git's commands unlock only what they need, with no agent in the shell and an expired master", async () => {
    const home = await homeWithVault();
    const forge = await startForge(home);
    await forge.addIdentity("work", ["--vault"]);
    await forge.addIdentity("other", ["--vault"]);
    await forge.createRepository("acme/lib", ["work"]);
    await forge.createRepository("acme/app", ["work"], { lib: "acme/lib" });
    await home.must("gt", ["clone", "--alias", "work", forge.url("acme/app")]);
    home.write(".config/gittool/vault", `${home.read(".config/gittool/vault")}expires=${day(-3)}\n`);
    for (const args of [["fetch"], ["-p"], ["-pp"], ["submodule", "update", "--init"]]) {
      await home.must("gt", ["agent", "stop"]);
      expect(await home.gt(args, { cwd: "app" })).toMatchObject({
        status: 0,
        stderr: expect.stringContaining("expired on"),
      });
      expect((await home.json(["agent", "status"])).keys).toMatchObject([{ aliases: ["work"] }]);
    }
    expect(home.read("app/lib/README")).toBe("acme/lib\n");
    expect((await home.gt(["doctor"])).stdout).toMatch(/^warn\tvault-expiry/m);
  });

  test("with no linked key, the launcher starts no Node for them", async () => {
    const home = await homeWithVault();
    const node = home.program("node", "exit 9");
    home.program("git", 'echo "$@"');
    for (const args of ["fetch", "pull", "push", "submodule"]) expect(await home.must("gt", [args])).toBe(args);
    home.write(node, "", 0o600);
  });
});

describe("rotate-master", () => {
  test("re-encrypts every linked key, earlier ones too", async () => {
    const home = await homeWithVault();
    await home.add("work", ["--vault"]);
    await home.add("plain");
    await home.must("gt", ["ssh", "rotate", "work"]);
    const plain = home.read(".ssh/id_ed25519_plain");
    await home.must("gt", ["vault", "rotate-master", "--password-stdin"], { input: "the next" });
    expect(await home.must("gt", ["vault", "-m"])).toBe("the next");
    expect([await opensWith(home, ".ssh/id_ed25519_work", "the next"), home.read(".ssh/id_ed25519_plain")]).toEqual([
      true,
      plain,
    ]);
    await home.must("gt", ["ssh", "rotate", "--rollback", "work"]);
    expect(await opensWith(home, ".ssh/id_ed25519_work", "the next")).toBe(true);
  });

  test.each(["a key with another passphrase", "an ssh-keygen that drops the passphrase"])(
    "changes nothing given %s",
    async (fault) => {
      const home = await homeWithVault();
      await home.add("first", ["--vault"]);
      await home.add("second", ["--vault"]);
      if (fault.startsWith("a key"))
        await home.must("ssh-keygen", ["-p", "-P", MASTER, "-N", "changed", "-f", ".ssh/id_ed25519_second"]);
      else home.program("ssh-keygen", `head -n 1 | ${findTool("ssh-keygen")} "$@"`);
      const before = home.snapshot(".", GNUPG);
      expect((await home.gt(["vault", "rotate-master"])).status).toBe(1);
      expect(home.snapshot(".", GNUPG)).toEqual(before);
      expect(home.snapshot("../tmp", STATE)).toEqual({});
    },
  );
});

test("a key that outlives its linked alias stays linked through the alias that shares it", async () => {
  const home = await homeWithVault();
  await home.add("work", ["--vault"]);
  home.write(".ssh/config", `${home.read(".ssh/config")}Host twin\n  IdentityFile ~/.ssh/id_ed25519_work\n`);
  await home.must("gt", ["ssh", "remove", "work"]);
  await home.must("gt", ["vault", "rotate-master", "--password-stdin"], { input: "the next" });
  expect(await opensWith(home, ".ssh/id_ed25519_work", "the next")).toBe(true);
});

test("rotation reaches gt's own agent from a shell that does not know it", async () => {
  const home = await homeWithVault();
  await home.must("gt", ["agent", "env"]);
  await home.add("work", ["--vault"]);
  const fingerprint = await home.fingerprint(await home.must("gt", ["ssh", "rotate", "work", "--revoke"]));
  expect((await home.json(["agent", "status"])).keys).toMatchObject([{ fingerprint }]);
});

test("a damaged vault is named by status and by doctor", async () => {
  const home = await homeWithVault();
  home.write(vaultFile(home), "junk");
  expect(await home.gt(["vault", "status"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("not a GPG message"),
  });
  expect((await home.gt(["doctor"])).stdout).toMatch(/^error\tvault\t/m);
});
