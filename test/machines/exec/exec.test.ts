import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { publishedHostKeys } from "../../../src/tools/forge/host-keys.js";
import { keyFromLine } from "../../../src/tools/openssh/public-key.js";
import { ciJob } from "../../support/ci.js";
import { eventually, openTerminal, startForge } from "../../support/fixtures.js";
import { useGpg } from "../../support/gpg.js";
import { startSshd } from "../../support/sshd.js";

test("a job with an empty home and only environment secrets clones through three deploy keys, and leaves nothing", async () => {
  const { home, forge, key, leftovers } = await ciJob();
  await forge.createRepository("acme/lib", []);
  await forge.createRepository("acme/lib-extra", []);
  await forge.commit("acme/app", { lib: "acme/lib", extra: ["acme/lib-extra", "../lib-extra.git"] });
  const env = {
    APP: home.read(await key("app-key", ["acme/app"])),
    LIB: home.read(await key("lib-key", ["acme/lib"])).replaceAll("\n", "\\n"),
    EXTRA: home.read(await key("extra-key", ["acme/lib-extra"]), "base64"),
  };
  const keys = [
    "--key-env",
    "APP",
    "--repo-key-env",
    `${forge.url("acme/lib")}=LIB`,
    "--repo-key-env",
    "https://127.0.0.1/acme/lib-extra=EXTRA",
  ];
  const script = `env; git clone -q --recurse-submodules ${forge.url("acme/app")} ../work`;
  expect(await home.must("gt", ["exec", ...keys, "--", "sh", "-c", script], { env })).not.toMatch(/^(APP|LIB|EXTRA)=/m);
  expect(forge.log().sort()).toEqual([
    "app-key upload-pack acme/app",
    "extra-key upload-pack acme/lib-extra",
    "lib-key upload-pack acme/lib",
  ]);
  expect([home.snapshot(), await leftovers()]).toEqual([{}, []]);
});

test("only the given key is offered, whatever the agent, the config and the environment say; host names and ports apply", async () => {
  const { home, forge, key } = await ciJob({ name: "Zoë's home" });
  await home.useAgent();
  const [given, other] = [await key("given", ["acme/app"]), await key("other", ["acme/app"])];
  await home.must("ssh-add", [other]);
  home.write(".ssh/known_hosts", forge.knownHost);
  const settings = [
    `HostName 127.0.0.1`,
    `Port ${forge.port}`,
    `IdentityFile ${other}`,
    "ControlMaster auto",
    `ControlPath ${home.root}/%C`,
    "ControlPersist 9",
  ];
  home.write(".ssh/config", `Host short\n  User git\n  ${settings.join("\n  ")}\n`);
  await home.git(["ls-remote", "short:acme/app"]);
  await home.git(["config", "--global", "ssh.variant", "simple"]);
  const run = (path, ...command) =>
    home.gt(["exec", "--key", path, "--host-key-policy", "strict", "--", ...command], {
      env: { GIT_SSH_COMMAND: `ssh -i ${other}` },
    });

  await run(given, "git", "ls-remote", "short:acme/app");
  await run(given, "env", "-u", "GIT_SSH_COMMAND", "git", "ls-remote", "short:acme/app");
  await home.keygen("unknown");
  expect((await run("unknown", "git", "ls-remote", "short:acme/app")).stderr).toContain("Permission denied");
  expect(forge.log()).toEqual(["other", "given", "given"].map((account) => `${account} upload-pack acme/app`));
  await home.run("ssh", ["-O", "exit", "short"]);
});

