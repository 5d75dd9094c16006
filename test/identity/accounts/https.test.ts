import { describe, expect, test } from "vitest";
import { followMend } from "../../support/mends.js";
import { tokenOf, twoAccounts } from "./fixture.js";

async function withWorkFolder(options) {
  const world = await twoAccounts(options);
  await world.web.remember("me");
  await world.gt("profile", "set", "work", "--account", "corp");
  await world.gt("profile", "bind", "work", "--dir", "~/work");
  await world.web.remember("corp");
  return world;
}

describe.each(["store", "cache"])("with git's %s helper", (helper) => {
  test.each([
    ["work", "personal"],
    ["personal", "work"],
  ])("two accounts on one host clone, commit and push by plain git, %s first", async (...order) => {
    const { home, gt, login, clone, push } = await twoAccounts({ helper });
    const accounts = { work: "corp", personal: "me" };
    const repositories = { work: "acme/app", personal: "me/blog" };
    for (const alias of order) {
      expect(await login(alias, accounts[alias])).toMatchObject({ status: 0 });
      await gt("profile", "bind", alias, "--dir", `~/${alias}`);
    }
    for (const alias of order) expect(await clone(repositories[alias], `${alias}/r`)).toEqual([accounts[alias]]);
    for (const alias of [...order.toReversed(), ...order]) {
      expect(await push(`${alias}/r`)).toEqual([accounts[alias]]);
      expect(await home.git(["log", "-1", "--format=%ae"], { cwd: `${alias}/r` })).toBe(`${alias}@example.com`);
    }
  });

  test("repositories that used the first account keep it, once a second is in the same helper", async () => {
    const { clone, push } = await withWorkFolder({ helper });
    expect(await clone("acme/app", "work/app")).toEqual(["corp"]);
    expect(await clone("me/blog", "blog")).toEqual(["me"]);
    expect(await push("work/app")).toEqual(["corp"]);
    expect(await push("blog")).toEqual(["me"]);
  });
});

test("git starts no Node, and another host gets neither the name nor the token", async () => {
  const { home, web, clone, push } = await withWorkFolder();
  await web.remember("other", "https://git.example.com");
  home.program("node", "exit 9");
  await clone("acme/app", "work/app");
  await home.git(["remote", "add", "mirror", "https://git.example.com/acme/app.git"], { cwd: "work/app" });
  expect(await push("work/app", "mirror")).toEqual(["other"]);
  expect(web.offers.filter(({ host, token }) => host !== "github.com" && token !== tokenOf("other"))).toEqual([]);
});

test("a remote rule holds outside a repository and in other cases, and a fork's origin keeps its account", async () => {
  const { home, web, gt, clone, push } = await withWorkFolder({
    repositories: ["acme/app", "acme-labs/app", "me/app"],
  });
  await gt("profile", "bind", "work", "--remote", "github.com/acme");
  await home.git(["ls-remote", web.url("acme/app")]);
  expect(web.seen()).toEqual(["corp"]);
  expect(await clone("https://github.com/AcMe/app", "capital")).toEqual(["corp"]);
  expect(await clone("acme-labs/app", "labs")).toEqual(["me"]);

  await clone("me/app", "fork");
  await home.git(["remote", "add", "upstream", web.url("acme/app")], { cwd: "fork" });
  expect([await push("fork"), await push("fork", "upstream")]).toEqual([["me"], ["corp"]]);
  await gt("profile", "set", "personal", "--account", "me");
  await gt("-C", "fork", "ssh", "select", "personal", "--keep-urls");
  expect([await push("fork"), await push("fork", "upstream")]).toEqual([["me"], ["corp"]]);
  expect(await home.json(["whoami"], { cwd: "fork" })).toMatchObject({ problems: [] });

  await clone("acme/app", "chosen");
  await gt("-C", "chosen", "ssh", "select", "personal", "--keep-urls");
  expect(await push("chosen")).toEqual(["me"]);
});

test("a rule for one repository takes its URL with and without .git, and no namesake", async () => {
  const { gt, clone } = await withWorkFolder({ repositories: ["acme/app", "acme/app-extra"] });
  await gt("profile", "bind", "work", "--remote", "github.com/acme/app");
  for (const [index, path] of ["acme/app", "acme/app.git", "acme/App.git", "Acme/app"].entries())
    expect(await clone(`https://github.com/${path}`, `r${index}`)).toEqual(["corp"]);
  expect(await clone("acme/app-extra", "extra")).toEqual(["me"]);
});

