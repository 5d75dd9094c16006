// Records the README's picture from the real program: npm run picture [-- FILE]
// It runs in a throwaway home, whose ssh reaches a local sshd under the name github.com.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startForge } from "../../test/support/forge.js";
import { createHome, eventually, requireIsolation } from "../../test/support/home.js";
import { openTerminal } from "../../test/support/terminal.js";
import { installTools, PROJECT } from "../../test/support/tools.js";
import { screenAsSvg } from "./svg.js";

const COLUMNS = 100;
const TITLE =
  "gt setup finds two accounts and a repository with the wrong author. Plain git then pushes as the right one.";
const PUSH = "cd ~/work/api && git commit -qam 'Fix the login' && git push -q && git log -1 --format=%ae";

/** A laptop that was set up by hand, where one work repository has the personal address. */
async function useForYears(home) {
  const forge = await startForge(home);
  forge.addKey("sam", await home.keygen(".ssh/id_ed25519"));
  forge.addKey("sam-acme", await home.keygen(".ssh/id_work"));
  const route = `Host *\n  ProxyCommand ssh-to-forge\n`;
  home.program("ssh-to-forge", `exec bash -c 'exec 3<>/dev/tcp/127.0.0.1/${forge.port}; cat <&3 & cat >&3; kill $!'`);
  home.write(
    ".ssh/config",
    `Host work\n  HostName github.com\n  IdentityFile ~/.ssh/id_work\n  IdentitiesOnly yes\n${route}`,
  );
  home.write(".ssh/known_hosts", forge.knownHost.replace(/^\S+/, "github.com"));
  home.write(".gitconfig", "[user]\n\tname = Sam\n\temail = sam@home.example\n");
  home.env.GIT_ALLOW_PROTOCOL = "ssh:file";
  for (const [cwd, host, name, account] of [
    ["code/blog", "github.com", "sam/blog", "sam"],
    ["work/app", "work", "acme/app", "sam-acme"],
    ["work/api", "work", "acme/api", "sam-acme"],
  ]) {
    await forge.createRepository(name, [account]);
    await home.git(["clone", "-q", `git@${host}:${name}.git`, cwd]);
    if (cwd === "work/app") await home.git(["config", "user.email", "sam@acme.example"], { cwd });
  }
  home.write("work/api/README", "Fixed\n");
  return forge;
}

async function record(home) {
  const forge = await useForYears(home);
  await home.useAgent();
  const terminal = await openTerminal(home, "bash --norc", { columns: COLUMNS, env: { PS1: "$ " } });
  await terminal.answer("$", "gt setup");
  await terminal.answer("Ask github.com");
  await terminal.answer("What now?");
  await terminal.waitFor("as sam-acme.");
  await terminal.waitFor("as sam.");
  await eventually(async () => (await terminal.screen()).endsWith("\n$"));
  await terminal.answer("$", PUSH);
  await terminal.waitFor("\nsam@acme.example\n");
  if (forge.log().at(-1) !== "sam-acme receive-pack acme/api") throw new Error("The push went out as another account.");
  return (await terminal.picture()).replace(/\n[^\n]*\$\s*$/, "");
}

installTools(["sshd", "libnss_wrapper.so", "tmux"]);
await requireIsolation();
const home = createHome();
try {
  writeFileSync(process.argv[2] ?? join(PROJECT, "docs/setup.svg"), screenAsSvg(await record(home), COLUMNS, TITLE));
} finally {
  await home.dispose();
}
