import { expect, test } from "vitest";
import { newHome, openTerminal, startForge } from "../support/fixtures.js";
import { startForgeApi, TOKEN } from "../support/forge-api.js";

/** A repository that is work's by a folder rule alone: no remote names the alias. */
async function inWork(home = newHome(), add = home.add) {
  await add("personal");
  await add("work");
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  return { home, here: await home.repository("work/app") };
}

test("the verbs that destroy nothing take the identity that whoami names", async () => {
  const home = newHome();
  const forge = await startForge(home);
  const { here } = await inWork(home, forge.addIdentity);
  await home.useAgent();
  for (const verb of ["show", "copy", "test"]) expect((await home.json(["ssh", verb], here)).alias).toBe("work");
  expect(await home.must("gt", ["agent", "add"], here)).toBe('Loaded "work".');
  expect(await home.must("gt", ["agent", "remove", "--yes"], here)).toBe('Removed "work".');
  for (const [words, alias] of [
    [["--"], "work"],
    [["personal", "--"], "personal"],
    [["--", "personal"], "personal"],
  ])
    expect(await home.must("gt", ["agent", "run", ...words, "ssh-add", "-L"], here)).toContain(`${alias}@example.com`);
  expect((await home.gt(["agent", "run", "work"], here)).stderr).toContain("Missing required argument 'COMMAND'");
  for (const verb of ["show", "upload"])
    expect(await home.gt(["ssh", verb])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("none applies here"),
    });
});

test("a script that names no alias changes nothing without --yes", async () => {
  const { home, here } = await inWork();
  const before = home.snapshot();
  for (const line of [
    "ssh remove --purge",
    "ssh rotate",
    "agent remove",
    "profile set --name Other",
    "profile bind --dir elsewhere",
    "profile unbind --dir ..",
    "profile default",
  ]) {
    const refusal = expect.stringMatching(/"work".*\n.*--yes/);
    expect(await home.gt(line.split(" "), here), line).toMatchObject({ status: 1, stderr: refusal });
  }
  expect(home.snapshot()).toEqual(before);
  expect(await home.must("gt", ["profile", "set", "--name", "Other", "--yes"], here)).toContain('"work": Other');
});

test("on a terminal, remove names the identity and asks", async () => {
  const { home, here } = await inWork();
  const declined = await openTerminal(home, "gt ssh remove", here);
  await declined.answer('Remove "work" and its key?');
  expect([await declined.exit(), home.exists(".ssh/id_ed25519_work")]).toEqual([130, true]);
  const accepted = await openTerminal(home, "gt ssh remove", here);
  await accepted.waitFor('Remove "work"');
  await accepted.type("y");
  expect([await accepted.exit(), home.exists(".ssh/id_ed25519_work")]).toEqual([0, false]);
});

test("a script still rotates the alias of origin, unless another identity is selected", async () => {
  const { home } = await inWork();
  const here = await home.repository("blog", { origin: "git@personal:me/blog.git" });
  expect((await home.gt(["ssh", "rotate"], here)).stderr).toContain('"personal" has a new key');
  await home.must("gt", ["ssh", "select", "work", "--keep-urls"], here);
  const before = home.snapshot();
  expect((await home.gt(["ssh", "rotate", "--yes"], here)).stderr).toContain(
    'is "work", but its remote uses "personal"',
  );
  expect(home.snapshot()).toEqual(before);
});

test("in a deploy key's checkout, that key is the default", async () => {
  const { home } = await inWork();
  const alias = "deploy--github.com--acme-app";
  const publicKey = await home.keygen(`.ssh/deploy-keys/${alias}`);
  const block = `Host ${alias}\n  HostName github.com\n  User git\n  IdentityFile ~/.ssh/deploy-keys/${alias}\n`;
  home.write(".ssh/config", `${home.read(".ssh/config")}\n${block}`);
  const here = await home.repository("work/site", { origin: `git@${alias}:acme/app.git` });
  expect(await home.must("gt", ["deploy-key", "show"], here)).toBe(publicKey);
  for (const verb of ["remove", "rotate"])
    expect((await home.gt(["deploy-key", verb], here)).stderr).toMatch(new RegExp(`"${alias}".*\n.*--yes`));
});

test("upload sends the key of this repository's identity", async () => {
  const home = newHome();
  const forge = await startForge(home);
  const api = await startForgeApi(home, forge, "github");
  home.env.GITTOOL_FORGE_TOKEN = TOKEN;
  const { here } = await inWork(home, (alias) => home.add(alias, forge.flags));
  expect(await home.must("gt", ["ssh", "upload", ...api.flags], here)).toContain('Added the key of "work"');
  expect((await home.json(["ssh", "test"], here)).accepted).toBe(true);
});
