import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, cpSync, mkdirSync, rmSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { madeUpKey } from "../test/support/forge-api.js";
import { setUpGitolite } from "../test/support/gitolite.js";
import { findTool, installTools } from "../test/support/tools.js";
import { command, race, reportMemory, reportRatio, reportTime } from "./measure.js";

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
  const { shell, configure } = await setUpGitolite(home);
  await configure("repo repo0\n  RW = user0\n");
  return listing(home, [shell, "user0"]);
}

/** An import: 2,000 new refs, into an empty repository each time. */
async function manyRefs(home) {
  await serverWith(home, 1);
  const work = { cwd: "work" };
  const tip = await home.git(["rev-parse", "main"], work);
  const input = Array.from({ length: 2000 }, (_, index) => `create refs/tags/v${index} ${tip}\n`).join("");
  await home.git(["update-ref", "--stdin"], { ...work, input });
  await home.git(["pack-refs", "--all"], work);
  const pushThrough = (forced) => {
    const env = { GIT_SSH_COMMAND: `f() { SSH_ORIGINAL_COMMAND=$2 ${forced}; }; f`, GIT_SSH_VARIANT: "simple" };
    const push = command(home, ["git", "push", "--quiet", "--tags", "host:repo0"], { ...work, env });
    return Object.assign(push, {
      before: () => rmSync(home.at("repositories/repo0.git/refs/tags"), { recursive: true, force: true }),
    });
  };
  const gated = pushThrough(`${home.at(".config/gittool/server/gt")} server shell user0`);
  const [gate, plain] = race([gated, pushThrough(`git receive-pack ${home.at("repositories/repo0.git")}`)], 15);
  reportRatio("a push of 2,000 new refs", gate, plain, "with no gate", 3);
}

/** One object of 1 GiB, up and down through pipes, as under sshd. */
async function largeObject(home) {
  await serverWith(home, 1);
  const block = Buffer.alloc(32_768, "gt");
  const [count, hash] = [2 ** 30 / block.length, createHash("sha256")];
  for (let index = 0; index < count; index += 1) hash.update(block);
  const id = hash.digest("hex");
  const packet = (data) =>
    Buffer.concat([Buffer.from((data.length + 4).toString(16).padStart(4, "0")), Buffer.from(data)]);
  const requests = {
    upload: [
      packet(`put-object ${id}\n`),
      packet(`size=${2 ** 30}\n`),
      "0001",
      ...Array(count).fill(packet(block)),
      "0000",
    ],
    download: [packet(`get-object ${id}\n`), "0000"],
  };
  for (const [operation, request] of Object.entries(requests)) {
    const args = [
      "-f",
      "%M",
      "-o",
      home.at("memory"),
      home.at(".config/gittool/server/gt"),
      "server",
      "shell",
      "user0",
    ];
    const env = { ...home.env, SSH_ORIGINAL_COMMAND: `git-lfs-transfer repo0 ${operation}` };
    const [start, child] = [performance.now(), spawn(findTool("time"), args, { env })];
    let [head, size] = ["", 0];
    child.stdout.on("data", (chunk) => {
      if (size < 200) head += chunk.toString("latin1", 0, 200);
      size += chunk.length;
    });
    await Promise.all([pipeline(request, child.stdin), once(child, "close")]);
    if (!head.includes("status 200") || (operation === "download" && size < 2 ** 30))
      throw new Error(`The ${operation} failed: ${head}`);
    reportTime(`an LFS ${operation} of 1 GiB`, performance.now() - start);
    reportMemory("  its memory", Number(home.read("memory")) / 1024, 100);
  }
}

export default async function server(newHome) {
  const [home, large] = [newHome(), newHome()];
  const [few, many] = [await serverWith(home, 10), await serverWith(large, 10_000)];
  const bare = listing(home, ["git", "upload-pack", "repositories/repo0.git"]);
  const [git, peer, gate, largeGate, lookUp, largeLookUp] = race(
    [bare, await gitolite(home), few.listing, many.listing, few.lookUp, many.lookUp],
    60,
  );
  reportRatio("a gated ref listing", gate, peer, "gitolite", 0.6);
  reportRatio("  the same", gate, git, "git upload-pack");
  reportRatio("  gitolite", peer, git, "git upload-pack");
  reportRatio("with 10,000 users and repositories", largeGate, gate, "with 10", 1.3);
  reportRatio("authorized-keys, 10,000 keys", largeLookUp, lookUp, "with 10");
  reportMemory("the gate, 10,000 users", many.listing.peakMegabytes(), 80);
  appendFileSync(large.at(".config/gittool/server/policy"), "# edited\n");
  await new Promise((resolve) => setTimeout(resolve, 100));
  reportMemory("  its first request after an edit", many.listing.peakMegabytes(), 80);
  await manyRefs(newHome());
  await largeObject(newHome());
}
