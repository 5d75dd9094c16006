import { readdirSync, renameSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, STATE, startForge } from "../../support/fixtures.js";

/** The account that a fetch goes out as, and the address and the verdict of a signed commit. */
async function outcome(home, forge, cwd) {
  await home.git(["fetch", "origin"], { cwd });
  await home.git(["commit", "-S", "--allow-empty", "-m", "Work"], { cwd });
  return `${forge.log().at(-1).split(" ")[0]} ${await home.git(["log", "-1", "--format=%ae %G?"], { cwd })}`;
}

test("a rename carries everything along in one change, and a repository that gt does not know is right or loud", async () => {
  const home = newHome();
  const forge = await startForge(home);
  home.write(".ssh/config", "Host *\n  IdentityFile ~/.ssh/id_other\n");
  await home.add("work", forge.flags);
  await home.must("gt", ["ssh", "rotate", "work"]);
  forge.addKey("work", home.read(".ssh/id_ed25519_work.pub"));
  await forge.addIdentity("personal");
  await home.must("gt", ["profile", "default", "personal"]);
  await home.must("gt", ["profile", "bind", "work", "--dir", "ruled"]);
  await forge.createRepository("acme/lib", ["work", "personal"]);
  await forge.createRepository("acme/app", ["work", "personal"], { lib: ["acme/lib", "../lib.git"] });
  await home.git(["clone", "-q", "--recurse-submodules", "ssh://git@work/acme/app.git", "selected"]);
  await home.must("gt", ["ssh", "select", "work"], { cwd: "selected" });
  await home.repository("ruled/plain", { origin: forge.url("acme/app") });
  await home.repository("ruled/named", { origin: "work:acme/app.git", other: "git@workshop:acme/app.git" });
  await home.repository("unknown", { origin: "git@work:acme/app.git" });
  const kept = await home.repository("kept", { origin: forge.url("acme/app") });
  await home.must("gt", ["ssh", "select", "work", "--keep-urls"], kept);
  renameSync(home.at("kept"), home.at("moved"));

  const before = home.snapshot(".", STATE);
  expect(await home.must("gt", ["ssh", "rename", "work", "acme", "--dry-run"])).toContain("+Host acme");
  expect(home.snapshot(".", STATE)).toEqual(before);
  await home.must("gt", ["ssh", "rename", "work", "acme"]);
  await home.must("gt", ["backup", "restore"]);
  expect(home.snapshot(".", STATE)).toEqual(before);
  await home.must("gt", ["ssh", "rename", "work", "acme"]);
  expect(await home.must("gt", ["ssh", "rename", "work", "acme"])).toContain("already");

  expect(home.read(".ssh/config")).not.toContain("work");
  expect(readdirSync(home.at(".ssh")).filter((name) => name.includes("work"))).toEqual([]);
  expect(await home.git(["config", "--global", "user.signingkey"])).toMatch(/id_ed25519_acme$/);
  expect(await home.git(["config", "remote.other.url"], { cwd: "ruled/named" })).toBe("git@workshop:acme/app.git");
  for (const cwd of ["selected", "selected/lib", "ruled/plain", "ruled/named", "moved"])
    expect(await outcome(home, forge, cwd), cwd).toBe("work work@example.com G");

  const unknown = { cwd: "unknown" };
  expect(await home.git(["config", "user.email"], unknown)).toBe("work@example.com");
  const { fix } = (await home.json(["whoami"], unknown)).problems.find(({ id }) => id === "dead-alias");
  await home.must("sh", ["-c", fix], unknown);
  expect(await outcome(home, forge, "unknown")).toBe("work work@example.com G");

  await home.must("gt", ["ssh", "rotate", "--rollback", "acme"]);
  await home.must("gt", ["ssh", "remove", "acme", "--purge"]);
  const copies = await home.run("grep", ["-rlF", "PRIVATE KEY", ".local/state"]);
  expect(copies.stdout).not.toMatch(/id_ed25519_(work|acme)$/m);
});

test("a hand-written alias is renamed with the user's own rewrites and conditions", async () => {
  const home = newHome();
  const forge = await startForge(home);
  forge.addKey("job", await home.keygen(".ssh/id_ed25519_job"));
  await forge.createRepository("acme/app", ["job"]);
  const config = (name) =>
    `Host "${name}" # my job\r\n  HostName 127.0.0.1\r\n  Port ${forge.port}\r\n  IdentityFile ~/.ssh/id_ed25519_job\r\n` +
    `Host inner\r\n  ProxyJump git@${name}:22\r\nHost * !${name}\r\n  Compression yes\r\n`;
  home.write(".ssh/config", config("job"));
  home.write("job.inc", "[user]\nemail = job@example.com\n[core]\nsshCommand = ssh -i ~/.ssh/id_ed25519_job\n");
  home.write(
    ".gitconfig",
    '[url "git@job:acme/"]\ninsteadOf = job:\n[includeIf "hasconfig:remote.*.url:git@job:*/**"]\npath = job.inc\n',
  );
  const current = await home.repository("app", { origin: "git@job:acme/app.git", short: "job:app.git" });

  const { stderr } = await home.gt(["ssh", "rename", "job", "acme"], current);
  expect(stderr).toContain("keeps its name: your git setting core.sshcommand names it");
  expect(home.read(".ssh/config")).toBe(config("acme"));
  expect(await home.git(["config", "user.email"], current)).toBe("job@example.com");
  for (const remote of ["origin", "short"]) await home.git(["fetch", remote], current);
  expect(forge.log().map((line) => line.split(" ")[0])).toEqual(["job", "job"]);
});

test("a rename that would change who connects, or lose a file, is refused", async () => {
  const home = newHome();
  await home.add("work");
  await home.keygen(".ssh/id_ed25519_taken");
  const blocks = [
    "Host github.com\nIdentityFile ~/.ssh/a",
    "Host *-eu\nPort 2222",
    "Host lab-a\nHostName lab.example\nIdentityFile ~/.ssh/b",
    "Host lab-*\nHostName lab.example",
  ];
  home.write(".ssh/config", `${home.read(".ssh/config")}${blocks.join("\n")}\n`);
  const before = home.snapshot(".", STATE);
  for (const [old, next, cause] of [
    ["nobody", "x", 'no alias "nobody"'],
    ["work", "a b", "cannot be an alias"],
    ["work", "lab-a", "already"],
    ["work", "gitlab.com", "name of a host"],
    ["work", "taken", "id_ed25519_taken exists"],
    ["work", "work-eu", '"port 2222"'],
    ["github.com", "hub", "name of a host"],
    ["lab-a", "lab-b", "would still lead to lab.example"],
  ]) {
    const { status, stderr } = await home.gt(["ssh", "rename", old, next]);
    expect([status, stderr]).toEqual([1, expect.stringContaining(cause)]);
  }
  expect(home.snapshot(".", STATE)).toEqual(before);
});
