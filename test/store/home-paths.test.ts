import { renameSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, startForge } from "../support/fixtures.js";
import { createGpgKey } from "../support/gpg.js";
import { filesHolding, homeWith } from "../support/move.js";
import { installRelease } from "../support/released.js";
import { MASTER } from "../support/vault.js";

const DOTFILES = [".ssh", ".config", ".gitconfig"];

async function furnish(home) {
  const forge = await startForge(home);
  for (const alias of ["personal", "work"]) await forge.addIdentity(alias);
  await forge.createRepository("acme/app", ["personal", "work"]);
  await home.must("gt", ["profile", "default", "personal"]);
  await home.must("gt", ["profile", "bind", "work", "--dir", "~/work"]);
  await home.must("gt", ["profile", "set", "work", "--sign", "ssh"]);
  await home.must("gt", ["ssh", "select", "work"], await home.repository("chosen", { origin: forge.url("acme/app") }));
  await home.must("gt", ["guard", "install", "--global"]);
  return forge;
}

/** With plain git: the account that sshd saw, the author, and the signature's verdict. */
async function whoWorksIn(home, forge, cwd) {
  if (!home.exists(cwd)) await home.git(["clone", forge.url("acme/app"), cwd]);
  await home.git(["commit", "--allow-empty", "-m", "Work"], { cwd });
  await home.git(["push", "origin", `HEAD:refs/heads/push-${forge.log().length}`], { cwd });
  return `${forge.log().at(-1).split(" ")[0]} ${await home.git(["log", "-1", "--format=%ae %G?"], { cwd })}`;
}

test.each([
  ["copied", {}],
  ["linked, in a home that is itself a link", { link: true, throughLink: true }],
])("dotfiles that are %s give the same identities with no gt command", async (_, how) => {
  const old = newHome();
  const forge = await furnish(old);
  expect(filesHolding(old, [...DOTFILES, "chosen/.git/config"], old.path)).toEqual([]);

  const home = homeWith(old, [...DOTFILES, "chosen"], how);
  expect(await whoWorksIn(home, forge, "work/app")).toBe("work work@example.com G");
  expect(await whoWorksIn(home, forge, "chosen")).toBe("work work@example.com G");
  expect(await whoWorksIn(home, forge, "blog")).toBe("personal personal@example.com N");
  const answer = await home.json(["whoami"], { cwd: "work/app" });
  expect(answer).toMatchObject({ signingKey: home.at(".ssh/id_ed25519_work"), problems: [] });
  await home.must("gt", ["profile", "bind", "work", "--dir", "~/more"]);
  expect(filesHolding(home, DOTFILES, home.root)).toEqual([]);
});

test("a folder rule holds in a home whose path has a wildcard", async () => {
  const home = newHome({ name: "ho[m]e" });
  await home.add("work");
  await home.must("gt", ["profile", "bind", "work", "--dir", "~/work"]);
  expect(await home.git(["config", "user.email"], await home.repository("work/app"))).toBe("work@example.com");
});

test("the release's home is migrated by the first change, and can then move", async () => {
  const old = newHome();
  const { upgrade } = await installRelease(old);
  const forge = await furnish(old);
  const early = homeWith(old, [...DOTFILES, "chosen"]);
  upgrade();
  expect((await old.gt(["profile", "list"])).stderr).toBe("");
  await old.must("gt", ["profile", "set", "work", "--name", "Work"]);
  expect(filesHolding(old, [...DOTFILES, "chosen/.git/config"], old.path)).toEqual([]);
  expect(await whoWorksIn(homeWith(old, DOTFILES), forge, "work/app")).toBe("work work@example.com G");

  // This copy was made before the upgrade, and the home that it names is still there.
  const app = await early.repository("work/app", { origin: forge.url("acme/app") });
  expect(await early.gt(["whoami"], app)).toMatchObject({ status: 1, stderr: expect.stringContaining(old.path) });
  const before = old.snapshot();
  await early.gt(["doctor", "--fix"]);
  expect(await whoWorksIn(early, forge, "work/app")).toBe("work work@example.com G");
  expect(await early.gt(["whoami"], app)).toMatchObject({ status: 0, stderr: "" });
  expect([filesHolding(early, DOTFILES, old.path), old.snapshot()]).toEqual([[], before]);
});