test("a self-hosted forge on a port that gt was never told gets the account from the first clone on", async () => {
  const { home, clone, push } = await withWorkFolder({ host: "127.0.0.1" });
  expect(await clone("acme/app", "work/app")).toEqual(["corp"]);
  expect(await clone("me/blog", "blog")).toEqual(["me"]);
  expect(await home.json(["whoami"], { cwd: "work/app" })).toMatchObject({ problems: [] });
  expect(await push("work/app")).toEqual(["corp"]);
});

test("an identity with no account keeps the user's own, by their conditions, and whoami names --account", async () => {
  const { home, web, gt, clone } = await twoAccounts();
  for (const account of ["other", "corp", "me"]) await web.remember(account);
  home.write("client.inc", '[credential "https://github.com"]\n\tusername = other\n');
  await home.git(["config", "--global", "includeIf.gitdir:~/work/client/.path", "~/client.inc"]);
  await gt("profile", "bind", "work", "--dir", "~/work");
  await clone("acme/app", "work/app");
  const before = await home.gt(["whoami"], { cwd: "work/app" });
  expect(before).toMatchObject({ status: 1, stdout: expect.stringContaining("gt profile set work --account LOGIN") });

  await gt("profile", "default", "personal");
  await gt("profile", "set", "personal", "--account", "corp");
  expect(await clone("acme/app", "work/client/app")).toEqual(["other"]);
  expect(await clone("acme/app", "work/second")).toEqual(["me"]);
  expect(await clone("acme/app", "elsewhere")).toEqual(["corp"]);
});

test("a token in a user name's place is never written to git's config", async () => {
  const { home } = await twoAccounts();
  const token = `ghp_${"x".repeat(36)}`;
  home.write(".git-credentials", `https://${token}:x-oauth-basic@github.com\n`);
  const { stderr } = await home.gt(["profile", "set", "work", "--account", "corp"]);
  expect(stderr).toContain("has its token for a user name");
  const refused = await home.gt(["profile", "set", "work", "--account", token]);
  expect(refused.status).toBe(1);
  expect(stderr + refused.stderr + home.read(".gitconfig")).not.toContain(token);
});

test("the first account's name goes below a byte-order mark, keeps CRLF, and is not written twice", async () => {
  const { home, web, gt } = await twoAccounts();
  await web.remember("me");
  home.write(".gitconfig", `\uFEFF${home.read(".gitconfig").replaceAll("\n", "\r\n")}`);
  const before = home.read(".gitconfig");
  await gt("profile", "set", "work", "--account", "corp");
  await gt("profile", "set", "personal", "--account", "ME");
  expect(home.read(".gitconfig")).toMatch(
    /^\uFEFF# gt.*\r\n\[credential "https:..github.com"\]\r\n\tusername = me\r\n/,
  );
  expect(home.read(".gitconfig").split("\r\n").slice(3).join("\r\n")).toBe(before.slice(1));
  expect((await home.json(["profile", "list"])).identities.map(({ account }) => account)).toEqual(["corp", "me"]);
});

const secret = tokenOf("me");
const local =
  (...args) =>
  ({ home }) =>
    home.git(args, { cwd: "work/app" });
