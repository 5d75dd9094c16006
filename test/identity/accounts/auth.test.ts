import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, openTerminal, STATE, startForge } from "../../support/fixtures.js";
import { startForgeApi, TOKEN } from "../../support/forge-api.js";
import { useGpg } from "../../support/gpg.js";
import { tokenOf, twoAccounts } from "./fixture.js";

const filesWith = (home, text) =>
  readdirSync(home.root, { recursive: true })
    .map((name) => `${home.root}/${name}`)
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile() && home.read(path).includes(text));

test("login asks on a terminal, with a link and no echo, and fills the account in", async () => {
  const { home } = await twoAccounts();
  const terminal = await openTerminal(home, "gt auth login work", { columns: 200 });
  await terminal.waitFor("https://github.com/settings/tokens/new");
  await terminal.answer("Paste the token", tokenOf("corp"));
  expect(await terminal.exit()).toBe(0);
  const screen = await terminal.screen();
  expect(screen).toContain('"work" is logged in to https://github.com as corp.');
  expect(screen).toContain("not encrypted");
  expect(screen).not.toContain(tokenOf("corp"));
  expect(filesWith(home, tokenOf("corp"))).toEqual([home.at(".git-credentials")]);
  expect(await home.json(["auth", "status", "--connect"])).toMatchObject([
    { alias: "work", account: "corp", origin: "https://github.com", holder: "store", confirmed: "corp", problems: [] },
    { alias: "personal", account: null, source: "none" },
  ]);
});

test("login refuses another account's token, a bad one and none, and a dry run keeps nothing", async () => {
  const { home, gt, login } = await twoAccounts();
  await gt("profile", "set", "work", "--account", "corp");
  const before = home.snapshot(".", STATE);
  expect(await login("work", "me")).toMatchObject({ status: 1, stderr: expect.stringContaining('but "work" is corp') });
  expect((await login("personal", "corp")).stderr).toContain('the account of "work"');
  expect((await home.gt(["auth", "login", "work", "--with-token"], { input: "nonsense" })).stderr).toContain(
    "invalid or expired",
  );
  expect((await home.gt(["auth", "login", "work"])).stderr).toContain("--with-token");
  const dry = await login("personal", "me", "--dry-run");
  expect(dry).toMatchObject({ status: 0, stdout: expect.stringContaining("give the token to store") });
  expect(dry.stdout + dry.stderr).not.toContain(tokenOf("me"));
  expect(home.snapshot(".", STATE)).toEqual(before);
});

test("logout erases that account's token and no other", async () => {
  const { home, gt, login } = await twoAccounts();
  await login("work", "corp");
  await login("personal", "me");
  expect(await gt("auth", "logout", "work")).toContain("Erased the token of corp");
  expect(home.read(".git-credentials")).toBe(`https://me:${tokenOf("me")}@github.com\n`);
  expect(await gt("auth", "logout", "work")).toContain("No credential helper or vault had");
});

test("a self-hosted forge's token goes to its web port, and serves under useHttpPath too", async () => {
  const { home, web, gt, login, clone } = await twoAccounts({ host: "127.0.0.1" });
  await home.git(["config", "--global", "credential.useHttpPath", "true"]);
  home.write(".git-credentials", `https://me:${tokenOf("me")}@127.0.0.1%3a${web.port}/me/blog.git\n`);
  expect((await login("work", "corp")).stderr).toContain("Give --forge");
  expect(await login("work", "corp", "--forge", "gitlab", "--api-url", `${web.origin}/api/v4`)).toMatchObject({
    status: 0,
  });
  await gt("profile", "bind", "work", "--dir", "~/work");
  expect(await clone("acme/app", "work/app")).toEqual(["corp"]);
  expect(await clone("me/blog", "blog")).toEqual(["me"]);
});

test("with no helper the vault keeps the token, through a rename and a new master; with neither, login says how", async () => {
  const { home, web, gt, login, clone, push } = await twoAccounts({ helper: null });
  useGpg(home);
  expect(await login("work", "corp")).toMatchObject({ status: 1, stderr: expect.stringContaining("gt vault init") });
  expect(web.offers).toEqual([]);

  await gt("vault", "init");
  expect((await login("work", "corp")).stderr).toContain("The vault keeps the token");
  await gt("profile", "bind", "work", "--dir", "~/work");
  expect(await clone("acme/app", "work/app")).toEqual(["corp"]);
  await gt("ssh", "rename", "work", "job");
  await gt("vault", "rotate-master", "gittool-vault");
  expect(await push("work/app")).toEqual(["corp"]);
  expect(await gt("-C", "work/app", "whoami", "--connect")).toMatch(/from the vault[\s\S]*sees corp/);
  expect(filesWith(home, tokenOf("corp"))).toEqual([]);

  const ask = (url) => home.run("git", ["credential", "fill"], { cwd: "work/app", input: `url=${url}\n` });
  for (const url of ["https://corp@git.example.com", "http://corp@github.com", "https://corp@github.com:8443"])
    expect((await ask(url)).stdout).toBe("");
  await gt("auth", "logout", "job");
  expect((await ask("https://github.com")).stdout).toBe("");
});

test("a helper that keeps nothing is not said to have the token", async () => {
  const { login } = await twoAccounts({ helper: "!true" });
  expect(await login("work", "corp")).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("did not keep"),
  });
});

test("the forge's API gets the environment's token, then the identity's, then gh's active one", async () => {
  const home = newHome();
  const forge = await startForge(home);
  const api = await startForgeApi(home, forge, "github");
  await home.git(["config", "--global", "credential.helper", "store"]);
  await home.add("work", forge.flags);
  const gt = (args, options) => home.gt([...args, ...api.flags], options);
  const lastToken = () => api.requests.at(-1).headers.authorization.split(" ")[1];

  await gt(["ssh", "upload", "work"], { env: { GITTOOL_FORGE_TOKEN: TOKEN } });
  expect(await home.json(["ssh", "show", "work"])).toMatchObject({ account: "octo" });
  expect(await gt(["auth", "login", "work", "--with-token"], { input: TOKEN })).toMatchObject({ status: 0 });
  home.program("gh", 'case "$*" in *--user* | config*) exit 1 ;; esac; echo active');
  await home.must("gt", ["profile", "bind", "work", "--dir", "~/work"]);
  const audit = ["deploy-key", "audit", forge.url("acme/app")];

  expect(await gt(["ssh", "rotate", "work", "--upload", "--yes"])).toMatchObject({ status: 0 });
  await gt(audit, await home.repository("work/app"));
  expect(lastToken()).toBe(TOKEN);
  await gt(audit);
  expect(lastToken()).toBe("active");
  await gt(["ssh", "upload", "work"], { env: { GITTOOL_FORGE_TOKEN: "given" } });
  expect(lastToken()).toBe("given");

  api.account = "stranger";
  expect(await gt(["ssh", "upload", "work"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('but "work" is octo'),
  });
});
