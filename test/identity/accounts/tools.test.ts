import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { openTerminal } from "../../support/fixtures.js";
import { findTool } from "../../support/tools.js";
import { tokenOf, twoAccounts } from "./fixture.js";

const hasAccountsInGh = findTool("gh") && execFileSync("gh", ["auth", "token", "--help"]).includes("--user");

async function withFolders(options) {
  const world = await twoAccounts(options);
  const { home, gt } = world;
  Object.assign(home.env, { GH_NO_UPDATE_NOTIFIER: "1", GH_TELEMETRY: "false", CHECK_UPDATE: "false", USER: "tester" });
  for (const [alias, account] of Object.entries({ work: "corp", personal: "me" })) {
    await gt("profile", "set", alias, "--account", account);
    await gt("profile", "bind", alias, "--dir", `~/${alias}`);
    home.write(`${alias}/notes`, "");
  }
  return world;
}

/** gh has both accounts, and `me` is the active one. */
function logInToGh(home, host = "github.com") {
  const users = ["corp", "me"].map((name) => `    ${name}:\n      oauth_token: ${tokenOf(name)}\n`).join("");
  home.write(".config/gh/hosts.yml", `${host}:\n  users:\n${users}  user: me\n  oauth_token: ${tokenOf("me")}\n`);
  home.write(".config/gh/config.yml", 'version: "1"\n');
}

async function userSeenBy(home, [program, ...args], options) {
  const { stdout, stderr } = await home.run(program, [...args, "api", "user"], options);
  return /"login":"(\w+)"/.exec(stdout)?.[1] ?? stderr;
}

describe.skipIf(!hasAccountsInGh)("with the real gh, which `npm run test:newest` has", () => {
  test("its inactive login serves plain git, beside gh's own helper and whatever GH_TOKEN holds", async () => {
    const { home, gt, clone, push } = await withFolders({ helper: null });
    logInToGh(home);
    expect(await clone("acme/app", "work/app")).toEqual(["corp"]);
    home.env.GH_TOKEN = tokenOf("other");
    expect(await push("work/app")).toEqual(["corp"]);

    delete home.env.GH_TOKEN;
    await home.must("gh", ["auth", "setup-git"]);
    expect((await home.gt(["doctor", "--git-only"])).stdout).toContain("comes after gt's include");
    await gt("doctor", "--fix", "--git-only");
    expect([await push("work/app"), await clone("me/blog", "blog")]).toEqual([["corp"], ["me"]]);
    expect(await gt("-C", "work/app", "whoami")).toContain("from gh's login");
    const { problems } = await home.json(["whoami"], { cwd: "work/app", env: { GH_TOKEN: tokenOf("other") } });
    expect(problems).toMatchObject([{ id: "fetch-account", fix: "unset GH_TOKEN" }]);
  });

  test("gt gh is each folder's account at once, in a repository or not, and changes nothing", async () => {
    const { home, web, gt } = await withFolders();
    logInToGh(home);
    await home.repository("work/app", { origin: web.url("acme/app") });
    await home.repository("work/mine", { origin: "git@personal:me/blog.git", upstream: "git@work:acme/blog.git" });
    await gt("profile", "bind", "work", "--remote", "github.com/acme");
    await home.repository("ruled", { origin: "git@github.com:acme/app.git" });
    const before = home.snapshot(".config");
    const folders = { work: "corp", "work/app": "corp", "work/mine": "me", ruled: "corp", personal: "me", ".": "me" };
    const seen = await Promise.all(Object.keys(folders).map((cwd) => userSeenBy(home, ["gt", "gh"], { cwd })));
    expect(seen).toEqual(Object.values(folders));
    expect(await userSeenBy(home, ["gittool", "-C", "work", "gh"], { env: { GH_TOKEN: tokenOf("other") } })).toBe(
      "corp",
    );
    expect(await userSeenBy(home, ["gt", "gh"], { env: { GH_TOKEN: tokenOf("other") } })).toBe("other");
    expect(home.snapshot(".config")).toEqual(before);
  });

  test("an Enterprise Server's token goes to no other host that the command names", async () => {
    const { home, web, login } = await withFolders({ host: "ghe.example.com" });
    await login("work", "corp", "--forge", "github");
    expect(await userSeenBy(home, ["gt", "gh"], { cwd: "work" })).toBe("corp");
    await home.repository("work/other", { origin: "https://git.example.com/acme/app.git" });
    const attempts = [
      ["api", "--hostname", "git.example.com", "user"],
      ["api", "https://git.example.com/api/v3/user"],
      ["pr", "list", "-R", "git.example.com/acme/app"],
      ["pr", "view", "--comments", "https://git.example.com/acme/app/pull/1"],
      ["repo", "view", "git.example.com/acme/app"],
    ];
    for (const args of attempts)
      expect((await home.gt(["gh", ...args], { cwd: "work" })).stderr).toContain('not the host of "work"');
    await home.gt(["gh", "pr", "list"], { cwd: "work/other" });
    await home.gt(["gh", "api", "user"], { cwd: "work", env: { GH_HOST: "git.example.com" } });
    expect(web.offers.filter(({ host }) => host !== "ghe.example.com")).toEqual([]);
  });

  test.each([
    [
      "bash --norc",
      'eval "$(gt completion bash)"; . /usr/share/bash-completion/bash_completion; eval "$(gh completion -s bash)"',
    ],
    ["zsh -f", 'autoload -U compinit && compinit -u -D; eval "$(gt completion zsh)"'],
    ["fish -N", "gt completion fish | source"],
  ])("under alias gh='gt gh', %s completes gh's words", async (shell, setUp) => {
    const { home } = await withFolders();
    const terminal = await openTerminal(home, shell, { cwd: "work", columns: 200 });
    await terminal.answer("", `${setUp}; alias gh='gt gh'; echo rea""dy`);
    await terminal.waitFor("ready");
    for (const start of ["gh", "gt gh"]) {
      await terminal.type(`${start} release downl`);
      await terminal.press("Tab");
      await terminal.waitFor(`${start} release download`);
      await terminal.press("C-u");
    }
    expect(await terminal.screen()).not.toContain("error");
  });
});

