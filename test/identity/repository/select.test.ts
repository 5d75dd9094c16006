import { expect, test } from "vitest";
import { newHome } from "../../support/fixtures.js";

const ORIGIN = { origin: "git@github.com:acme/app.git" };

test.each([
  ["git@github.com:acme/app.git", "git@work:acme/app.git"],
  ["github.com:acme/app", "work:acme/app"],
  ["ssh://git@github.com/acme/app%20x.git", "ssh://git@work/acme/app%20x.git"],
  ["ssh://git@ssh.github.com:443/acme/app.git", "ssh://git@work:443/acme/app.git"],
])("select changes only the host of %s", async (origin, expected) => {
  const home = newHome();
  await home.add("work");
  const repository = await home.repository("app", { origin });
  await home.must("gt", ["ssh", "select"], repository);
  expect(await home.git(["config", "remote.origin.url"], repository)).toBe(expected);
});

test("select gives this repository alone the author and signing key, and can be repeated or switched", async () => {
  const home = newHome();
  home.write(".gitconfig", "[user]\n\tname = Usual\n\temail = usual@example.com\n");
  await home.add("personal");
  await home.add("work", ["--name", 'Wörk "W" #1; \\']);
  const [app, other] = [await home.repository("app", ORIGIN), await home.repository("other", ORIGIN)];
  await home.git(["config", "user.email", "stale@example.com"], app);

  expect((await home.gt(["ssh", "select", "work"], app)).stderr).toContain("which was stale@example.com");
  expect(await home.git(["config", "user.name"], app)).toBe('Wörk "W" #1; \\');
  expect(await home.git(["config", "user.signingkey"], app)).toBe("~/.ssh/id_ed25519_work");
  expect(await home.git(["config", "user.email"], other)).toBe("usual@example.com");
  const before = home.snapshot();
  await home.must("gt", ["ssh", "select", "work"], app);
  expect(home.snapshot()).toEqual(before);

  await home.must("gt", ["ssh", "select", "personal"], app);
  expect(await home.git(["var", "GIT_AUTHOR_IDENT"], app)).toMatch(/^PERSONAL <personal@example.com>/);
  expect(home.read("app/.git/config")).not.toContain("work");
});

test("--push changes only the push URL, and --remote picks the remote", async () => {
  const home = newHome();
  await home.add("work");
  const repository = await home.repository("app", { ...ORIGIN, fork: "git@github.com:me/app.git" });
  const before = home.read("app/.git/config");
  await home.must("gt", ["ssh", "select", "work", "--push", "--remote", "fork"], repository);
  expect(home.read("app/.git/config")).toBe(`${before}\tpushurl = git@work:me/app.git\n`);
});

test("select moves a push URL too, but not a mirror on another host", async () => {
  const home = newHome();
  await home.add("personal");
  await home.add("work");
  const repository = await home.repository("app", ORIGIN);
  await home.git(["remote", "set-url", "--add", "origin", "git@gitlab.com:acme/app.git"], repository);
  await home.must("gt", ["ssh", "select", "personal", "--push"], repository);
  await home.must("gt", ["ssh", "select", "work"], repository);
  const urls = await home.git(["remote", "get-url", "--push", "--all", "origin"], repository);
  expect(urls).toBe("git@work:acme/app.git\ngit@gitlab.com:acme/app.git");
});

test("--no-sign gives the author only", async () => {
  const home = newHome();
  await home.add("work", ["--no-sign"]);
  const repository = await home.repository("app", ORIGIN);
  await home.must("gt", ["ssh", "select", "--no-sign"], repository);
  expect(await home.git(["config", "user.email"], repository)).toBe("work@example.com");
  expect((await home.run("git", ["config", "user.signingkey"], repository)).stdout).toBe("");
  await home.must("gt", ["ssh", "select"], repository);
  expect(await home.json(["ssh", "sign-status"], repository)).toMatchObject({
    alias: "work",
    inAllowedSigners: true,
    problems: [],
  });
});