test("a jump host keeps its own key and config", async () => {
  const { home, forge, key, lsRemote } = await ciJob();
  const folder = `${home.root}/bastion`;
  home.write(`${folder}/.ssh/authorized_keys`, await home.keygen(".ssh/for-bastion"));
  const { port } = await startSshd(home, folder);
  const hop = (name) =>
    `Host ${name}\n  HostName 127.0.0.1\n  Port ${port}\n  User git\n  IdentityFile ~/.ssh/for-bastion\n`;
  home.write(".ssh/config", `${hop("first")}${hop("second")}Host 127.0.0.1\n  ProxyJump first,second\n`);
  const before = home.snapshot();
  await home.must("gt", ["exec", "--key", await key("given", ["acme/app"]), "--", ...lsRemote]);
  expect([forge.log(), home.snapshot()]).toEqual([["given upload-pack acme/app"], before]);
  const blocked = await home.gt([
    "exec",
    "--key",
    `${home.root}/keys/given`,
    "--ssh-option",
    "ProxyCommand=false",
    "--",
    ...lsRemote,
  ]);
  expect(blocked.status).toBe(128);
});

test("--push-key serves pushes, and a repository with no key is named", async () => {
  const { home, forge, key } = await ciJob();
  const flags = [
    "--repo-key",
    `git@127.0.0.1:acme/app.git=${await key("reader", ["acme/app"])}`,
    "--push-key",
    await key("writer", ["acme/app"]),
  ];
  await home.must("gt", [
    "exec",
    ...flags,
    "--",
    "sh",
    "-c",
    `git clone ${forge.url("acme/app")} && git -C app push origin HEAD:other`,
  ]);
  expect(forge.log()).toEqual(["reader upload-pack acme/app", "writer receive-pack acme/app"]);
  expect((await home.gt(["exec", ...flags, "--", "git", "ls-remote", forge.url("acme/else")])).stderr).toContain(
    "no key was given for 127.0.0.1:acme/else",
  );
});

test("host keys: new ones for this run only, changed ones refused, and the policies", async () => {
  const { home, forge, key, lsRemote } = await ciJob();
  const path = await key("given", ["acme/app"]);
  const run = async (flags, env) =>
    (await home.gt(["exec", "--key", path, ...flags, "--", ...lsRemote], { env })).status;
  const strict = { GITTOOL_HOST_KEY_POLICY: "strict" };
  const known = home.write("../known", `\ufeff${forge.knownHost.replace("\n", "\r\n")}`);
  expect([await run([]), await run([], strict), await run(["--known-hosts", known], strict)]).toEqual([0, 128, 0]);
  home.write(".ssh/known_hosts", `[127.0.0.1]:${forge.port} ${await home.keygen("../impostor")}\n`);
  expect([
    await run([]),
    await run(["--host-key-policy", "insecure"]),
    await run([], { GITTOOL_HOST_KEY_POLICY: "lax" }),
  ]).toEqual([128, 0, 1]);
});

test("a forge's published keys are trusted, unless the user has an entry of their own", async () => {
  const { home, forge, key, lsRemote } = await ciJob();
  const args = [
    "exec",
    "--key",
    await key("given", ["acme/app"]),
    "--ssh-option",
    "HostKeyAlias=github.com",
    "--",
    ...lsRemote,
  ];
  expect((await home.gt(args)).stderr).toContain("HOST IDENTIFICATION HAS CHANGED");
  home.write(".ssh/known_hosts", forge.knownHost.replace(/^\S+/, "github.com"));
  await home.must("ssh-keygen", ["-H", "-f", ".ssh/known_hosts"]);
  expect((await home.gt(args)).status).toBe(0);
  expect(keyFromLine(publishedHostKeys().get("[ssh.github.com]:443")[0]).fingerprint).toBe(
    "SHA256:+DiY3wvvV6TuJJhbpZisF/zLDA0zPMSvHdkr4UvCOqU",
  );
});

