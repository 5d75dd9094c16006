import { lstatSync, rmSync, statSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stageAliasBlock } from "../../../src/identity/keys/alias-block.js";
import { transact } from "../../../src/system/change/transact.js";
import { removeHostBlocks } from "../../../src/tools/openssh/config/host-block.js";
import { newHome, startForge } from "../../support/fixtures.js";
import { GIT_REQUEST, HOSTS, sshConfigs, writeConfigs } from "../../support/ssh-configs.js";

const ADD_WORK = ["ssh", "add", "--alias", "work", "--email", "work@example.com"];

test("in any config, aliases offer their own key, other hosts are untouched, and removal restores every byte", async () => {
  const home = newHome();
  const context = home.context();
  const edit = (action) => transact(context, "test", {}, async (change) => ({ done: await action(change) }));
  const others = () =>
    Promise.all([...HOSTS.slice(1), "github.com"].map((host) => home.resolve(host, [], GIT_REQUEST)));
  const property = fc.asyncProperty(sshConfigs, fc.boolean(), async (files, removesInOrder) => {
    rmSync(home.at(".ssh"), { recursive: true, force: true });
    writeConfigs(home, files);
    const [bytesBefore, othersBefore] = [home.snapshot(".ssh"), await others()];
    const { hostname } = await home.resolve("git@github.com", [], GIT_REQUEST);
    const aliases = ["fresh1", "fresh2"];
    for (const alias of aliases) {
      const block = { alias, hostname: "github.com", user: "git", port: 22, keyFile: `/keys/${alias}`, extra: [] };
      await edit((change) => stageAliasBlock(context, change, block));
    }
    expect(await others()).toEqual(othersBefore);
    for (const alias of removesInOrder ? aliases : aliases.toReversed()) {
      const answer = await home.resolve(alias, [], GIT_REQUEST);
      expect(answer).toMatchObject({ hostname, user: ["git"], port: ["22"], identitiesonly: ["yes"] });
      expect(answer.identityfile.filter((file) => file !== "none")).toEqual([`/keys/${alias}`]);
      expect(answer.controlpath?.[0] ?? alias).toContain(alias);
      await edit((change) => removeHostBlocks(context, change, alias));
    }
    expect(home.snapshot(".ssh", /^gittool$/)).toEqual(bytesBefore);
  });
  await fc.assert(property, { seed: 2, numRuns: Number(process.env.RUNS ?? 30) });
});

test.each([
  ["under Host *", "Host *\n  IdentityFile ~/.ssh/id_other\n"],
  ["above the first Host line", "IdentityFile ~/.ssh/id_other\nUser nobody\n"],
  ["under Match host", "Host *\n  Compression yes\nMatch host 127.0.0.1\n  IdentityFile ~/.ssh/id_other\n"],
  ["under the real name, with Match final", "Host 127.0.0.1\n  IdentityFile ~/.ssh/id_other\nMatch final all\n"],
  ["under a negation, with Match final", "Host * !work\n  IdentityFile ~/.ssh/id_other\nMatch final all\n"],
  ["under Match exec", 'Match exec "true"\n  IdentityFile ~/.ssh/id_other\n'],
])("the forge sees the alias's account with another key %s", async (_, config) => {
  const home = newHome();
  await home.useAgent();
  const forge = await startForge(home);
  forge.addKey("other", await home.keygen(".ssh/id_other"));
  await home.must("ssh-add", [".ssh/id_other"]);
  home.write(".ssh/config", config);
  const before = await home.resolve("elsewhere.invalid");

  const added = await home.gt([...ADD_WORK, ...forge.flags]);
  expect(added.stderr).toContain('"work" now skips "IdentityFile ~/.ssh/id_other"');
  forge.addKey("work", added.stdout);
  expect((await home.run("ssh", ["-T", "work"])).stderr).toContain("Hi work!");
  expect((await home.run("ssh", ["-T", "-p", String(forge.port), "git@127.0.0.1"])).stderr).toContain("Hi other!");
  expect(await home.resolve("elsewhere.invalid")).toEqual(before);
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(home.read(".ssh/config")).toBe(config);
});

test.each([
  ["empty", ""],
  ["no last newline", "Host a\n  User b"],
  ["CRLF", "Host a\r\n  User b\r\n"],
  ["mixed line ends", "Host a\n  User b\r\n\r\n\r\nHost *\r\n  Port 2\n\n"],
  ["Latin-1", "# Zo\xeb\xff\nHost *\n  IdentityFile /k/\xe9\n"],
])("add then remove restores a config that is %s", async (_, text) => {
  const home = newHome();
  home.write(".ssh/config", Buffer.from(text, "latin1"), 0o640);
  const before = home.snapshot(".ssh");
  await home.add("work");
  if (text.startsWith("Host a\r")) expect(home.read(".ssh/config")).not.toMatch(/[^\r]\n/);
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(home.snapshot(".ssh")).toEqual(before);
});

