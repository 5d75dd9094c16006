import { createHash } from "node:crypto";
import { appendFileSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startSshd } from "./sshd.js";

const SHELL = readFileSync(fileURLToPath(new URL("forge-shell.sh", import.meta.url)));
const NO_USER_CONFIG = { GIT_CONFIG_GLOBAL: "/dev/null" };

/** A real sshd that, as a forge does, maps each key to an account and each account to its repositories. */
export async function startForge(home, { trusted = true, name = "forge", sshdLines = [] } = {}) {
  const root = join(home.root, name);
  const shell = home.write(join(root, "shell"), SHELL, 0o755);
  for (const file of ["log", "access", ".ssh/authorized_keys"]) home.write(join(root, file), "");
  const { port, knownHost } = await startSshd(home, root, sshdLines);
  if (trusted)
    home.write(".ssh/known_hosts", (home.exists(".ssh/known_hosts") ? home.read(".ssh/known_hosts") : "") + knownHost);

  const user = home.realAccount?.name ?? "git";
  const accounts = new Map();
  const writeKeys = () => {
    const lines = [...accounts].map(
      ([key, account]) => `command="${shell} ${root} ${account} ${idOf(key)}",restrict ${key}\n`,
    );
    renameSync(home.write(join(root, "keys.new"), lines.join("")), join(root, ".ssh/authorized_keys"));
  };
  const bare = (publicKey) => publicKey.trim().split(" ").slice(0, 2).join(" ");
  const idOf = (publicKey) => createHash("sha256").update(bare(publicKey)).digest("hex");

  const forge = {
    root,
    port,
    knownHost,
    flags: ["--hostname", "127.0.0.1", "--port", String(port), ...(user === "git" ? [] : ["--user", user])],
    url: (repository) => `ssh://${user}@127.0.0.1:${port}/${repository}.git`,
    gitDir: (repository) => join(root, "repositories", `${repository}.git`),

    addKey(account, publicKey) {
      accounts.set(bare(publicKey), account);
      writeKeys();
    },
    removeKey(publicKey) {
      accounts.delete(bare(publicKey));
      writeKeys();
    },
    /** Shell code that runs once the key has signed in. `$answer` is its own file. */
    answer: (publicKey, script) => home.write(join(root, "answers", idOf(publicKey)), script),
    /** As under GitHub's single sign-on, only these keys reach the owner's repositories, or push to its public ones. */
    authorise: (owner, publicKeys) => home.write(join(root, "sso", owner), `${publicKeys.map(idOf).join("\n")}\n`),
    /** The account `*` is anybody. */
    allow(account, repository, { readOnly = false } = {}) {
      appendFileSync(join(root, "access"), `${account} ${repository}${readOnly ? " upload-pack" : ""}\n`);
    },
    /** `gt ssh add`, with the key registered to an account of the same name. */
    async addIdentity(alias, flags = [], options = {}) {
      forge.addKey(alias, await home.add(alias, [...forge.flags, ...flags], options));
    },

    /** A repository with one commit. `submodules` maps a folder to a repository, or to `[repository, url]`. */
    async createRepository(repository, members, submodules = {}) {
      await home.git(["init", "-q", "--bare", "-b", "main", forge.gitDir(repository)], { env: NO_USER_CONFIG });
      for (const account of members) forge.allow(account, repository);
      await forge.commit(repository, submodules);
    },
    /** Adds a colleague's commit to a branch. */
    async commit(repository, submodules = {}, branch = "main") {
      const inside = (name, input) => ({ env: { ...NO_USER_CONFIG, GIT_DIR: forge.gitDir(name) }, input });
      const blob = (text) => home.git(["hash-object", "-w", "--stdin"], inside(repository, text));
      const entries = [`100644 blob ${await blob(`${repository}\n`)}\tREADME`];
      let modules = "";
      for (const [folder, target] of Object.entries(submodules)) {
        const [name, url = forge.url(name)] = [target].flat();
        entries.push(`160000 commit ${await home.git(["rev-parse", "main"], inside(name))}\t${folder}`);
        modules += `[submodule "${folder}"]\n\tpath = ${folder}\n\turl = ${url}\n`;
      }
      if (modules) entries.push(`100644 blob ${await blob(modules)}\t.gitmodules`);
      const tree = await home.git(["mktree", "--missing"], inside(repository, `${entries.join("\n")}\n`));
      const parent = await home.git(["for-each-ref", "--format=%(objectname)", "refs/heads/main"], inside(repository));
      const author = ["-c", "user.name=Colleague", "-c", "user.email=colleague@example.com"];
      const commit = await home.git(
        [...author, "commit-tree", tree, ...(parent ? ["-p", parent] : []), "-m", "Work"],
        inside(repository),
      );
      await home.git(["update-ref", `refs/heads/${branch}`, commit], inside(repository));
    },

    /** Each request so far, as `account service repository`. */
    log: () => home.read(join(root, "log")).split("\n").filter(Boolean),
  };
  return forge;
}