test.skipIf(!findTool("glab"))("the real glab's login serves git, and gt glab is each folder's account", async () => {
  const { home, login, clone } = await withFolders({ host: "gitlab.com" });
  home.write(".config/glab-cli/config.yml", `hosts:\n  gitlab.com:\n    token: ${tokenOf("me")}\n    user: me\n`);
  await login("work", "corp");
  expect(await userSeenBy(home, ["gt", "glab"], { cwd: "work" })).toBe("corp");
  expect(await userSeenBy(home, ["gt", "glab"], { cwd: "personal" })).toBe("me");
  expect(await clone("me/blog", "personal/blog")).toEqual(["me"]);
});

test("with any program of that name: arguments and status pass through, and nobody else's login is used in silence", async () => {
  const { home, gt, login } = await withFolders();
  const show = 'case $1 in auth | config) exit 1 ;; esac; printf "%s|" "$GH_TOKEN$GITLAB_TOKEN" "$@"; exit 7';
  for (const name of ["gh", "glab"]) home.write(`../real/${name}`, `#!/bin/sh\n${show}\n`, 0o755);
  home.program("gh", 'exec gt gh "$@"');
  home.env.PATH = home.env.PATH.replace(":", `:${home.at("../real")}:`);
  const run = (program, ...args) => home.run(program, args, { cwd: "work" });

  expect(await run("gh", "pr", "list")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("gt auth login work"),
  });
  expect(await run("gh", "pr", "--help")).toMatchObject({ status: 7, stdout: "|pr|--help|" });
  await login("work", "corp");
  const args = ["pr", "create", "--body", "https://example.com/a b", "--", "", "--dry-run"];
  for (const program of ["gt", "gittool"])
    expect(await run(program, "gh", ...args)).toMatchObject({
      status: 7,
      stdout: `${[tokenOf("corp"), ...args].join("|")}|`,
    });
  expect((await run("gt", "glab", "mr", "list")).stdout).toBe("|mr|list|");

  for (const alias of ["work", "personal"]) await gt("profile", "set", alias, "--no-account");
  expect(await run("gh", "pr", "list")).toMatchObject({ status: 1, stderr: expect.stringContaining("--account") });
  home.program("node", "exit 9");
  expect((await home.gt(["gh", "pr", "list"])).stdout).toBe("|pr|list|");
});
