// What all homes share: two SSH servers and one for HTTPS, the user's old keys, an agent and the GPG keyrings.
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { connect, createServer } from "node:net";
import { delimiter, join } from "node:path";
import { createGpgKey } from "../../support/gpg.js";
import { createHome } from "../../support/home.js";
import { startHttpsForge } from "../../support/https-forge.js";
import { freePort, startSshd } from "../../support/sshd.js";
import { findTool, toolEnvironment } from "../../support/tools.js";
import { loadGt } from "./gt.js";
import { INGREDIENTS } from "./ingredients.js";
import { IDENTITIES } from "./model.js";
import { createShells } from "./shells.js";

/** Each home has a hosts file that leads every name to one of these. */
export const ADDRESSES = { open: "127.0.0.1", blocked: "127.0.0.2", detour: "127.0.0.3" };
/** The user's default key, the one that their ssh commands name, and the one in their password manager. */
const OLD_KEYS = { personal: { type: "rsa", flags: ["-b", "2048"] }, command: {}, manager: {} };
const AGENT_REMOVE_ALL = Buffer.from([0, 0, 0, 1, 19]);

export async function createWorld() {
  const base = createHome();
  await requireLoopback(base);
  const shells = createShells(base.root);
  base.onDispose(shells.close);
  const keys = {};
  for (const [name, options] of Object.entries(OLD_KEYS))
    keys[name] = { public: await base.keygen(name, options), private: base.read(name) };

  const detourPort = await freePort();
  const main = await startServer(base, "main", [`ListenAddress ${ADDRESSES.detour}:${detourPort}`]);
  const second = await startServer(base, "second", []);
  const firewall = createServer((socket) => socket.destroy()).listen(main.port, ADDRESSES.blocked);
  base.onDispose(() => firewall.close());
  const agent = await base.startAgent();
  const web = await startWebServer(base);

  return {
    keys,
    shells,
    agent,
    webEnvironment: web.environment,
    ports: { main: main.port, second: second.port, detour: detourPort },
    knownHosts: [main, second].map(({ knownHost }) => knownHost.replace(/^\S+/, "*")).join(""),
    proxy: base.write("proxy", `#!/bin/sh\n${main.onStandardStreams}\n`, 0o755),
    path: pathWithoutGt(base),
    keyrings: await createKeyrings(base),
    gt: await loadGt(shells.spawn),

    /** Gives each key an account, a new one on its own server alone. A request is logged and shown an empty repository. */
    setAccounts(accounts) {
      for (const server of ["main", "second"]) {
        const isKnown = ([account]) => account in OLD_KEYS || IDENTITIES[account].server === server;
        const lines = Object.entries(accounts)
          .filter(isKnown)
          .map(([account, key]) => {
            const log = `echo ${account} $USER ${server} $SSH_ORIGINAL_COMMAND >>${base.at("log")}`;
            return `command="${log}; printf 0000; read -r _; exit 0",restrict ${key}\n`;
          });
        base.write(`${server}/.ssh/authorized_keys`, lines.join(""));
      }
    },
    /** The connections that the servers accept while `action` runs. */
    async watch(action) {
      base.write("log", "");
      web.offers.length = 0;
      const result = await action();
      const seen = Array.from(base.read("log").matchAll(/^(\S+) (\S+) (\S+) \S+ '(.*)'$/gm), (fields) => {
        const [, account, user, server, path] = fields;
        return { account, user, server, path };
      });
      return { ...result, seen, offers: [...web.offers] };
    },
    async emptyAgent() {
      const socket = connect(agent);
      socket.write(AGENT_REMOVE_ALL);
      await once(socket, "data");
      socket.destroy();
    },
    dispose: base.dispose,
  };
}

/** Nothing may run unless a hosts file really keeps the forge's name on this machine. */
async function requireLoopback(base) {
  const env = { NSS_WRAPPER_HOSTS: base.write("hosts", `${ADDRESSES.blocked} github.com\n`) };
  const found = await base.must("getent", ["ahostsv4", "github.com"], { env });
  if (!found.startsWith(ADDRESSES.blocked)) throw new Error("ssh would look for the real github.com.");
}

async function startServer(base, name, settings) {
  const folder = base.at(name);
  // With -r, an sshd older than 9.8 does not start itself anew for each connection.
  const server = await startSshd(base, folder, settings, { flags: ["-r"], users: ["git", "org-123"] });
  const onStandardStreams = `NSS_WRAPPER_PASSWD=${folder}/passwd exec ${findTool("sshd")} -i -E /dev/null -f ${folder}/sshd_config`;
  return { ...server, onStandardStreams };
}

/** Both hosts over HTTPS. Every repository is the same empty one, and open to every account. */
async function startWebServer(base) {
  await base.git(["init", "-q", "--bare", "web/empty.git"]);
  const paths = ["acme", "me", "acme-labs", "mirrors"].flatMap((owner) => [`${owner}/app`, `${owner}/lib`]);
  base.write("web/access", paths.map((path) => `* ${path} upload-pack\n* ${path} receive-pack\n`).join(""));
  const forge = { root: base.at("web"), gitDir: () => base.at("web/empty.git") };
  const { offers } = await startHttpsForge(base, forge, {
    names: [...Object.keys(INGREDIENTS.host), "api.github.com"],
  });
  const { GIT_SSL_CAINFO, https_proxy, GIT_TERMINAL_PROMPT } = base.env;
  return { offers, environment: { GIT_SSL_CAINFO, https_proxy, GIT_TERMINAL_PROMPT } };
}

/** One folder with every program but gt and Node. Nor has it cargo, whose presence changes what gt says. */
function pathWithoutGt(base) {
  const folder = base.at("programs");
  mkdirSync(folder);
  const taken = new Set(["gt", "gittool", "node", "nodejs", "cargo"]);
  const sources = new Set(["git", "ssh", "gpg", "sh", "sed"].map((tool) => join(findTool(tool), "..")));
  for (const source of toolEnvironment()
    .PATH.split(delimiter)
    .filter((each) => sources.has(each))) {
    for (const name of readdirSync(source).filter((each) => !taken.has(each))) {
      symlinkSync(join(source, name), join(folder, name));
      taken.add(name);
    }
  }
  return folder;
}

/** An empty keyring, and one for each address that has a GPG key. */
async function createKeyrings(base) {
  const keyrings = {};
  for (const owner of ["nobody", "personal", "work"]) {
    const home = createHome();
    base.onDispose(home.dispose);
    const folder = join(home.write(".gnupg/gpg.conf", ""), "..");
    home.onDispose(() => home.run("gpgconf", ["--kill", "all"]));
    keyrings[owner] = { folder, key: IDENTITIES[owner] && (await createGpgKey(home, IDENTITIES[owner].email)) };
  }
  return keyrings;
}

/** The CPU time of this process and all that it started, the servers included. Linux counts it in hundredths. */
export function cpuSeconds(pid = process.pid) {
  const read = (file) => readFileSync(`/proc/${pid}/${file}`, "utf8");
  const ticks = read("stat").split(") ")[1].split(" ").slice(11, 15);
  const children = pid === process.pid ? (read(`task/${pid}/children`).match(/\d+/g) ?? []) : [];
  return [...ticks.map((count) => count / 100), ...children.map((child) => cpuSeconds(child))].reduce((a, b) => a + b);
}
