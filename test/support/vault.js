import { newHome } from "./fixtures.js";
import { useGpg } from "./gpg.js";

export const MASTER = "correct horse $battery";

/** Stops gt's own agent with the test. */
export function useOwnAgent(home) {
  home.onDispose(() => home.gt(["agent", "stop"]));
}

export async function homeWithVault(options) {
  const home = newHome(options);
  useGpg(home);
  useOwnAgent(home);
  await home.must("gt", ["vault", "init", "--password-stdin"], { input: MASTER });
  return home;
}

export async function opensWith(home, path, passphrase) {
  return (await home.run("ssh-keygen", ["-y", "-P", passphrase, "-f", home.at(path)])).status === 0;
}