test("keys work from a loose file, standard input, a pipe, a file variable, and with a passphrase", async () => {
  const { home, forge, key, lsRemote } = await ciJob();
  const [path, locked] = [
    await key("given", ["acme/app"]),
    await key("locked", ["acme/app"], { type: "rsa", passphrase: "sesame", flags: ["-m", "PEM", "-b", "2048"] }),
  ];
  chmodSync(path, 0o644);
  await home.must("git-ssh-wrapper", [path, ...lsRemote]);
  await home.must("git-ssh", [path, ...lsRemote.slice(1)]);
  await home.must("gt", ["exec", "--key-stdin", "--", ...lsRemote], { input: home.read(path) });
  await home.must("bash", ["-c", `gt exec --key <(cat ${path}) -- ${lsRemote.join(" ")}`]);
  await home.must("gt", ["exec", "--log-level", "error", "--key-env", "FILE", ...lsRemote], { env: { FILE: path } });
  const env = { KEY: home.read(locked).replaceAll("\n", " "), PASS: "sesame\n" };
  await home.must(
    "gt",
    [
      "exec",
      "--key-env",
      "KEY",
      "--passphrase-env",
      "PASS",
      "--",
      "sh",
      "-c",
      `[ -z "$PASS" ] && ${lsRemote.join(" ")}`,
    ],
    { env },
  );
  await home.must("git-ssh", [path, ...lsRemote]);
  expect(forge.log()).toHaveLength(7);
  for (const program of ["git-ssh", "git-ssh-wrapper"]) {
    expect(await home.must(program, ["--version"])).toMatch(new RegExp(`^${program} \\d`));
    expect(await home.must(program, ["help"])).toContain("Usage:");
  }
  const late = `mkfifo pipe; (sleep 3; cat ${path} > pipe) & gt exec --key pipe -- true`;
  expect((await home.run("sh", ["-c", late])).status).toBe(0);
  for (const endless of ["gt exec --key <(yes) -- true", "yes | gt exec --key-stdin -- true"])
    expect((await home.run("bash", ["-c", endless])).stderr).toContain("larger than 64 KiB");
  expect((await home.run("git-ssh-wrapper", [])).status).toBe(1);
});

test("what is no usable key fails at once, with the cause and without the value", async () => {
  const { home, key, leftovers } = await ciJob();
  const [plain, locked] = [
    home.read(await key("plain", [])),
    home.read(await key("locked", [], { passphrase: "sesame" })),
  ];
  const secret = plain.split("\n")[3];
  for (const [args, KEY, cause] of [
    [["--key-env", "KEY"], home.read("../keys/plain.pub"), "is a public key"],
    [["--key-env", "KEY"], `PuTTY-User-Key-File-3: ssh-ed25519\n${secret}`, "PuTTY"],
    [["--key-env", "KEY"], locked, "--passphrase-env"],
    [["--key-env", "KEY", "--passphrase-env", "LANG"], locked, "does not open"],
    [["--key-env", "KEY"], plain.slice(0, 300), "cut short"],
    [["--key-env", "KEY"], plain.replace(`${plain.split("\n")[4]}\n`, ""), "damaged"],
    [["--key-env", "KEY"], plain + plain, "more than one"],
    [["--key-env", "KEY"], secret, "not an SSH private key"],
    [["--key-env", "KEY"], "", "empty or not set"],
    [["--key-env", plain], "", "not its value"],
    [["--key", plain], "", "A key stands where"],
    [["--key", btoa(plain)], "", "A key stands where"],
    [["--key-env", "KEY", "--known-hosts", plain], plain, "A key stands where"],
    [["--key-env", "KEY", "--log-level", plain], plain, "A key stands where"],
    [["--key-env", "KEY", plain], plain, "A key stands where"],
    [["--key-env", "KEY", "--ssh-option", "IdentityFile=x"], plain, "another key"],
    [["--key-env", "KEY", "--ssh-option", "Colour=red"], plain, "rejects"],
    [["--key-env", "KEY", "--log-level", "loud"], plain, "not a log level"],
    [["--log-level", "INFO"], plain, "No key was given"],
  ]) {
    const { status, stdout, stderr } = await home.gt(["exec", ...args, "--", "echo", "ran"], { env: { KEY } });
    expect([status, stdout, stderr]).toEqual([1, "", expect.stringContaining(cause)]);
    expect(stderr).not.toContain(secret);
  }
  expect(await leftovers()).toEqual([]);
});

