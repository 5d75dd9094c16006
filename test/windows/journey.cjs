// The main job without a server, for a real Windows machine that is thrown away afterwards: it changes the account's
// own ~/.ssh and git config. Usage: node journey.cjs PATH-OF-bin/gittool
const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const { userInfo } = require("node:os");
const { join } = require("node:path");

const { username, homedir } = userInfo();
assert.equal(process.env.GITTOOL_TEST_DISPOSABLE_ACCOUNT, username, "This needs a disposable account.");

function run(program, args, { status = 0, ...options } = {}) {
  const result = spawnSync(program, args, { cwd: homedir, encoding: "utf8", ...options });
  assert.equal(result.status, status, `${args.join(" ")}\n${result.stdout}${result.stderr}`);
  return result.stdout.trim();
}
const gt = (args, options) => run(process.execPath, [process.argv[2], ...args], options);
const git = (args, options) => run("git", args, options);

const author = (alias) => ["--alias", alias, "--email", `${alias}@example.com`, "--name", alias];
gt(["ssh", "add", ...author("personal")]);
gt(["ssh", "add", ...author("work")]);
gt(["ssh", "add", ...author("locked"), "--passphrase-stdin"], { input: "a passphrase" });
gt(["profile", "default", "personal"]);
gt(["profile", "bind", "work", "--dir", join(homedir, "work")]);
gt(["guard", "install", "--global"]);

for (const alias of ["work", "personal"]) {
  const cwd = join(homedir, alias, "app");
  git(["init", "-q", cwd]);
  git(["remote", "add", "origin", "git@github.com:acme/app.git"], { cwd });
  git(["commit", "-S", "--allow-empty", "-m", "Signed"], { cwd });
  assert.equal(git(["log", "-1", "--format=%ae %G? %GS"], { cwd }), `${alias}@example.com G ${alias}@example.com`);
  git(["-c", "user.email=other@example.com", "commit", "--allow-empty", "-m", "Wrong"], { cwd, status: 1 });
  assert.match(gt(["whoami"], { cwd }), new RegExp(`id_ed25519_${alias}`));
}
assert.match(gt(["exec", "--alias", "work", "--", "npm", "--version"]), /^\d+\.\d+/);
gt(["server", "init"], { status: 1 });
console.log("Done.");
