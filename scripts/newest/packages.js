import { packageOf, SUITE_TOOLS } from "../../test/support/tools.js";

/** What the Debian sid root holds. Any change here builds a new root. */
export const PACKAGES = [
  ...SUITE_TOOLS.map(packageOf),
  // The suite takes these for granted on an ordinary machine.
  ...["git", "git-man", "openssh-client", "bash-completion", "ca-certificates", "netbase", "procps", "xz-utils"],
  // For the test on a read-only file system.
  "mount",
  // GNOME's ssh agent has moved here from gnome-keyring.
  "gcr4",
  // Node links to it from version 25.
  "libatomic1",
  // Another program that reads git's configuration.
  "python3-pygit2",
  // Tools that follow the identity too. Debian 12 has none of them, or a gh with one account a host.
  ...["gh", "glab", "jujutsu"],
];
