// Without nss_wrapper, as on macOS, ssh reads the ~/.ssh of the account that runs it. So that account must be one
// to throw away, such as a CI runner's.
import { mkdirSync, realpathSync, rmSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { createHome } from "./home.js";

export const DISPOSABLE_ACCOUNT = process.env.GITTOOL_TEST_DISPOSABLE_ACCOUNT;

/**
 * A home that is the account's real one. It makes ~/.ssh there and removes it again; all else that gt and git write
 * goes to a throwaway folder. It refuses unless the account was named as disposable and has no ~/.ssh.
 */
export function createOwnAccountHome({ named = DISPOSABLE_ACCOUNT, account = userInfo() } = {}) {
  if (named !== account.username)
    throw new Error(`GITTOOL_TEST_DISPOSABLE_ACCOUNT does not name this account, ${account.username}.`);
  const path = realpathSync(account.homedir);
  const ssh = join(path, ".ssh");
  try {
    mkdirSync(ssh, { mode: 0o700 });
  } catch (cause) {
    throw new Error(`Cannot make a new ${ssh}, and the tests never use one that exists.`, { cause });
  }
  const home = createHome({ realAccount: { name: account.username, home: path } });
  home.onDispose(() => rmSync(ssh, { recursive: true }));
  Object.assign(home.env, {
    XDG_CONFIG_HOME: join(home.root, "config"),
    XDG_STATE_HOME: join(home.root, "state"),
    GIT_CONFIG_GLOBAL: join(home.root, "gitconfig"),
    GITTOOL_CONFIG_DIR: join(home.root, "gittool"),
    GNUPGHOME: join(home.root, "gnupg"),
  });
  return home;
}
