import { newHome } from "./fixtures.js";

/** The identities `personal` and `work` on github.com, and a repository that a directory rule gives to `work`. */
export async function workRepository(options) {
  const home = newHome(options);
  await home.add("personal");
  await home.add("work");
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  const repository = await home.repository("work/app", { origin: "git@github.com:acme/app.git" });
  /** Commits there, under another email if one is given. */
  const commit = (message, email, flags = [], where = repository) => {
    const env = email ? { GIT_AUTHOR_EMAIL: email, GIT_COMMITTER_EMAIL: email } : {};
    return home.run("git", ["commit", "--allow-empty", "-m", message, ...flags], { ...where, env });
  };
  return { home, repository, commit };
}
