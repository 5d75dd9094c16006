import { mkdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";
import { createGpgKey } from "../../support/gpg.js";

const profile = (home, ...args) => home.must("gt", ["profile", ...args]);

test("plain git clones, commits and pushes as the identity of nested folders and of a remote rule", async () => {
  const home = newHome();
  const forge = await startForge(home);
  const gpgKey = await createGpgKey(home, "client@example.com");
  for (const alias of ["work", "client", "oss"]) await forge.addIdentity(alias);
  await profile(home, "set", "work", "--sign", "ssh");
  await profile(home, "set", "client", "--sign", "gpg");
  await profile(home, "bind", "client", "--dir", "~/work/client");
  await profile(home, "bind", "work", "--dir", "~/work");
  await profile(home, "bind", "oss", "--remote", "127.0.0.1/foundation", "--https");
  await forge.createRepository("foundation/lib", ["oss"]);

  const workKey = await home.fingerprint(home.read(".ssh/id_ed25519_work.pub"));
  for (const [alias, name, cwd, signature] of [
    ["work", "acme/app", "work/app", `G ${workKey}`],
    ["client", "client/site", "work/client/site", `G ${gpgKey}`],
    ["oss", "foundation/tool", "work/client/tool", "N"],
  ]) {
    await forge.createRepository(name, [alias], { lib: "foundation/lib" });
    await home.git(["clone", "--recurse-submodules", forge.url(name), cwd]);
    await home.git(["commit", "--allow-empty", "-m", "Work"], { cwd });
    await home.git(["push"], { cwd });
    expect(await home.git(["log", "-1", "--format=%ae %G? %GF"], { cwd })).toBe(`${alias}@example.com ${signature}`);
    expect(forge.log().slice(-3)).toEqual([
      `${alias} upload-pack ${name}`,
      "oss upload-pack foundation/lib",
      `${alias} receive-pack ${name}`,
    ]);
    expect(await home.json(["whoami", "--connect"], { cwd })).toMatchObject({
      alias,
      problems: [],
      push: { account: alias },
    });
  }
  await home.git(["tag", "-m", "One", "v1"], { cwd: "work/app" });
  await home.git(["verify-tag", "v1"], { cwd: "work/app" });
  // Outside any repository, as npm and Go run it.
  expect(await home.git(["ls-remote", "https://127.0.0.1/foundation/lib.git"])).toContain("refs/heads/main");
  await home.must("gt", ["clone", forge.url("client/site"), "work/client/again"]);
  expect(forge.log().at(-1)).toBe("client upload-pack client/site");
});

test("list shows the rules as a tree, and unbind and remove take them away", async () => {
  const home = newHome();
  await home.add("personal");
  await home.add("work");
  mkdirSync(home.at("real"));
  symlinkSync("real", home.at("link"));
  await profile(home, "bind", "work", "--dir", "link", "--remote", "https://GitHub.com/acme/");
  await profile(home, "default", "personal");
  expect((await profile(home, "list")).split("\n")).toEqual([
    "personal  github.com, PERSONAL <personal@example.com>, sign inherit",
    "└── default",
    "work  github.com, WORK <work@example.com>, sign inherit",
    "├── dir ~/real",
    "└── remote github.com/acme",
  ]);
  const repository = await home.repository("link/app");
  expect(await home.git(["config", "user.email"], repository)).toBe("work@example.com");
  await profile(home, "unbind", "work", "--dir", "real");
  expect(await home.git(["config", "user.email"], repository)).toBe("personal@example.com");
  expect(await home.gt(["profile", "unbind", "work", "--dir", "real"])).toMatchObject({
    status: 0,
    stderr: '"work" has no such rule.\n',
  });
  await home.must("gt", ["ssh", "remove", "work"]);
  expect(await home.git(["config", "--list"])).not.toContain("work");
});

test("a selection beats every rule, and follows later changes to its identity", async () => {
  const home = newHome();
  await home.add("github.com", ["--email", "plain@example.com"]);
  await home.add("work");
  await profile(home, "bind", "work", "--remote", "github.com/acme");
  const repository = await home.repository("app", { origin: "git@github.com:acme/app.git" });
  await home.must("gt", ["ssh", "select", "github.com"], repository);
  await profile(home, "set", "github.com", "--email", "new@example.com");
  expect(await home.git(["config", "user.email"], repository)).toBe("new@example.com");
  expect(await home.git(["remote", "get-url", "origin"], repository)).toBe("git@github.com:acme/app.git");
});

test("an identity inherits nothing from the one beneath it", async () => {
  const home = newHome();
  await home.add("work");
  await home.must("gt", ["ssh", "add", "--alias", "bare", "--email", "bare@example.com", "--no-sign"]);
  await profile(home, "set", "work", "--sign", "ssh");
  await profile(home, "default", "work");
  await profile(home, "bind", "bare", "--dir", "bare");
  const repository = await home.repository("bare/app");
  await home.git(["commit", "--allow-empty", "-m", "Work"], repository);
  expect(await home.git(["log", "-1", "--format=%an <%ae> %G?"], repository)).toBe("bare <bare@example.com> N");
  expect(await home.git(["config", "user.signingkey"], repository)).toBe("~/.ssh/id_ed25519_bare");
});

test("with default --none git refuses to commit, and gt says so where it will not", async () => {
  const home = newHome();
  await home.add("work");
  await profile(home, "default", "--none");
  const commit = ["commit", "--allow-empty", "-m", "Work"];
  const repository = { ...(await home.repository("app")), env: { EMAIL: "guess@example.com" } };
  expect((await home.run("git", commit, repository)).stderr).toContain("auto-detection is disabled");
  expect(await home.json(["whoami"], repository)).toMatchObject({ alias: null, email: null, problems: [] });
  await home.git(["config", "--global", "user.email", "usual@example.com"]);
  expect((await home.gt(["profile", "default", "--none"])).stderr).toContain(
    "git will still commit as usual@example.com",
  );
});

test.each([
  [["bind", "work"], "--dir PATH or --remote"],
  [["bind", "work", "--remote", "gitlab.com/acme"], "will not send its key"],
  [["bind", "work", "--remote", "github.com"], "is not HOST/OWNER"],
  [["bind", "work", "--remote", 'github.com/a"]'], "is not HOST/OWNER"],
  [["bind", "work", "--dir", "a\nb"], "line break"],
  [["bind", "nobody", "--dir", "a"], "no alias"],
  [["default", "work", "--none"], "either ALIAS or --none"],
  [["set", "work", "--sign", "yes"], "ssh, gpg, off, inherit"],
  [["set", "work", "--email", "nonsense"], "not an email"],
])("refuses %j", async (args, cause) => {
  const home = newHome();
  await home.add("work");
  const before = home.snapshot();
  expect(await home.gt(["profile", ...args])).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  expect(home.snapshot()).toEqual(before);
});

test("a folder's name stays text, whatever git would make of it", async () => {
  const home = newHome();
  await home.add("work");
  await profile(home, "bind", "work", "--dir", 'a [b] "c" *');
  expect(await home.git(["config", "user.email"], await home.repository('a [b] "c" */app'))).toBe("work@example.com");
  expect((await home.run("git", ["config", "user.email"], await home.repository('a b "c" x/app'))).stdout).toBe("");
});

test("a folder's rule without --https keeps HTTPS, also under the same identity's default with it", async () => {
  const home = newHome();
  await home.add("work");
  await profile(home, "default", "work", "--https");
  await profile(home, "bind", "work", "--dir", "web");
  const origin = "https://github.com/acme/app.git";
  expect(await home.git(["remote", "get-url", "origin"], await home.repository("web/app", { origin }))).toBe(origin);
});
