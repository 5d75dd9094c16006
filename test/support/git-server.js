import { join } from "node:path";
import { startSshd } from "./sshd.js";

/**
 * `gt server` for the account `git`, behind a real sshd, with clients in the same throwaway `home`.
 * `sshdLines` gets the admin function once the server is set up, and returns lines for the end of sshd's config.
 */
export async function startGitServer(home, sshdLines = async () => []) {
  const folder = join(home.root, "git's home");
  home.write(join(folder, ".ssh/authorized_keys"), "");
  const passwd = home.write(
    join(home.root, "server-passwd"),
    `git:x:${process.getuid()}:${process.getgid()}::${folder}:/bin/sh\n`,
  );
  const asAdmin = { env: { HOME: folder, NSS_WRAPPER_PASSWD: passwd } };
  const admin = (...args) => home.must("gt", args, asAdmin);
  await admin("server", "init");
  const { port, knownHost } = await startSshd(home, folder, await sshdLines(admin));
  home.write(".ssh/known_hosts", knownHost);

  const sshArgs = (user) => ["-i", home.at(`keys/${user}`), "-o", "IdentitiesOnly=yes", "-o", "BatchMode=yes"];
  const server = {
    folder,
    port,
    asAdmin,
    admin,
    policy: join(folder, ".config/gittool/server/policy"),
    gitDir: (name) => join(folder, "repositories", `${name}.git`),
    url: (name) => `ssh://git@127.0.0.1:${port}/${name}`,
    async addUser(name) {
      await home.keygen(`keys/${name}`);
      await admin("server", "user", "add", name, "--key", `keys/${name}.pub`);
    },
    /** Runs git as a user. */
    git(user, args, options = {}) {
      const author = ["-c", "user.name=Dev", "-c", "user.email=dev@example.com"];
      return home.run("git", [...author, ...args], {
        ...options,
        env: { GIT_SSH_COMMAND: `ssh ${sshArgs(user).join(" ")}`, ...options.env },
      });
    },
    ssh: (user, ...command) =>
      home.run("ssh", [...sshArgs(user), "-T", "-p", String(port), "git@127.0.0.1", ...command]),
    log: () =>
      home
        .read(join(folder, "access.log"))
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line)),
  };
  return server;
}
