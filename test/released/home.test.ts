// What people stored with the release opens, whole, in today's build. These tests judge by what git, ssh and sshd
// then do, never by the text of a generated file, which any release may change.
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome } from "../support/fixtures.js";
import { startGitServer } from "../support/git-server.js";
import { installRelease } from "../support/released.js";
import { MASTER } from "../support/vault.js";
import { furnishServer, furnishWorkstation, OWN_FILES } from "./furnish.js";

async function madeByRelease(furnish) {
  const home = newHome();
  const { upgrade } = await installRelease(home);
  return { home, upgrade, ...(await furnish(home)) };
}

/** Commits and pushes with plain git. Resolves to the account that sshd saw, and to the commit that arrived. */
async function commitAndPush({ home, forge }, cwd) {
  const branch = `refs/heads/push-${forge.log().length}`;
  await home.git(["commit", "--allow-empty", "-m", "Work"], { cwd });
  await home.git(["push", "origin", `HEAD:${branch}`], { cwd });
  const [account, , repository] = forge.log().at(-1).split(" ");
  const format = "--format=%an <%ae>%n%ce%n%G? %GF";
  const commit = await home.git(["--git-dir", forge.gitDir(repository), "log", "-1", format, branch]);
  const [author, committer, signature] = commit.split("\n");
  return { account, author, committer, signature };
}

async function expectPushAs(workstation, cwd, alias, { signing = "ssh", account = alias } = {}) {
  const { home, gpgKey } = workstation;
  const sshKey = await home.fingerprint(home.read(`.ssh/id_ed25519_${alias}.pub`));
  expect(await commitAndPush(workstation, cwd), `the push from ${cwd}`).toEqual({
    account,
    author: `${alias.toUpperCase()} <${alias}@example.com>`,
    committer: `${alias}@example.com`,
    signature: { ssh: `G ${sshKey}`, gpg: `G ${gpgKey}`, none: "N" }[signing],
  });
}

async function expectRulesToHold(workstation) {
  const { home, forge } = workstation;
  await expectPushAs(workstation, "blog", "personal", { signing: "none" });
  await expectPushAs(workstation, "work/app", "work");
  await expectPushAs(workstation, "work/tool", "oss", { signing: "gpg" });
  await expectPushAs(workstation, "work/shop", "client");
  await expectPushAs(workstation, "work/parent", "chosen");
  await expectPushAs(workstation, "work/parent/lib", "chosen");
  await expectPushAs(workstation, "site", "personal", { signing: "none", account: "deploy" });

  const earlier = forge.log().length;
  await home.git(["clone", forge.url("acme/app"), "work/fresh"]);
  rmSync(home.at("work/fresh"), { recursive: true });
  await home.git(["submodule", "update", "--remote"], { cwd: "work/parent" });
  // Outside any repository, as package managers run it.
  for (const url of [forge.url("me/blog"), forge.url("foundation/tool"), "https://127.0.0.1/client/shop.git"])
    await home.git(["ls-remote", url]);
  expect(forge.log().slice(earlier)).toEqual([
    "work upload-pack acme/app",
    "chosen upload-pack team/lib",
    "personal upload-pack me/blog",
    "oss upload-pack foundation/tool",
    "client upload-pack client/shop",
  ]);
}

async function expectVaultToUnlock(workstation) {
  const { home } = workstation;
  await home.must("ssh-add", ["-D"]);
  const lockedOut = await home.run("git", ["fetch"], { cwd: "safe", env: { GITTOOL_NO_UNLOCK: "1" } });
  expect(lockedOut.stderr).toContain("Permission denied");
  await home.must("gt", ["fetch"], { cwd: "safe" });
  await expectPushAs(workstation, "safe", "locked");
  expect(await home.must("gt", ["vault", "show-master"])).toBe(MASTER);
}

async function expectGuardToStop({ home, forge }, cwd) {
  const commit = ["commit", "--allow-empty", "-m", "Work"];
  const asAnother = { cwd, env: { GIT_AUTHOR_EMAIL: "oss@example.com", GIT_COMMITTER_EMAIL: "oss@example.com" } };
  const refusal = { status: 1, stderr: expect.stringContaining("oss@example.com") };
  home.write("own-hook-runs", "");
  await home.git(commit, { cwd });
  expect(home.read("own-hook-runs"), `the own hook of ${cwd}`).toBe("ran\n");

  const head = await home.git(["rev-parse", "HEAD"], { cwd });
  expect(await home.run("git", commit, asAnother), `a wrong commit in ${cwd}`).toMatchObject(refusal);
  expect(await home.git(["rev-parse", "HEAD"], { cwd })).toBe(head);

  // commit-tree runs no hook, so this one is left for the push to catch.
  const wrong = await home.git(["commit-tree", "HEAD^{tree}", "-p", "HEAD", "-m", "Wrong"], asAnother);
  const push = await home.run("git", ["push", "origin", `${wrong}:refs/heads/wrong`], { cwd });
  expect(push.status, `a wrong push from ${cwd}`).toBe(1);
  const repository = forge.log().at(-1).split(" ")[2];
  expect(await home.git(["--git-dir", forge.gitDir(repository), "branch", "--list", "wrong"])).toBe("");
}

