import { newHome, startForge } from "../../support/fixtures.js";
import { startHttpsForge, tokenOf } from "../../support/https-forge.js";

export { tokenOf };

/**
 * The identities `work` and `personal`, on a forge that answers as github.com and as git.example.com, and no account
 * named yet. Both accounts, `corp` and `me`, may push anywhere, so only the server's log tells them apart.
 */
export async function twoAccounts({
  helper = "store",
  host = "github.com",
  repositories = ["acme/app", "me/blog"],
} = {}) {
  const home = newHome({ name: "my home" });
  const forge = await startForge(home);
  const names = host === "127.0.0.1" ? [] : [...new Set([host, "github.com", "api.github.com", "git.example.com"])];
  const web = await startHttpsForge(home, forge, { names });
  for (const name of repositories) await forge.createRepository(name, ["corp", "me", "other"]);
  await home.git(["config", "--global", "user.email", "usual@example.com"]);
  await home.git(["config", "--global", "user.name", "Usual"]);
  if (helper) await home.git(["config", "--global", "credential.helper", helper]);
  if (helper === "cache") home.onDispose(() => home.run("git", ["credential-cache", "exit"]));
  for (const alias of ["work", "personal"]) await home.add(alias, ["--hostname", host, "--no-sign"]);

  const gt = (...args) => home.must("gt", args);
  return {
    home,
    forge,
    web,
    gt,
    login: (alias, account, ...flags) =>
      home.gt(["auth", "login", alias, "--with-token", ...flags], { input: `${tokenOf(account)}\n` }),
    /** Clones by plain git, and resolves to the accounts that the server saw. */
    async clone(url, folder) {
      await home.git(["clone", "-q", url.includes("://") ? url : web.url(url), folder]);
      return web.seen();
    },
    /** Commits to a new branch and pushes it. */
    async push(cwd, remote = "origin") {
      await home.git(["commit", "-q", "--allow-empty", "-m", "Work"], { cwd });
      await home.git(
        ["push", "-q", remote, `HEAD:refs/heads/${await home.git(["rev-parse", "--short", "HEAD"], { cwd })}x`],
        { cwd },
      );
      return web.seen();
    },
  };
}