test("a hand-written alias works, with a warning where it leaks", async () => {
  const home = newHome();
  await home.keygen(".ssh/mine", { comment: "mine@example.com" });
  home.write(".ssh/config", "Host mine\n  HostName github.com\n  IdentityFile ~/.ssh/mine\n");
  const repository = await home.repository("app", ORIGIN);
  expect((await home.gt(["ssh", "select"], repository)).stderr).toContain('lacks "IdentitiesOnly yes"');
  expect(await home.git(["config", "user.email"], repository)).toBe("mine@example.com");
});

test("select's errors name the cause and change nothing", async () => {
  const home = newHome();
  await home.add("personal");
  await home.add("work");
  const cases = [
    [[], {}, "not in a git repository"],
    [[], await home.repository("bare"), 'no remote "origin"'],
    [
      [],
      await home.repository("web", { origin: "https://me:hunter2@github.com/a/b" }),
      "https://***@github.com/a/b, which is not an SSH URL",
    ],
    [[], await home.repository("lab", { origin: "git@gitlab.com:a/b" }), "No alias leads to gitlab.com"],
    [[], await home.repository("app", ORIGIN), "Several aliases fit: personal, work"],
    [["work"], { cwd: "lab" }, "but origin is on gitlab.com"],
    [["nobody"], { cwd: "app" }, 'no alias "nobody"'],
  ];
  const before = home.snapshot();
  for (const [args, where, cause] of cases) {
    expect(await home.gt(["ssh", "select", ...args], where)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(cause),
    });
  }
  expect(home.snapshot()).toEqual(before);
});

test.each([
  ["core.sshCommand", "ssh -i ~/.ssh/id_ed25519_personal"],
  ["author.email", "other@example.com"],
])("a selection beats a global %s", async (key, value) => {
  const home = newHome();
  await home.add("personal");
  await home.add("work");
  await home.git(["config", "--global", key, value]);
  const repository = await home.repository("app", ORIGIN);
  expect((await home.gt(["ssh", "select", "work"], repository)).stderr).toBe("");
  expect(await home.json(["whoami"], repository)).toMatchObject({
    email: "work@example.com",
    fetch: { alias: "work" },
  });
});

test("select warns where the user's rewrite still beats it, with a mend that works", async () => {
  const home = newHome();
  await home.add("personal");
  await home.add("work");
  await home.git(["config", "--global", "url.git@personal:.insteadOf", "git@work:"]);
  const repository = await home.repository("app", ORIGIN);
  const { stderr } = await home.gt(["ssh", "select", "work"], repository);
  await home.must("sh", ["-c", `${/Mend: (.*)/.exec(stderr)[1]} && gt whoami`], repository);
});

test("the author stands in the repository's own config, follows changes, and leaves with the identity", async () => {
  const home = newHome();
  await home.add("work");
  const [app, edited] = [await home.repository("app", ORIGIN), await home.repository("edited")];
  const before = home.read("edited/.git/config");
  await home.git(["config", "user.email", "earlier@example.com"], app);
  await home.must("gt", ["ssh", "select", "work"], app);
  await home.must("gt", ["ssh", "select", "work", "--keep-urls"], edited);
  const inContainer = ({ cwd }) => home.git(["config", "--file", `${cwd}/.git/config`, "--get-regexp", "^user"]);
  expect(await inContainer(app)).toBe("user.name WORK\nuser.email work@example.com");

  await home.git(["config", "user.name", "By hand"], edited);
  await home.must("gt", ["profile", "set", "work", "--name", "New", "--email", "new@example.com"]);
  expect(await inContainer(app)).toBe("user.name New\nuser.email new@example.com");
  expect(await inContainer(edited)).toBe("user.name By hand\nuser.email new@example.com");

  await home.must("gt", ["ssh", "remove", "work"]);
  expect(await inContainer(app)).toBe("user.email earlier@example.com");
  expect(home.read("edited/.git/config")).toBe(`${before}[user]\n\tname = By hand\n`);
});
