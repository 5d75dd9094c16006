import { rmSync } from "node:fs";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { setUpShell } from "../../../src/secrets/agent/shells.js";
import { findProcesses } from "../../../src/system/processes.js";
import { eventually, newHome } from "../../support/fixtures.js";
import { useOwnAgent } from "../../support/vault.js";

function agentHome(options) {
  const home = newHome(options);
  useOwnAgent(home);
  return home;
}
const agentsOf = (home, text = home.root) =>
  findProcesses(home.context(), (line) => line.startsWith("ssh-agent") && line.includes(text));
const socketIn = (line) => /'(.*)'/.exec(line)[1];

test("twenty shells at once get one agent, which is replaced once it dies, and stopped on request", async () => {
  const home = agentHome();
  const lines = await Promise.all(Array.from({ length: 20 }, () => home.must("gt", ["agent", "env"])));
  expect(new Set(lines).size).toBe(1);
  const [first, ...more] = await agentsOf(home);
  expect(more).toEqual([]);

  process.kill(first, "SIGKILL");
  await eventually(async () => (await agentsOf(home)).length === 0);
  expect(await home.must("gt", ["agent", "env"], { env: { SSH_AUTH_SOCK: socketIn(lines[0]) } })).toBe(lines[0]);
  expect(await agentsOf(home)).toHaveLength(1);
  await home.must("gt", ["agent", "stop"]);
  expect(await agentsOf(home)).toEqual([]);
});

test("an agent that answers is kept without starting Node, and stop leaves it alone", async () => {
  const home = agentHome();
  await home.useAgent();
  const shells = ["bash", "zsh", "fish", "csh", "powershell"];
  const fromNode = await Promise.all(shells.map((shell) => home.must("gittool", ["agent", "env", "--shell", shell])));
  expect(fromNode.map(socketIn)).toEqual(shells.map(() => home.env.SSH_AUTH_SOCK));
  await home.must("gt", ["agent", "stop"]);
  expect((await home.gt(["agent", "env", "--shell", "cmd"])).status).toBe(1);
  const node = home.program("node", "exit 9");
  expect(await Promise.all(shells.map((shell) => home.must("gt", ["agent", "env", "--shell", shell])))).toEqual(
    fromNode,
  );
  expect(await home.must("gt", ["agent", "env"], { env: { SHELL: "/bin/tcsh" } })).toBe(fromNode[3]);
  home.write(node, "", 0o600);
});

const onHost = (name) => ({ env: { NSS_WRAPPER_HOSTNAME: name } });

test.each(["home", "x".repeat(90)])("the agent is found after the host's name changes, in %s", async (name) => {
  const home = agentHome({ name });
  const line = await home.must("gt", ["agent", "env"], onHost("at-home"));
  await home.add("work", [], onHost("at-work"));
  expect(await home.must("gittool", ["agent", "env"], onHost("at-work"))).toBe(line);
  expect(await home.json(["agent", "status"], onHost("at-work"))).toMatchObject({
    own: true,
    keys: [{ aliases: ["work"] }],
  });
  const node = home.program("node", "exit 9");
  expect(await home.must("gt", ["agent", "env"], onHost("at-work"))).toBe(line);
  rmSync(node);
  await home.must("gt", ["agent", "stop"], onHost("at-work"));
  expect(await agentsOf(home, socketIn(line))).toEqual([]);
});

test("machines that share a home leave each other's sockets alone", async () => {
  const home = agentHome();
  const theirs = socketIn(await home.must("gt", ["agent", "env"], onHost("other")));
  // Another machine's socket is a file at which nothing answers.
  process.kill((await agentsOf(home))[0], "SIGKILL");
  await eventually(async () => (await agentsOf(home)).length === 0);
  const ours = socketIn(await home.must("gt", ["agent", "env"], onHost("this")));
  expect(ours).not.toBe(theirs);

  home.write(".local/state/gittool/agent-socket", `${theirs}\n`);
  expect(socketIn(await home.must("gt", ["agent", "env"], onHost("renamed")))).toBe(ours);
  await home.must("gt", ["agent", "stop"], onHost("renamed"));
  expect([home.exists(ours), home.exists(theirs)]).toEqual([false, true]);
});

