import { expect, test } from "vitest";
import { newHome } from "../../support/fixtures.js";
import { createGpgKey } from "../../support/gpg.js";

const USER = "[user]\n\tname = Usual\n\temail = usual@example.com\n";

async function signatureIn(home, repository) {
  await home.git(["commit", "-S", "--allow-empty", "-m", "Signed"], repository);
  return home.git(["log", "-1", "--format=%G? %GS"], repository);
}

test("the first key becomes the global signing key, and the second does not replace it", async () => {
  const home = newHome();
  home.write(".gitconfig", USER);
  await home.add("personal");
  await home.add("work");
  expect(await home.git(["config", "--global", "gpg.ssh.allowedSignersFile"])).toBe("~/.config/git/allowed_signers");
  expect(await signatureIn(home, await home.repository("any"))).toBe("G personal@example.com");
});

test.each([
  ["a global key", (key) => `${USER}\tsigningkey = ${key}\n`],
  ["no setting at all", () => USER],
])("GPG signing with %s keeps working", async (_, configFor) => {
  const home = newHome();
  home.write(".gitconfig", configFor(await createGpgKey(home, "Usual <usual@example.com>")));
  await home.add("work");
  const selected = await home.repository("app", { origin: "git@github.com:acme/app.git" });
  await home.must("gt", ["ssh", "select"], selected);
  expect(await signatureIn(home, await home.repository("any"))).toBe("G Usual <usual@example.com>");
  expect(await signatureIn(home, selected)).toBe("G work@example.com");
});

test("a signing key behind an includeIf counts as a set-up", async () => {
  const home = newHome();
  home.write(".gitconfig", '[includeIf "gitdir:~/job/"]\n\tpath = job.gitconfig\n');
  home.write("job.gitconfig", "[user]\n\tsigningkey = ABCD1234\n");
  await home.add("work");
  expect((await home.run("git", ["config", "gpg.format"])).stdout).toBe("");
});

test("the user's own signers file is used, and its lines stay", async () => {
  const home = newHome();
  const theirs = `friend@example.com ${await home.keygen("friend")}`;
  home.write("signers", theirs);
  home.write(".config/git/config", `${USER}[gpg "ssh"]\n\tallowedSignersFile = ~/signers\n`);
  await home.add("work");
  expect(home.read("signers").split("\n")).toEqual([theirs, expect.stringMatching(/^work@example.com /)]);
  expect([home.exists(".gitconfig"), home.exists(".config/git/allowed_signers")]).toEqual([false, false]);
  expect(await signatureIn(home, await home.repository("any"))).toBe("G work@example.com");
});

test("with a read-only global config, a selected repository still signs and verifies", async () => {
  const home = newHome();
  home.write(".gitconfig", USER, 0o444);
  await home.add("work");
  const repository = await home.repository("app", { origin: "git@github.com:acme/app.git" });
  expect((await home.gt(["ssh", "select"], repository)).stderr).toContain(".gitconfig is read-only");
  expect(await signatureIn(home, repository)).toBe("G work@example.com");
  expect(home.read(".gitconfig")).toBe(USER);
});

test("sign-status names an SSH key that git would hand to gpg", async () => {
  const home = newHome();
  await home.keygen(".ssh/key");
  home.write(".gitconfig", "[user]\n\tsigningkey = ~/.ssh/key\n");
  expect(await home.must("gt", ["ssh", "sign-status"])).toContain("gpg.format is not ssh");
});
