import { renameSync, rmSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { newHome, STATE } from "../../support/fixtures.js";
import { HOME_EMAIL, usedLaptop, WORK_EMAIL } from "../../support/used-laptop.js";

const [PERSONAL, WORK] = [`${HOME_EMAIL} sam`, `${WORK_EMAIL} sam-acme`];
const AS_WORK = { through: "alias", email: WORK_EMAIL };

const rulesOf = (home, { rules }) =>
  rules.map(({ alias, dir, remote }) => `${alias} ${dir?.replace(home.path, "~") ?? remote ?? "default"}`);

test("an owner's repositories get one rule wherever they lie, and a folder of several owners gets one too", async () => {
  const { home, clone } = await usedLaptop();
  await clone("code/blog", "sam/blog");
  for (const folder of ["code/app", "tmp/app"]) await clone(folder, "acme/app", AS_WORK);
  for (const owner of ["north", "south", "west"]) await clone(`clients/${owner}/site`, `${owner}/site`, AS_WORK);
  const before = home.snapshot();
  const proposal = await home.json(["setup", "--offline"]);
  expect(rulesOf(home, proposal)).toEqual(["personal default", "work ~/clients", "work 127.0.0.1/acme"]);
  expect(proposal.applied).toBe(false);

  expect(await home.gt(["setup", "--offline"])).toMatchObject({ status: 1, stderr: expect.stringContaining("--yes") });
  expect(await home.must("gt", ["setup", "--offline", "--dry-run"])).toContain("+Host personal");
  expect(home.snapshot()).toEqual(before);
});

test("--yes leaves the doubtful as they are, and lists them", async () => {
  const { home, clone, who } = await usedLaptop();
  await clone("work/app", "acme/app", AS_WORK);
  const noAuthor = await clone("work/api", "acme/api", { through: "command" });
  const mixed = await clone("work/mixed", "acme/mixed", { email: WORK_EMAIL });
  const forgotten = await clone("work/web", "acme/web");
  const { status, stderr } = await home.gt(["setup", "--yes"]);
  expect(status).toBe(0);
  expect(stderr).toMatch(
    /work\/mixed is in doubt: its key is one.*\n.*work\/web is in doubt: the other repositories of 127.0.0.1\/acme/,
  );
  expect([await who(noAuthor), await who(mixed), await who(forgotten)]).toEqual([WORK, `${WORK_EMAIL} sam`, PERSONAL]);
});

test("of several keys that ssh offers, only the host can say which is used; offline it is never asked", async () => {
  const { home, forge, clone } = await usedLaptop();
  await home.keygen(".ssh/id_rsa", { type: "ecdsa" });
  await clone("blog", "sam/blog");
  forge.answer(home.read(".ssh/id_ed25519.pub"), `touch ${home.at("asked")}`);
  const offline = await home.json(["setup", "--offline"]);
  expect(offline).toMatchObject({ rules: [], repositories: [{ doubt: expect.stringContaining("several keys") }] });
  expect(home.exists("asked")).toBe(false);
  const online = await home.json(["setup"]);
  expect(online.identities).toMatchObject([{ alias: "personal", account: "sam", keyFile: home.at(".ssh/id_ed25519") }]);
  expect(home.exists("asked")).toBe(true);
});

test("a hand-made includeIf becomes a rule, and a key that lives in the agent alone an identity", async () => {
  const { home, forge, clone, who } = await usedLaptop();
  await home.useAgent();
  await home.must("ssh-add", [home.at(".ssh/id_ed25519")]);
  for (const file of [".ssh/id_ed25519", ".ssh/id_ed25519.pub", ".ssh/config"]) rmSync(home.at(file));
  home.write(
    "work.inc",
    `[user]\n\temail = ${WORK_EMAIL}\n[core]\n\tsshCommand = ssh -i ~/.ssh/id_ed25519_work -o IdentitiesOnly=yes\n`,
  );
  await home.git(["config", "--global", "includeIf.gitdir:~/work/.path", "~/work.inc"]);
  const [blog, app] = [await clone("blog", "sam/blog"), await clone("work/app", "acme/app")];
  const result = await home.json(["setup", "--yes"]);
  expect(rulesOf(home, result)).toEqual(["personal default", "work ~/work"]);
  expect(result).toMatchObject({ problems: [], connections: [{ account: "sam-acme" }, { account: "sam" }] });
  expect([await who(blog), await who(app)]).toEqual([PERSONAL, WORK]);
  expect(forge.log()).toHaveLength(2);
});

test("a clone in the wrong folder is in doubt, and gives its account no other address", async () => {
  const { home, forge, clone, who } = await usedLaptop();
  for (const ending of ["", ".pub"])
    renameSync(home.at(`.ssh/id_ed25519${ending}`), home.at(`.ssh/id_ed25519_me${ending}`));
  const block = `Host me\n  HostName 127.0.0.1\n  Port ${forge.port}\n  User git\n  IdentityFile ~/.ssh/id_ed25519_me\n`;
  home.write(".ssh/config", home.read(".ssh/config") + block);
  home.write("work.inc", `[user]\n\temail = ${WORK_EMAIL}\n`);
  await home.git(["config", "--global", "includeIf.gitdir:~/work/.path", "~/work.inc"]);
  const app = await clone("work/app", "acme/app", { through: "alias" });
  const mine = [];
  for (const folder of ["code/blog", "code/dots", "work/game"]) {
    mine.push(await clone(folder, "sam/blog"));
    await home.git(["remote", "set-url", "origin", "git@me:sam/blog.git"], mine.at(-1));
  }
  const { identities, repositories } = await home.json(["setup", "--yes"]);
  expect(identities.map(({ alias, email }) => `${alias} ${email}`).sort()).toEqual([
    `me ${HOME_EMAIL}`,
    `work ${WORK_EMAIL}`,
  ]);
  expect(repositories.filter(({ doubt }) => doubt).map(({ path }) => path)).toEqual([home.at("work/game")]);
  expect([await who(app), await who(mine[0]), await who(mine[2])]).toEqual([WORK, PERSONAL, `${WORK_EMAIL} sam`]);
  expect(await who(await clone("new", "sam/blog"))).toBe(PERSONAL);
  expect((await home.resolve("me")).identitiesonly).toEqual(["yes"]);
});

test("a repository whose own ssh command takes another way is in doubt, and its URL's host is not asked", async () => {
  const { home, forge, clone } = await usedLaptop();
  forge.answer(home.read(".ssh/id_ed25519.pub"), `touch ${home.at("asked")}`);
  await home.git(
    ["config", "core.sshCommand", "ssh -i ~/.ssh/id_ed25519_work -J bastion.invalid"],
    await clone("app", "acme/app"),
  );
  expect(await home.json(["setup"])).toMatchObject({
    rules: [],
    repositories: [{ doubt: expect.stringContaining("cannot tell") }],
  });
  expect(home.exists("asked")).toBe(false);
});

test("an alias with no User line is known for git's by the repositories that use it", async () => {
  const { home, clone, who } = await usedLaptop();
  home.write(".ssh/config", home.read(".ssh/config").replace("  User git\n", ""));
  await clone("blog", "sam/blog");
  await clone("work/app", "acme/app", AS_WORK);
  const api = await clone("work/api", "acme/api", { through: "alias" });
  const { identities, problems } = await home.json(["setup", "--yes"]);
  expect([identities.map(({ alias }) => alias), problems]).toEqual([["personal", "work"], []]);
  expect(await who(api)).toBe(WORK);
});

test("an identity that shares the usual key does not give its address to plain clones", async () => {
  const { home, forge, clone, who } = await usedLaptop();
  await home.must("gt", [
    "ssh",
    "add",
    "--path",
    "~/.ssh/id_ed25519",
    "--alias",
    "club",
    "--email",
    "sam@club.example",
    ...forge.flags,
  ]);
  const blog = await clone("blog", "sam/blog", { commits: false });
  await home.must("gt", ["setup", "--yes", "--offline"]);
  expect(await who(blog)).toBe(PERSONAL);
});

test("a repository that git cannot read, or one with an odd name, does not disturb the rest", async () => {
  const { home, clone } = await usedLaptop();
  for (const folder of ["a", "b", "it's $(odd)\nnamed"]) await clone(folder, "sam/blog");
  home.write("a/.git/config", "[broken");
  const { stdout, stderr } = await home.gt(["setup", "--offline", "--json"]);
  expect(stderr).toContain("~/a is left out");
  expect(JSON.parse(stdout).repositories).toMatchObject([
    { path: home.at("b"), alias: "personal" },
    { alias: "personal" },
  ]);
});

test("with nothing to go by and nobody to ask, it says what to run", async () => {
  const home = newHome();
  expect(await home.gt(["setup", "--yes"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("on a terminal"),
  });
  expect(await home.gt(["setup", "nowhere"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("not a folder"),
  });
  expect(home.snapshot()).toEqual({});
});

const repositories = fc.array(
  fc.record({
    folder: fc.constantFrom("code", "work", "work/team", "oss"),
    owner: fc.constantFrom("sam", "acme", "club"),
    through: fc.constantFrom(undefined, undefined, "alias", "command"),
    email: fc.constantFrom(undefined, undefined, WORK_EMAIL, "sam@club.example"),
    upstream: fc.constantFrom(undefined, undefined, "acme", "alias"),
    commits: fc.boolean(),
  }),
  { minLength: 3, maxLength: 7 },
);
const machines = fc.record({
  repositories,
  include: fc.constantFrom(undefined, "author", "author and key", "author and rewrite"),
});
const { SEED = 1, RUNS = 4 } = process.env;

test.each(fc.sample(machines, { seed: Number(SEED), numRuns: Number(RUNS) }))(
  "on generated laptop %#, git does as the table says, the doubtful stay, and a second run changes nothing",
  async ({ repositories, include }) => {
    const { home, forge, clone, who } = await usedLaptop();
    const more = {
      "author and key": "[core]\n\tsshCommand = ssh -i ~/.ssh/id_ed25519_work -o IdentitiesOnly=yes\n",
      "author and rewrite": `[url "git@work:"]\n\tinsteadOf = ssh://git@127.0.0.1:${forge.port}/\n`,
    };
    home.write("work.inc", `[user]\n\temail = ${WORK_EMAIL}\n${more[include] ?? ""}`);
    if (include) await home.git(["config", "--global", "includeIf.gitdir:~/work/.path", "~/work.inc"]);
    const before = new Map();
    for (const [index, { folder, owner, upstream, ...options }] of repositories.entries()) {
      const repository = await clone(`${folder}/r${index}`, `${owner}/app`, options);
      const url = upstream === "alias" ? "git@work:acme/lib.git" : forge.url("acme/lib");
      if (upstream) await home.git(["remote", "add", "upstream", url], repository);
      before.set(home.at(repository.cwd), await who(repository));
    }
    const result = await home.json(["setup", "--yes", "--offline"]);
    const story = [include, ...repositories.map((each) => JSON.stringify(each)), ...rulesOf(home, result)].join("\n");
    expect(result.problems, story).toEqual([]);
    const said = ({ email, keyFile }) => `${email} ${keyFile.endsWith("work") ? "sam-acme" : "sam"}`;
    for (const { path, alias, now, next } of result.repositories) {
      expect([path, said(now), said(next)], story).toEqual([path, before.get(path), await who({ cwd: path })]);
      if (alias === null) expect(next, story).toEqual(now);
    }
    const settled = home.snapshot(".", STATE);
    const second = await home.json(["setup", "--yes", "--offline"]);
    expect([rulesOf(home, second), second.applied], story).toEqual([[], false]);
    expect(home.snapshot(".", STATE), story).toEqual(settled);
  },
);
