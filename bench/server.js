import { appendFileSync, cpSync, existsSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { madeUpKey } from "../test/support/forge-api.js";
import { findTool, installTools, UNPACKED } from "../test/support/tools.js";
import { command, race, reportMemory, reportRatio } from "./measure.js";

/** A server with `count` users, repositories and grants. `repo0` has a commit. */
async function serverWith(home, count) {
  await home.must("gt", ["server", "init"]);
  await home.git(["init", "--bare", "--template=", "template.git"]);
  // gitolite puts its hook there.
  mkdirSync(home.at("template.git/hooks"));
  const indexes = Array.from({ length: count }, (_, index) => index);
  for (const index of indexes)
    cpSync(home.at("template.git"), home.at(`repositories/repo${index}.git`), { recursive: true });
  const work = await home.repository("work");
  await home.git(
    ["-c", "user.name=A", "-c", "user.email=a@example.com", "commit", "--allow-empty", "-m", "Start"],
    work,
  );
  await home.git(["push", home.at("repositories/repo0.git"), "main"], work);
  appendFileSync(
    home.at(".config/gittool/server/policy"),
    indexes.map((index) => `grant user${index} repo${index} write\n`).join(""),
  );

  const fingerprint = await home.fingerprint(await home.keygen("key"));
  await home.must("gt", ["server", "user", "add", "user0", "--key", "key.pub"]);
  const [begin, line, end] = home.read(".ssh/authorized_keys").split("\n");
  const others = indexes
    .slice(1)
    .map((index) => line.replace(/user0",restrict .*/, `user${index}",restrict ${madeUpKey()}`));
  home.write(".ssh/authorized_keys", [begin, ...others, line, end, ""].join("\n"));
  const gate = home.at(".config/gittool/server/gt");
  return {
    listing: listing(home, [gate, "server", "shell", "user0"]),
    lookUp: command(home, [gate, "server", "authorized-keys", fingerprint]),
  };
}

/** What sshd runs for a `git ls-remote`, with the client's side of it as input. */
function listing(home, argv) {
  const env = { SSH_ORIGINAL_COMMAND: "git-upload-pack 'repo0'", SSH_CONNECTION: "127.0.0.1 1 127.0.0.1 22" };
  return command(home, argv, { env, input: "0000" });
}

/** gitolite, set up in the same home over the same repository. */
async function gitolite(home) {
  installTools(["gitolite", "time"]);
  // Debian's copy has its place written into it, and may have been unpacked elsewhere.
  const [packaged, folder] = ["/usr/share/gitolite3", join(home.root, "gitolite")];
  cpSync([packaged, UNPACKED + packaged].find(existsSync), folder, { recursive: true });
  for (const source of [findTool("gitolite"), join(folder, "gitolite-shell")])
    home.write(join(folder, basename(source)), home.read(source).replace(packaged, folder), 0o755);
  const program = join(folder, "gitolite");
  await home.must(program, ["setup", "-a", "admin"]);
  appendFileSync(home.at(".gitolite/conf/gitolite.conf"), "repo repo0\n  RW = user0\n");
  await home.must(program, ["compile"]);
  return listing(home, [`${folder}/gitolite-shell`, "user0"]);
}

export default async function server(newHome) {
  const [home, large] = [newHome(), newHome()];
  const [few, many] = [await serverWith(home, 10), await serverWith(large, 10_000)];
  const bare = listing(home, ["git", "upload-pack", "repositories/repo0.git"]);
  const [git, peer, gate, largeGate, lookUp, largeLookUp] = race(
    [bare, await gitolite(home), few.listing, many.listing, few.lookUp, many.lookUp],
    60,
  );
  reportRatio("a gated ref listing", gate, peer, "gitolite", 1);
  reportRatio("  the same", gate, git, "git upload-pack");
  reportRatio("  gitolite", peer, git, "git upload-pack");
  reportRatio("with 10,000 users and repositories", largeGate, gate, "with 10", 1.3);
  reportRatio("authorized-keys, 10,000 keys", largeLookUp, lookUp, "with 10");
  reportMemory("the gate, 10,000 users", many.listing.peakMegabytes(), 80);
  appendFileSync(large.at(".config/gittool/server/policy"), "# edited\n");
  await new Promise((resolve) => setTimeout(resolve, 100));
  reportMemory("  its first request after an edit", many.listing.peakMegabytes(), 80);
}
