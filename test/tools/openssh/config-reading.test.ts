import { chmodSync, truncateSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readSshConfig } from "../../../src/tools/openssh/config/aliases.js";
import { argumentOf, resolveHost, settingsOf } from "../../../src/tools/openssh/config/resolve.js";
import { parseLine, quoteArgument } from "../../../src/tools/openssh/config/syntax.js";
import { newHome } from "../../support/fixtures.js";
import { GIT_REQUEST, HOSTS, sshConfigs, writeConfigs } from "../../support/ssh-configs.js";

const COMPARED = ["hostname", "user", "port", "identitiesonly", "identityfile", "tag", "sessiontype"];

test("gt resolves every host as ssh -G does", async () => {
  const home = newHome();
  const context = home.context();
  let compared = 0;
  const property = fc.asyncProperty(sshConfigs, async (files) => {
    writeConfigs(home, files);
    const config = await readSshConfig(context);
    const answers = await Promise.all(HOSTS.map((host) => home.resolve(host, [], GIT_REQUEST)));
    for (const [index, host] of HOSTS.entries()) {
      const ours = resolveHost(context, config, host);
      // What gt leaves to ssh, it says.
      if (ours.undecided.some(({ keyword }) => COMPARED.includes(keyword))) continue;
      compared += 1;
      const { hostname, user, port, identitiesonly, identityfile } = answers[index];
      const keys = [...new Set(settingsOf(ours, "identityfile").map(({ args }) => args[0]))];
      expect([ours.hostname, ours.user, String(ours.port), argumentOf(ours, "identitiesonly") ?? "no", keys]).toEqual([
        ...hostname,
        ...user,
        ...port,
        ...identitiesonly,
        identityfile.filter((file) => !file.startsWith("~/.ssh/id_")),
      ]);
    }
  });
  const numRuns = Number(process.env.RUNS ?? 60);
  await fc.assert(property, { seed: 1, numRuns });
  expect(compared).toBeGreaterThan(numRuns * HOSTS.length * 0.7);
});

test("a quoted argument reads back as it was", () => {
  const text = fc.string({ unit: fc.constantFrom(..."ab \t\"'\\#=é%"), minLength: 1 });
  const property = fc.property(text, (value) => {
    expect(parseLine(`IdentityFile ${quoteArgument(value)}`).args).toEqual([value]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("list gives concrete aliases, hand-written and included", async () => {
  const home = newHome();
  const key = await home.keygen(".ssh/a key");
  home.write(
    ".ssh/config",
    'Include conf.d/*\nhost=one two *.wild !no # three\n\tHOSTNAME %h.example\n\tIdentityFile "~/.ssh/a key"\nHost *\n User git\n',
  );
  home.write(".ssh/conf.d/x", "Host included\r\n  Port 2222\r\n");
  home.write(".ssh/conf.d/.hidden", "Host hidden\n");
  expect((await home.gt(["ssh", "list"])).stdout).toBe("included\none\ntwo\n");
  const [included, one] = await home.json(["ssh", "list"]);
  expect(included).toEqual({
    alias: "included",
    hostname: "included",
    user: "git",
    port: 2222,
    identityFile: null,
    fingerprint: null,
  });
  expect(one).toMatchObject({
    hostname: "one.example",
    identityFile: home.at(".ssh/a key"),
    fingerprint: await home.fingerprint(key),
  });
});

test("with no config, list is empty and makes nothing", async () => {
  const home = newHome();
  expect(await home.gt(["ssh", "list"])).toMatchObject({ status: 0, stdout: "" });
  expect(await home.json(["ssh", "list"])).toEqual([]);
  expect(home.snapshot()).toEqual({});
});

test("list runs no Match exec and says so; show asks ssh", async () => {
  const home = newHome();
  home.write(
    ".ssh/config",
    `Match exec "touch ${home.at("ran")}"\n  Port 2222\n  Ciphers aes128-ctr\nHost work\n  HostName github.com\n`,
  );
  expect((await home.gt(["ssh", "list", "--json"])).stderr).toContain("only ssh can judge may change work");
  expect(home.exists("ran")).toBe(false);
  expect((await home.json(["ssh", "show", "work"])).port).toBe(2222);
});

test.each([
  ["\ufeffHost a\n", /line 1: it starts with a byte-order mark \(UTF-8\)/],
  [Buffer.from("\ufeffHost a\n", "utf16le"), /line 1: it starts with a byte-order mark \(UTF-16LE\)/],
  ["Host a\n  UseKeychain yes\n", /line 2: Bad configuration option: usekeychain.*\n.*IgnoreUnknown/],
  ['Host a\n\n  User "b\n', /line 3: a quote is not closed/],
  ["Host a\n  Port 99999\n", /line 2: Bad port/],
  ["Host a\n  HostName\n", /line 2: "hostname" has no value/],
  ["Host a\n  User b c\n", /line 2: keyword user extra arguments/],
  ["Host a\n  Compression maybe\n", /line 2: unsupported option "maybe"/],
  ["Host a\nMatch colour red\n", /line 2: Bad Match condition/],
  ["Include more\n", /line 1: Includes nest more than 16 deep/],
])("what OpenSSH rejects gets its file, line and cause: %j", async (text, cause) => {
  const home = newHome();
  home.write(".ssh/config", "Include more\n");
  home.write(".ssh/more", text);
  expect((await home.run("ssh", ["-G", "a"])).status).toBe(255);
  const before = home.snapshot();
  for (const args of [["list"], ["add", "--alias", "work", "--email", "work@example.com"]]) {
    const { status, stderr } = await home.gt(["ssh", ...args]);
    expect(status).toBe(1);
    expect(stderr).toContain(home.at(".ssh/more"));
    expect(stderr).toMatch(cause);
  }
  expect(home.snapshot()).toEqual(before);
});

test("checking a config runs no Match exec, however it is quoted", async () => {
  const home = newHome();
  home.write(".ssh/config", `Match e'x'ec "touch ${home.at("ran")}"\nMatch "exec" "touch ${home.at("ran")}" all all\n`);
  expect((await home.gt(["ssh", "list"])).stderr).toContain("OpenSSH rejects");
  expect(home.exists("ran")).toBe(false);
});

test("what OpenSSH accepts is accepted", async () => {
  const home = newHome();
  home.write(
    ".ssh/config",
    "IgnoreUnknown UseKeychain\nHost a\n  UseKeychain yes\n  Protocol 2\n  RSAAuthentication yes\n  SendEnv A B\n",
  );
  expect(await home.gt(["ssh", "list"])).toMatchObject({ status: 0, stdout: "a\n", stderr: "" });
});

test("a config that is too large, or open to all, is refused", async () => {
  const home = newHome();
  const config = home.write(".ssh/config", "", 0o666);
  expect((await home.gt(["ssh", "list"])).stderr).toContain("chmod go-w");
  chmodSync(config, 0o600);
  truncateSync(config, 17 * 2 ** 20);
  expect((await home.gt(["ssh", "list"])).stderr).toContain("larger than 16 MiB");
});

test("control characters from a config do not reach the terminal", async () => {
  const home = newHome();
  home.write(".ssh/config", "Host a\x1b[2Jb\n");
  expect((await home.gt(["ssh", "list"])).stdout).toBe("a\\x1b[2Jb\n");
});
