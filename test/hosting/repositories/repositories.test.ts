import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome } from "../../support/fixtures.js";
import { team } from "../fixture.js";

const ZERO = "0".repeat(40);

test("a push makes a repository where its user may create one, and a refused push leaves nothing", async () => {
  const { home, server, gt, push, inRepository } = await team("ann", "bob");
  await gt("grant", "@all", "users/{user}/*", "create");
  await gt("protect", "users/**", "release", "--allow", "root");
  const folder = `${server.folder}/repositories`;
  expect((await push("bob", "users/ann/x", "main")).status).toBe(128);
  expect((await push("ann", "users/ann/x", "main:release")).status).toBe(1);
  await push("ann", "users/ann/x", "--dry-run", "main");
  await server.git("ann", ["ls-remote", server.url("users/ann/x")]);
  expect(readdirSync(folder)).toEqual([]);
  expect(readdirSync(`${server.folder}/.local/state/gittool`).filter((name) => /^(push|making)/.test(name))).toEqual(
    [],
  );

  expect((await push("ann", "users/ann/x", "main:trunk", "main:a-topic")).status).toBe(0);
  expect(await inRepository("users/ann/x", "symbolic-ref", "HEAD")).toBe("refs/heads/trunk");
  expect((await push("ann", "users/ann/x", "+HEAD~:trunk", ":a-topic")).status).toBe(0);
  expect((await server.git("bob", ["ls-remote", server.url("users/ann/x")])).status).toBe(128);
  expect((await server.ssh("ann")).stdout).toMatch(/\nforce\tusers\/ann\/x\ncreate\tusers\/ann\/\*\n$/);
  expect(server.log().filter(({ action }) => action === "create-repository")).toMatchObject([{ user: "ann" }]);
  expect(home.exists(`${folder}/users/ann/x.git/HEAD`)).toBe(true);
});

