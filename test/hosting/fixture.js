import { newHome } from "../support/fixtures.js";
import { startGitServer } from "../support/git-server.js";

/** A server behind sshd with these users, and the local repository `work` with three commits. */
export async function team(...users) {
  const home = newHome();
  const server = await startGitServer(home);
  for (const user of users) await server.addUser(user);
  const work = await home.repository("work");
  for (const message of ["one", "two", "three"]) await server.git("", ["commit", "--allow-empty", "-m", message], work);
  return {
    home,
    server,
    work,
    gt: (...args) => server.admin("server", ...args),
    tryGt: (...args) => home.gt(["server", ...args], server.asAdmin),
    push: (user, name, ...args) => server.git(user, ["push", server.url(name), ...args], work),
    inRepository: (name, ...args) => home.git(["--git-dir", server.gitDir(name), ...args], server.asAdmin),
    /** A script of the hosted repository's own. */
    hook: (name, hook, script) =>
      server.write(`repositories/${name}.git/hooks/${hook}`, `#!/bin/sh\n${script}\n`, 0o755),
  };
}
