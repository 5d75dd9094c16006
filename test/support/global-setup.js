import { requireIsolation } from "./home.js";
import { githubDescription, installTools } from "./tools.js";

export default async function setUp() {
  installTools(["sshd", "libnss_wrapper.so", "gpg", "tmux", "fzf", "strace", "zsh", "fish", "tcsh", "openssl"]);
  installTools(["rpmbuild", "zip", "unzip", "man", "ruby"]);
  githubDescription();
  await requireIsolation();
}
