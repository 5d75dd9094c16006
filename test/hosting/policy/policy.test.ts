import { expect, test } from "vitest";
import { newHome } from "../../support/fixtures.js";
import { team } from "../fixture.js";

const POLICY = ".config/gittool/server/policy";

async function serverWith(text) {
  const home = newHome();
  const gt = (...args) => home.gt(["server", ...args]);
  await gt("init");
  if (text) home.write(POLICY, text);
  return { home, gt, verdict: async (...args) => (await home.json(["server", "check", ...args])).verdict };
}

test("a protected ref moves only forwards, only by those allowed, and only within their grants", async () => {
  const { home, server, gt, push, inRepository } = await team("lead", "dev", "guest");
  await gt("repo", "create", "app");
  await gt("group", "add", "leads", "lead", "guest");
  await gt("group", "add", "devs", "dev", "lead");
  await gt("grant", "@devs", "app", "force");
  await push("dev", "app", "HEAD~:refs/heads/main", "HEAD~:refs/heads/stable", "HEAD~:refs/tags/v1");
  await gt("protect", "*", "main", "--allow", "@leads");
  await gt("protect", "app", "stable");
  await gt("protect", "app", "refs/tags/v*");

  expect((await push("dev", "app", "HEAD:main")).stderr).toContain(
    "dev may not fast-forward refs/heads/main: it is protected.",
  );
  await inRepository("app", "symbolic-ref", "refs/heads/master", "refs/heads/main");
  const attempts = [
    ["dev", "+HEAD~2:master", false],
    ["guest", "HEAD:main", false],
    ["lead", "+HEAD~2:main", false],
    ["lead", "HEAD:main", true],
    ["dev", ":stable", false],
    ["dev", "HEAD:stable", true],
    ["dev", "+HEAD:refs/tags/v1", false],
    ["dev", "HEAD:refs/tags/v2", true],
  ];
  for (const [user, refspec, isAllowed] of attempts)
    expect([user, refspec, (await push(user, "app", refspec)).status === 0]).toEqual([user, refspec, isAllowed]);
  const { line, rule } = await home.json(["server", "check", "dev", "app", "write", "main"], server.asAdmin);
  expect([home.read(server.policy).split("\n")[line - 1], rule]).toEqual(
    Array(2).fill("protect * refs/heads/main allow @leads"),
  );
  expect(server.log().find(({ verdict }) => verdict === "deny").reason).toBe(`protected by policy line ${line}`);

  await gt("unprotect", "*", "main");
  expect((await push("dev", "app", "+HEAD~2:main")).status).toBe(0);
});

test("protect replaces its list, and removing the last one allowed does not open the ref", async () => {
  const { home, gt, verdict } = await serverWith(
    "version 2\ngrant @all app force\nprotect app main allow ann # ask first\n",
  );
  expect((await gt("protect", "app", "main", "--allow", "bob")).stderr).toContain(
    "This replaces: protect app refs/heads/main allow ann",
  );
  expect((await gt("protect", "app", "main", "--allow", "bob")).stdout).toContain("Already there");
  await gt("user", "remove", "bob");
  expect(home.read(POLICY)).toContain("protect app refs/heads/main allow - # ask first\n");
  expect([await verdict("ann", "app", "write", "main"), await verdict("bob", "app", "write", "main")]).toEqual([
    "deny",
    "deny",
  ]);
  await gt("protect", "**", "ma*");
  expect((await gt("unprotect", "app", "main")).stderr).toContain("This still protects it");
  expect((await gt("unprotect", "app", "main")).status).toBe(1);
});

