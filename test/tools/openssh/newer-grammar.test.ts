// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ssh's variables are spelled so.
import { expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";
import { hasSsh } from "../../support/ssh-version.js";

const ADD_WORK = ["ssh", "add", "--alias", "work", "--email", "work@example.com"];
const since = (version) => test.skipIf(!hasSsh(version));
const errorsOf = async (home) => (await home.json(["doctor"])).checks.filter(({ status }) => status === "error");
const prepend = (home, text) => home.write(".ssh/config", text + home.read(".ssh/config"));

test.each(["${HOME}/.ssh/hosts/work", "%d/.ssh/hosts/*", "hosts/%n", "hosts/%h"])(
  "Include %s is expanded where ssh expands it",
  async (argument) => {
    const home = newHome();
    home.write(".ssh/config", `Include ${argument}\n`);
    home.write(".ssh/hosts/work", "Host work\n  HostName github.com\n");
    const expected = hasSsh("9.9") ? ["github.com"] : [];
    expect((await home.resolve("work")).hostname).toEqual(hasSsh("9.9") ? expected : ["work"]);
    expect((await home.json(["ssh", "list"])).map(({ hostname }) => hostname)).toEqual(expected);
  },
);

since("9.9")("an Include by the host's name may lie among files that are no config", async () => {
  const home = newHome();
  await home.keygen(".ssh/id_other");
  home.write(".ssh/notes", 'An open " quote\n');
  home.write(".ssh/config", "Include %n\n");
  await home.add("work");
  expect(await errorsOf(home)).toEqual([]);
});

since("9.4")("a key under Match tagged belongs to the hosts with that tag", async () => {
  const home = newHome();
  await home.keygen(".ssh/id_lab");
  const config =
    "Host lab\n  HostName github.com\n  Tag lab\nMatch tagged lab\n  IdentityFile ~/.ssh/id_lab\n  IdentitiesOnly yes\n";
  home.write(".ssh/config", config);
  await home.add("work");
  expect(home.read(".ssh/config")).toContain(config);
  expect(await errorsOf(home)).toEqual([]);
  expect(await home.json(["ssh", "show", "lab"])).toMatchObject({ identityFile: home.at(".ssh/id_lab") });

  // It is a choice of a key, not another name of the host, so a folder's identity leaves it alone.
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  const app = await home.repository("work/app", { origin: "git@lab:acme/app.git" });
  expect((await home.json(["whoami"], app)).fetch.effectiveUrl).toBe("git@lab:acme/app.git");
});

since("9.4")("an alias takes the route of its host's tag, and not its key", async () => {
  const home = newHome();
  const config = "Host github.com\n  Tag mine\nMatch tagged mine\n  Port 443\n  IdentityFile ~/.ssh/id_mine\n";
  home.write(".ssh/config", config);
  await home.add("work");
  expect(await home.resolve("work")).toMatchObject({ port: ["443"], identityfile: ["~/.ssh/id_ed25519_work"] });
  expect(home.read(".ssh/config")).toContain(config);
});

since("9.4").each([
  ["127.0.0.0/8", "443"],
  ["203.0.113.77/32", "22"],
])("a tag under Match localnetwork %s keeps its condition, and lends no key", async (network, port) => {
  const home = newHome();
  const tagged = "Match tagged away\n  Port 443\n  IdentityFile ~/.ssh/id_mine\n";
  home.write(".ssh/config", `Match originalhost github.com localnetwork ${network}\n  Tag away\n${tagged}`);
  await home.add("work");
  expect(await home.resolve("work")).toMatchObject({ port: [port], identityfile: ["~/.ssh/id_ed25519_work"] });
  expect((await home.json(["ssh", "show", "work"])).port).toBe(Number(port));
  expect(await errorsOf(home)).toEqual([]);
});

since("10.0")("User takes variables and tokens", async () => {
  const home = newHome();
  home.env.FORGE_USER = "gerrit";
  home.write(".ssh/config", "Host a\n  User ${FORGE_USER}-%u\nHost review.example\n  User ${FORGE_USER}\n");
  expect((await home.json(["ssh", "list"])).map(({ user }) => user)).toEqual(["gerrit-tester", "gerrit"]);
  await home.add("work", ["--hostname", "review.example"]);
  expect((await home.resolve("work")).user).toEqual(["gerrit"]);
});

since("10.0")("blocks for logins, other commands and other versions are left alone", async () => {
  const home = newHome();
  const config = ["sessiontype shell", 'command "rsync *"', 'command ""', "version OpenSSH_8.*"]
    .map((criterion) => `Match ${criterion}\n  IdentityFile ~/.ssh/id_other\n  Port 2222\n`)
    .join("");
  home.write(".ssh/config", config);
  await home.add("work");
  expect(home.read(".ssh/config")).toContain(config);
  expect(await home.gt(["ssh", "list"])).toMatchObject({ stderr: "" });
  expect((await home.json(["ssh", "show", "work"])).port).toBe(22);
  expect(await errorsOf(home)).toEqual([]);
});

since("10.0").each(["sessiontype exec", 'command "git-receive-pack *"', "version OpenSSH_*"])(
  "a key under Match %s is kept from git's connections",
  async (criterion) => {
    const home = newHome();
    await home.useAgent();
    const forge = await startForge(home);
    forge.addKey("other", await home.keygen(".ssh/id_other"));
    await home.must("ssh-add", [".ssh/id_other"]);
    home.write(".ssh/config", `Match ${criterion}\n  IdentityFile ~/.ssh/id_other\n`);
    await forge.addIdentity("work");
    await home.run("ssh", ["work", "git-receive-pack 'acme/app'"]);
    expect(forge.log()).toEqual(["work receive-pack acme/app"]);
  },
);

since("10.1")("a test connects as git does, where a login would go another way", async () => {
  const home = newHome({ name: "my home" });
  const forge = await startForge(home);
  await forge.addIdentity("work");
  prepend(home, 'Match sessiontype shell\n  RefuseConnection "git only"\n');
  expect(await home.json(["ssh", "test", "work"])).toMatchObject({ accepted: true, account: "work" });
  const app = await home.repository("app", { origin: "git@work:acme/app.git" });
  expect(await home.json(["whoami", "--connect"], app)).toMatchObject({ fetch: { account: "work" }, problems: [] });
});

since("10.0")("a test finds what only git's connections get", async () => {
  const home = newHome();
  const forge = await startForge(home);
  await forge.addIdentity("work");
  prepend(home, "Match sessiontype exec\n  PubkeyAuthentication no\n");
  expect((await home.run("ssh", ["-T", "work"])).stderr).toContain("Hi work!");
  expect(await home.json(["ssh", "test", "work"])).toMatchObject({ accepted: false });
});

since("10.1").each([
  'Host github.com\n  RefuseConnection "Use an alias"\n',
  'Match !originalhost work,spare\n  RefuseConnection "Unknown host"\n',
])("RefuseConnection for other hosts stands in nobody's way: %j", async (config) => {
  const home = newHome();
  home.write(".ssh/config", config);
  await home.add("work");
  expect(await errorsOf(home)).toEqual([]);
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(home.read(".ssh/config")).toBe(config);
});

since("10.1")("RefuseConnection for an alias is named as the cause, and the alias can still be removed", async () => {
  const home = newHome();
  const forge = await startForge(home);
  const refusal = 'Match originalhost work\n  RefuseConnection "Contract ended"\n';
  const cause = /refuses.*"work".*config line 2.*Contract ended/;
  home.write(".ssh/config", refusal);
  expect(await home.gt([...ADD_WORK, ...forge.flags])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(cause),
  });
  expect(home.read(".ssh/config")).toBe(refusal);

  home.write(".ssh/config", "");
  await forge.addIdentity("work");
  prepend(home, refusal);
  const problem = { id: "refused-by-config", message: expect.stringMatching(cause) };
  expect(await home.json(["ssh", "test", "work"])).toMatchObject({ cause: problem.id, message: problem.message });
  expect(await errorsOf(home)).toMatchObject([problem]);
  const app = await home.repository("app", { origin: "git@work:acme/app.git" });
  expect((await home.json(["whoami"], app)).problems).toMatchObject([problem]);
  await home.must("gt", ["ssh", "remove", "work"]);
});

test.each([
  ["inside one Host block", "Host mac\n  IgnoreUnknown UseKeychain\n  UseKeychain yes\n", 3],
  ["behind another", "IgnoreUnknown Colour\nHost *\n  IgnoreUnknown UseKeychain\n  UseKeychain yes\n  Colour red\n", 4],
])("an IgnoreUnknown %s is found, and mended", async (_, config, line) => {
  const home = newHome();
  home.write(".ssh/config", config);
  const { status, stderr } = await home.gt(ADD_WORK);
  expect([status, stderr]).toEqual([1, expect.stringMatching(`config line ${line}.*\n.*gt doctor --fix`)]);
  expect(home.read(".ssh/config")).toBe(config);
  expect(await errorsOf(home)).toMatchObject([{ id: "ignore-unknown", fix: "gt doctor --fix" }]);
  await home.must("gt", ["doctor", "--fix"]);
  await home.add("work");
  expect((await home.resolve("elsewhere.invalid")).hostname).toEqual(["elsewhere.invalid"]);
});