test("where terminals open login shells, setup writes to the file that bash reads then", async () => {
  const home = agentHome();
  home.write(".profile", "# mine\n");
  await setUpShell(home.context({ platform: "darwin" }), { shell: "bash" });
  expect([home.read(".profile"), home.exists(".bashrc")]).toEqual([expect.stringContaining("gt agent env"), false]);
});

test("a socket that hangs up is no agent", async () => {
  const home = agentHome();
  const server = createServer((connection) => connection.destroy()).listen(home.at("../dead"));
  home.onDispose(() => server.close());
  expect(await home.must("gt", ["agent", "env"], { env: { SSH_AUTH_SOCK: home.at("../dead") } })).toContain(
    "gittool/agent-",
  );
});

test.each([
  ["bash", ".bashrc", "Zoë's home"],
  ["zsh", ".zshrc", "x".repeat(90)],
  ["fish", ".config/fish/config.fish", "Zoë's home"],
  ["tcsh", ".cshrc", "my home"],
])("setup leads a real %s to the agent, once, and --remove restores %s", async (shell, file, name) => {
  const home = agentHome({ name });
  const env = { SHELL: `/bin/${shell}` };
  home.write(file, "# mine");
  await home.must("gt", ["agent", "setup"], { env });
  await home.must("gt", ["agent", "setup"], { env });
  expect(home.read(file).split("\n")).toHaveLength(2);
  home.write(file, `${home.read(file)}\n`);
  // The first shell starts the agent; the second finds it.
  for (const _ of [1, 2]) {
    const { stdout } = await home.run(shell, [...(shell === "tcsh" ? [] : ["-i"]), "-c", "ssh-add -l"]);
    expect(stdout).toContain("The agent has no identities");
  }
  await home.must("gt", ["agent", "setup", "--remove"], { env });
  expect(home.read(file)).toBe("# mine\n");
});

test("add, status, lock, unlock and remove", async () => {
  const home = agentHome();
  await home.add("plain");
  await home.add("locked", ["--passphrase-stdin"], { input: "sesame" });
  expect(await home.gt(["agent", "add", "plain"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("gt agent env"),
  });
  await home.useAgent();
  const loaded = async () => (await home.json(["agent", "status"])).keys.flatMap(({ aliases }) => aliases);

  expect((await home.gt(["agent", "add", "locked"])).stderr).toContain("--passphrase-stdin");
  expect((await home.gt(["agent", "add", "locked", "--passphrase-stdin"], { input: "wrong" })).stderr).toContain(
    "does not open",
  );
  await home.must("gt", ["agent", "add", "plain", "locked", "--confirm", "--passphrase-stdin"], { input: "sesame" });
  expect(await loaded()).toEqual(["plain", "locked"]);
  expect((await home.run("ssh-add", ["-T", ".ssh/id_ed25519_plain.pub"])).stderr).toContain("refused");

  await home.must("gt", ["agent", "lock", "--password-stdin"], { input: "pw" });
  expect(await loaded()).toEqual([]);
  expect((await home.gt(["agent", "unlock", "--password-stdin"], { input: "no" })).status).toBe(1);
  await home.must("gt", ["agent", "unlock", "--password-stdin"], { input: "pw" });
  await home.must("gt", ["agent", "remove", "locked"]);
  expect(await loaded()).toEqual(["plain"]);
  await home.must("gt", ["agent", "remove", "--all"]);
  await home.must("gt", ["agent", "add", "plain", "--ttl", "1s"]);
  await eventually(async () => (await loaded()).length === 0);
});

test("run gives a command a private agent, which goes with it even after kill -9", async () => {
  const home = agentHome();
  const publicKey = await home.add("work");
  expect(await home.gt(["agent", "run", "work", "--", "sh", "-c", "ssh-add -L; exit 7"])).toMatchObject({
    status: 7,
    stdout: `${publicKey}\n`,
  });
  expect([await agentsOf(home), home.snapshot("../tmp")]).toEqual([[], {}]);

  const { child, output } = home.start("gt", ["agent", "run", "work", "--", "sh", "-c", "echo started; exec sleep 3"]);
  await eventually(() => output.stdout);
  child.kill("SIGKILL");
  await eventually(
    async () => (await agentsOf(home)).length === 0 && Object.keys(home.snapshot("../tmp")).length === 0,
  );
});
