import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findTool, GT_BIN, STANDALONE, toolEnvironment } from "./tools.js";

/** ssh and sshd take homes from the password database, so the programs under test get a database of their own. */
export function passwordDatabase(folder, entries) {
  const [uid, gid] = [process.getuid(), process.getgid()];
  const lines = entries.map(({ name, home, id }) => `${name}:x:${id ?? uid}:${id ?? gid}::${home}:/bin/sh\n`);
  writeFileSync(join(folder, "passwd"), lines.join(""));
  writeFileSync(join(folder, "group"), `${entries[0].name}:x:${gid}:\n`);
  return {
    LD_PRELOAD: findTool("libnss_wrapper.so"),
    NSS_WRAPPER_PASSWD: join(folder, "passwd"),
    NSS_WRAPPER_GROUP: join(folder, "group"),
  };
}

/** Polls until `probe` gives something truthy. */
export async function eventually(probe, describe = () => String(probe)) {
  for (let attempt = 0; attempt < 1200; attempt += 1) {
    const result = await probe();
    if (result) return result;
    await sleep(25);
  }
  throw new Error(`Gave up waiting for ${await describe()}`);
}

/**
 * A home that nothing outside shares: its own ~/.ssh, git config, keyring, agent and temporary folder.
 * With `accountElsewhere`, the password database names another (also throwaway) home than $HOME.
 * `realAccount` is for own-account.js alone.
 */
