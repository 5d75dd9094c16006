import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { layOut } from "../../scripts/standalone/lay-out.js";
import { hostTarget } from "../../scripts/standalone/runtime.js";
import { toolEnvironment } from "../support/tools.js";

/** Node may share its folder with git and sh, so every other program gets a link in a new one. */
function linkAllButNode(links) {
  mkdirSync(links);
  const taken = new Set(["node", "nodejs", "npm", "npx", "corepack"]);
  for (const folder of toolEnvironment().PATH.split(delimiter).filter(existsSync)) {
    for (const name of readdirSync(folder).filter((each) => !taken.has(each))) {
      taken.add(name);
      symlinkSync(join(folder, name), join(links, name));
    }
  }
}

export default function setUp() {
  const folder = mkdtempSync(join(tmpdir(), "gt-standalone-"));
  // The server's tests run it as another account.
  chmodSync(folder, 0o755);
  layOut(hostTarget(), folder);
  linkAllButNode(join(folder, "tools"));
  process.env.GITTOOL_TEST_STANDALONE = folder;
  return () => rmSync(folder, { recursive: true });
}