test("a renamed home of the release is noticed even where no key is named in git's config", async () => {
  const home = newHome();
  const { upgrade } = await installRelease(home);
  const former = `${home.root}/former`;
  renameSync(home.path, former);
  const asFormer = { cwd: former, env: { HOME: former } };
  await home.add("work", ["--no-sign"], asFormer);
  await home.must("gt", ["profile", "bind", "work", "--dir", "~/work"], asFormer);
  renameSync(former, home.path);
  upgrade();
  expect((await home.gt(["profile", "list"])).stderr).toContain(`set up in ${former}`);
  await home.gt(["doctor", "--fix"]);
  expect(await home.git(["config", "user.email"], await home.repository("work/app"))).toBe("work@example.com");
});

test("an identity that came without its key gets a new one, and its old commits still verify", async () => {
  const home = newHome();
  const forge = await furnish(home);
  await whoWorksIn(home, forge, "work/app");
  rmSync(home.at(".ssh/id_ed25519_work"));
  for (const args of [["doctor"], ["ssh", "test", "work"], ["whoami"]]) {
    const { stdout, stderr } = await home.gt(args, { cwd: "work/app" });
    expect(stdout + stderr, args.join(" ")).toContain("gt ssh rotate work");
  }
  forge.addKey("work", await home.must("gt", ["ssh", "rotate", "work"]));
  expect(await whoWorksIn(home, forge, "work/app")).toBe("work work@example.com G");
  expect(await home.git(["log", "-2", "--format=%G?"], { cwd: "work/app" })).toBe("G\nG");
});

test("someone who signs pushes keeps a key that git can use for them", async () => {
  const home = newHome();
  home.write(".gitconfig", "[push]\n\tgpgSign = true\n");
  await home.add("work");
  await home.must("gt", ["profile", "default", "work"]);
  await home.git(["init", "--bare", "server"]);
  await home.git(["config", "receive.certNonceSeed", "seed"], { cwd: "server" });
  const app = await home.repository("app", { origin: home.at("server") });
  await home.git(["commit", "--allow-empty", "-m", "Work"], app);
  expect(await home.run("git", ["push", "origin", "main"], app)).toMatchObject({ status: 0 });
});

test("the release's vault moves too, and sign-status gives the mend for the one full path that git needs", async () => {
  const old = newHome();
  const { upgrade } = await installRelease(old);
  await old.must("gt", ["vault", "init", "--password-stdin", await createGpgKey(old, "me@example.com")], {
    input: MASTER,
  });
  await old.add("work", ["--vault"]);
  await old.must("gt", ["profile", "default", "work"]);
  upgrade();
  await old.must("gt", ["profile", "set", "work", "--sign", "ssh"]);
  const lines = filesHolding(old, DOTFILES, old.path).flatMap((file) => old.read(file).split("\n"));
  expect(lines.filter((line) => line.includes(old.path) && !line.startsWith("\tprogram = "))).toEqual([]);

  const home = homeWith(old, [...DOTFILES, ".gittool"]);
  rmSync(old.at(".ssh"), { recursive: true });
  const app = await home.repository("app");
  expect((await home.json(["vault", "status"])).path).toContain(home.at(".gittool"));
  expect((await home.json(["ssh", "sign-status"], app)).problems).toMatchObject([{ fix: "gt doctor --fix" }]);
  await home.gt(["doctor", "--fix"]);
  expect([(await home.json(["ssh", "sign-status"], app)).problems, filesHolding(home, DOTFILES, old.path)]).toEqual([
    [],
    [],
  ]);
});
