import { expect, test } from "vitest";
import { newHome } from "../support/fixtures.js";
import { findings, followMend } from "../support/mends.js";
import { forgeNamed } from "../support/named-forge.js";

const SSH_HOST = "ssh.bitbucket.org";
const hostNameOf = async (home, alias) => (await home.resolve(alias)).hostname[0];
/** The config as the first release wrote it. */
const backdate = (home) =>
  home.write(".ssh/config", home.read(".ssh/config").replaceAll(`HostName ${SSH_HOST}`, "HostName bitbucket.org"));

async function bitbucket() {
  const named = await forgeNamed(SSH_HOST);
  const { home, forge } = named;
  await forge.createRepository("acme/app", ["work"]);
  const add = () => home.add("work", ["--hostname", "bitbucket.org"]);
  forge.addKey("work", await add());
  return { ...named, add };
}

test("an alias for bitbucket.org gets the SSH host, and rules send both names there", async () => {
  const { home, forge, add } = await bitbucket();
  await add();
  await home.must("gt", ["profile", "bind", "work", "--dir", "code"]);
  await home.git(["clone", "git@bitbucket.org:acme/app.git", "code/old"]);
  await home.must("gt", ["profile", "bind", "work", "--remote", "bitbucket.org/acme", "--https"]);
  await home.git(["clone", `git@${SSH_HOST}:acme/app.git`, "new"]);
  await home.git(["clone", "https://bitbucket.org/acme/app.git", "web"]);
  await home.git(["ls-remote", "git@bitbucket.org:acme/app.git"], { env: { GIT_SSH_COMMAND: "ssh" } });
  expect(forge.log()).toEqual(Array(4).fill("work upload-pack acme/app"));
  for (const cwd of ["code/old", "new", "web"])
    expect(await home.json(["whoami"], { cwd })).toMatchObject({ email: "work@example.com", problems: [] });
  expect([await findings(home, "ssh-host"), await findings(home, "alias-route")]).toEqual([[], []]);

  await home.must("gt", ["clone", "--alias", "work", "https://bitbucket.org/acme/app.git", "chosen"]);
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(await home.git(["config", "remote.origin.url"], { cwd: "chosen" })).toBe(`git@${SSH_HOST}:acme/app.git`);
});

test.each([
  ["bitbucket.org", "", SSH_HOST, "22"],
  ["dev.azure.com", "", "ssh.dev.azure.com", "22"],
  ["bb", "Host bb\n  HostName bitbucket.org\n", SSH_HOST, "22"],
  ["bitbucket.org", "Host bitbucket.org\n  HostName altssh.bitbucket.org\n  Port 443\n", "altssh.bitbucket.org", "443"],
  ["bitbucket.org", `Host ${SSH_HOST}\n  HostName altssh.bitbucket.org\n  Port 443\n`, "altssh.bitbucket.org", "443"],
])("add --hostname %s under %j leads to %s", async (given, config, hostname, port) => {
  const home = newHome();
  home.write(".ssh/config", config);
  await home.add("work", ["--hostname", given, "--type", "ed25519"]);
  expect(await home.resolve("work")).toMatchObject({ hostname: [hostname], port: [port] });
  expect(await findings(home, "alias-route")).toEqual([]);
});

test("an older alias is named by whoami, test and bind, and doctor mends it", async () => {
  const { home, forge, add } = await bitbucket();
  const mended = home.read(".ssh/config");
  backdate(home);
  const said = `"work" leads to bitbucket.org, which takes no SSH`;
  expect((await home.gt(["profile", "default", "work"])).stderr).toContain(said);
  expect(await home.json(["ssh", "test", "work"])).toMatchObject({ accepted: false, fix: "gt doctor --fix" });
  const app = await home.repository("app", { origin: `git@${SSH_HOST}:acme/app.git` });
  expect((await home.json(["whoami"], app)).problems).toMatchObject([{ id: "ssh-host" }]);

  await followMend(home, "ssh-host", app);
  expect(home.read(".ssh/config")).toBe(mended);
  await home.git(["fetch"], app);
  expect(forge.log()).toEqual(["work upload-pack acme/app"]);
  await add();
});