test.each([
  ["~/.netrc", ({ home }) => home.write(".netrc", `# mine\nmachine github.com\n  login me\n  password ${secret}\n`)],
  [
    "~/.netrc",
    ({ home }) => home.write(".netrc", `machine a.example login x password y default login me password ${secret}`),
  ],
  ["the URL has a user", local("remote", "set-url", "origin", "https://me@github.com/acme/app.git")],
  [
    "the URL has a user",
    local("remote", "set-url", "--push", "origin", `https://x-access-token:${secret}@github.com/acme/app.git`),
  ],
  ["an insteadOf", local("config", `url.https://me:${secret}@github.com/.insteadOf`, "https://github.com/")],
  ["http.extraHeader", local("config", "http.https://github.com/.extraHeader", `Authorization: Bearer ${secret}`)],
  ["credential.username", local("config", "credential.username", "me")],
  ["names the account", local("config", "--global", "credential.https://github.com/acme.username", "me")],
  [
    "answers for somebody else",
    local("config", "--global", "credential.helper", `!echo username=me; echo password=${secret}; :`),
  ],
])(
  "whoami, audit and the guard report %s, with no secret, and a mend that is a command works",
  async (cause, spoil) => {
    const world = await withWorkFolder();
    const { home, gt, clone, push } = world;
    const cwd = "work/app";
    await clone("acme/app", cwd);
    await gt("guard", "install", "--global");
    expect(await push(cwd)).toEqual(["corp"]);
    await spoil(world);
    await home.git(["push", "-q", "--dry-run"], { cwd });
    expect(world.web.seen()).toEqual(["me"]);

    const outputs = [
      await home.gt(["whoami", "--json"], { cwd }),
      await home.gt(["whoami"], { cwd }),
      await home.gt(["audit", "work"]),
      await home.gt(["doctor"], { cwd }),
    ];
    for (const output of outputs) expect(output).toMatchObject({ status: 1, stdout: expect.stringContaining(cause) });
    const commit = await home.run("git", ["commit", "--allow-empty", "-m", "Work"], { cwd });
    expect(commit).toMatchObject({ status: 1, stderr: expect.stringContaining("would not sign in as corp") });
    expect(JSON.stringify([outputs, commit])).not.toContain(secret);

    const [{ fix }] = JSON.parse(outputs[0].stdout).problems;
    if (!/^(git|gt) /.test(fix)) return;
    await home.must("sh", ["-c", fix], { cwd });
    expect(await push(cwd)).toEqual(["corp"]);
  },
);

test("naming an account warns of ~/.netrc, unless that is the same account's", async () => {
  const { home } = await twoAccounts();
  home.write(".netrc", `machine github.com login me password ${secret}\n`);
  expect((await home.gt(["profile", "set", "work", "--account", "corp"])).stderr).toContain(
    "will not be corp: ~/.netrc",
  );
  expect((await home.gt(["profile", "set", "personal", "--account", "me"])).stderr).not.toContain(".netrc");
});

test("whoami shows the account and the helper, and --connect finds another's token under the right name", async () => {
  const { home, clone } = await withWorkFolder();
  await clone("acme/app", "work/app");
  const shown = await home.gt(["whoami", "--connect"], { cwd: "work/app" });
  expect(shown.status).toBe(0);
  expect(shown.stdout).toContain("as corp, with the credential from git's credential helper (store)");
  expect(shown.stdout).toContain("the forge sees corp");
  home.write(".git-credentials", `https://corp:${secret}@github.com\n`);
  const { fetch, problems } = await home.json(["whoami", "--connect"], { cwd: "work/app" });
  expect(fetch).toMatchObject({ account: "me", credential: { account: "corp", source: "helper", holder: "store" } });
  expect(problems).toMatchObject([{ id: "wrong-account", fix: "gt auth login work" }]);
});

test("doctor moves gt's include below a later reset of the helpers", async () => {
  const { home } = await withWorkFolder();
  await home.git(["config", "--global", "credential.https://github.com:443.helper", ""]);
  await followMend(home, "include-overridden");
  expect(home.read(".gitconfig")).toMatch(/gittool\/git\/config\n$/);
});

test("a profile carries the account, and import takes it from a hand-made include", async () => {
  const { home, gt } = await withWorkFolder();
  const profile = await gt("profile", "export");
  expect(profile).toContain("account = corp");
  await gt("profile", "set", "work", "--no-account");
  await gt("profile", "apply", home.write("profile", profile), "--yes");
  expect(await home.json(["ssh", "show", "work"])).toMatchObject({ account: "corp" });

  await home.keygen(".ssh/client");
  home.write(
    ".ssh/config",
    `Host client\n  HostName github.com\n  User git\n  IdentityFile ~/.ssh/client\n${home.read(".ssh/config")}`,
  );
  home.write(
    "client.inc",
    "[user]\nemail = c@example.com\n[credential]\nusername = other\n[core]\nsshCommand = ssh -i ~/.ssh/client\n",
  );
  await home.git(["config", "--global", "includeIf.gitdir:~/client/.path", "~/client.inc"]);
  await gt("profile", "import", "--yes");
  expect(await home.json(["ssh", "show", "client"])).toMatchObject({ account: "other" });
});
