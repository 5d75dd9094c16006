import { createHome } from "./home.js";
import { githubDescription, installTools } from "./tools.js";

export default async function setUp() {
  installTools(["sshd", "libnss_wrapper.so", "gpg", "tmux", "fzf", "strace", "zsh", "fish", "tcsh", "openssl"]);
  githubDescription();
  // No test may run unless ssh really takes the throwaway home for the user's.
  const home = createHome();
  const { stdout } = await home.run("ssh", ["-F", "none", "-G", "-T", "example.invalid"]);
  await home.dispose();
  if (!stdout.includes(`userknownhostsfile ${home.path}/`)) throw new Error("ssh would use the real ~/.ssh.");
}
