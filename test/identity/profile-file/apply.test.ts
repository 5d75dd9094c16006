import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome } from "../../support/fixtures.js";
import { createGpgKey } from "../../support/gpg.js";

const TEAM = "guard = on\n[identity acme]\nhost = github.com\nemail =\nsign = ssh\nremote = github.com/acme --https\n";
const ANSWERS = ["--name", "Me", "--email", "me@acme.example"];
const STATE = /^\.local|^\.gnupg/;

const apply = (home, input, ...flags) => home.gt(["profile", "apply", "-", ...flags], { input });
const filesOf = (home) => Object.entries(home.snapshot(".", STATE)).filter(([, entry]) => entry.startsWith("100"));

test("on a used home it is one change, which keeps what the file lacks and which a restore undoes", async () => {
  const home = newHome();
  await home.add("personal");
  await home.must("gt", ["profile", "default", "personal"]);
  const before = filesOf(home);
  expect((await apply(home, TEAM, "--yes")).stderr).toMatch(/line 2: "acme" needs your email.*--email acme=/s);
  expect(await apply(home, TEAM, ...ANSWERS)).toMatchObject({ status: 1, stderr: expect.stringContaining("--yes") });
  expect((await apply(home, TEAM, ...ANSWERS, "--dry-run")).stdout).toContain("+Host acme");
  expect(filesOf(home)).toEqual(before);

  const { status, stdout } = await apply(home, TEAM, ...ANSWERS, "--yes");
  expect([status, stdout]).toEqual([0, expect.stringContaining('kept: the default, for "personal"')]);
  const app = await home.repository("app", { origin: "https://github.com/acme/app.git" });
  expect(await home.json(["whoami"], app)).toMatchObject({ alias: "acme", signsEveryCommit: true, problems: [] });
  expect(home.read(".ssh/known_hosts")).toContain("github.com ssh-ed25519");
  expect((await apply(home, TEAM)).stderr).toContain("matches the file already");
  rmSync(home.at("app"), { recursive: true });
  await home.must("gt", ["backup", "restore"]);
  expect(filesOf(home)).toEqual(before);
});

test("an identity that is here gets the file's author and its missing key, but never another host", async () => {
  const home = newHome();
  await home.add("acme");
  rmSync(home.at(".ssh/id_ed25519_acme"));
  const before = filesOf(home);
  const refusals = {
    'line 1: Your "acme" leads to git@github.com': "[identity acme]\nhost = gitlab.com",
    'line 1: An alias "github.com" would send':
      "[identity github.com]\nhost = git.example\nname = A\nemail = a@b.example",
    'line 3: "acme" is an identity on github.com': "[identity acme]\nhost = github.com\nremote = gitlab.com/acme",
  };
  for (const [cause, text] of Object.entries(refusals))
    expect((await apply(home, text, "--yes")).stderr).toContain(cause);
  expect(filesOf(home)).toEqual(before);

  home.write("team", TEAM);
  const flags = [...ANSWERS, "--yes", "--passphrase-stdin"];
  const stdout = await home.must("gt", ["profile", "apply", "team", ...flags], { input: "secret" });
  expect(stdout).toContain("me@acme.example, in place of acme@example.com");
  expect(stdout).toContain(await home.must("ssh-keygen", ["-y", "-P", "secret", "-f", ".ssh/id_ed25519_acme"]));
  expect((await home.run("ssh-keygen", ["-y", "-P", "", "-f", ".ssh/id_ed25519_acme"])).status).not.toBe(0);
});

test("an export names no path of the machine, and changes nothing where it was made", async () => {
  const home = newHome();
  await home.add("work", ["--type", "ecdsa", "--no-sign", "--hostname", "gitlab.com"]);
  await createGpgKey(home, "work@example.com");
  await home.must("gt", ["profile", "set", "work", "--sign", "gpg"]);
  mkdirSync(`${home.root}/disk`);
  symlinkSync(`${home.root}/disk`, home.at("linked"));
  for (const dir of ["~/linked/a b", `${home.root}/outside`])
    await home.must("gt", ["profile", "bind", "work", "--dir", dir]);
  await home.must("gt", ["profile", "default", "--none"]);
  const { stdout, stderr } = await home.gt(["profile", "export"]);
  expect(stdout).toMatch(/default = --none.*key-type = ecdsa\nkey-signs = no.*folder = ~\/linked\/a b\n/s);
  expect(stdout).not.toContain(home.root);
  expect(stderr).toContain(`${home.root}/outside is left out`);
  expect((await apply(home, stdout)).stderr).toContain("matches the file already");
  expect((await apply(newHome(), stdout, "--yes")).stderr).toMatch(/line 8: .*GPG.*gpg --import/s);
});
