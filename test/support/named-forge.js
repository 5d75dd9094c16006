import { newHome, startForge } from "./fixtures.js";

const PIPE = `const socket = require("node:net").connect(Number(process.argv[2]), "127.0.0.1");
process.stdin.pipe(socket).pipe(process.stdout);`;

/**
 * A home whose ssh reaches the test's forge under these host names, and no host under any other. `routes` is the end
 * of its ssh config, and must stay there.
 */
export async function forgeNamed(...names) {
  const home = newHome();
  const forge = await startForge(home);
  const pipe = `"${process.execPath}" "${home.write("../pipe.cjs", PIPE)}" ${forge.port}`;
  const proxy = home.write("../proxy", `case $1 in ${names.join(" | ")}) exec ${pipe} ;; esac\nexit 1\n`);
  const routes = `Host *\n  ProxyCommand sh "${proxy}" %h\n`;
  home.write(".ssh/config", routes);
  home.write(".ssh/known_hosts", forge.knownHost.replace(/^\S+/, names.join(",")));
  // Keeps git from the real forge, should an HTTPS URL not be rewritten.
  home.env.GIT_ALLOW_PROTOCOL = "ssh:file";
  return { home, forge, routes };
}
