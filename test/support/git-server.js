import { chmodSync, chownSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { startSshd } from "./sshd.js";
import { GT_BIN } from "./tools.js";

const NOBODY = 65534;

/** Root passes every check of a file's mode, so it hands the server to `nobody`, unless the checkout is closed to others. */
async function accountFor(home) {
  if (process.getuid() !== 0) return {};
  chmodSync(home.root, 0o755);
  const account = { uid: NOBODY, gid: NOBODY };
  const { status } = await home
    .run(process.execPath, [join(GT_BIN, "gittool"), "--version"], account)
    .catch(() => ({ status: 1 }));
  return status === 0 ? account : {};
}

/**
 * `gt server` for the account `git`, behind a real sshd with StrictModes, with clients in the same throwaway `home`.
 * `sshdLines` gets `admin` and `asAdmin` once the server is set up, and returns lines for the end of sshd's config.
 */
export async function startGitServer(home, sshdLines = async () => []) {
  const folder = join(home.root, "git's home");
  const account = await accountFor(home);
  const { uid = process.getuid(), gid = process.getgid() } = account;
  /** Writes a file of the account's. */
  const write = (path, contents, mode) => chownSync(home.write(join(folder, path), contents, mode), uid, gid);
  write(".ssh/authorized_keys", "");
  // The administrator reads public keys in `keys`, and puts certificates there.
  for (const path of [folder, join(folder, ".ssh"), join(folder, "tmp"), home.at("keys")]) {
    mkdirSync(path, { recursive: true });
    chownSync(path, uid, gid);
  }
  const passwd = home.write(join(home.root, "server-passwd"), `git:x:${uid}:${gid}::${folder}:/bin/sh\n`, 0o644);
  const asAdmin = { ...account, env: { HOME: folder, TMPDIR: join(folder, "tmp"), NSS_WRAPPER_PASSWD: passwd } };
  const admin = (...args) => home.must("gt", args, asAdmin);
  await admin("server", "init");
  const { port, knownHost } = await startSshd(home, folder, await sshdLines(admin, asAdmin), {
    flags: ["-o", "StrictModes=yes"],
    id: account.uid,
  });
  home.write(".ssh/known_hosts", knownHost);

  const sshArgs = (user) => ["-i", home.at(`keys/${user}`), "-o", "IdentitiesOnly=yes", "-o", "BatchMode=yes"];
  const server = {
    folder,
    port,
    asAdmin,
    admin,
    write,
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
