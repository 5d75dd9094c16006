/** The summaries of the commands that are one word, so that `gt help` need not load them. */
export const SUMMARIES = {
  setup: "Look at this machine, and give every repository the right identity",
  clone: "Clone as one of your identities",
  gh: "Run gh as this folder's identity",
  glab: "Run glab as this folder's identity",
  whoami: "Show who git commits and connects as here, and why",
  audit: "Find repositories and commits under the wrong identity",
  doctor: "Check your ssh and git set-up",
  exec: "Run a command whose git connections use one given key",
  deploy: "Check out a repository with a key of its own",
  vendor: "Clone into ~/git/vendor/OWNER/REPO, and print that place",
  "remote-proto": "Switch a remote between HTTPS and SSH",
  prompt: "Print the identity here, for a shell prompt",
};