async function expectWorkstationToWork(workstation) {
  await expectRulesToHold(workstation);
  await expectVaultToUnlock(workstation);
  await expectGuardToStop(workstation, "work/app");
  await expectGuardToStop(workstation, "blog");
}

/** What each of these commands reports. */
async function reports(home, commands, options) {
  const entries = commands.map(async (command) => [command, await home.json(command.split(" "), options)]);
  return Object.fromEntries(await Promise.all(entries));
}

test("pushes go out as before and both guards hold, before and after today's gt writes", async () => {
  const workstation = await madeByRelease(furnishWorkstation);
  const { home, forge, upgrade } = workstation;
  const lists = ["ssh list --all", "profile list", "deploy-key list", "vault status", "backup list"];
  const stored = await reports(home, lists);

  upgrade();
  expect(await reports(home, lists)).toMatchObject(stored);
  await expectWorkstationToWork(workstation);

  await forge.addIdentity("newcomer");
  forge.allow("newcomer", "acme/app");
  await home.must("gt", ["profile", "bind", "newcomer", "--dir", "~/new"]);
  await home.git(["clone", forge.url("acme/app"), "new/app"]);
  await expectPushAs(workstation, "new/app", "newcomer", { signing: "none" });
  await expectWorkstationToWork(workstation);

  // One guard is written anew while the other is still the release's.
  await home.must("gt", ["guard", "install", "--global"]);
  for (const cwd of ["work/app", "blog"]) await expectGuardToStop(workstation, cwd);
  await home.must("gt", ["guard", "uninstall"], { cwd: "blog" });
  expect(await home.git(["config", "core.hooksPath"], { cwd: "blog" })).toBe(".husky");
});

test("the release's backups restore, before and after today's gt writes, back to the user's own files", async () => {
  const workstation = await madeByRelease(furnishWorkstation);
  const { home, forge, upgrade } = workstation;
  const [removal, ...older] = await home.json(["backup", "list"]);
  expect(home.exists(".ssh/id_ed25519_retired")).toBe(false);

  upgrade();
  await home.must("gt", ["backup", "restore", removal.id]);
  await expectPushAs(workstation, "retired/app", "retired", { signing: "none" });

  await forge.addIdentity("newcomer");
  await home.must("gt", ["backup", "restore"]);
  await expectPushAs(workstation, "work/app", "work");

  // Each restore is a backup too, and gt keeps the last 50, so this stops short of the vault's, which are the oldest.
  for (const { id } of older.filter(({ title }) => !title.startsWith("gt vault")))
    await home.must("gt", ["backup", "restore", id]);
  for (const [path, text] of Object.entries(OWN_FILES)) expect(home.read(path)).toBe(text);
  expect(await home.json(["ssh", "list", "--all"])).toEqual([]);
});

async function expectPolicyToHold({ server, push }) {
  const verdict = async (user, branch) => {
    const earlier = server.log().length;
    const { status, stderr } = await push(user, branch);
    if (stderr.includes("Permission denied (publickey)")) return "refused by sshd";
    return `${server.log()[earlier].user} ${status === 0 ? "pushed" : "denied"}`;
  };
  expect(await verdict("writer", "topic/a")).toBe("writer pushed");
  expect(await verdict("writer", "main")).toBe("writer denied");
  expect(await verdict("reader", "topic/a")).toBe("reader denied");
  expect(await verdict("visitor", "topic/b")).toBe("visitor pushed");
  expect(await verdict("revoked", "topic/c")).toBe("refused by sshd");
  expect((await server.git("reader", ["ls-remote", server.url("team/app")])).stdout).toContain("refs/heads/topic/b");
}

test("undoing the release's first trust-ca leaves the list that sshd names", async () => {
  const home = newHome();
  const { upgrade } = await installRelease(home);
  await home.keygen("keys/ca");
  const trust = async (admin) => (await admin("server", "trust-ca", "keys/ca.pub")).split("\n");
  const server = await startGitServer(home, trust);
  const [trusting] = await home.json(["backup", "list"], server.asAdmin);
  await server.addUser("dev");

  upgrade();
  await server.admin("backup", "restore", trusting.id);
  expect((await server.ssh("dev")).stdout).toContain("Hi dev!");
});

test("a server and its CA admit and refuse the same people, before and after today's gt writes", async () => {
  const host = await madeByRelease(furnishServer);
  const { home, server, certify, push, upgrade } = host;
  const lists = ["server user list", "server repo list", "server log", "cert show", "backup list"];
  expect(await push("writer", "topic/a")).toMatchObject({ status: 0 });
  const stored = await reports(home, lists, server.asAdmin);

  upgrade();
  expect(await reports(home, lists, server.asAdmin)).toMatchObject(stored);
  await expectPolicyToHold(host);

  await server.admin("server", "init");
  await server.addUser("newcomer");
  await certify("guest");
  await server.admin("server", "group", "add", "devs", "newcomer", "guest");
  for (const user of ["newcomer", "guest"]) expect(await push(user, `topic/${user}`)).toMatchObject({ status: 0 });
  const { serial } = await home.json(["cert", "show", "keys/guest-cert.pub"], server.asAdmin);
  await server.admin("cert", "revoke", "--serial", serial);
  expect((await push("guest", "topic/guest")).stderr).toContain("Permission denied (publickey)");
  await expectPolicyToHold(host);
});
