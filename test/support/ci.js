import { join } from "node:path";
import { findProcesses } from "../../src/system/processes.js";
import { newHome, startForge } from "./fixtures.js";

/** An empty home, and a forge with `acme/app`. Keys are kept outside the home. */
export async function ciJob(options) {
  const home = newHome(options);
  const forge = await startForge(home, { trusted: false });
  /** Makes a key for a new account that may reach these repositories. Resolves to its path. */
  const key = async (account, repositories, keyOptions) => {
    const path = join(home.root, "keys", account);
    forge.addKey(account, await home.keygen(path, keyOptions));
    for (const repository of repositories) forge.allow(account, repository);
    return path;
  };
  await forge.createRepository("acme/app", []);
  const leftovers = async () => [
    ...Object.keys(home.snapshot("../tmp")),
    ...(await findProcesses(home.context(), (line) => line.includes(home.env.TMPDIR))),
  ];
  return { home, forge, key, leftovers, lsRemote: ["git", "ls-remote", forge.url("acme/app")] };
}
