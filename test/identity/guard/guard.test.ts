import { renameSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { workRepository } from "../../support/identities.js";

async function guarded(flags, prepare = () => {}) {
  const fixture = await workRepository({ name: "my home" });
  const { home, repository } = fixture;
  await home.git(["init", "-q", "--bare", "remote.git"]);
  await home.git(["remote", "set-url", "origin", home.at("remote.git")], repository);
  await prepare(fixture);
  await home.must("gt", ["guard", "install", ...flags], repository);
  return { ...fixture, push: (...refs) => home.run("git", ["push", "origin", ...refs], repository) };
}

describe.each([[[]], [["--global"]]])("guard install %j", (flags) => {
  test("stops a commit under another author, and starts no Node", async () => {
    const { home, repository, commit } = await guarded(flags);
    home.program("node", "exit 9");
    expect((await commit("right")).status).toBe(0);
    expect(await commit("wrong", "personal@example.com")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/by personal@example.com.*"work".*\nMend: unset/),
    });
    expect((await commit("wrong", undefined, ["--author", "X <x@example.com>"])).status).toBe(1);
    await home.git(["config", "user.email", "x@example.com"], repository);
    expect((await commit("wrong")).stderr).toContain("Mend: gt ssh select work");
    expect(await home.git(["log", "--format=%s"], repository)).toBe("right");
  });

  test("stops a push of my other identity's commits, prints a mend that works, and lets colleagues' pass", async () => {
    const { home, repository, commit, push } = await guarded(flags);
    await commit("wrong", "Personal@example.com", ["--no-verify"]);
    await commit("theirs", "colleague@example.com", ["--no-verify"]);
    expect((await commit("theirs, reworded", undefined, ["--amend"])).status).toBe(0);
    const { status, stderr } = await push(flags.length > 0 ? "HEAD" : "main");
    expect(status).toBe(1);
    await home.must("sh", ["-c", `${/^Mend: (.*)$/m.exec(stderr)[1]} --yes`]);
    expect((await push("main", "main:other")).status).toBe(0);
    expect(await home.git(["log", "--format=%ae"], repository)).toBe("colleague@example.com\nwork@example.com");
    expect((await push(":other")).status).toBe(0);
  });

  test.each([".git/hooks", ".husky"])(
    "keeps the hooks in %s running, and uninstall restores everything",
    async (folder) => {
      let before = [];
      const { home, repository, commit, push } = await guarded(
        folder === ".husky" ? [] : flags,
        async ({ home, repository }) => {
          for (const hook of ["pre-commit", "commit-msg", "pre-push"]) {
            home.write(
              `work/app/${folder}/${hook}`,
              '#!/bin/sh\necho "${0##*/} $1 $(cut -d" " -f1)" >> ~/calls\n! [ -e ~/refuse ]\n',
              0o755,
            );
          }
          if (folder === ".husky") await home.git(["config", "core.hooksPath", folder], repository);
          before = [home.read(".gitconfig"), home.read("work/app/.git/config"), home.snapshot(`work/app/${folder}`)];
        },
      );
      const scope = folder === ".husky" ? [] : flags;
      await home.must("gt", ["guard", "install", ...scope], repository);
      await commit("one");
      await push("main");
      expect(home.read("calls")).toBe(
        "pre-commit  \ncommit-msg .git/COMMIT_EDITMSG \npre-push origin refs/heads/main\n",
      );
      home.write("refuse", "");
      expect([(await commit("two")).status, (await push("main:other")).status]).toEqual([1, 1]);
      await home.must("gt", ["guard", "uninstall", ...scope], repository);
      expect([home.read(".gitconfig"), home.read("work/app/.git/config"), home.snapshot(`work/app/${folder}`)]).toEqual(
        before,
      );
    },
  );
});

test("the guard and the repository's hooks hold in a linked work tree and after a move", async () => {
  const { home, repository, commit } = await guarded([]);
  home.write("work/app/.git/hooks/post-commit", "#!/bin/sh\necho ran >> ~/calls\n", 0o755);
  await commit("one");
  await home.git(["worktree", "add", "../linked"], repository);
  expect((await commit("two", undefined, [], { cwd: "work/linked" })).status).toBe(0);
  renameSync(home.at("work/app"), home.at("work/moved"));
  expect((await commit("wrong", "x@example.com", [], { cwd: "work/moved" })).status).toBe(1);
  expect(home.read("calls")).toBe("ran\nran\n");
});

test("the global guard leaves alone a repository with no identity, and a push into a checked-out branch", async () => {
  const { home, repository, commit } = await guarded(["--global"]);
  const other = await home.repository("other");
  await home.git(["config", "receive.denyCurrentBranch", "updateInstead"], other);
  home.write("work/app/file", "text");
  await home.git(["add", "file"], repository);
  await commit("one");
  await home.git(["push", home.at("other"), "main"], repository);
  expect(home.read("other/file")).toBe("text");
  await home.git(
    ["-c", "user.name=X", "-c", "user.email=x@example.com", "commit", "--allow-empty", "-m", "Free"],
    other,
  );
});