test("a symlinked config is written through, with its mode", async () => {
  const home = newHome();
  const real = home.write("dotfiles/ssh", "Host a\n", 0o644);
  home.write(".ssh/known_hosts", "");
  symlinkSync("../dotfiles/ssh", home.at(".ssh/config"));
  await home.add("work");
  expect(lstatSync(home.at(".ssh/config")).isSymbolicLink()).toBe(true);
  expect(home.read(real)).toContain("Host work");
  expect(statSync(real).mode & 0o777).toBe(0o644);
});

test("a read-only config is refused, and GITTOOL_SSH_CONFIG is the way out", async () => {
  const home = newHome();
  home.write(".ssh/config", "Include conf.d/*\nHost *\n  User nobody\n", 0o444);
  const before = home.snapshot();
  expect(await home.gt(ADD_WORK)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/read-only.*\n.*GITTOOL_SSH_CONFIG/),
  });
  expect((await home.gt(ADD_WORK, { env: { GITTOOL_SSH_CONFIG: "~/.ssh/elsewhere" } })).stderr).toContain(
    "does not Include",
  );
  expect(home.snapshot()).toEqual(before);
  await home.add("work", [], { env: { GITTOOL_SSH_CONFIG: "~/.ssh/conf.d/gt" } });
  expect(await home.resolve("work")).toMatchObject({ user: ["git"], hostname: ["github.com"] });
});

test("where another key cannot be kept from the alias, gt says why and changes nothing", async () => {
  const home = newHome();
  home.write(".ssh/config", "Include company\n");
  home.write(".ssh/company", "Host *\n  IdentityFile ~/.ssh/id_company\n", 0o444);
  const before = home.snapshot();
  const { status, stderr } = await home.gt(ADD_WORK);
  expect(status).toBe(1);
  expect(stderr).toContain(`${home.at(".ssh/company")} line 2, which gt may not edit`);
  expect(home.snapshot()).toEqual(before);
});

test.each([
  ["work", "github.com"],
  ["github.com", "work"],
])("under Match final, %s and then %s each keep their own key", async (...aliases) => {
  const home = newHome();
  const config = "Host by-hand\n  HostName github.com\n\nMatch final all\n  Compression yes\n";
  home.write(".ssh/config", config);
  const byHand = await home.resolve("by-hand");
  for (const alias of aliases) await home.add(alias);
  for (const alias of aliases) expect((await home.resolve(alias)).identityfile).toEqual([`~/.ssh/id_ed25519_${alias}`]);
  expect(await home.resolve("by-hand")).toEqual(byHand);
  for (const alias of aliases) await home.must("gt", ["ssh", "remove", alias]);
  expect([home.read(".ssh/config"), home.snapshot(".ssh/gittool")]).toEqual([config, {}]);
});

test("an alias too long for a socket shares no connection at all", async () => {
  const home = newHome();
  home.write(".ssh/config", "ControlMaster auto\nControlPath /c/%C\n");
  await home.add("w".repeat(80));
  expect((await home.resolve("w".repeat(80))).controlpath).toBeUndefined();
});

test("removing a hand-written alias leaves its neighbours and their comments", async () => {
  const home = newHome();
  home.write(".ssh/config", 'Host a "b" c # three\n  User x\n\nHost b\n  # why\n  Port 2\n\n# about d\nHost d\n');
  await home.must("gt", ["ssh", "remove", "b"]);
  expect(home.read(".ssh/config")).toBe("Host a c # three\n  User x\n\n# about d\nHost d\n");
});

test("twenty adds at once lose nothing", async () => {
  const home = newHome();
  home.write(".ssh/config", "Host *\n  IdentityFile ~/.ssh/id_other\n");
  const aliases = Array.from({ length: 20 }, (_, index) => `id${index}`);
  await Promise.all(aliases.map((alias) => home.add(alias)));
  for (const alias of aliases) {
    expect((await home.resolve(alias)).identityfile).toEqual([`~/.ssh/id_ed25519_${alias}`]);
    expect(home.read(".config/git/allowed_signers")).toContain(home.read(`.ssh/id_ed25519_${alias}.pub`).split(" ")[1]);
  }
  expect(JSON.parse(home.read(".config/gittool/identities.json")).identities).toHaveLength(20);
});
