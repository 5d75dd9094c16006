import { existsSync, mkdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { eventually, passwordDatabase } from "./home.js";
import { findTool, UNPACKED } from "./tools.js";

export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** The lines of sshd's config that depend on its version. */
async function settingsForVersion(home) {
  // An sshd too old for -V prints its version all the same, with its usage.
  const { stderr } = await home.run(findTool("sshd"), ["-V"]);
  const [, major, minor] = /OpenSSH_(\d+)\.(\d+)/.exec(stderr).map(Number);
  const isAtLeast = (first, second) => major > first || (major === first && minor >= second);
  return [
    // It would shut out an address after a few failed logins, and every test comes from the same one.
    ...(isAtLeast(9, 8) ? ["PerSourcePenalties no"] : []),
    // A fast key exchange, and a post-quantum one where there is such: a new ssh warns of any other.
    `KexAlgorithms ${isAtLeast(9, 9) ? "mlkem768x25519-sha256," : ""}curve25519-sha256`,
  ];
}

/**
 * A real sshd on loopback, with one account, `git`, or else `users`, whose home is `folder`. In a real
 * account it admits that account instead, by the keys in `folder`.
 */
export async function startSshd(home, folder, settings = [], { flags = [], users = ["git"], id = undefined } = {}) {
  const hostKey = await home.keygen(join(folder, "host_key"));
  // Run as root, sshd wants its empty folder and its unprivileged account.
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  const env = home.realAccount
    ? {}
    : passwordDatabase(folder, [
        ...users.map((name) => ({ name, home: folder, id })),
        { name: "sshd", home: "/run/sshd", id: 65534 },
      ]);
  // Since OpenSSH 9.8 it is several programs, which an unpacked copy must be led to.
  const helpers = Object.entries({ SshdSessionPath: "sshd-session", SshdAuthPath: "sshd-auth" })
    .map(([keyword, name]) => [keyword, join(UNPACKED, "usr/lib/openssh", name)])
    .filter(([, path]) => existsSync(path));
  const versionSettings = await settingsForVersion(home);

  for (;;) {
    const port = await freePort();
    const lines = [
      `ListenAddress 127.0.0.1:${port}`,
      `HostKey "${folder}/host_key"`,
      ...(home.realAccount ? [`AuthorizedKeysFile "${folder}/.ssh/authorized_keys"`] : []),
      ...["PidFile none", "UsePAM no", "StrictModes no", "AuthenticationMethods publickey", "MaxStartups 200"],
      "AcceptEnv GIT_PROTOCOL",
      ...helpers.map(([keyword, path]) => `${keyword} "${path}"`),
      // The first value wins, and a test's Match blocks must come last.
      ...versionSettings.filter((line) => !settings.some((own) => own.split(" ")[0] === line.split(" ")[0])),
      ...settings,
    ];
    const config = home.write(join(folder, "sshd_config"), `${lines.join("\n")}\n`);
    const { child, output } = home.start(findTool("sshd"), ["-D", "-e", ...flags, "-f", config], { env });
    await eventually(() => output.stderr.includes("Server listening") || child.exitCode !== null);
    if (child.exitCode === null) {
      home.onDispose(() => child.kill());
      const knownHost = `[127.0.0.1]:${port} ${hostKey}\n`;
      return { port, knownHost, output };
    }
    // Someone else took the port between the system's offer and sshd's start.
    if (!output.stderr.includes("Address already in use")) throw new Error(`sshd did not start:\n${output.stderr}`);
  }
}
