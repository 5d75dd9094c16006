import { expect, test } from "vitest";
import { workRepository } from "../../support/identities.js";

test("audit lists wrong commits, pushed or not, and its command mends the unpushed alone", async () => {
  const { home, repository, commit } = await workRepository();
  await commit("old", "personal@example.com");
  await home.git(["update-ref", "refs/remotes/origin/main", "HEAD"], repository);
  await commit("wrong", "personal@example.com");
  await commit("theirs", "colleague@example.com");
  await commit("right");
  await home.repository("work/clean");
  const overridden = await home.repository("work/app/nested");
  await home.git(["config", "core.sshCommand", `touch ${home.at("ran")}; ssh`], overridden);
  await home.git(["remote", "add", "origin", "git@github.com:a/b"], overridden);
  home.write("work/broken/.git", "nonsense");

  const before = home.snapshot();
  const { status, stdout } = await home.gt(["audit", "work", "--json"]);
  const { repositories, findings } = JSON.parse(stdout);
  expect([status, repositories]).toEqual([1, 4]);
  expect(findings).toMatchObject([
    {
      path: home.at("work/app"),
      alias: "work",
      commits: [
        { subject: "wrong", pushed: false, alias: "personal" },
        { subject: "old", pushed: true },
      ],
    },
    { problems: [{ id: "ssh-command" }] },
    { problems: [{ id: "unreadable" }] },
  ]);
  expect(home.snapshot()).toEqual(before);

  await home.must("sh", ["-c", findings[0].mends[0]]);
  expect((await home.git(["log", "--format=%s %ae"], repository)).split("\n")).toEqual([
    "right work@example.com",
    "theirs colleague@example.com",
    "wrong work@example.com",
    "old personal@example.com",
  ]);
  expect((await home.gt(["audit", "work/clean"])).status).toBe(0);
  expect((await home.gt(["audit", "nowhere"])).stderr).toContain("is not a folder");
});

test("the mends work in a linked work tree and on a detached HEAD, and for an email that has changed since", async () => {
  const { home, repository, commit } = await workRepository();
  await commit("right");
  await home.git(["worktree", "add", "../../linked"], repository);
  await commit("linked", "personal@example.com", [], { cwd: "linked" });
  await home.git(["switch", "--detach"], repository);
  await commit("detached", "personal@example.com");
  await home.must("gt", ["profile", "set", "personal", "--email", "new@example.com"]);
  const [{ mends }] = (await home.json(["audit", "work"])).findings;
  expect(mends).toHaveLength(1);
  await home.must("sh", ["-ec", mends.join("\n")]);
  expect((await home.json(["audit", "work"])).findings).toEqual([]);
});

test("the global, included and replaced addresses are the user's own, and a former one counts until it is pushed", async () => {
  const { home, repository, commit } = await workRepository();
  await commit("pushed as work");
  await commit("pushed as global", "global@example.com");
  await home.git(["update-ref", "refs/remotes/origin/main", "HEAD"], repository);
  await commit("former");
  await home.must("gt", ["profile", "set", "work", "--email", "new@example.com"]);
  for (const name of ["Global", "included", "replaced", "colleague"]) await commit(name, `${name}@example.com`);
  // All of these come after gt last wrote its config.
  home.write("club", "[user]\n\temail = included@example.com\n");
  const own = '[user]\n\temail = global@example.com\n[includeIf "gitdir:~/club/"]\n\tpath = club\n';
  home.write(".gitconfig", own + home.read(".gitconfig"));
  const store = ".config/gittool/identities.json";
  home.write(store, JSON.stringify({ ...JSON.parse(home.read(store)), replacedEmails: ["replaced@example.com"] }));

  const [{ commits, mends }] = (await home.json(["audit", "work"])).findings;
  expect(commits.map(({ subject, alias }) => `${subject}: ${alias}`)).toEqual([
    "replaced: null",
    "included: null",
    "Global: null",
    "former: work",
    "pushed as global: null",
  ]);
  await home.must("sh", ["-ec", mends.join("\n")]);
  expect((await home.git(["log", "--format=%ae", "origin/main.."], repository)).split("\n")).toEqual([
    "colleague@example.com",
    ...Array(4).fill("new@example.com"),
  ]);
});

test("run in order from elsewhere, the mends reach every branch and leave the checkout as it was", async () => {
  const { home, repository, commit } = await workRepository();
  await commit("right");
  for (const branch of ["early", "zulu", "main"]) {
    await home.git(["switch", ...(branch === "main" ? [branch] : ["-c", branch, "main"])], repository);
    home.write("work/app/file", branch);
    await home.git(["add", "file"], repository);
    await commit(branch, "personal@example.com");
  }
  home.write("work/app/file", "uncommitted");
  await home.git(["config", "user.email", "personal@example.com"], repository);

  const printed = (await home.gt(["audit", "work"])).stdout.match(/(?<=Mend(?: the unpushed)?: ).*/g);
  await home.must("sh", ["-ec", `${printed.join("\n")} --yes`]);
  expect((await home.json(["audit", "work"])).findings).toEqual([]);
  expect(await home.git(["status", "--short", "--branch"], repository)).toBe("## main\n M file");
  expect(await home.git(["log", "-1", "--format=%s %ae", "early"], repository)).toBe("early work@example.com");
  expect((await home.git(["worktree", "list"], repository)).split("\n")).toHaveLength(1);
});

test("a mend that serves several repositories is printed once", async () => {
  const { home } = await workRepository();
  await home.repository("work/other");
  home.write(".gitconfig", `${home.read(".gitconfig")}[user]\n\temail = late@example.com\n`);
  const { stdout } = await home.gt(["audit", "work"]);
  expect(stdout.match(/Problem: |Mend: .*/g)).toEqual(["Problem: ", "Problem: ", "Mend: gt doctor --fix"]);
});

test("the rebase that an older guard prints still mends", async () => {
  const { home, repository, commit } = await workRepository();
  await commit("wrong", "personal@example.com");
  await home.git(["rebase", "--exec", "git gt-reauthor", "--root"], repository);
  expect(await home.git(["log", "--format=%ae"], repository)).toBe("work@example.com");
});