test("several first pushes at once all arrive in one repository", async () => {
  const { gt, push, inRepository } = await team("ann");
  await gt("grant", "ann", "new", "create");
  const names = ["a", "b", "c", "d"];
  const results = await Promise.all(names.map((name) => push("ann", "new", `main:${name}`)));
  expect(results.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
  expect((await inRepository("new", "branch", "--format=%(refname:short)")).split("\n")).toEqual(names);
});

test("every update is logged with its ids, and what was replaced survives gc and can be fetched", async () => {
  const { home, server, work, gt, push, inRepository, hook } = await team("ann");
  await gt("grant", "ann", "app", "create");
  const [tip, parent] = (await home.git(["rev-parse", "HEAD", "HEAD~"], work)).split("\n");
  await push("ann", "app", "HEAD~:refs/heads/main", "HEAD:refs/heads/gone");
  hook("app", "update", '[ "$1" != refs/heads/refused ]');
  await push("ann", "app", "HEAD:main", "HEAD:refs/heads/refused");
  await push("ann", "app", "+HEAD~:main", ":gone");
  const updates = server.log().filter(({ ref }) => ref);
  expect(updates.map((each) => [each.user, each.action, each.ref, each.old, each.new].join(" ")).sort()).toEqual([
    `ann create refs/heads/gone ${ZERO} ${tip}`,
    `ann create refs/heads/main ${ZERO} ${parent}`,
    `ann delete refs/heads/gone ${tip} ${ZERO}`,
    `ann fast-forward refs/heads/main ${parent} ${tip}`,
    `ann rewind refs/heads/main ${tip} ${parent}`,
  ]);
  expect(await gt("log", "--repo", "app")).toContain(`refs/heads/main ${tip}..${parent}`);

  await inRepository("app", "gc", "--quiet", "--prune=now");
  const other = await home.repository("other", { origin: server.url("app") });
  expect((await server.git("ann", ["ls-remote"], other)).stdout).not.toContain("gittool");
  expect(
    (await server.git("ann", ["-c", "protocol.version=0", "fetch", "origin", `${tip}:refs/heads/back`], other)).status,
  ).toBe(0);
  const kept = await inRepository("app", "for-each-ref", "--format=%(refname)", "refs/gittool");
  expect((await push("ann", "app", `:${kept}`)).status).toBe(1);

  await inRepository("app", "update-ref", `refs/gittool/replaced/2001-01-01-${parent}`, parent);
  await push("ann", "app", "+HEAD~2:main");
  expect((await inRepository("app", "for-each-ref", "refs/gittool")).match(/replaced\/\d{4}/g)).not.toContain(
    "replaced/2001",
  );
});

test("an update is logged even where git dies before its last hook", async () => {
  const { server, gt, push, hook } = await team("ann");
  await gt("repo", "create", "app");
  await gt("grant", "ann", "app", "write");
  hook("app", "reference-transaction", '[ "$1" != committed ] || kill -9 $PPID');
  await push("ann", "app", "main");
  expect(server.log().at(-1)).toMatchObject({ action: "create", ref: "refs/heads/main", verdict: "allow" });
});

test("push options reach the repository's hooks, partial clones work, and a hook mirrors", async () => {
  const { home, server, work, gt, push, hook, inRepository } = await team("ann");
  for (const name of ["app", "mirror"]) await gt("repo", "create", name);
  await gt("grant", "ann", "app", "write");
  const mirroring = `git push --quiet --prune "${server.gitDir("mirror")}" '+refs/heads/*:refs/heads/*' '+refs/tags/*:refs/tags/*'`;
  hook("app", "post-receive", `echo "option $GIT_PUSH_OPTION_0"\n${mirroring}`);
  home.write("work/file", "text\n");
  await home.git(["add", "file"], work);
  await server.git("", ["commit", "-m", "File"], work);
  expect((await push("ann", "app", "-o", "ci.skip", "main")).stderr).toContain("option ci.skip");
  expect(await inRepository("mirror", "rev-parse", "main")).toBe(await home.git(["rev-parse", "main"], work));

  for (const version of [0, 2]) {
    const [git, cwd] = [
      (args, options) => server.git("ann", ["-c", `protocol.version=${version}`, ...args], options),
      `v${version}`,
    ];
    await git(["clone", "--no-checkout", "--filter=blob:none", server.url("app"), cwd]);
    expect(await home.git(["rev-list", "--objects", "--missing=print", "HEAD"], { cwd })).toMatch(/^\?/m);
    expect((await git(["show", "HEAD:file"], { cwd })).stdout).toBe("text\n");
  }
});

test("rename takes the policy's lines along, delete is undone by restore, and set-head needs a branch", async () => {
  const { home, server, gt, tryGt, push, inRepository } = await team("ann");
  await gt("repo", "create", "team/app");
  await gt("grant", "ann", "team/app", "force");
  await gt("protect", "team/app", "main");
  await gt("protect", "team/*", "stable");
  await push("ann", "team/app", "main", "main:develop");
  const before = home.snapshot(server.folder, /^\.local/);
  for (const args of [
    ["rename", "team/app", "shop"],
    ["delete", "team/app"],
    ["set-head", "team/app", "develop"],
  ])
    expect(await gt("repo", ...args, "--dry-run")).toContain("Would ");
  expect(home.snapshot(server.folder, /^\.local/)).toEqual(before);

  expect((await tryGt("repo", "rename", "team/app", "shop")).stderr).toContain(
    "no longer applies to it: protect team/*",
  );
  expect(readdirSync(`${server.folder}/repositories`)).toEqual(["shop.git"]);
  expect((await push("ann", "shop", "+HEAD~:main")).stderr).toContain("it is protected");
  expect((await tryGt("repo", "set-head", "shop", "devlop")).stderr).toContain("develop, main");
  await gt("repo", "set-head", "shop", "develop");

  await gt("repo", "delete", "shop");
  expect((await push("ann", "shop", "main")).status).toBe(128);
  expect(await home.json(["server", "repo", "list", "--deleted"], server.asAdmin)).toMatchObject([{ name: "shop" }]);
  await gt("repo", "create", "shop");
  expect((await tryGt("repo", "restore", "shop")).stderr).toContain("--as");
  await gt("repo", "restore", "shop", "--as", "old/shop");
  expect(await inRepository("old/shop", "symbolic-ref", "HEAD")).toBe("refs/heads/develop");
  expect((await tryGt("repo", "rename", "shop", "old/shop")).stderr).toContain("is taken");
  expect(await gt("repo", "list")).toBe("old/shop\nshop");
});

test("with --read-group, that group can read what was there and what comes, and nothing in the bin", async () => {
  const home = newHome();
  const gt = (...args) => home.must("gt", ["server", ...args]);
  await gt("init");
  await gt("repo", "create", "old/app");
  await gt("grant", "ann", "**", "create");
  expect((await home.gt(["server", "init", "--read-group", "-x"])).status).toBe(1);
  await gt("init", "--read-group", "tester");

  const work = await home.repository("work");
  await home.git(
    ["-c", "user.name=A", "-c", "user.email=a@example.com", "commit", "--allow-empty", "-m", "Start"],
    work,
  );
  const ssh = `f() { umask 077; SSH_ORIGINAL_COMMAND=$2 ${home.at(".config/gittool/server/gt")} server shell ann; }; f`;
  for (const name of ["old/app", "new/app"])
    await home.git(["push", `host:${name}`, "main"], {
      ...work,
      env: { GIT_SSH_COMMAND: ssh, GIT_SSH_VARIANT: "simple" },
    });
  const modeOf = (path) => statSync(home.at(`repositories/${path}`)).mode;
  const isClosed = (path) => (modeOf(path) & 0o070) !== (modeOf(path) & 0o100 ? 0o050 : 0o040);
  expect([".", ...readdirSync(home.at("repositories"), { recursive: true })].filter(isClosed)).toEqual([]);

  await gt("repo", "delete", "new/app");
  expect(modeOf(".bin") & 0o077).toBe(0);
  await gt("init", "--no-read-group");
  expect(modeOf(".") & 0o077).toBe(0);
});