test("deploy keys get the SSH host, and older ones are mended by doctor or by deploying again", async () => {
  const { home, forge } = await forgeNamed(SSH_HOST);
  await forge.createRepository("acme/app", ["job"]);
  const deploy = ["deploy", "git@bitbucket.org:acme/app.git", "app"];
  forge.addKey("job", (await home.gt(deploy)).stdout);
  await home.must("gt", deploy);
  for (const mend of [() => followMend(home, "ssh-host"), () => home.must("gt", deploy)]) {
    backdate(home);
    expect((await home.run("git", ["pull"], { cwd: "app" })).status).not.toBe(0);
    await mend();
    await home.git(["pull"], { cwd: "app" });
  }
  expect(await home.json(["deploy-key", "list"])).toMatchObject([{ host: "bitbucket.org", repo: "acme/app" }]);
});

test("hand-written blocks are mended, every other byte and host stays, and the new name is trusted", async () => {
  const home = newHome();
  const script = "deploy-bitbucket.org-acme-app";
  for (const key of [".ssh/mine", `.ssh/deploy-keys/${script}`]) await home.keygen(key);
  const block = (names, lines, key = "mine") =>
    `Host ${names}\n${lines}\tIdentityFile ~/.ssh/${key}\n\tIdentitiesOnly yes\n\n`;
  const own = (name) =>
    block("a b", `\thostname=${name} # mine\n`) + block(script, `\tHostName ${name}\n`, `deploy-keys/${script}`);
  const shared = block("github.com bitbucket.org", "");
  home.write(".ssh/config", own("bitbucket.org") + shared);
  await followMend(home, "ssh-host");
  expect(home.read(".ssh/config")).toBe(`${own(SSH_HOST)}Host bitbucket.org\n    HostName ${SSH_HOST}\n\n${shared}`);
  expect(await hostNameOf(home, "github.com")).toBe("github.com");
  expect(await home.resolve("bitbucket.org")).toMatchObject({ hostname: [SSH_HOST], identityfile: ["~/.ssh/mine"] });
  expect(home.read(".ssh/known_hosts").match(/^\S+/gm)).toEqual(Array(3).fill(SSH_HOST));
  expect(await home.json(["deploy-key", "list"])).toMatchObject([{ repo: "acme/app" }]);

  home.write(".ssh/config", block("bitbucket.org", ""));
  await followMend(home, "ssh-host");
  expect(home.read(".ssh/config")).toBe(block("bitbucket.org", `\tHostName ${SSH_HOST}\n`));
});

test.each([
  ["  IdentityFile ~/.ssh/%h\n", "line 4 goes by the old name"],
  ["Match host bitbucket.org\n  ProxyJump gate.invalid\n", "line 5 goes by the old name"],
  [`Match final all\nHost ${SSH_HOST}\n  IdentityFile ~/.ssh/other\n`, 'also get "identityfile ~/.ssh/other"'],
])("a block followed by %j is left to its owner", async (rest, reason) => {
  const home = newHome();
  home.write(".ssh/config", `Host bb\n  HostName bitbucket.org\n  IdentitiesOnly yes\n${rest}`);
  await home.gt(["doctor", "--fix"]);
  expect(await hostNameOf(home, "bb")).toBe("bitbucket.org");
  expect(await findings(home, "ssh-host")).toMatchObject([{ fix: expect.stringContaining(reason) }]);
});

test("a remote at the old host that no alias serves gets a new URL", async () => {
  const home = newHome();
  const app = await home.repository("app", { origin: "git@bitbucket.org:acme/app.git" });
  await followMend(home, "ssh-host", app);
  expect(await home.git(["ls-remote", "--get-url"], app)).toBe(`git@${SSH_HOST}:acme/app.git`);
});
