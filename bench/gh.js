import { execFileSync } from "node:child_process";
import { findTool } from "../test/support/tools.js";
import { command, race, reportTime } from "./measure.js";

export default async function gh(newHome) {
  if (!findTool("gh") || !execFileSync("gh", ["auth", "token", "--help"]).includes("--user"))
    return console.log("This needs gh 2.40 or later on PATH.");
  const home = newHome();
  home.env.GH_NO_UPDATE_NOTIFIER = "1";
  home.write(".config/gh/config.yml", 'version: "1"\n');
  const users = "    corp:\n      oauth_token: one\n    me:\n      oauth_token: two\n";
  home.write(".config/gh/hosts.yml", `github.com:\n  users:\n${users}  user: me\n  oauth_token: two\n`);
  for (const [alias, account] of Object.entries({ work: "corp", personal: "me" })) {
    await home.add(alias);
    await home.must("gt", ["profile", "set", alias, "--account", account]);
    await home.must("gt", ["profile", "bind", alias, "--dir", `~/${alias}`]);
  }
  await home.repository("work/app", { origin: "https://github.com/acme/app.git" });
  await home.repository("work/fork", { origin: "git@github.com:me/app.git", upstream: "git@github.com:acme/app.git" });

  await home.must("gt", ["profile", "bind", "work", "--remote", "github.com/acme"]);

  // `gh auth token` stands for any command, since it needs no network.
  for (const [what, cwd] of Object.entries({
    "a repository": "work/app",
    "a fork under a remote rule": "work/fork",
    "a folder": "work",
  })) {
    const [wrapped, plain, fetch] = race(
      [
        command(home, ["gt", "gh", "auth", "token"], { cwd }),
        command(home, ["gh", "auth", "token"], { cwd }),
        command(home, ["gh", "auth", "token", "--hostname", "github.com", "--user", "corp"], { cwd }),
      ],
      120,
    );
    reportTime(`gt gh adds, in ${what}`, wrapped - plain - fetch, 15);
  }
}
