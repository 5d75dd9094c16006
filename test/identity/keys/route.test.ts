import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";
import { findings, followMend } from "../../support/mends.js";
import { installRelease } from "../../support/released.js";
import { freePort } from "../../support/sshd.js";

const RELAY = `const socket = require("node:net").connect(process.argv[2], "127.0.0.1");
process.stdin.pipe(socket).pipe(process.stdout);`;

/** A forge that `localhost` leads to only through the config: its own port there is closed. */
async function homeWith(configFor) {
  const home = newHome();
  const forge = await startForge(home);
  home.write("relay.cjs", RELAY);
  home.program("relay", `[ "$1" = localhost ] && exec ${process.execPath} ${home.at("relay.cjs")} ${forge.port}`);
  home.write("hosts", forge.knownHost.replace(/^\S+/, "the-forge"));
  const config = `${configFor(forge.port, home)}\nHost *\n  Port ${await freePort()}\n`;
  home.write(".ssh/config", config);
  return { home, forge, config };
}

const greeting = async (home, alias = "work") => (await home.run("ssh", ["-T", "-oBatchMode=yes", alias])).stderr;
const TRUST = "  HostKeyAlias the-forge\n  UserKnownHostsFile ~/hosts";
const direct = (port) => `  HostName 127.0.0.1\n  Port ${port}`;

test.each([
  ["HostName and Port", (port) => `Host localhost\n${direct(port)}`],
  ["a ProxyCommand with %n", () => `Host localhost\n  ProxyCommand relay %n\n${TRUST}`],
  ["%n under Host *", () => `Host *\n  ProxyCommand relay %n\n${TRUST}`],
  ["Match originalhost and user", (port) => `Match originalhost localhost user git\n${direct(port)}`],
  ["Match host", (port) => `Match host localhost\n${direct(port)}`],
  ["an Include", (port, home) => `Include ${home.write("more", `Host local*\n${direct(port)}\n`)}`],
  ["a proxy for all others", (port) => `Host localhost\n${direct(port)}\nHost * !localhost\n  ProxyCommand false`],
  ["Match exec", (port) => `Match host localhost exec "test %n = localhost"\n${direct(port)}`],
])("the alias reaches a host with %s, and remove restores the config", async (_, configFor) => {
  const { home, forge, config } = await homeWith(configFor);
  forge.addKey("work", await home.add("work", ["--hostname", "localhost"]));
  expect(await greeting(home)).toContain("Hi work!");
  expect(await findings(home, "alias-route")).toEqual([]);
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(home.read(".ssh/config")).toBe(config);
});

test("a route under Match exec holds for the alias only while it holds for the host", async () => {
  const home = newHome();
  home.write(".ssh/config", 'Match originalhost github.com exec "test -e ~/away"\n  ProxyJump office\n');
  home.write("away", "");
  await home.add("work");
  expect((await home.resolve("work")).proxyjump).toEqual(["office"]);
  rmSync(home.at("away"));
  expect((await home.resolve("work")).proxyjump).toBeUndefined();
});

test("a nickname gives its route and user but not its key, flags win, and a second add is a notice", async () => {
  const home = newHome();
  const lines = ["HostName %h.corp.example", "User gitea", "Port 2222", "ProxyJump bastion", "Ciphers aes256-ctr"];
  home.write(".ssh/config", `Host code\n  IdentityFile ~/.ssh/mine\n  IdentityAgent /mine\n  ${lines.join("\n  ")}\n`);
  const publicKey = await home.add("work", ["--hostname", "code"]);
  const work = await home.resolve("work");
  expect(work).toMatchObject({
    hostname: ["code.corp.example"],
    user: ["gitea"],
    port: ["2222"],
    proxyjump: ["bastion"],
    ciphers: ["aes256-ctr"],
    identityfile: ["~/.ssh/id_ed25519_work"],
  });
  expect(work.identityagent).toBeUndefined();
  expect(JSON.parse(home.read(".config/gittool/identities.json")).identities[0].host).toBe("code");
  expect(await home.add("work", ["--hostname", "code"])).toBe(publicKey);

  await home.add("own", ["--hostname", "code", "--port", "22", "--user", "me", "--option", "ProxyCommand=relay"]);
  const own = await home.resolve("own");
  expect(own).toMatchObject({ port: ["22"], user: ["me"], proxycommand: ["relay"] });
  expect(own.proxyjump).toBeUndefined();
  expect(await findings(home, "alias-route")).toEqual([]);
});

test("an imported key's alias gets the route too", async () => {
  const home = newHome();
  await home.keygen(".ssh/id_ed25519_job");
  home.write(".ssh/config", "Host github.com\n  HostName ssh.github.com\n  Port 443\n  ProxyJump bastion\n");
  home.write(".gitconfig", "[core]\n\tsshCommand = ssh -i ~/.ssh/id_ed25519_job\n");
  await home.must("gt", ["profile", "import", "--yes"]);
  expect(await home.resolve("job")).toMatchObject({
    hostname: ["ssh.github.com"],
    port: ["443"],
    proxyjump: ["bastion"],
  });
});

test("doctor gives an alias of the release its route", async () => {
  const { home, forge } = await homeWith((port) => `Host localhost\n${direct(port)}\n${TRUST}`);
  const { upgrade } = await installRelease(home);
  const publicKey = await home.add("work", ["--hostname", "localhost"]);
  forge.addKey("work", publicKey);
  upgrade();
  expect(await greeting(home)).toContain("Connection refused");
  await followMend(home, "alias-route");
  expect(await greeting(home)).toContain("Hi work!");
  expect(await home.add("work", ["--hostname", "localhost"])).toBe(publicKey);
});