test.each(["SIGTERM", "SIGINT", "SIGHUP", "SIGKILL"])(
  "%s ends it by that signal, and nothing stays",
  async (signal) => {
    const { home, key, leftovers } = await ciJob();
    const { child, output, done } = home.start("gt", [
      "exec",
      "--key",
      await key("given", []),
      "--",
      "sh",
      "-c",
      "echo up; exec sleep 2",
    ]);
    await eventually(() => output.stdout);
    child.kill(signal);
    expect((await done).signal).toBe(signal);
    if (signal === "SIGKILL") await eventually(async () => (await leftovers()).length === 0);
    expect(await leftovers()).toEqual([]);
  },
);

test("status and input pass through, and odd environments do not matter", async () => {
  const { home, key, lsRemote } = await ciJob();
  const exec = ["exec", "--key", await key("given", ["acme/app"]), "--"];
  expect(await home.gt([...exec, "sh", "-c", "cat; exit 42"], { input: "hello" })).toMatchObject({
    status: 42,
    stdout: "hello",
  });
  home.write("../odd 100% 'tmp'/keep", "");
  for (const env of [
    { HOME: undefined },
    { HOME: "/nonexistent" },
    { TMPDIR: "/nonexistent" },
    { TMPDIR: home.at("../odd 100% 'tmp'") },
  ]) {
    expect(await home.gt([...exec, ...lsRemote], { env })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("refs/heads/main"),
    });
  }
  expect(Object.keys(home.snapshot("../odd 100% 'tmp'"))).toEqual(["keep"]);
});

test("--alias takes a plain key, one in the agent, or one in the vault; no Node starts per connection", async () => {
  const { home, leftovers } = await ciJob();
  const forge = await startForge(home, { name: "second" });
  useGpg(home);
  await home.must("gt", ["vault", "init"]);
  await forge.addIdentity("plain");
  await forge.addIdentity("vaulted", ["--vault"]);
  await home.useAgent();
  await forge.addIdentity("loaded", ["--passphrase-stdin"], { input: "sesame" });
  await forge.createRepository("acme/app", ["plain", "vaulted", "loaded"]);
  home.write("../no-node/node", "#!/bin/sh\nexit 9\n", 0o755);
  for (const alias of ["plain", "vaulted", "loaded"]) {
    await home.must("gt", [
      "exec",
      "--alias",
      alias,
      "--",
      "sh",
      "-c",
      `PATH=${home.root}/no-node:$PATH git ls-remote ${forge.url("acme/app")}`,
    ]);
    expect(forge.log().at(-1)).toBe(`${alias} upload-pack acme/app`);
  }
  expect(await leftovers()).toEqual([]);
});

test("--repo-key takes npm's spelling and an alias; a missing command ends with 127", async () => {
  const { home, forge, key, lsRemote } = await ciJob();
  home.write(".ssh/config", "Host short\n  HostName 127.0.0.1\n");
  const path = await key("given", ["acme/app"]);
  for (const url of [`git+${forge.url("acme/app")}#main`, "git+ssh://git@127.0.0.1:acme/app.git", "short:acme/app"]) {
    expect(await home.gt(["exec", "--repo-key", `${url}=${path}`, "--", ...lsRemote])).toMatchObject({
      status: 0,
      stderr: "",
    });
  }
  expect((await home.gt(["exec", "--key", path, "--", "no-such-program"])).status).toBe(127);
});

test("Ctrl-C on a terminal reaches the command once", async () => {
  const { home, key } = await ciJob();
  home.write(
    "count.js",
    'let n = 0; process.on("SIGINT", () => n++ || setTimeout(() => process.exit(n), 500)); console.log("ready"); setInterval(() => {}, 99);',
  );
  const terminal = await openTerminal(home, `gt exec --key ${await key("given", [])} -- ${process.execPath} count.js`);
  await terminal.waitFor("ready");
  await terminal.press("C-c");
  expect(await terminal.exit()).toBe(1);
});
