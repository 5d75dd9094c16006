import { newHome, startForge } from "./fixtures.js";

export const [HOME_EMAIL, WORK_EMAIL] = ["sam@gmail.com", "sam@acme.example"];

/** Two accounts on one host, set up by hand: the usual key is the personal one, and work has an alias. */
export async function usedLaptop() {
  const home = newHome();
  const forge = await startForge(home);
  forge.addKey("sam", await home.keygen(".ssh/id_ed25519", { comment: "sam@laptop.local" }));
  forge.addKey("sam-acme", await home.keygen(".ssh/id_ed25519_work", { comment: "sam@laptop.local" }));
  const block = `Host work\n  HostName 127.0.0.1\n  Port ${forge.port}\n  User git\n  IdentityFile ~/.ssh/id_ed25519_work\n  IdentitiesOnly yes\n`;
  home.write(".ssh/config", block);
  home.write(".gitconfig", `[user]\n\tname = Sam\n\temail = ${HOME_EMAIL}\n`);
  const served = new Set();

  /** A clone with one commit of the user's. `through` is how it reaches the work key, if it does. */
  async function clone(folder, name, { through, email, commits = true } = {}) {
    if (!served.has(name)) await forge.createRepository(name, ["sam", "sam-acme"]);
    served.add(name);
    const repository = await home.repository(folder, {
      origin: through === "alias" ? `git@work:${name}.git` : forge.url(name),
    });
    if (through === "command")
      await home.git(["config", "core.sshCommand", "ssh -i ~/.ssh/id_ed25519_work -o IdentitiesOnly=yes"], repository);
    if (email) await home.git(["config", "user.email", email], repository);
    if (commits) await home.git(["commit", "-q", "--allow-empty", "-m", "Mine"], repository);
    return repository;
  }

  /** Who plain git commits and connects as, by git's own word and the server's. */
  async function who(repository) {
    await home.git(["ls-remote", "origin"], repository);
    const email = /<(.*)>/.exec(await home.git(["var", "GIT_AUTHOR_IDENT"], repository))[1];
    return `${email} ${forge.log().at(-1).split(" ")[0]}`;
  }
  return { home, forge, clone, who };
}