export function createHome({ name = "home", accountElsewhere = false, bin = GT_BIN, realAccount = undefined } = {}) {
  // macOS's own temporary folder leaves a socket's name too little room.
  const root = realpathSync(mkdtempSync(join(realAccount ? "/tmp" : tmpdir(), "gt-test-")));
  const path = realAccount?.home ?? join(root, name);
  const accountHome = accountElsewhere ? join(root, "account") : path;
  for (const folder of [path, accountHome, join(root, "tmp"), join(root, "bin")])
    mkdirSync(folder, { recursive: true });
  const tools = toolEnvironment();
  const others = STANDALONE ? [join(STANDALONE, "tools")] : [dirname(process.execPath), tools.PATH];
  const cleanups = [];

  const home = {
    root,
    path,
    accountHome,
    realAccount,
    env: {
      ...tools,
      ...(!realAccount && passwordDatabase(root, [{ name: "tester", home: accountHome }])),
      PATH: [join(root, "bin"), bin, ...others].join(delimiter),
      HOME: path,
      TMPDIR: join(root, "tmp"),
      GIT_CONFIG_NOSYSTEM: "1",
      GIT_CEILING_DIRECTORIES: root,
      LANG: "C.UTF-8",
      // Keeps gt's output the same whether or not this machine has cargo.
      CARGO_NET_GIT_FETCH_WITH_CLI: "true",
    },

    at: (relative) => resolve(path, relative),
    exists: (relative) => existsSync(home.at(relative)),
    read: (relative, encoding = "utf8") => readFileSync(home.at(relative), encoding),
    write(relative, contents, mode = 0o600) {
      mkdirSync(dirname(home.at(relative)), { recursive: true, mode: 0o700 });
      writeFileSync(home.at(relative), contents);
      chmodSync(home.at(relative), mode);
      return home.at(relative);
    },
    /** Puts a shell script ahead of everything else on PATH. */
    program: (program, script) => home.write(join(root, "bin", program), `#!/bin/sh\n${script}\n`, 0o755),

    /** For other people's programs that are written for Node. */
    useNode() {
      home.env.PATH += `${delimiter}${dirname(process.execPath)}`;
    },

    /** Starts a program with no terminal. `done` resolves when it ends. */
    start(program, args, { cwd = ".", env = {}, input, uid, gid } = {}) {
      const child = spawn(program, args, { cwd: home.at(cwd), env: { ...home.env, ...env }, detached: true, uid, gid });
      const output = { stdout: "", stderr: "" };
      for (const stream of ["stdout", "stderr"]) {
        child[stream].setEncoding("utf8").on("data", (text) => {
          output[stream] += text;
        });
      }
      child.stdin.on("error", () => {}).end(input);
      const done = new Promise((finish, fail) => {
        child.on("error", fail).on("close", (status, signal) => finish({ status, signal, ...output }));
      });
      return { child, output, done };
    },
    run: (program, args, options) => home.start(program, args, options).done,
    /** Like `run`, but a failure throws. Resolves to the trimmed output. */
    async must(program, args, options) {
      const { status, stdout, stderr } = await home.run(program, args, options);
      if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${status}:\n${stdout}${stderr}`);
      return stdout.trim();
    },
    gt: (args, options) => home.run("gt", args, options),
    git: (args, options) => home.must("git", args, options),
    json: async (args, options) => JSON.parse((await home.gt([...args, "--json"], options)).stdout),

    /** `gt ssh add` for a new key, with an author derived from the alias. */
    add: (alias, flags = [], options = {}) =>
      home.must(
        "gt",
        ["ssh", "add", "--alias", alias, "--email", `${alias}@example.com`, "--name", alias.toUpperCase(), ...flags],
        options,
      ),

    /** Makes a key with ssh-keygen and resolves to its public line. */
    async keygen(relative, { type = "ed25519", passphrase = "", comment = "key@example.com", flags = [] } = {}) {
      mkdirSync(dirname(home.at(relative)), { recursive: true, mode: 0o700 });
      await home.must("ssh-keygen", [
        "-q",
        "-t",
        type,
        "-N",
        passphrase,
        "-C",
        comment,
        "-f",
        home.at(relative),
        ...flags,
      ]);
      return home.read(`${relative}.pub`).trim();
    },
    fingerprint: async (publicKey) => (await home.must("ssh-keygen", ["-lf", "-"], { input: publicKey })).split(" ")[1],

    /** What `ssh -G` says of a host: each keyword with its values. With a `request`, it is not for a login. */
    async resolve(host, args = [], request = []) {
      const values = {};
      for (const line of (await home.must("ssh", [...args, "-G", "-T", host, ...request])).split("\n")) {
        const [, keyword, value] = /^(\S+) ?(.*)$/.exec(line);
        values[keyword] = [...(values[keyword] ?? []), value];
      }
      return values;
    },

    async repository(relative, remotes = {}) {
      await home.git(["init", "-q", "-b", "main", home.at(relative)]);
      for (const [remote, url] of Object.entries(remotes))
        await home.git(["remote", "add", remote, url], { cwd: relative });
      return { cwd: relative };
    },

    async startAgent(socket = join(root, `agent-${cleanups.length}`)) {
      const { child, done } = home.start("ssh-agent", ["-D", "-a", socket]);
      home.onDispose(() => child.kill() && done);
      await eventually(() => existsSync(socket));
      return socket;
    },
    /** Starts an agent and makes it the home's. */
    async useAgent() {
      home.env.SSH_AUTH_SOCK = await home.startAgent();
    },

    /** Every path below a folder with its mode and contents, to compare before and after. */
    snapshot(relative = ".", skip = /(?!)/) {
      const entries = readdirSync(home.at(relative), { recursive: true }).filter((entry) => !skip.test(entry));
      const describe = (file) => {
        const stats = lstatSync(file);
        if (stats.isSymbolicLink()) return `-> ${readlinkSync(file)}`;
        const contents = stats.isFile()
          ? createHash("sha256").update(readFileSync(file)).digest("hex").slice(0, 16)
          : "";
        return `${stats.mode.toString(8)} ${contents}`;
      };
      return Object.fromEntries(entries.sort().map((entry) => [entry, describe(join(home.at(relative), entry))]));
    },

    /** For calling gt's functions in this process. */
    context(overrides = {}) {
      const notices = [];
      const account = realAccount ?? { name: "tester", home: accountHome };
      const notify = (notice) => notices.push(notice.message);
      return {
        env: home.env,
        cwd: path,
        home: path,
        account,
        platform: process.platform,
        canAsk: () => false,
        now: () => new Date(),
        notify,
        notices,
        ...overrides,
      };
    },

    onDispose: (cleanup) => cleanups.push(cleanup),
    async dispose() {
      for (const cleanup of cleanups.reverse()) await cleanup();
      rmSync(root, { recursive: true, force: true, maxRetries: 3 });
    },
  };
  return home;
}

/** Nothing may run unless ssh really takes the throwaway home for the user's. */
export async function requireIsolation() {
  const home = createHome();
  const { stdout } = await home.run("ssh", ["-F", "none", "-G", "-T", "example.invalid"]);
  await home.dispose();
  if (!stdout.includes(`userknownhostsfile ${home.path}/`)) throw new Error("ssh would use the real ~/.ssh.");
}