test("groups nest, {user} is whoever asks, and the lists show it all", async () => {
  const { home, gt, verdict } = await serverWith();
  await gt("group", "add", "seniors", "ann");
  await gt("group", "add", "devs", "@seniors", "bob");
  expect((await gt("group", "add", "seniors", "@devs")).stderr).toContain("cannot hold it too");
  await gt("grant", "@devs", "team/*", "write");
  await gt("grant", "@all", "team/app", "force", "--ref", "{user}/*");
  await gt("protect", "users/{user}/*", "main");
  await gt("grant", "root", "**", "force");
  const verdicts = [
    ["ann team/lib write main", "allow"],
    ["cy team/lib read", "deny"],
    ["cy team/app force cy/x", "allow"],
    ["cy team/app write ann/x", "deny"],
    ["root users/ann/x force main", "deny"],
    ["root users/ann/x create", "deny"],
  ];
  for (const [question, answer] of verdicts)
    expect([question, await verdict(...question.split(" "))]).toEqual([question, answer]);
  expect(await home.json(["server", "group", "list"])).toEqual([
    { name: "devs", members: ["@seniors", "bob"] },
    { name: "seniors", members: ["ann"] },
  ]);
  expect(await home.json(["server", "grants"])).toMatchObject({
    grants: [{ who: "@devs", refs: null }, { who: "@all", refs: "refs/heads/{user}/*" }, { who: "root" }],
    protections: [{ repos: "users/{user}/*", allow: null }],
  });
  expect((await home.json(["server", "user", "list"])).map(({ name }) => name)).toEqual(["ann", "bob", "root"]);

  await gt("group", "add", "devs", "ann");
  expect(await gt("group", "remove", "devs", "ann")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("access remains"),
  });
});

test("a ref that cannot be meant is refused, by the commands and in the file", async () => {
  const { home, gt } = await serverWith();
  const before = home.read(POLICY);
  for (const ref of [
    "main,develop",
    "!main",
    "main|dev",
    "{main,dev}",
    "{usr}/*",
    "release/",
    "main$",
    "dev/.*",
    "tags/v*",
    "a..b",
    "HEAD",
  ]) {
    for (const args of [
      ["grant", "ann", "app", "write", "--ref", ref],
      ["protect", "app", ref],
    ])
      expect([ref, (await gt(...args)).status]).toEqual([ref, 1]);
  }
  expect((await gt("grant", "ann", "app", "create", "--ref", "main")).status).toBe(1);
  expect(home.read(POLICY)).toBe(before);
  expect((await gt("protect", "app", "refs/tags/v1.*")).status).toBe(0);
  home.write(POLICY, "version 2\ngrant ann app write !main\n");
  expect((await gt("check", "ann", "app", "read")).stderr).toContain("line 2");
});

test("a policy of version 1 keeps its meaning, and is upgraded only where that changes nothing", async () => {
  const old = "version 1\ngrant @all app read\ngrant ann lib write main,develop\ngrant bob lib write {user}/*\n";
  const { home, gt, verdict } = await serverWith(old);
  expect([
    await verdict("cy", "app", "read"),
    await verdict("ann", "lib", "read"),
    await verdict("bob", "lib", "write", "bob/x"),
  ]).toEqual(["deny", "allow", "deny"]);
  expect((await home.json(["doctor"])).checks.filter(({ id }) => id === "server-policy")).toHaveLength(3);
  expect(await gt("grant", "@all", "site", "read")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("In line 2, @all is a group with no members"),
  });
  expect(home.read(POLICY)).toBe(old);

  await gt("protect", "lib", "main");
  expect(home.read(POLICY)).toMatch(/^version 1/);
  await gt("revoke", "@all", "app", "read");
  await gt("revoke", "ann", "lib", "write", "--ref", "main,develop");
  await gt("revoke", "bob", "lib", "write", "--ref", "{user}/*");
  await gt("grant", "@all", "site", "read");
  expect([home.read(POLICY).split("\n")[0], await verdict("cy", "site", "read")]).toEqual(["version 2", "allow"]);
});

test.each([1, 2])("in version %i a group named all stays that group, even once it is empty", async (version) => {
  const { gt, verdict } = await serverWith(`version ${version}\ngroup all ann\ngrant @all app read\n`);
  await gt("grant", "bob", "lib", "write", "--ref", "{user}/*");
  expect([await verdict("ann", "app", "read"), await verdict("cy", "app", "read")]).toEqual(["allow", "deny"]);
  await gt("user", "remove", "ann");
  expect([await verdict("ann", "app", "read"), await verdict("cy", "app", "read")]).toEqual(["deny", "deny"]);
});
